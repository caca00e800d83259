"""`bats-book build`: execute, stage, have Jupyter Book render with our extension, and publish.

Until the last step, all is written under `.bats-book/` in the output folder:

    results/   each notebook's outputs, for as long as they can be reused
    live/      the live figures' compiled kernels
    python/    Pyodide and the other packages that the editable cells need
    stage/     a plain Jupyter Book; it stays, so that Sphinx reads only the pages that change
    scratch/   what this build has yet to move into place
"""

import os
import re
import shutil
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from contextlib import contextmanager
from pathlib import Path

import filelock

from bats_core._support.cores import cores

from .. import BuildError, cluster, live, processes
from ..live import runtime
from . import PRIVATE, checking, editable, note, publishing, rendering, say, settings, staging
from .config import Config
from .execution import Job, Result
from .files import write_json
from .gathering import gather
from .inputs import Inputs
from .notebook import EDITABLE, tags
from .source import INSTALLED, assign, locate, notebook_files, notebooks, read_settings, select

MOST_AT_ONCE = 4  # notebooks; their sweeps have threads of their own
REPORT_EVERY = 10.0  # seconds
STILL, PLAIN = "the live figures will be still pictures", "the cells will be plain code"


def build(source: Path, options: Namespace) -> None:
    """Make the book, as the command's options say. Until it is ready, the last build stays."""
    started, out = time.monotonic(), options.out.resolve()
    if any(out.is_relative_to(source / part) for part in ("book", "notebooks")):
        raise ValueError(f"--out {out} is inside the book's source; choose another folder")
    config, inputs = Config(source), Inputs(source, out)
    jobs, selected = _jobs(config, inputs, options)
    # Refuse now what would otherwise fail after all the work.
    products = ["claims.json", "html/index.html", *(f"notebooks/{n}.ipynb" for n in selected)]
    publishing.require_free(out, [*products, rendering.PDF] if options.pdf else products)
    if options.pdf and not (shutil.which("xelatex") and shutil.which("latexmk")):
        raise ValueError("--pdf needs texlive-xetex, latexmk and more: see the page 'The command'")
    if options.scheduler:
        cluster.connect(options.scheduler).close()

    with _workshop(out / PRIVATE) as scratch:
        finished, draft, stage = scratch / "finished", scratch / "draft", out / PRIVATE / "stage"
        results, kernels, python = _execute(jobs, selected, scratch, options)
        note(*(f"{name} is not executed, and its page says so" for name in jobs - results.keys()))
        exercises = sum(map(editable.fair_exercises, results, results.values()))

        (finished / PRIVATE).mkdir(parents=True)
        facts = gather(source, jobs, results, options.quick, finished)
        facts |= {"live": bool(kernels), "repository": config.repository, "key": inputs.key}
        facts["python"] = python and runtime.install(python, draft / settings.EXTRA)
        staging.lay_out(config, facts, finished, draft)
        if kernels:
            live.install(kernels, draft / settings.EXTRA)
        rendering.render(draft, stage, source, finished, options.pdf, options.allow_warnings)

        write_json(finished / checking.INPUTS, inputs.record([r.opened for r in results.values()]))
        publishing.publish(finished, out)
    if exercises:
        print(f"exercises: {exercises} solutions pass their checks, and their starters fail")
    tally = Counter(claim["verdict"] for claim in facts["claims"].values())
    print("claims:", ", ".join(f"{count} {verdict}" for verdict, count in tally.items()) or "none")
    print(f"built in {time.monotonic() - started:.0f} s: {out / 'html' / 'index.html'}")
    if python:
        print("to run its cells, serve it: 'make serve', or 'bats-book serve --out FOLDER'")


def _jobs(config: Config, inputs: Inputs, options: Namespace) -> tuple[dict[str, Job], list[str]]:
    """A job for each chapter, and the names of those that this build must have."""
    chapters = notebooks(config.source)
    unlisted = [path.stem for path in notebook_files(config.source) if path.stem not in chapters]
    usual = [name for name, each in chapters.items() if config.execution(each)["mode"] != "off"]
    selected = [select([*chapters, *unlisted], word) for word in options.only] or usual
    if refused := set(selected) & set(unlisted):
        raise ValueError(f"{min(refused)}.ipynb is not listed in book/_toc.yml; add it there")
    given = assign(chapters, selected, [*map(read_settings, options.files), options.pairs])
    jobs = {
        name: Job(notebook, notebook.overrides(options.quick, given[name]), config, inputs)
        for name, notebook in chapters.items()
    }
    note(*config.notes())
    note(*(f"{name}.ipynb is skipped, as book/_toc.yml does not list it" for name in unlisted))
    for name in selected:
        if options.quick and "quick" not in chapters[name].settings:
            note(f"{name}.ipynb runs at full size, as its metadata has no quick values")
    return jobs, selected


@contextmanager
def _workshop(private: Path) -> Iterator[Path]:
    """The sole right to an output folder, and an empty folder in it."""
    private.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(private / "lock").acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"another build is writing to {private.parent}") from None
    with lock:
        try:
            shutil.rmtree(private / "scratch", ignore_errors=True)
            (private / "scratch").mkdir()
            yield private / "scratch"
        except OSError as error:
            raise BuildError(f"could not write the book: {error}") from None
        finally:
            shutil.rmtree(private / "scratch", ignore_errors=True)


def _execute(
    jobs: Mapping[str, Job], selected: Sequence[str], scratch: Path, options: Namespace
) -> tuple[dict[str, Result], Path | None, Path | None]:
    """The results, with the longest notebook run first; and the pages' kernels and Python."""
    store = scratch.with_name("results")
    results = {} if options.no_cache else {n: r for n in jobs if (r := jobs[n].reuse(store))}
    due = [jobs[name] for name in jobs if name in selected and name not in results]
    due.sort(key=lambda job: -job.notebook.settings.get("seconds", 0))
    shown = [jobs[name] for name in {*selected, *results}]
    is_live = any(re.search(r"\blive *=", job.notebook.code) for job in shown)
    is_editable = any(EDITABLE & set(tags(cell)) for job in shown for cell in job.cells)
    with processes.pool(min(cores(), MOST_AT_ONCE)) as submit:
        compiling = STILL, live.compile_kernels, scratch.with_name("live")
        fetching = PLAIN, runtime.fetch, locate(*INSTALLED), scratch.with_name("python")
        kernels = submit(_if_possible, *compiling) if is_live else None
        python = submit(_if_possible, *fetching) if is_editable else None
        running = {submit(job.run, store, scratch, options.scheduler): job for job in due}
        while running:
            for future in wait(running, REPORT_EVERY, FIRST_EXCEPTION).done:
                results[running.pop(future).notebook.name] = future.result()
            for job in running.values():
                if job.cell is not None:
                    say(f"{job.notebook.name}: cell {job.cell + 1} of {len(job.cells)}")
        compiled, fetched = (each.result() if each else None for each in (kernels, python))
        return dict(sorted(results.items())), compiled, fetched


def _if_possible(loss: str, make: Callable[..., Path], *folders: Path) -> Path | None:
    """A part of the site that only CI must have."""
    try:
        return make(*folders)
    except BuildError as error:
        if os.environ.get("CI"):
            raise
        note(f"{loss}: {error}")
        return None
