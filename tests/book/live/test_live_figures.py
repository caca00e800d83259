"""The figures, worked by mouse, keyboard and touch."""

import math
import re

import pytest
from live_pages import variables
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


@pytest.mark.parametrize(
    ("kind", "unmet"),
    [
        ("trap", "bonus|regret|policy|PUCT|BAST|KL|Modified|seed"),
        ("primer", "regret|PUCT|BAST|KL|Modified|Flat"),
        ("chain", "PUCT|BAST|KL|Modified|Flat"),
        ("bast", "PUCT|KL|Hoeffding"),
        ("growing", "PUCT|KL|Hoeffding"),
    ],
)
def test_a_figure_opens_with_no_term_of_a_later_chapter(read, pages, kind, unmet):
    reader = read(pages[kind])
    assert reader.result() in (shown := reader.figure.inner_text())
    assert re.findall(unmet, shown, re.IGNORECASE) == []


def test_the_trap_counts_the_librarys_rounds_below_each_branch(read, pages):
    reader = read(pages["trap"], "trap.policy=flat&trap.depth=6&trap.rounds=5000")
    visits = variables(reader.python())["run"].visits
    nodes = [*(2**d for d in range(1, 7)), 63]
    counts = reader.picture.locator("text.tinted").all_text_contents()
    assert counts == [f"{n:,}" for n in visits[nodes]]
    widths = reader.picture.locator(".stroke").evaluate_all(
        "edges => edges.map(edge => Number(edge.getAttribute('stroke-width')))"
    )
    assert (len(widths), len(set(widths))) == (126, len(set(visits[1:])))


def test_an_inner_node_of_flat_ucb_shows_no_bonus(read, pages):
    reader = read(pages["primer"], "primer.policy=flat")
    reader.result()
    cards = reader.picture.locator("g[transform]").all_text_contents()
    assert ["bonus" in card for card in cards] == [False] * 3 + [True] * 4


@pytest.mark.parametrize(
    ("problem", "ahead", "behind"),
    [
        ("spike", ["Flat UCB, small factor", "Flat UCB, KL interval"], ["UCT", "PUCT"]),
        ("chain", ["Flat UCB, small factor", "BAST, KL interval"], ["UCT", "PUCT"]),
        ("sea", ["Flat UCB, small factor", "BAST, small factor"], ["UCT", "PUCT"]),
        ("game", ["UCT", "PUCT"], ["Modified UCT", "Flat UCB", "BAST", "Flat UCB, small factor"]),
    ],
)
def test_the_race_agrees_with_its_chapters_advice(read, pages, problem, ahead, behind):
    settings = {"problem": problem, "seed": 20, "runs": 20, "rounds": 20_000, "depth": 8}
    loss = read(pages["race"], "&".join(f"race.{k}={v}" for k, v in settings.items())).losses()
    assert max(loss[name] for name in ahead) < min(loss[name] for name in behind)


def test_two_figures_open_on_the_papers(read, pages):
    figure_2, figure_4 = (read(pages[kind]).python() for kind in ("bast", "growing"))
    policy = 'bats.BAST(bats.exponential(7), beta=0.05, interval="paper")'
    assert all(part in figure_2 for part in (policy, "paper_function, depth=10", " 1_000_000,"))
    assert all(part in figure_4 for part in (policy, "paper_function, policy, 300,"))


@pytest.mark.parametrize("kind", live.FIGURES)
def test_every_control_is_labelled_and_changes_the_run(read, pages, kind):
    reader = read(pages[kind], SHORT)
    before = reader.python()
    unchecked = reader.figure.locator("input[type=radio]:not(:checked):visible").element_handles()
    for radio in unchecked:
        radio.check()
        assert before != (before := reader.python())
        reader.checked_result()
    reader.press("Reset")
    if kind == "primer":
        reader.choose("Coin flips")
    reader.slide("rounds", "Home", "PageUp")
    before = reader.python()
    for slider in reader.figure.locator("input[type=range]:visible").all():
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
        f"visits{n}average{x:.2f}bonus{b - x:.2f}B{b:.2f}value{value:.2f}"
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
    assert f"first reached in round {time}," in reader.checked_result()
    assert f"the first visit takes {time} rounds" in reader.remark()


def test_the_chain_gives_the_size_of_a_time_out_of_reach(read, pages):
    reader = read(pages["chain"], f"chain.policy=uct-sqrt&chain.depth=20&{SHORT}")
    digits = str(round(math.log10(bats.hitting_time(20, "sqrt"))))
    assert "10" + digits.translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")) in reader.remark()
    reader.choose("UCT")
    assert "not listed" in reader.remark()


@pytest.mark.parametrize("delta", [0, 2])
def test_the_cuts_are_the_librarys_beside_the_path_to_the_most_visited_leaf(read, pages, delta):
    reader = read(pages["bast"], f"bast.depth=6&bast.delta={delta}&bast.rounds=50000")
    tree = bats.Tree.from_function(bats.paper_function, 6)
    run = bats.search(tree, bats.BAST(bats.exponential(delta)), 50_000)
    path = {((64 + run.leaf_visits.argmax()) >> height) - 1 for height in range(7)}

    def highest_cuts(node):
        children = [2 * node + 1, 2 * node + 2]
        if node >= 63:
            return set()
        cut = node not in path and run.bounds[node] < run.bounds[children].max()
        return {node} if cut else set.union(*map(highest_cuts, children))

    assert reader.cut_nodes(depth=6) == highest_cuts(0) != set()


def test_a_drawn_peak_makes_delta_invalid(read, pages):
    reader = read(pages["bast"], SHORT)
    assert "δ = 7 is valid" in reader.remark()
    reader.draw([(0.375, 0), (0.390625, 1), (0.40625, 0)])
    reader.checked_result()
    made = variables(reader.python())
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


def test_a_depth_that_a_problem_lacks_goes_back_to_the_usual(read, pages):
    reader = read(pages["race"], "race.depth=14&race.rounds=100")
    reader.choose("Random games")
    assert "depth=10" in reader.python()


def test_a_long_run_is_shown_unfinished_and_gives_way(read, pages):
    reader = read(pages["race"], "race.rounds=10000000&race.runs=50")
    expect(reader.figure.locator("output")).to_contain_text("in 1 run of", timeout=60_000)
    assert reader.figure.get_attribute("aria-busy") == "true"
    reader.slide("rounds", "Home")
    assert "in 50 runs of 100:" in reader.checked_result()


def test_without_webassembly_the_still_stays(read, pages):
    page = read(pages["bast"], script="delete globalThis.WebAssembly").page
    expect(page.get_by_text("a browser that runs WebAssembly")).to_be_visible()
    expect(page.get_by_text("The still")).to_be_visible()


def test_numbers_are_rounded_as_python_rounds_them(read, pages):
    values = [0, 0.5, 1.5, 2.5, 0.125, 0.375, 0.0625, 1.005, 2.675, 999.9995, 1234567.25, -0.75]
    script = "([values, digits]) => values.map(x => batsLive.fixed(x, digits))"
    page = read(pages["primer"]).page
    for digits in range(4):
        texts = page.evaluate(script, [values, digits])
        assert texts == [f"{value:,.{digits}f}" for value in values]
