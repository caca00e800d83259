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


@pytest.fixture(scope="module")
def tabs():
    """Those that a module's tests have opened. Each test uses them again."""
    return {}


@pytest.fixture
def read(browser, tabs):
    """Opens a page from file://. A console error or an outside request fails the test."""
    readers = []

    def open_page(path, query="", **options):
        key = len(readers), repr(options)
        if key in tabs:
            tabs[key].open(path, query)
        else:
            tabs[key] = Reader(browser, path, query, **options)
        readers.append(tabs[key])
        return tabs[key]

    yield open_page
    for reader in readers:
        reader.page.goto("about:blank")  # a run that is under way ends here
    assert [fault for reader in readers for fault in reader.faults] == []
