"""The command, on a miniature book: failure, interruption, reuse and other people's files."""

import json
import re
import resource
import shutil
import signal
import subprocess
import time
import urllib.request

import psutil
import pytest
from books import COMMAND, ROOT, article, bats_book, claims, files, miniature, prose, write_notebook

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = miniature(tmp_path_factory.mktemp("miniature"))
    bats_book("build", cwd=folder)
    bats_book("check", "--update", cwd=folder)
    return folder


@pytest.fixture
def book(built, tmp_path):
    return shutil.copytree(built, tmp_path / "mon livre é")


def executed(log):
    return sorted(re.findall(r"(\w+): running", log))


def page(book, name):
    return (book / "_build" / "html" / f"{name}.html").read_text()


def test_a_build_leaves_its_products(book):
    made = set(files(book / "_build"))
    assert {"figures/one.png", "figures/one.svg", "data/two.csv", "notebooks/01_one.ipynb"} <= made
    assert claims(book / "_build" / "claims.json")["one"]["verdict"] == "reproduced"
    assert "2 claims." in page(book, "index")
    assert "mybinder.org" not in page(book, "01_one")


def test_only_what_changed_runs_again_and_nothing_stale_stays(book):
    assert executed(bats_book("build", cwd=book)) == []
    write_notebook(book, "02_two", "print('<script>edited</script>')")
    assert executed(bats_book("build", cwd=book)) == ["02_two"]
    assert "&lt;script&gt;edited" in page(book, "02_two")

    log = bats_book("build", "--only", "one", "-p", "rounds", "3e3", cwd=book)
    assert executed(log) == ["01_one"]
    assert "Played 3000 rounds" in page(book, "01_one")
    assert "Changed parameters" in page(book, "01_one")

    assert executed(bats_book("build", "--only", "1", "--no-cache", cwd=book)) == ["01_one"]
    assert "Not executed" in page(book, "02_two")
    assert not (book / "_build" / "data" / "two.csv").exists()
    assert re.search(r"two +claim +reproduced +missing", bats_book("check", cwd=book, status=1))


def test_a_change_to_the_library_or_a_dependency_runs_everything_again(book, tmp_path):
    extra = tmp_path / "packages" / "extra-1.0.dist-info"
    extra.mkdir(parents=True)
    (extra / "METADATA").write_text("Name: extra\nVersion: 1.0\n")
    assert len(executed(bats_book("build", cwd=book, PYTHONPATH=extra.parent))) == 2

    for edited in "bats_book/chapter.py", "bats_core/plots.py":
        library = tmp_path / edited.replace("/", "-")
        for package in "bats_core", "bats_book":
            shutil.copytree(ROOT / package, library / package)
        with (library / edited).open("a") as file:
            file.write("# edited\n")
        assert "build again" in bats_book("check", cwd=book, status=2, PYTHONPATH=library)
    assert len(executed(bats_book("build", cwd=book, PYTHONPATH=library))) == 2


def test_editing_prose_runs_no_cell_and_check_still_accepts_the_build(book):
    path = book / "notebooks" / "02_two.ipynb"
    content = json.loads(path.read_text())
    _, parameters, body = content["cells"]
    body["metadata"]["tags"] = ["hide-input"]
    content["cells"] = [prose("# Renamed"), parameters, prose("A new paragraph."), body]
    path.write_text(json.dumps(content))
    assert "all 2 claims match" in bats_book("check", cwd=book)

    assert executed(bats_book("build", cwd=book)) == []
    shown = article(book, "02_two")
    assert re.search(r"(?s)Renamed.*A new paragraph\..*Played 2000 rounds", shown.text)
    assert "book.sweep" in shown.select(".tag_hide-input details")[-1].text
    assert "A new paragraph." in (book / "_build" / "notebooks" / "02_two.ipynb").read_text()

    body["metadata"]["tags"] = ["skip-execution"]  # this tag changes what runs
    path.write_text(json.dumps(content))
    assert "build again" in bats_book("check", cwd=book, status=2)


