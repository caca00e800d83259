import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from bats_core._support.cores import cores

pytest.register_assert_rewrite("books")

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

gc.set_threshold(100_000)  # as in a build: see `bats_book.processes.PRELUDE`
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
def quick_build(tmp_path_factory, worker_id):
    """The output folder of the real book, built at quick scale once for all workers."""
    from books import bats_book
    from filelock import FileLock

    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    with FileLock(shared / "quick.lock"):
        if not (shared / "quick" / "claims.json").exists():
            bats_book("build", "--quick", "--out", shared / "quick", BATS_BOOK_REPOSITORY="")
    return shared / "quick"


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
