"""`bats-book build`: check the request, execute, gather, render, publish."""

import os
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from threading import Event
from typing import Any

import filelock

from bats_core._support.cores import cores

from .. import BuildError, cluster, live
from . import downloads, messages, outputs, publishing, rendering, site, write_failure
from .chapters import Findings
from .config import Config
from .execution import Job, Result, say
from .gathering import gather
from .notebook import Notebook
from .source import assign, notebook_files, notebooks, require_listed_pages, select

MOST_AT_ONCE = 4  # notebooks; their sweeps have threads of their own
# The live figures' kernels take twice as long as Sphinx, which keeps only one core busy. If they
# start when this many notebooks are unfinished, the two end within a few seconds of each other.
HEAD_START = 3


def build(
    source: Path,
    out: Path,
    *,
    quick: bool,
    only: Sequence[str],
    settings: Sequence[Mapping[str, Any]],
    pdf: bool,
    reuse: bool,
    allow_warnings: bool = False,
    scheduler: str | None,
) -> None:
    """Make the book in ``out``. Until all of it is ready, the last build stays as it is."""
    started, out = time.monotonic(), out.resolve()
    private = out / publishing.PRIVATE
    config, chapters = Config(source), notebooks(source)
    require_listed_pages(source)
    unlisted = [path.stem for path in notebook_files(source) if path.stem not in chapters]
    usual = [name for name, notebook in chapters.items() if not config.excludes(notebook.path)]
    selected = [select([*chapters, *unlisted], word) for word in only] or usual
    if refused := sorted(set(selected) & set(unlisted)):
        raise ValueError(f"{refused[0]}.ipynb is not listed in book/_toc.yml; add it there")
    given = assign(chapters, selected, settings)
    store = private / "results"
    jobs = {
        name: Job(notebook, notebook.overrides(quick, given[name]), store / name, config)
        for name, notebook in chapters.items()
    }
    _require_means(source, out, selected, pdf, scheduler)
    _note(config.notes)
    _note(_notes(source, [chapters[name] for name in selected], unlisted, quick))
    reuse = reuse and config.get("execute.execute_notebooks") != "force"

    with (
        _scratch(private) as scratch,
        _side_by_side(min(cores(), MOST_AT_ONCE)) as (pool, stop),
        _side_by_side(1) as (compiler, stop_compiling),
    ):
        kept = _reused(jobs) if reuse else []
        due = [jobs[name] for name in set(selected) - {result.name for result in kept}]
        due.sort(key=lambda job: (-job.expected_seconds(), job.notebook.name))
        running = [pool.submit(job.run, scratch, scheduler, stop) for job in due]
        finished = (future.result() for future in as_completed(running))
        results, kernels = {}, None
        for result in chain(kept, finished):
            results[result.name] = result
            unfinished = sum(not future.done() for future in running)
            if kernels is None and unfinished <= HEAD_START and _any_live(results.values()):
                kernels = compiler.submit(live.compile_kernels, private / "live", stop_compiling)
        results = dict(sorted(results.items()))
        _note(
            f"{name} is not executed, and its page says so" for name in jobs if name not in results
        )
        for result in results.values():
            _note(outputs.notes(result, pdf))

        stage = scratch / "stage"
        stage.mkdir()
        quick = quick and any("quick" in chapters[name].settings for name in results)
        facts = gather(source, stage, jobs, results, quick)
        render = partial(_render, source, config, stage, jobs, results, pdf, allow_warnings)
        render(facts | {"live": kernels is not None})
        if kernels is not None and not _installed(kernels, stage / "html"):
            shutil.rmtree(stage / "html")
            render(facts | {"live": False})
        publishing.publish(stage, out)
    tally = Counter(claim["verdict"] for claim in facts["claims"].values())
    print("claims:", ", ".join(f"{count} {verdict}" for verdict, count in tally.items()) or "none")
    print(f"built in {time.monotonic() - started:.0f} s: {out / 'html' / 'index.html'}")


