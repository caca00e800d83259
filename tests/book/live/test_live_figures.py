"""The figures, worked by mouse, keyboard and touch."""

import math
import re

import pytest
from playwright.sync_api import expect

import bats_core as bats
from bats_book import live
from bats_core import examples

pytestmark = pytest.mark.slow
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
SHORT = "&".join(f"{kind}.rounds=2000" for kind in ("chain", "bast", "race"))


@pytest.mark.parametrize("kind", live.FIGURES)
def test_a_figure_opens_on_what_its_python_prints(read, pages, kind):
    reader = read(pages[kind], **PHONE)
    assert reader.checked_result()
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390
    assert reader.figure.get_attribute("id") == f"live-{kind}"
    expect(reader.page.get_by_text("The still", exact=True)).to_be_hidden()
    reader.page.emulate_media(media="print")
    reader.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(reader.page.get_by_text("The still", exact=True)).to_be_visible()


def test_two_figures_open_on_the_papers(read, pages):
    figure_2, figure_4 = (read(pages[kind]).python() for kind in ("bast", "growing"))
    policy = 'bats.BAST(bats.exponential(7), beta=0.05, interval="paper")'
    assert all(part in figure_2 for part in (policy, "paper_function, depth=10", " 1_000_000,"))
    assert all(part in figure_4 for part in (policy, "paper_function, policy, 300,"))


def test_the_growing_tree_commits_sooner_or_later_as_its_hint_says(read, pages):
    def mean_reward(query):
        return float(re.search(r"so far: (\d\.\d+)", read(pages["growing"], query).result())[1])

    usual = mean_reward("")
    assert mean_reward("growing.interval=kl") < usual < mean_reward("growing.interval=hoeffding")
    assert usual < mean_reward("growing.delta=1")


def test_deep_sea_traps_uct_and_not_flat_ucb_as_the_races_hint_says(read, pages):
    reader = read(pages["race"], "race.problem=sea&race.depth=12")
    assert "examples.deep_sea(12, cost=0.5)" in reader.python()
    found = re.findall(r"[:;] ([A-Za-z ]+) ([\d,]+)", reader.checked_result())
    regret = {name: int(number.replace(",", "")) for name, number in found}
    assert regret["Flat UCB"] < 400_000 < regret["UCT"]  # stuck on the left, a round loses a half


@pytest.mark.parametrize("kind", live.FIGURES)
def test_every_control_is_labelled_and_changes_the_run(read, pages, kind):
    reader = read(pages[kind], SHORT)
    before = reader.python()
    unchecked = reader.figure.locator("input[type=radio]:not(:checked)").element_handles()
    for radio in unchecked:
        radio.check()
        assert before != (before := reader.python())
        reader.checked_result()
    reader.press("Reset")
    if kind == "primer":
        reader.choose("Coin flips")
    reader.slide("rounds", "Home", "PageUp")
    before = reader.python()
    for slider in reader.figure.locator("input[type=range]").all():
        assert slider.evaluate("input => input.labels[0].firstChild.textContent")
        for key in ["ArrowRight"] if slider.get_attribute("name") == "rounds" else ["End", "Home"]:
            slider.press(key)
            assert before != (before := reader.python())
            reader.checked_result()
            assert not re.search("NaN|undefined|Infinity", reader.figure.inner_html())


def test_the_primer_steps_both_ways_and_shows_the_librarys_numbers(read, pages):
    reader = read(pages["primer"], "primer.problem=noisy&primer.seed=3&primer.rounds=11")
    before, picture = reader.result(), reader.figure.locator("svg")
    tree = bats.Tree([0.6, 0.5, 0.1, 0.9], ties="first")
    run = bats.search(tree, bats.UCT(), 11, seed=3)
    cards = picture.locator("g[transform]").all_text_contents()
    columns = zip(run.visits, run.means, run.bounds, tree.values, strict=True)
    assert [card.lstrip("LR") for card in cards] == [
        f"visits{n}mean{x:.2f}bonus{b - x:.2f}B{b:.2f}value{value:.2f}"
        for n, x, b, value in columns
    ]
    leaf = bats.search(tree, bats.UCT(), 12, seed=3, trajectory=True).trajectory[-1]
    turns = [("left", "right")[turn] for turn in divmod(leaf, 2)]
    assert re.findall("left|right", reader.remark()) == turns
    reader.press("Next")
    assert reader.checked_result().startswith("After 12 rounds")
    reader.press("Back")
    assert reader.result() == before


def test_play_runs_to_the_end_and_pause_stops_it(read, pages):
    reader = read(pages["primer"], "primer.rounds=498")
    reader.press("Play")
    expect(reader.figure.locator("output")).to_contain_text("After 500 rounds", timeout=60_000)
    reader.press("Play")  # from the beginning again
    reader.press("Pause")
    paused = reader.checked_result()
    reader.page.wait_for_timeout(1500)
    assert reader.result() == paused
    assert "500" not in paused


@pytest.mark.parametrize(
    ("query", "depth", "policy"),
    [
        ("uct", 6, bats.UCT()),
        ("uct-sqrt&chain.c=0.5", 4, bats.UCT("sqrt", c=0.5)),
        ("puct", 5, bats.PUCT()),
    ],
)
def test_the_chain_escapes_at_the_exact_time(read, pages, query, depth, policy):
    reader = read(pages["chain"], f"chain.policy={query}&chain.depth={depth}")
    time = f"{bats.hitting_time(depth, policy=policy):,}"
    assert f"first came in round {time}." in reader.checked_result()
    assert f"it takes {time} rounds" in reader.remark()


