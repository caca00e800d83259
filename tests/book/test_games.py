"""The chapters' games are OpenSpiel's, position for position."""

import random

import numpy as np
import pyspiel
import pytest

import bats_core as bats
from bats_book.games import (
    ConnectFour,
    ConnectThree,
    DeepSea,
    Duel,
    Solution,
    TicTacToe,
    remembering,
)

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


def test_a_duel_shows_the_proofs_for_either_side_and_who_has_won():
    duel = Duel(TicTacToe("XX./OO./XO."), bats.UCT(), 99, "O", solve=True)
    assert str(duel).startswith("X            | X            | X 1 (X wins)\n")
    assert str(duel).endswith("kept from before. The search wins.")
    duel = Duel(TicTacToe("XX./XO./..O"), bats.UCT(), 99, "X", solve=True)
    assert str(duel).count("(X wins)") == 4 and "0 kept" in str(duel)
    last = (0, 2) if duel.planner.state[2] == "." else (2, 0)
    assert str(duel.play(last)).endswith("\nYou win.")
    assert str(Duel(TicTacToe("XOX/XOO/OX."), bats.UCT(), 9, "O")).endswith("It is a draw.")


@pytest.mark.parametrize("policy", [bats.ModifiedUCT(), bats.BAST([1] * 16)], ids=repr)
def test_a_duel_takes_a_policy_that_reads_the_depth_and_counts_the_rounds_kept(policy):
    duel = Duel(ConnectFour(), policy, 200, "O")
    planner = bats.Planner(ConnectFour(), policy, max_moves=16)
    planner.play(planner.run(200).best_action)
    planner.play(3)
    kept = planner.run(200).rounds - 200
    assert kept > 0 and f"200 new, and {kept} kept" in str(duel.play(3))


def test_a_bad_move_is_refused_and_the_duel_stays_as_it_was():
    duel = Duel(TicTacToe(), bats.UCT(), 50, "X").play((1, 1))
    before = str(duel)
    with pytest.raises(ValueError, match=r"\(1, 1\) is not legal here: try one of"):
        duel.play((1, 1))
    assert str(duel) == before


def test_after_a_reply_that_failed_you_cannot_move_for_the_search():
    duel = Duel(TicTacToe(), bats.UCT(), 50, "X", evaluate=lambda board: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        duel.play((1, 1))
    with pytest.raises(ValueError, match="it is not your move"):
        duel.play((0, 0))


@pytest.mark.parametrize("bad", [{"board": TicTacToe}, {"rounds": 0}, {"you": "x"}], ids=str)
def test_a_duel_names_a_bad_argument_before_the_first_move(bad):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(bad))} must be"):
        Duel(**{"board": TicTacToe(), "policy": bats.UCT(), "rounds": 9, "you": "X"} | bad)
