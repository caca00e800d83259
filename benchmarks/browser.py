"""The live figures' speed in headless Chromium, beside the library's own."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

import bats_core as bats
from bats_book import live
from bats_core.policies.tables import tabulated

ROUNDS, DEPTH, TURNS = 10**6, 10, 7
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
POLICIES = {"bast": bats.BAST(bats.exponential(7)), "uct": bats.UCT()}
SETTINGS = {"problem": "paper", "depth": str(DEPTH), "seed": "0"}
SETTINGS |= {"c": "sqrt2", "delta": "7", "beta": "0.05", "interval": "paper"}

SEARCH = """async ([settings, rounds]) => {
    const engine = globalThis.engine ??= await batsLive.loadEngine();
    engine.clear();
    const started = performance.now();
    const search = new batsLive.Search(engine, new batsLive.Tree(engine, settings), settings);
    while (search.rounds < rounds) search.advance(rounds);
    return [(performance.now() - started) / 1000, search.pseudoRegret];
}"""
# Moves delta's slider, and times the frames that show the first result and the finished one.
SLIDE = """async (steps) => {
    const figure = document.querySelector(".bats-live");
    const [slider, output] = ["[name=delta]", "output"].map(query => figure.querySelector(query));
    const before = output.textContent, started = performance.now();
    async function until(condition) {
        do await new Promise(requestAnimationFrame); while (!condition());
        return (performance.now() - started) / 1000;
    }
    slider.stepUp(steps);
    slider.dispatchEvent(new Event("input"));
    const first = await until(() => output.textContent !== before);
    const finished = () => figure.ariaBusy === "false";
    return [first, finished() ? first : await until(finished)];
}"""


def _searches(page: Any, name: str) -> dict[str, float]:
    """The fastest of some turns on each side. Both make the tree, and must get the same regret."""
    native, browser = [], []
    for _ in range(TURNS):
        tabulated.cache_clear()  # the page fills its table on each turn too
        started = time.perf_counter()
        tree = bats.Tree.from_function(bats.paper_function, DEPTH)
        run = bats.search(tree, POLICIES[name], ROUNDS, progress=False)
        native.append(time.perf_counter() - started)
        seconds, regret = page.evaluate(SEARCH, [SETTINGS | {"policy": name}, ROUNDS])
        if abs(regret - run.pseudo_regret) > 1e-6:
            raise RuntimeError(f"{name}: the browser got {regret}, not {run.pseudo_regret}")
        browser.append(seconds)
    return {f"{name}_native": min(native), f"{name}_browser": min(browser)}


def live_against_native() -> dict[str, float]:
    """Seconds for 10^6 rounds at depth 10, and from a move of Figure 2's slider to its answers."""
    names = "chromium", "chromium-browser", "google-chrome", "chromium-headless-shell"
    chromium = next(filter(None, map(shutil.which, names)), None)
    if not chromium:
        raise RuntimeError(f"the browser benchmark needs one of {', '.join(names)} on the PATH")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        site = Path(name)
        (site / "index.html").write_text(live.bare_page("bast"))
        live.install(live.compile_kernels(site / "store"), site)
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
        page.goto((site / "index.html").as_uri())
        page.wait_for_selector(".bats-live[aria-busy=false]")
        figures = _searches(page, "bast") | _searches(page, "uct")
        moves = [page.evaluate(SLIDE, (-1) ** turn) for turn in range(TURNS)]
    first, finished = map(statistics.median, zip(*moves, strict=True))
    return figures | {"slider_first": first, "slider_finished": finished}


if __name__ == "__main__":
    print(live_against_native())
