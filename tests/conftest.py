import os
from pathlib import Path

import pytest
from hypothesis import settings

from bats_book.processes import spare_the_collector
from bats_core._support.cores import cores

pytest.register_assert_rewrite("books", "installs")

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

spare_the_collector()
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each subprocess would start threads that only spin
os.environ.pop("BATS_BOOK_REPOSITORY", None)  # the workflow sets it, for the book that it publishes
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers():
    """A worker for each core that is really ours. More than four would only wait for builds."""
    return min(cores(), 4)


def pytest_collection_modifyitems(items):
    """Long files come first and short ones last, so that the workers end together."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}

    def turn(item):
        if item.path.name == "test_install.py":
            return 0
        if item.path in slow:
            return 1
        return 2 if item.path.parent.name == "theory" else 3

    items.sort(key=turn)


@pytest.fixture(scope="session")
def installed(tmp_path_factory, worker_id):
    """A folder in which our wheel has built the book at quick scale, once for all workers."""
    from filelock import FileLock
    from installs import build_from_a_wheel

    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    home = shared / "dossier d'été"
    with FileLock(shared / "quick.lock"):
        if not home.exists():
            build_from_a_wheel(home)
    return home


@pytest.fixture(scope="session")
def quick_build(installed):
    assert (installed / "_build" / "claims.json").exists(), "the quick build has failed"
    return installed / "_build"


@pytest.fixture(scope="session")
def site(request):
    """The site that BATS_BOOK_SITE names, or else the quick one."""
    if named := os.environ.get("BATS_BOOK_SITE"):
        return Path(named).resolve()
    return request.getfixturevalue("quick_build") / "html"


@pytest.fixture(scope="module")
def browser():
    from books import program
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # a build may be running beside the browser
    # The shell comes first: a whole Chromium spends a second on the window around each page.
    path = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="module")
def base(site, tmp_path_factory):
    from served import serving

    folder = tmp_path_factory.mktemp("server")
    (folder / "course").symlink_to(site)
    with serving(folder) as address:
        yield f"{address}course/"


@pytest.fixture(scope="module")
def shared_tab(browser, base):
    from served import Tab

    return Tab(browser, base)


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    faults, shared_tab.faults[:] = [*shared_tab.faults], []
    assert faults == []
