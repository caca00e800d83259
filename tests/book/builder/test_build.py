"""The command, on a miniature book: failure, interruption, reuse and other people's files."""

import json
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
import urllib.request

import psutil
import pytest
from books import (
    COMMAND,
    article,
    bats_book,
    claims,
    code,
    configure,
    files,
    miniature,
    prose,
    run,
    save,
    write,
)

pytestmark = pytest.mark.slow
JUPYTER_BOOK = sys.executable, "-c", "from jupyter_book.cli.main import main; main()"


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


def second(book, source):
    save(book, "02_two", prose("# Two"), code(source))


def test_a_build_leaves_its_products(built):
    made = set(files(built / "_build"))
    assert {"figures/one.png", "figures/one.svg", "data/one.csv", "notebooks/01_one.ipynb"} <= made
    assert claims(built / "_build" / "claims.json")["one"]["verdict"] == "reproduced"
    assert "1 claims." in article(built, "index").text


def test_only_what_changed_runs_again_and_nothing_stale_stays(book):
    second(book, "print('<script>edited</script>')")
    assert "02_two has changed" in bats_book("check", cwd=book, status=2)
    assert executed(bats_book("build", cwd=book)) == ["02_two"]
    assert article(book, "02_two").select_one(".output").text.strip() == "<script>edited</script>"

    assert executed(bats_book("build", "--only", "2", "--no-cache", cwd=book)) == ["02_two"]
    assert "Not executed" in article(book, "01_one").text
    assert not {"data/one.csv", "html/_images/one.svg"} & set(files(book / "_build"))
    assert re.search(r"one +claim +reproduced +missing", bats_book("check", cwd=book, status=1))
    assert "lacks 01_one" in bats_book("check", "--update", cwd=book, status=2)


def test_editing_prose_runs_no_cell_and_check_still_accepts_the_build(book):
    path = book / "notebooks" / "01_one.ipynb"
    content = json.loads(path.read_text())
    _, parameters, body = content["cells"]
    body["metadata"]["tags"] = ["hide-input"]
    content["cells"] = [prose("# Renamed"), parameters, prose("A new aardvark."), body]
    path.write_text(json.dumps(content))
    assert "all 1 claims match" in bats_book("check", cwd=book)

    # Sphinx's settings come out the same only in a new process.
    assert executed(run(*COMMAND, "build", cwd=book)) == []
    shown = article(book, "01_one")
    assert re.search(r"(?s)Renamed.*A new aardvark\..*Played 2000 rounds", shown.text)
    assert "book.sweep" in shown.select(".tag_hide-input details")[-1].text
    assert "A new aardvark." in (book / "_build" / "notebooks" / "01_one.ipynb").read_text()
    assert "Renamed" in (book / "_build" / "html" / "rerun.html").read_text()  # in its menu

    content["cells"][2] = prose("Other words.")  # no other page can tell
    path.write_text(json.dumps(content))
    menu = book / "_build" / ".bats-book" / "stage" / "_build" / "html" / "rerun.html"
    written = menu.stat().st_mtime_ns
    run(*COMMAND, "build", cwd=book)
    assert menu.stat().st_mtime_ns == written
    made = files(book / "_build")
    assert [name for name in made if b"aardvark" in made[name]] == []
    assert b"Other words." in made["html/01_one.html"]

    body["metadata"]["tags"] = ["skip-execution"]  # this tag changes what runs
    path.write_text(json.dumps(content))
    assert "build again" in bats_book("check", cwd=book, status=2)


def test_a_page_that_has_not_changed_still_warns_of_a_label_that_went(book):
    write(book / "book" / "index.md", "# Front\n\n[There](#spot)\n")
    write(book / "book" / "rerun.md", "(spot)=\n# Rerun\n")
    bats_book("build", cwd=book)
    before = files(book / "_build")
    write(book / "book" / "rerun.md", "# Rerun\n")
    for _ in range(2):
        assert re.search(r"index.md, line 3: .*spot", bats_book("build", cwd=book, status=1))
    assert files(book / "_build") == before


