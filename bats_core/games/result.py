"""What a search of a game has found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import nan
from typing import Any

from .proofs import Prover


@dataclass(frozen=True, eq=False)
class Plan:
    """What :func:`plan` or a :class:`Planner` found. Printing it gives a table of the moves.

    Attributes:
        best_action: The most visited action, and among equals the one with the best mean. But if
            the tree proves that another is better, it is that one: Flat UCB, for one, tries a
            winning move once and then turns to what it does not know yet. None if an error came
            before the first round was over.
        actions: The state's legal actions, in their order, each once.
        visits: How many rounds began with each.
        means: The mean payoff of those rounds, in the game's own units, for the player who is to
            move. It is NaN for an action that was never tried.
        proved: That player's exact payoff after each, with perfect play; None if it is not proved.
        line: The actions that the search expects, from ``best_action`` as far as its tree goes.
            Chance makes its likeliest move.
        new_rounds: How many rounds this call played. In place of its ``seconds``, they repeat it.
        seed: With this seed and the same options, the search repeats itself.
    """

    best_action: Any
    actions: tuple[Any, ...]
    visits: tuple[int, ...]
    means: tuple[float, ...]
    proved: tuple[float | None, ...]
    line: tuple[Any, ...]
    new_rounds: int = field(repr=False)
    seed: int
    _go_on: Callable[[bool], "Plan"] | None = field(default=None, repr=False)

    @property
    def rounds(self) -> int:
        """The number of rounds played, with those that a planner has kept from earlier moves."""
        return sum(self.visits)

    def resume(self, *, progress: bool = True) -> "Plan":
        """Play the rounds that an exception or Ctrl-C cut off, and return the whole search."""
        if self._go_on is None:
            raise ValueError("this plan has no tree: its search is over, or it has been pickled")
        return self._go_on(progress)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_go_on": None}

    def __str__(self) -> str:
        names = [repr(action) for action in self.actions]
        width = max(map(len, ["action", *names]))
        style = ".3f" if any(abs(mean) >= 0.01 for mean in self.means) else ".3g"
        heading = "" if set(self.proved) == {None} else f"{'proved':>11}"
        lines = [f"{'action':<{width}} {'visits':>10} {'mean':>10}{heading}"]
        for name, n, mean, payoff in zip(names, self.visits, self.means, self.proved, strict=True):
            proof = "" if payoff is None else f" {payoff:>10g}"
            lines.append(f"{name:<{width}} {n:>10,} {mean:>10{style}}{proof}")
        return "\n".join([*lines, f"best action: {self.best_action!r}"])


def result(prover: Prover, deadline: float, new_rounds: int, seed: int, go_on: Any = None) -> Plan:
    """The search so far."""
    game, root = prover.game, prover.root
    move, shows_proofs = prover.confirm(deadline)
    rows = []
    for node in root.children:
        n = int(node.visits) if node else 0
        mean = game.payoff(node.total / n, root.player) if n else nan
        is_proved = shows_proofs and node and node.is_proved
        rows.append((n, mean, game.exact_payoff(node.proof[0], root.player) if is_proved else None))
    line, node = list[Any](), root
    while node and node.is_searched:
        if node is not root:
            move = prover.best_move(node)
        line.append(node.actions[move])
        node = node.children[move]
    best = line[0] if line else None
    visits, means, proved = zip(*rows, strict=True)
    return Plan(
        best, tuple(root.actions), visits, means, proved, tuple(line), new_rounds, seed, go_on
    )