def test_check_accepts_another_seed_and_shows_drift(book):
    bats_book("build", "-p", "seed", "5", cwd=book)
    assert "all 2 claims match" in bats_book("check", cwd=book)
    bats_book("build", "-p", "rounds", "200000", cwd=book)
    table = bats_book("check", cwd=book, status=1)
    assert re.search(r"one +regret +[\d.]+ +[\d.]+", table)
    assert "another rounds" in table
    bats_book("check", "--update", cwd=book)
    bats_book("check", cwd=book)


def test_a_failing_cell_is_named_and_the_last_site_stays(book):
    before = files(book / "_build")
    write_notebook(book, "02_two", "1 / 0")
    assert "02_two.ipynb failed in cell 4: ZeroDivision" in bats_book("build", cwd=book, status=1)
    assert files(book / "_build") == before


@pytest.mark.parametrize("limit", [300, 40_000])  # stops the build itself, or else Sphinx
def test_a_failed_write_is_reported_as_that(book, limit):
    before = files(book / "_build")
    done = subprocess.run(
        [*COMMAND, "build"],
        cwd=book,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1
    assert re.match(r"bats-book: could not write .*: File too large\n", done.stderr)
    assert files(book / "_build") == before


def test_a_full_disk_is_not_blamed_on_a_cell(book):
    write_notebook(book, "02_two", "open('/dev/full', 'wb', 0).write(b'x')")
    log = bats_book("build", cwd=book, status=1)
    assert "could not write the results of 02_two.ipynb: No space left" in log


def test_a_sphinx_warning_fails_the_build(book):
    before = files(book / "_build")
    (book / "book" / "index.md").write_text("# Front\n\n{ref}`nowhere`\n")
    assert "nowhere" in bats_book("build", cwd=book, status=1)
    assert files(book / "_build") == before


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_last_site_and_no_process(book, kind):
    before, flag = files(book / "_build"), book / "started"
    write_notebook(book, "02_two", f"open({str(flag)!r}, 'w').close()\nwhile True: pass")
    build = psutil.Popen(
        [*COMMAND, "build"],
        cwd=book,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
    )
    while not flag.exists():
        assert build.poll() is None
        time.sleep(0.1)
    assert "another build" in bats_book("build", cwd=book, status=2)
    children = build.children(recursive=True)
    build.send_signal(kind)
    assert build.wait(60) == 130
    assert {each.status() for each in psutil.wait_procs(children, 2)[1]} <= {psutil.STATUS_ZOMBIE}
    assert files(book / "_build") == before


def test_other_peoples_files_are_never_touched(book):
    mine = [book / "_build" / name for name in ("notes.txt", "html/CNAME", "figures/mine.png")]
    for path in mine:
        path.write_text("mine")
    bats_book("build", cwd=book)
    assert [path.read_text() for path in mine] == ["mine"] * 3

    before = files(book)
    assert "in the way" in bats_book("build", "--out", ".", cwd=book, status=2)
    assert files(book) == before


def test_a_public_repository_turns_the_buttons_on(book):
    bats_book("build", cwd=book, BATS_BOOK_REPOSITORY="https://github.com/owner/name.git")
    path = "notebooks/01_one.ipynb"
    assert f"https://mybinder.org/v2/gh/owner/name/main?labpath={path}" in page(book, "01_one")
    assert f"colab.research.google.com/github/owner/name/blob/main/{path}" in page(book, "01_one")
    downloaded = (book / "_build" / path).read_text()
    assert "%pip install git+https://github.com/owner/name@main" in downloaded
    assert "[book]" not in downloaded + page(book, "01_one")
    assert "OWNER/NAME" in bats_book("build", cwd=book, status=2, BATS_BOOK_REPOSITORY="name")


def test_serve_listens_on_loopback(book):
    command = [*COMMAND, "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=book, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"2 claims." in direct.open(address).read()
            sockets = psutil.Process(server.pid).net_connections()
            assert [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
        finally:
            server.kill()
