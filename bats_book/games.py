"""The small games that the chapters give to `bats.plan`, a duel, and exact solutions."""

import re
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple, Self

from bats_core import Planner
from bats_core._support import checks
from bats_core.examples import _sea_payoff


def in_a_row(length: int, columns: int) -> re.Pattern[str]:
    """Finds a line of equal marks on a board whose rows are joined by slashes."""
    gaps = 0, columns - 1, columns, columns + 1  # between neighbours: across, and three ways down
    return re.compile("|".join(("." * gap).join(mark * length) for mark in "XO" for gap in gaps))


class Board(str):
    """A board as text, row by row from the top, such as "X../.O./...". X moves first."""

    empty: ClassVar[str]
    line: ClassVar[re.Pattern[str]]

    def __new__(cls, text: str = "") -> Self:
        board = super().__new__(cls, text or cls.empty)
        if re.sub("[XO]", ".", board) != cls.empty or board.current_player() not in (0, 1):
            raise ValueError(
                f"a board looks like {cls.empty!r}, with as many X as O or one more, got {text!r}"
            )
        return board

    def current_player(self) -> int:
        return self.count("X") - self.count("O")  # 0 for X, and 1 for O

    def is_terminal(self) -> bool:
        return "." not in self or self.line.search(self) is not None

    def returns(self) -> list[int]:
        if line := self.line.search(self):
            return [1, -1] if line[0].startswith("X") else [-1, 1]
        return [0, 0]

    def marked(self, place: int) -> Self:
        """The board with the mover's mark at a place of its text. It needs no check."""
        mark = "XO"[self.current_player()]
        return str.__new__(type(self), f"{self[:place]}{mark}{self[place + 1 :]}")


class TicTacToe(Board):
    """An action is a pair (row, column), counted from 0."""

    empty, line = ".../.../...", in_a_row(3, columns=3)

    def legal_actions(self) -> list[tuple[int, int]]:
        return [divmod(place, 4) for place, mark in enumerate(self) if mark == "."]

    def child(self, action: tuple[int, int]) -> Self:
        row, column = action
        return self.marked(4 * row + column)


class ConnectFour(Board):
    """On four rows and four columns. An action is a column, and the mark falls down it."""

    empty, line = "..../..../..../....", in_a_row(4, columns=4)

    def legal_actions(self) -> list[int]:
        return [column for column in range(4) if self[column] == "."]

    def child(self, column: int) -> Self:
        lowest_free_row = self[column::5].count(".") - 1
        return self.marked(5 * lowest_free_row + column)


class ConnectThree(ConnectFour):
    """The same board, on which three in a row win."""

    line = in_a_row(3, columns=4)


class Duel:
    """You against a `Planner`, which has ``rounds`` for each move and is given the ``options``."""

    def __init__(self, board: Board, policy: Any, rounds: int, you: str, **options: Any) -> None:
        if not isinstance(board, Board):
            raise TypeError(f"board must be one such as TicTacToe(), got {board!r}")
        self.rounds = checks.integer("rounds", rounds, 1)
        self._you = "XO".index(checks.choice("you", you, ("X", "O")))
        options.setdefault("max_moves", max(board.count("."), 1))
        self.planner = Planner(board, policy, **options)
        self._reply()

    def play(self, action: Any) -> Self:
        """Make your move, and let the search reply."""
        if self.planner.state.current_player() != self._you:
            raise ValueError("it is not your move: the game is over, or a reply was cut short")
        self.planner.play(action)
        self._reply()
        return self

    def _reply(self) -> None:
        board, mark = self.planner.state, "OX"[self._you]
        self._notes, self._news = dict[int, str](), ""
        if board.is_terminal() or board.current_player() == self._you:
            return
        found = self.planner.run(self.rounds)
        new = found.new_rounds
        proofs = {1.0: f" ({mark} wins)", 0: " (draw)", -1: f" ({'XO'[self._you]} wins)"}
        for action, visits, proved in zip(found.actions, found.visits, found.proved, strict=True):
            place = next(k for k, each in enumerate(board.child(action)) if each != board[k])
            self._notes[place] = f" {visits}" + ("" if proved is None else proofs[proved])
            if action == found.best_action:
                row, column = divmod(place, board.index("/") + 1)
        self._news = f"{mark} took row {row}, column {column}. "
        self._news += f"Rounds: {new} new, and {found.rounds - new} kept from before. "
        self.planner.play(found.best_action)

    def __repr__(self) -> str:
        """Each square with its rounds and its proof, and the news. `board.js` reads this text."""
        board = self.planner.state
        squares = [mark + self._notes.get(k, "") for k, mark in enumerate(board) if mark != "/"]
        width, size = max(map(len, squares)), board.index("/")
        rows = (squares[k : k + size] for k in range(0, len(squares), size))
        lines = [" | ".join(square.ljust(width) for square in row) for row in rows]
        ends = {1: "You win.", 0: "It is a draw.", -1: "The search wins."}
        turn = f"You are {'XO'[self._you]}. Your move."
        last = ends[board.returns()[self._you]] if board.is_terminal() else turn
        return "\n".join([*lines, self._news + last])


