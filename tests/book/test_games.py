"""The chapters' games are OpenSpiel's, position for position."""

import random

import numpy as np
import pyspiel
import pytest
from matplotlib.figure import Figure

import bats_core as bats
from bats_book import boards
from bats_book.games import ConnectFour, ConnectThree, DeepSea, Solution, TicTacToe, remembering

BOARDS = {
    TicTacToe: "tic_tac_toe",
    ConnectFour: "connect_four(rows=4,columns=4)",
    ConnectThree: "connect_four(rows=4,columns=4,x_in_row=3)",
}


def sea(size, cost):
    options = {"size": size, "unscaled_move_cost": cost, "randomize_actions": False}
    return pyspiel.load_game("deep_sea", options).new_initial_state()


def walk(ours, theirs, seen):
    """Compare all that follows two states. Gives the worth under perfect and random play."""
    if ours not in seen:
        assert ours.is_terminal() == theirs.is_terminal()
        if ours.is_terminal():
            assert np.allclose(ours.returns(), theirs.returns())
            seen[ours] = theirs.returns()[0], theirs.returns()[0]
        else:
            assert ours.current_player() == theirs.current_player()
            actions = zip(ours.legal_actions(), theirs.legal_actions(), strict=True)
            after = [walk(ours.child(a), theirs.child(b), seen) for a, b in actions]
            best = min if theirs.current_player() else max
            seen[ours] = best(x for x, _ in after), sum(x for _, x in after) / len(after)
    return seen[ours]


@pytest.mark.parametrize(
    ("kind", "opening"), [(TicTacToe, []), (ConnectThree, []), (ConnectFour, [1, 2, 2])]
)
def test_a_board_game_and_its_solution(kind, opening):
    ours, theirs = kind(), pyspiel.load_game(BOARDS[kind]).new_initial_state()
    for column in opening:
        ours, theirs = ours.child(column), theirs.child(column)
    seen, solution = {}, Solution(ours)
    walk(ours, theirs, seen)
    assert solution.worth == seen

    def misleads(board):
        sign = 1 - 2 * board.current_player()
        moves = [[sign * x for x in seen[board.child(a)]] for a in board.legal_actions()]
        value = max(perfect for perfect, _ in moves)
        right = max(mean for perfect, mean in moves if perfect == value)
        return any(mean > right + 1e-9 for _, mean in moves)

    assert set(solution.open) == {board for board in seen if not board.is_terminal()}
    assert solution.misleading == [*filter(misleads, solution.open)] != []


def test_moves_are_scored_for_the_mover():
    board = TicTacToe("XX./OO./X..")
    solution = Solution(board)
    assert solution.moves(board)[1, 2] == (1, 1) and solution.moves(board)[2, 2].perfect == -1
    assert solution.is_right(board, (1, 2)) and not solution.is_right(board, (2, 2))


@pytest.mark.parametrize(("size", "cost"), [(1, 0.5), (6, 0.01), (7, 0.5), (5, 1.0)])
def test_deep_sea_as_a_game_and_as_a_tree(size, cost):
    walk(DeepSea(size, cost), sea(size, cost), {})
    for leaf, reward in enumerate(bats.examples.deep_sea(size, cost).means):
        state = sea(size, cost)
        for bit in f"{leaf:0{size}b}":
            state.apply_action(int(bit))
        assert reward - cost == pytest.approx(state.returns()[0])


def test_the_picture_of_deep_sea_shows_the_treasure_inside_its_frame():
    ax = Figure().subplots()
    assert boards.draw_sea(ax, 5, 0.5) == pytest.approx([0, -0.1, -0.2, -0.3, -0.4, 0.5])
    (treasure,) = (line for line in ax.lines if line.get_marker() == "*")
    (place,) = (ax.transData - ax.transAxes).transform(treasure.get_xydata())
    assert all(0.05 < share < 0.95 for share in place)


@pytest.mark.parametrize("kind", BOARDS)
def test_plan_searches_ours_and_theirs_alike(kind):
    theirs, ours = pyspiel.load_game(BOARDS[kind]).new_initial_state(), kind()
    for seed in range(3):
        move = random.Random(seed).randrange(4)
        ours, theirs = (state.child(state.legal_actions()[move]) for state in (ours, theirs))
        found = [bats.plan(state, bats.UCT(), 300, seed=seed) for state in (ours, theirs)]
        assert (found[0].visits, found[0].means) == (found[1].visits, found[1].means)


def test_remembering_changes_no_search():
    for kind in BOARDS:  # in one test, since two of the games have equal boards
        plain, quick = (bats.plan(each(), bats.UCT(), 300) for each in (kind, remembering(kind)))
        assert (plain.visits, plain.means) == (quick.visits, quick.means)


@pytest.mark.parametrize("text", ["XO", "xo./.../...", "XX./.../...", "O../.../..."])
def test_a_mistyped_board_is_refused(text):
    with pytest.raises(ValueError, match="a board looks like"):
        TicTacToe(text)
