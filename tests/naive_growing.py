"""Section 6 written straight from the paper. A node is the tuple of halves that leads to it.

Every B is recomputed, recursively, in every round. Only the use of random numbers follows the
library.
"""

import math

import numpy as np


def centre(node):
    return sum(half / 2 ** (k + 1) for k, half in enumerate(node)) + 1 / 2 ** (len(node) + 1)


def grow(f, deltas, beta, rounds, seed, *, exact, ties, doubling, leaf_delta):
    """Returns the rewards at and below each node, in order of birth, and each node's last B."""
    rewards = {(): []}
    coins = iter(np.random.default_rng(seed).random(2 * rounds))

    def bound(node, n):
        if doubling:
            n = 2 ** math.ceil(math.log2(n))
        m = len(rewards[node])
        c = math.sqrt(2 * math.log(n * (n + 1) * m * (m + 1) / beta) / m)
        x = sum(rewards[node]) / m
        if (*node, 0) not in rewards:
            return x + deltas(len(node)) * leaf_delta + c
        return min(max(bound((*node, 0), n), bound((*node, 1), n)), x + deltas(len(node)) + c)

    for n, draw in enumerate(np.random.default_rng([seed, 1]).random(rounds), start=1):
        node = ()
        while (*node, 0) in rewards:
            left, right = bound((*node, 0), n), bound((*node, 1), n)
            half = int(right > left)
            if left == right and ties == "random":
                half, draw = divmod(2 * draw, 1)
            elif left == right:
                half = ties == "last"
            node = (*node, int(half))
        for child in (*node, 0), (*node, 1):
            mean, rewards[child] = f(centre(child)), []
            reward = mean if exact else float(next(coins) < mean)
            for depth in range(len(child) + 1):
                rewards[child[:depth]].append(reward)
    return rewards, [bound(node, rounds + 1) for node in rewards]
