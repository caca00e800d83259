"""The oldest Numba that we declare, and the one pinned for Intel Macs, each in an environment."""

import json
import re
import sys

import pytest
from books import ROOT, run
from live_pages import Reader, write_site
from seeded_runs import RECORDED

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest has no wheel"),
]
OLDEST = re.search(r'"numba>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())[1]
PINS = (ROOT / "constraints.txt").read_text()
INTEL_MAC = re.search(r"numba==(\S+) ; platform_machine == 'x86_64'", PINS)[1]

# Every rule, both loops and a growing tree.
RUNS = [f"{name} function" for name in ("uct", "puct", "modified", "flat", "bast-kl", "own")]
RUNS += ["bast deeper", "bast wide-game"]
SEARCHES = f"""
import json, second_release as cases
print(json.dumps([cases.played(name)[0] for name in {RUNS}] + [cases.grown("kl exact")]))
"""
COMPILE = """
import pathlib, threading; from bats_book import live
print(live.compile_kernels(pathlib.Path("store"), threading.Event()))
"""


# Each version stays on one worker, which makes its environment.
VERSIONS = [pytest.param(v, marks=pytest.mark.xdist_group(v)) for v in (OLDEST, INTEL_MAC)]


@pytest.fixture(scope="module", params=VERSIONS)
def python(request, tmp_path_factory):
    """Runs a script with that Numba, and returns what it prints and its folder."""
    home = tmp_path_factory.mktemp("numba")
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=home)
    older = home / "env" / "bin" / "python"
    packages = f"numba=={request.param}", "mpmath", "tqdm", "cloudpickle", "psutil"
    run(sys.executable, "-m", "pip", "--python", older, "install", "--no-compile", *packages)
    variables = {"PYTHONPATH": f"{ROOT}:{ROOT}/tests/released", "NUMBA_CACHE_DIR": home / "cache"}

    def output(script):
        return run(older, "-Werror::RuntimeWarning", "-c", script, cwd=home, **variables), home

    assert output("import numba; print(numba.__version__)")[0].startswith(request.param)
    return output


def test_seeds_give_the_released_runs_and_the_cache_works(python):
    printed, home = python(SEARCHES)
    assert json.loads(printed) == [RECORDED[name][0] for name in RUNS] + [RECORDED["kl exact"]]
    written = {path: path.stat().st_mtime_ns for path in home.glob("cache/**/*.nb?")}
    assert python(SEARCHES)[0] == printed
    assert written and written == {p: p.stat().st_mtime_ns for p in home.glob("cache/**/*.nb?")}


def test_the_live_figures_compile_and_agree_with_python(python, browser):
    printed, home = python(COMPILE)
    pages = write_site(home / "site", home / printed.strip())
    for kind, query in (
        ("race", "race.rounds=20000"),
        ("race", "race.problem=game"),
        ("growing", ""),
    ):
        reader = Reader(browser, pages[kind], query)
        assert reader.checked_result() and reader.faults == []
        reader.page.close()