def test_a_page_that_has_not_changed_follows_what_it_quotes(book):
    def build(*options, value="second", year=1968, style="alpha"):
        entry = f"author={{Knuth}}, title={{T}}, publisher={{P}}, year={year}"
        write(book / "a.bib", f"@book{{k, {entry}}}")
        write(book / "book/rerun.md", f"# Rerun\n\n```{{bibliography}}\n:style: {style}\n```")
        # In this process, Sphinx would keep nothing.
        run(*COMMAND, "build", "--only", "2", *options, cwd=book, VALUE=value)
        return article(book, "01_one").select("p")[-1].text

    configure(book, bibtex_bibfiles=["a.bib"])
    save(book, "01_one", prose("# One"), prose("{glue:text}`02_two.ipynb::n:` {cite}`k`"))
    second(book, "import os, myst_nb; myst_nb.glue('n', os.environ['VALUE'], display=False)")
    assert build(value="first") == "first [Knu68]"
    assert build("--no-cache") == "second [Knu68]"
    assert build(year=1973) == "second [Knu73]"
    assert build(year=1973, style="plain") == "second [1]"


def test_an_output_that_is_removed_later_leaves_the_site(book):
    write(book / "notebooks" / "chart.html", "private")
    source = """print("pri" + "vate")
display({"image/svg+xml": "<svg>pri" + "vate</svg>"}, raw=True)
display({"text/html": '<iframe src="chart.html"></iframe>'}, raw=True)"""
    for tags, count in ([], 6), (["remove-output"], 0):
        save(book, "02_two", prose("# Two"), code(source, *tags))
        bats_book("build", cwd=book)
        made = files(book / "_build", "html/[!_]*", "html/_images", "html/_downloads", "notebooks")
        assert len([name for name in made if re.search(rb"\bprivat", made[name])]) >= count
    assert not re.search(rb"(?<![\w-])private?(?![\w-])", b"".join(made.values()))


def test_check_accepts_another_seed_and_no_other_parameter(book):
    bats_book("build", "-p", "seed", "5", cwd=book)
    assert "all 1 claims match" in bats_book("check", cwd=book)
    assert "another seed" in bats_book("check", "--update", cwd=book, status=2)

    log = bats_book("build", "--only", "one", "-p", "rounds", "2.1e3", cwd=book)
    assert executed(log) == ["01_one"]
    assert re.search(r"(?s)Changed parameters.*Played 2100 rounds", article(book, "01_one").text)
    assert "another rounds" in bats_book("check", cwd=book, status=2)


def test_check_shows_drift_until_it_is_accepted(book):
    path = book / "book" / "expected" / "full.json"
    expected = json.loads(path.read_text())
    expected["claims"][0]["measured"]["regret"]["value"] = 1234.5
    path.write_text(json.dumps(expected))
    assert re.search(r"one +regret +1234.5 +[\d.]+", bats_book("check", cwd=book, status=1))
    bats_book("check", "--update", cwd=book)
    bats_book("check", cwd=book)


def test_a_failing_cell_is_named_and_the_last_site_stays(book):
    before = files(book / "_build")
    second(book, "1 / 0")
    assert "02_two.ipynb failed in cell 2: ZeroDivision" in bats_book("build", cwd=book, status=1)
    assert files(book / "_build") == before


@pytest.mark.parametrize("limit", [300, 100_000])  # stops the build itself, or else Sphinx
def test_a_failed_write_is_reported_as_that(book, limit):
    before = files(book / "_build")
    done = subprocess.run(
        [*COMMAND, "build"],
        cwd=book,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1 and "File too large" in done.stderr
    assert files(book / "_build") == before


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_last_site_and_no_process(book, kind, tmp_path):
    before, flag = files(book / "_build"), tmp_path / "started"
    second(book, f"open({str(flag)!r}, 'w').close()\nimport time; time.sleep(999)")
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


def test_a_build_among_the_sources_is_refused_before_any_work(book):
    before = files(book)
    assert "in the way" in bats_book("build", "--out", ".", cwd=book, status=2)
    assert "inside the book's source" in bats_book("build", "--out", "book/a", cwd=book, status=2)
    assert files(book) == before


def test_jupyter_books_own_command_makes_the_site_and_builds_the_stage(book):
    write(book / "_toc.yml", "format: jb-book\nroot: book/index\n")
    configure(book, sphinx={"extra_extensions": ["bats_book.builder.handover"]})
    second(book, "print(111111 * 7)")
    run(*JUPYTER_BOOK, "build", ".", cwd=book)
    assert "777777" in article(book, "02_two").text
    bats_book("check", cwd=book)

    stage = "_build/.bats-book/stage"
    run(*JUPYTER_BOOK, "build", "-W", stage, "--path-output", "stock", cwd=book)
    assert article(book, "01_one", "stock/_build") == article(book, "01_one")


def test_serve_listens_on_loopback(built):
    command = [*COMMAND, "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=built, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"1 claims." in direct.open(address).read()
            sockets = psutil.Process(server.pid).net_connections()
            assert [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
        finally:
            server.kill()