@cache
def remembering(kind: type) -> type:
    """The same game, for many searches of one position: it remembers its latest answers.

    The lists that it returns are shared, so they must not be changed.
    """
    rules = "child", "current_player", "is_terminal", "legal_actions", "returns"
    cached = {name: lru_cache(2**14)(getattr(kind, name)) for name in rules}
    return type(kind.__name__, (kind,), cached)


class DeepSea(NamedTuple):
    """The game of `bats.examples.deep_sea`, in its own units: from -cost to 1 - cost."""

    size: int
    cost: float
    row: int = 0
    rights: int = 0

    def current_player(self) -> int:
        return 0

    def legal_actions(self) -> list[str]:
        return ["left", "right"]

    def child(self, action: str) -> "DeepSea":
        return DeepSea(self.size, self.cost, self.row + 1, self.rights + (action == "right"))

    def is_terminal(self) -> bool:
        return self.row == self.size

    def returns(self) -> list[float]:
        return [_sea_payoff(self.rights, self.size, self.cost)]


class Worth(NamedTuple):
    """The payoff if both players go on perfectly, and its mean if both go on at random."""

    perfect: float
    random: float


class Solution:
    """Every position that can follow a board, each with its exact worth."""

    def __init__(self, start: Any) -> None:
        self.worth: dict[Any, Worth] = {}  # for X
        self.open: list[Any] = []  # the positions that are not finished
        self.misleading: list[Any] = []  # where each move that random play favours is a wrong one
        self._solve(start)

    def _solve(self, board: Any) -> Worth:
        if board.is_terminal():
            payoff = board.returns()[0]
            worth = Worth(payoff, payoff)
        else:
            children = map(board.child, board.legal_actions())
            after = [self.worth.get(child) or self._solve(child) for child in children]
            perfect, random = zip(*after, strict=True)
            best = min if board.current_player() else max
            worth, top = Worth(best(perfect), sum(random) / len(random)), best(random)
            self.open.append(board)
            favoured = [each.perfect for each in after if abs(each.random - top) < 1e-9]
            if worth.perfect not in favoured:
                self.misleading.append(board)
        self.worth[board] = worth
        return worth

    def moves(self, board: Any) -> dict[Any, Worth]:
        """The worth of each move, for the player who makes it."""
        sign = -1 if board.current_player() else 1
        after = {action: self.worth[board.child(action)] for action in board.legal_actions()}
        return {action: Worth(sign * w.perfect, sign * w.random) for action, w in after.items()}

    def is_right(self, board: Any, action: Any) -> bool:
        """Whether a move gives nothing away against a perfect opponent."""
        return self.worth[board.child(action)].perfect == self.worth[board].perfect
