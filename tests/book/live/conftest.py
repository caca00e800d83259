import pytest
from live_pages import Reader, write_site


@pytest.fixture(scope="session")
def kernels(site):
    """The compiled kernels."""
    (kept,) = site.glob("_static/live-*/kernels.js")
    return kept


@pytest.fixture(scope="session")
def pages(kernels, tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("pages") / "a course, 100% #1", kernels)


@pytest.fixture
def read(browser):
    """Opens a page from file://. A console error or an outside request fails the test."""
    readers = []

    def open_page(path, query="", **options):
        readers.append(Reader(browser, path, query, **options))
        return readers[-1]

    yield open_page
    for reader in readers:
        reader.page.close()
    assert [fault for reader in readers for fault in reader.faults] == []
