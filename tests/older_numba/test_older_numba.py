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
OLDEST = re.search(r'"numba>=([\d.]+)', (ROOT / "pyproject.toml").read_text())[1]
PINS = (ROOT / "constraints.txt").read_text()
INTEL_MAC = re.search(r"numba==(\S+) ; platform_machine == 'x86_64'", PINS)[1]

# Every loop is compiled for this processor and for the browser, and every rule for one of them.
RUNS = ["uct deeper", "modified function", "own function", "flat-kl wide-game", "bast doubling"]
SEARCHES = (
    f"import json, seeded_runs; print(json.dumps([seeded_runs.played(n)[0] for n in {RUNS}]))"
)
COMPILE = """
import sys; from bats_book.live import export
loops, every = ["play_PUCTRule", "play_BASTRule", "play_game_UCTRule"], export._exports()
names = loops + [name for name in every if not name.startswith("play_")]
export._exports, sys.argv[1:] = lambda: {name: every[name] for name in names}, ["kernels.js"]
export.LONGEST = export.LONGEST_WITH_USUAL_C = 10**4  # exact times owe nothing to Numba
export.main()
"""


# Each version stays on one worker, which makes its environment.
VERSIONS = [pytest.param(v, marks=pytest.mark.xdist_group(v)) for v in (OLDEST, INTEL_MAC)]


@pytest.fixture(scope="module", params=VERSIONS)
def python(request, tmp_path_factory):
    """Runs a script with that Numba, and returns what it prints and its folder."""
    home = tmp_path_factory.mktemp("numba")
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=home)
    older = home / "env" / "bin" / "python"
    packages = f"numba=={request.param}", "mpmath", "tqdm", "cloudpickle", "joblib"
    run(sys.executable, "-m", "pip", "--python", older, "install", "--no-compile", *packages)
    variables = {"PYTHONPATH": f"{ROOT}:{ROOT}/tests", "NUMBA_CACHE_DIR": home / "cache"}

    def output(script, **more):
        command = older, "-Werror::RuntimeWarning", "-c", f"import gc; gc.disable()\n{script}"
        return run(*command, cwd=home, **variables | more), home

    assert output("import numba; print(numba.__version__)")[0].startswith(request.param)
    return output


def test_seeds_give_the_released_runs_and_the_cache_works(python):
    printed, home = python(SEARCHES)
    assert json.loads(printed) == [RECORDED[name][0] for name in RUNS]
    written = {path: path.stat().st_mtime_ns for path in home.glob("cache/**/*.nb?")}
    assert python(SEARCHES)[0] == printed
    assert written and written == {p: p.stat().st_mtime_ns for p in home.glob("cache/**/*.nb?")}


def test_the_live_figures_compile_and_agree_with_python(python, browser):
    _, home = python(COMPILE, NUMBA_OPT=0, NUMBA_CACHE_DIR="unoptimized")
    pages = write_site(home / "site", home / "kernels.js")
    for query in "chain.policy=puct&chain.depth=5", "bast.interval=kl", "growing.seed=1":
        reader = Reader(browser, pages[query.split(".")[0]], query)
        assert reader.checked_result() and reader.faults == []
        reader.page.close()
