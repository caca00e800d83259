"""A caller's weights for the moves of a position, checked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from .._support import checks
from .comparing import place_of


def shares(given: Any, actions: Sequence[Any]) -> list[float]:
    """Each action's share of the weights that ``prior`` has given."""
    if isinstance(given, Mapping | Iterator):  # a generator's own errors stay what they are
        given = [*(given.items() if isinstance(given, Mapping) else given)]
    try:
        pairs = [(action, weight) for action, weight in given]
    except (TypeError, ValueError):
        wanted = "a dict from actions to weights, or pairs (action, weight)"
        raise TypeError(f"prior must give {wanted}, got {given!r:.200}") from None
    places, weights = {}, [0.0] * len(actions)
    with suppress(TypeError):  # an action need not be hashable
        places = {action: k for k, action in enumerate(actions)}
    for action, weight in pairs:
        number = checks.number(weight)
        if number is None or not 0 <= number < math.inf:
            wanted = "a weight must be a finite number, 0 or more"
            raise ValueError(f"prior gave the action {action!r} the weight {weight!r}: {wanted}")
        try:
            weights[places[action] if places else place_of(action, actions)] += number
        except (KeyError, TypeError, ValueError):
            legal = f"which is not legal at a position whose actions are {actions!r:.200}"
            raise ValueError(f"prior gave a weight to {action!r}, {legal}") from None
    if not (largest := max(weights)):
        raise ValueError("prior must give some legal action a weight above 0, but all are zero")
    total = sum(weight / largest for weight in weights)  # which cannot overflow
    return [weight / largest / total for weight in weights]