def test_the_chain_gives_the_size_of_a_time_out_of_reach(read, pages):
    reader = read(pages["chain"], f"chain.policy=uct-sqrt&chain.depth=20&{SHORT}")
    digits = str(round(math.log10(bats.hitting_time(20, "sqrt"))))
    assert "10" + digits.translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")) in reader.remark()
    reader.choose("UCT")
    assert "not listed" in reader.remark()


def test_the_cuts_are_the_librarys(read, pages):
    reader = read(pages["bast"], "bast.depth=6&bast.delta=2&bast.rounds=50000")
    reader.result()
    tree = bats.Tree.from_function(bats.paper_function, 6)
    bounds = bats.search(tree, bats.BAST(bats.exponential(2)), 50_000).bounds

    def highest_cuts(node):
        children = [2 * node + 1, 2 * node + 2]
        if node >= 63:
            return set()
        cut = bounds[node] < bounds[children].max()
        return {node} if cut else set.union(*map(highest_cuts, children))

    inside = """picture => {
        const cuts = [...picture.querySelectorAll(".cut")].at(-1), rows = cuts.parentNode.getBBox();
        return [...Array(63).keys()].filter(node => {
            const depth = Math.floor(Math.log2(node + 1)), x = (node + 1.5) / 2 ** depth - 1;
            const y = (depth + 0.5) / 7;
            return cuts.isPointInFill({x: rows.x + x * rows.width, y: rows.y + y * rows.height});
        });
    }"""
    assert set(reader.figure.locator("svg").evaluate(inside)) == highest_cuts(0) != set()


def test_a_drawn_peak_makes_delta_invalid(read, pages):
    reader = read(pages["bast"], SHORT)
    assert "δ = 7 is valid" in reader.remark()
    box, mouse = reader.figure.locator(".bats-pad").bounding_box(), reader.page.mouse
    for step, (x, height) in enumerate([(0.375, 0), (0.390625, 1), (0.40625, 0)]):
        mouse.move(box["x"] + x * box["width"], box["y"] + 0.5 + (1 - height) * (box["height"] - 1))
        if not step:
            mouse.down()
    mouse.up()
    reader.checked_result()
    made = {}
    exec(reader.python(), made)
    assert made["heights"][24:27] == [0, 100, 0]
    needed = math.ceil(100 * examples.least_delta(made["tree"])) / 100
    assert f"δ = 7 is not valid for this tree: it takes δ ≥ {needed:.2f}" in reader.remark()
    expect(reader.figure.get_by_text("too steep for δ")).to_be_visible()
    reader.slide("delta", "End")
    assert "δ = ∞ is valid" in reader.remark()
    expect(reader.figure.get_by_text("too steep for δ")).to_have_count(0)


def test_the_keyboard_and_a_finger_can_draw(read, pages):
    reader = read(pages["growing"], **PHONE)
    usual, pad = reader.python(), reader.figure.locator(".bats-pad")
    pad.tap()  # until drawing is chosen, a finger only scrolls
    assert reader.python() == usual
    reader.figure.get_by_role("radio", name="Draw your own").tap()
    pad.tap(position={"x": 1, "y": 50})
    for key in "ArrowRight", "ArrowUp", "ArrowUp":
        pad.press(key)
    assert "heights = [50, 33, 26," in reader.python()
    reader.checked_result()


def test_the_address_keeps_the_settings(read, pages):
    reader = read(pages["race"], f"other=kept&{SHORT}")
    reader.figure.locator(".bats-pad").click()
    reader.slide("seed", "ArrowRight")
    reader.page.wait_for_url(re.compile(r"other=kept.*race\.seed=1.*#live-race$"))
    result = reader.result()
    reader.page.reload()
    assert reader.checked_result() == result
    assert "heights" in reader.python()


@pytest.mark.parametrize(
    "pair",
    [
        "rounds=1e99", "depth=40", "depth=-1", "seed=0.5", "beta=", "delta=NaN",
        "problem=constructor", "interval=<b>kl</b>", "heights=1-2-3",
        "heights=" + "50-" * 64 + "101",
    ],
)  # fmt: skip
def test_a_bad_value_in_the_address_is_named_and_ignored(read, pages, pair):
    reader = read(pages["bast"], f"bast.{pair}")
    python = reader.python()
    assert f"Ignored: bast.{pair.split('=')[0]}." in reader.figure.get_by_role("alert").inner_text()
    reader.press("Reset")
    assert reader.python() == python


def test_a_depth_that_a_problem_lacks_goes_back_to_the_usual(read, pages):
    reader = read(pages["race"], f"race.depth=14&{SHORT}")
    reader.choose("Random game")
    assert "depth=10" in reader.python()


def test_a_long_run_is_shown_unfinished_and_gives_way(read, pages):
    reader = read(pages["race"], "race.rounds=10000000")
    expect(reader.figure.locator("output")).to_contain_text("rounds", timeout=60_000)
    assert reader.figure.get_attribute("aria-busy") == "true"
    reader.slide("rounds", "Home")
    assert "after 100 rounds" in reader.checked_result()


def test_without_webassembly_the_still_stays(read, pages):
    page = read(pages["bast"], script="delete globalThis.WebAssembly").page
    expect(page.get_by_text("a browser that runs WebAssembly")).to_be_visible()
    expect(page.get_by_text("The still")).to_be_visible()


@pytest.mark.parametrize("digits", [0, 1, 2, 3])
def test_numbers_are_rounded_as_python_rounds_them(read, pages, digits):
    values = [0, 0.5, 1.5, 2.5, 0.125, 0.375, 0.0625, 1.005, 2.675, 999.9995, 1234567.25, -0.75]
    script = "([values, digits]) => values.map(x => batsLive.fixed(x, digits))"
    texts = read(pages["primer"]).page.evaluate(script, [values, digits])
    assert texts == [f"{value:,.{digits}f}" for value in values]
