"""Running one notebook, and when its result may be reused."""

import shutil
import subprocess
import sys
import threading

import pytest
from books import ROOT, code, configure, own_book, prose, run, save, write

from bats_book import BuildError, processes
from bats_book.builder.config import Config
from bats_book.builder.execution import Job
from bats_book.builder.inputs import Inputs
from bats_book.builder.notebook import Notebook

slow = pytest.mark.slow


@pytest.fixture
def book(tmp_path):
    return own_book(tmp_path / "book", "mine")


def inputs(book):
    return Inputs(book, book / "out")


def job(book):
    return Job(Notebook.read(book / "notebooks" / "mine.ipynb"), {}, Config(book), inputs(book))


def execute(book, source, **metadata):
    save(book, "mine", prose("# Mine"), code(source), code("1"), **metadata)
    return job(book).run(book.parent / "store", book.parent, None)


def is_reused(book):
    return bool(job(book).reuse(book.parent / "store"))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("notebooks/helper.py", True),
        ("notebooks/inner/other.ipynb", True),
        ("data/flag", True),
        ("flag", True),
        ("notebooks/other.ipynb", False),
        ("notebooks/.ipynb_checkpoints/a.py", False),
        ("book/page.md", False),
        ("out/anything", False),
        ("build.log", False),
    ],
)
def test_which_new_files_change_every_result(name, counts, book):
    before = inputs(book)
    write(book / name, "")
    assert (inputs(book).key != before.key) == counts
    assert inputs(book).changed({"survey": before.found, "lists": []}) == (
        {name} if counts else set()
    )


def test_so_does_the_library_or_a_dependency(book, tmp_path):
    def key():
        script = (
            "import bats_book.builder.inputs as i; print(i.Inputs(i.Path(), i.Path('out')).key)"
        )
        return run(sys.executable, "-c", script, cwd=book, PYTHONPATH=tmp_path / "library")

    for package in "bats_core", "bats_book":
        shutil.copytree(ROOT / package, tmp_path / "library" / package)
    keys = {key()}
    for name in "bats_core/plots.py", "bats_book/chapter.py", "extra-1.dist-info/METADATA":
        write(tmp_path / "library" / name, "Name: 'extra'\nVersion: 1\n")
        keys.add(key())
    assert len(keys) == 4


@slow
def test_whatever_a_kernel_reads_is_watched_and_what_it_writes_is_not(book, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "")  # so that an import changes its folder
    names = tmp_path / "data" / "a.txt", tmp_path / "lib" / "far.py", book / "top.csv"
    for path in names:
        write(path, "")
    result = execute(
        book,
        "import glob, sys; sys.path.append('../../lib'); import far\n"
        "open('../../data/a.txt'), open('../top.csv'), glob.glob('../../data/*')\n"
        "open('../../made.txt', 'w')",
    )
    record = inputs(book).record([result.opened])
    write(tmp_path / "made.txt", "anything")
    assert is_reused(book) and not inputs(book).changed(record)
    for count, path in enumerate([*names, tmp_path / "data" / "new.txt"], 1):
        write(path, "# edited")
        assert len(inputs(book).changed(record)) == count and not is_reused(book)


@slow
def test_a_folder_that_a_notebook_lists_is_watched_wherever_it_is(book, tmp_path):
    (tmp_path / "lib").mkdir()
    listed = "[os.listdir(each) for each in ('.', '..', sys.path[-1])]"
    execute(book, f"import os, sys; sys.path.append({str(tmp_path / 'lib')!r}); {listed}")
    for name in "notebooks/new.ipynb", "notebooks/new.log", "new.log", "../lib/new":
        assert is_reused(book)
        write(book / name, "")
        assert not is_reused(book)
        (book / name).unlink()


@slow
def test_one_that_only_its_imports_list_is_not(book):
    execute(book, "import importlib.metadata, bats_core; importlib.metadata.version('numpy')")
    save(book, "another")
    assert is_reused(book)


@slow
@pytest.mark.parametrize("name", ["notebooks/a.txt", "a.txt", "book/a.txt"])
def test_a_file_that_is_saved_during_a_build_fails_it_and_leaves_no_result(name, book):
    write(book / name, "1")
    before = inputs(book)
    result = execute(book, f"open('../{name}').read()\n!echo 22 > ../{name}")
    with pytest.raises(BuildError, match=f"{name} changed after a notebook had read it"):
        before.record([result.opened])
    assert not is_reused(book)
    write(book / name, "1")
    assert not is_reused(book)


@slow
def test_a_notebook_may_change_what_it_has_read_but_nothing_vouches_for_that(book):
    for name in "a", "b":
        write(book / "notebooks" / name, "1")
    before = inputs(book)
    source = "open('a').read(), open('a', 'w').write('22'), open('b', 'r+').write('22')"
    record = before.record([execute(book, source).opened])
    assert inputs(book).changed(record) == {"notebooks/a", "notebooks/b"} and not is_reused(book)


@slow
def test_a_result_is_reused_only_with_what_it_wrote_for_the_pages(book):
    execute(book, "open('../book/table.txt', 'w').write('1')")
    assert is_reused(book)
    write(book / "book" / "table.txt", "from other parameters")
    assert not is_reused(book)


@slow
@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("import sys; sys.exit(0)", "stops the notebook early"),
        ("exit()", "stops the notebook early"),
        ("import os; os._exit(0)", "Kernel died"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("display({'text/plain': 5}, raw=True)", "5 is not valid"),
    ],
)
def test_a_notebook_that_stops_early_fails(cell, cause, book):
    with pytest.raises(BuildError, match=f"mine.ipynb failed in cell 2: .*{cause}"):
        execute(book, cell)


@slow
def test_the_time_limit_stops_a_cell(book):
    configure(book, execute={"timeout": 999})
    with pytest.raises(BuildError, match=r"failed in cell 2: .*timed out.* 1 seconds"):
        execute(book, "import time; time.sleep(99)", mystnb={"execution_timeout": 1})


@slow
def test_a_kernel_that_cannot_start_gives_its_cause(book, tmp_path, monkeypatch):
    write(tmp_path / "ipykernel.py", "raise ImportError('no kernel today')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(BuildError, match="could not be executed: ImportError: no kernel today"):
        execute(book, "1")


def test_leaving_a_pool_ends_its_programs_and_no_others(tmp_path):
    sleep, started = [sys.executable, "-c", "import time; time.sleep(99)"], threading.Event()

    def work():
        started.set()
        return processes.run(sleep, tmp_path, {})

    with subprocess.Popen(sleep) as other:
        with processes.pool(1) as submit:
            first, second = submit(work), submit(work)
            started.wait()
        is_alive = other.poll() is None
        other.kill()
    assert first.result()[0] != 0 and second.cancelled() and is_alive
