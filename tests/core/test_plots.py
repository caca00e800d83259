"""One line draws a result, and what is drawn is the result."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from toy_games import Nim, Written, long_way, noisy

import bats_core as bats
from bats_core.games import picture

TREE, BAST = bats.Tree([0.2, 0.4, 0.9, 0.1]), bats.BAST(bats.exponential(7))


@pytest.fixture
def ax():
    return Figure().subplots()


def test_visits_are_the_leaves_shares(ax):
    run = bats.search(TREE, bats.UCT(), 1000)
    assert bats.plots.visits(run, ax=ax) is ax
    assert ax.patches[0].get_data().values.tolist() == (run.leaf_visits / 1000).tolist()


def test_regret_has_a_mean_curve_and_a_colour_for_each_policy(ax):
    policies = bats.UCT(), bats.UCT(c=0.5), bats.FlatUCB(), BAST
    sweeps = [bats.sweep(TREE, policy, 500, 3) for policy in policies]
    lines = bats.plots.regret(sweeps, ax=ax, per_round=True).lines
    labels = ["UCT()", "UCT(c=0.5)", "FlatUCB()", "BAST(exponential(7, 0.5))"]
    assert [line.get_label() for line in lines] == labels
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 4
    assert lines[2].get_color() == bats.plots.COLORS["Flat UCB"]
    for line, runs in zip(lines, sweeps, strict=True):
        assert line.get_ydata()[-1] == pytest.approx(np.mean([r.pseudo_regret for r in runs]) / 500)


def test_many_curves_of_one_colour_can_be_told_apart(ax):
    lines = bats.plots.regret([bats.search(TREE, bats.UCT(c=c), 50) for c in range(9)], ax).lines
    assert len({(line.get_linestyle(), line.get_marker()) for line in lines}) == 9


def with_constant(c):
    @bats.policy
    def ucb(node):
        return node.mean + c / node.visits

    return ucb


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"policy": with_constant(0.5)}, {"policy": with_constant(30)}),
        ({"policy": BAST}, {"policy": bats.BAST(bats.exponential(7.0000001))}),
        ({}, {"tree": bats.Tree([0.2, 0.4, 0.9, 0.8])}),
        ({}, {"tree": bats.Tree(TREE.means, "exact")}),
        ({}, {"tree": bats.Tree(TREE.means, arity=4)}),
        ({}, {"tree": bats.Tree(TREE.means, minimax=True)}),
        ({}, {"ties": "last"}),
    ],
)
@pytest.mark.parametrize("labelled", [False, True])
def test_only_repeats_of_one_experiment_are_averaged(one, other, labelled, ax):
    usual = {"tree": TREE, "policy": bats.UCT(), "rounds": 300, "seeds": 3}
    sweeps = [bats.sweep(**usual | change) for change in (one, other)]
    lines = bats.plots.regret({"mine": sweeps} if labelled else sweeps, ax).lines
    assert [line.get_label()[-4:] for line in lines] == [" (1)", " (2)"]
    for line, runs in zip(lines, sweeps, strict=True):
        assert line.get_ydata()[-1] == pytest.approx(np.mean([run.pseudo_regret for run in runs]))


def test_repeats_are_found_by_what_they_are_and_a_seed_counts_once(ax):
    runs = [bats.search(bats.Tree(TREE.means), with_constant(2), 300, seed=s) for s in (0, 1, 1)]
    (line,) = bats.plots.regret(runs, ax).lines
    assert line.get_label() == "ucb"
    assert line.get_ydata()[-1] == pytest.approx(
        (runs[0].pseudo_regret + runs[1].pseudo_regret) / 2
    )


def test_the_most_taken_edge_is_the_thickest(ax):
    run = bats.search(TREE, bats.UCT(), 1000)
    widths = bats.plots.tree(run, ax=ax).collections[0].get_linewidths()
    assert np.argsort(widths).tolist() == np.argsort(run.visits).tolist()


@pytest.mark.parametrize("draw", [bats.plots.visits, bats.plots.tree])
def test_large_empty_and_grown_trees_are_drawn(draw):
    large = bats.search(bats.Tree(np.zeros(3**11), arity=3), BAST, 100)
    for run in large, bats.search(TREE, BAST, 0), bats.grow(bats.paper_function, BAST, 50):
        assert draw(run, ax=Figure().subplots()).has_data()


@pytest.mark.parametrize(
    ("runs", "cause"),
    [([], "at least one"), (TREE, "result of a search"), ((10, 20), "differ in their rounds")],
)
def test_bad_input_is_named(runs, cause, ax):
    if isinstance(runs, tuple):
        runs = [bats.search(TREE, BAST, n) for n in runs]
    with pytest.raises((TypeError, ValueError), match=cause):
        bats.plots.regret(runs, ax=ax)


@pytest.mark.parametrize("draw", [bats.plots.tree, bats.plots.visits, bats.plots.regret])
def test_a_plan_is_told_that_it_has_no_tree(draw):
    with pytest.raises(TypeError, match="Plan keeps no tree"):
        draw(bats.plan(Nim(3), bats.UCT(), 9))


def boxes(planner):
    ax = bats.plots.tree(planner, Figure().subplots())
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.texts]


def test_a_planners_tree_shows_moves_visits_and_proofs():
    state = Written((1, {"$x^$": 0.5, "a very long name": (0, {"on": long_way(0), "end": -1})}))
    planner = bats.Planner(state, bats.UCT())
    assert boxes(planner) == ["all: 0"]
    short, long = planner.run(60).visits
    shown = boxes(planner)
    assert {"all: 60", f"$x^$: {short} [-0.5]", f"a very long…: {long}"} <= set(shown)
    planner.play("$x^$")
    assert boxes(planner) == ["all: " + str(short)]


def test_a_large_tree_shows_the_expected_line_and_the_most_visited_nodes():
    planner = bats.Planner(Nim(60), bats.UCT())
    found, levels = planner.run(500), [[planner._search.root]]
    for _ in range(4):
        levels.append([child for node in levels[-1] for child in node.children])
    shown = picture.outline(planner._search.prover)
    moves = [parent.actions[move] for parent, move in shown.values()]
    assert tuple(moves[:4]) == found.line[:4] and len(boxes(planner)) == picture.NODES + 1
    left_out = [node.visits for level in levels[1:] for node in level if node not in shown]
    assert max(left_out) <= min(node.visits for node in [*shown][4:])


def test_a_lucky_payoff_is_not_drawn_as_a_proof():
    planner = bats.Planner(
        noisy((0, {"on": (1, {"a": None, "b": long_way(0)})}), 0.999, 0), bats.UCT()
    )
    planner.run(20)
    shown = "".join(boxes(planner))
    assert "a: " in shown and "[" not in shown


def test_long_names_keep_what_tells_them_apart_and_missing_moves_are_counted():
    planner = bats.Planner(
        Written((0, {f"Move(row=0, column={k})": 0 for k in range(30)})), bats.UCT()
    )
    planner.run(30)
    assert len(set(boxes(planner))) == picture.NODES + 1
    assert bats.plots.tree(planner, Figure().subplots()).get_xlabel().endswith("not shown: 8")