def _require_means(
    source: Path, out: Path, selected: Sequence[str], pdf: bool, scheduler: str | None
) -> None:
    """Refuse now what would otherwise fail after all the work."""
    if any(out.is_relative_to(source / part) for part in ("book", "notebooks")):
        raise ValueError(f"--out {out} is inside the book's source; choose another folder")
    products = ["claims.json", "html/index.html", *(f"notebooks/{name}.ipynb" for name in selected)]
    publishing.require_free(out, [*products, rendering.PDF] if pdf else products)
    if pdf:
        rendering.require_tex()
    if scheduler:
        cluster.connect(scheduler).close()


def _note(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")


def _notes(
    source: Path, selected: Sequence[Notebook], unlisted: Sequence[str], quick: bool
) -> Iterator[str]:
    """What may surprise the author, but is no reason to stop."""
    for name in unlisted:
        yield f"{name}.ipynb is skipped, as book/_toc.yml does not list it"
    for notebook in selected:
        for page in (f"book/{notebook.name}{suffix}" for suffix in (".md", ".rst", ".ipynb")):
            if (source / page).exists():
                yield f"{page} is skipped, as notebooks/{notebook.path.name} has the same name"
        if notebook.lost_its_tags:
            yield (
                f"{notebook.path.name} has no cell with the tag 'parameters', so the one headed "
                "'# Parameters' is used. Has a tool stripped the tags?"
            )
        if quick and "quick" not in notebook.settings:
            yield (
                f"{notebook.path.name} runs at full size, as its metadata has no quick values "
                "under 'bats_book'. Has a tool stripped the metadata?"
            )


@contextmanager
def _scratch(private: Path) -> Iterator[Path]:
    """The sole right to an output folder, and an empty folder inside it."""
    scratch = private / "scratch"
    private.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(private / "lock").acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"another build is writing to {private.parent}") from None
    with lock:
        try:
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            yield scratch
        except OSError as error:
            raise BuildError(write_failure(error)) from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _side_by_side(at_once: int) -> Iterator[tuple[ThreadPoolExecutor, Event]]:
    """A pool, and the event at which its tasks give up. So the first failure stops them all."""
    pool, stop = ThreadPoolExecutor(at_once), Event()
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _reused(jobs: Mapping[str, Job]) -> list[Result]:
    results = []
    for name, job in jobs.items():
        if result := job.reuse():
            say(f"{name}: unchanged, reused (--no-cache runs it again)")
            results.append(result)
    return results


def _any_live(results: Iterable[Result]) -> bool:
    return any(figure["live"] for result in results for figure in result.records("figure"))


def _render(
    source: Path,
    config: Config,
    stage: Path,
    jobs: Mapping[str, Job],
    results: Mapping[str, Result],
    pdf: bool,
    allow_warnings: bool,
    facts: Mapping[str, Any],
) -> None:
    """Add the downloads, the site and perhaps the PDF to ``stage``."""
    left_out = {name: job.notebook.code for name, job in jobs.items() if name not in results}
    findings = Findings(facts["claims"], left_out, facts["live"])
    downloads.write(config.repository, results, findings, stage / "notebooks")
    # Not under `out`: Sphinx and TeX trip over a folder with brackets or the like in its name.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        pages = Path(temporary).resolve()
        site.lay_out(source, config, stage, pages, jobs, results, findings, facts)
        report = messages.Report(pages, source, allow_warnings)
        say("building the site")
        report.add(rendering.sphinx(pages, "html"))
        shutil.move(pages / "_build" / "html", stage / "html")
        if pdf:
            say("building the PDF")
            report.add(rendering.sphinx(pages, "latex"))
            made, lacking = rendering.typeset(pages)
            shutil.move(made, stage / rendering.PDF)
            if lacking:
                say(f"note: the PDF leaves out what its fonts lack: {' '.join(lacking)}")


def _installed(kernels: "Future[Path]", html: Path) -> bool:
    """Wait for the live figures' kernels, and add them to the site. False if there are none."""
    try:
        live.install(kernels.result(), html)
    except BuildError as error:
        if os.environ.get("CI"):
            raise
        say(f"note: the live figures will be still pictures: {error}")
        return False
    return True
