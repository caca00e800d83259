"""Algorithm 1 written straight from the paper: no arrays, no cached bounds, no shared code.

A node is the tuple of actions that leads to it. Every B is recomputed, recursively, from the
list of all rewards. Only the use of random numbers follows the library: each round draws one
uniform for its ties and one for its reward.
"""

import math
import statistics
from collections import defaultdict
from types import SimpleNamespace

import numpy as np


def kl(p, q):
    terms = [(p, q), (1 - p, 1 - q)]
    return sum(a * math.log(a / b) if b else math.inf for a, b in terms if a)


def kl_upper(x, radius):
    low, high = x, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if kl(x, middle) <= radius else (low, middle)
    return low


class Naive:
    def __init__(self, means, policy, *, exact=False, arity=2, minimax=False, **settings):
        self.means, self.policy, self.exact = list(means), policy, exact
        self.arity, self.minimax, self.settings = arity, minimax, settings
        self.D = round(math.log(len(means), arity))
        self.N = sum(arity**d for d in range(self.D + 1))
        self.rewards = defaultdict(list)

    def children(self, node):
        return [(*node, action) for action in range(self.arity)]

    def nodes(self):
        found = [()]
        for node in found:
            found += self.children(node) if len(node) < self.D else []
        return found

    def index(self, leaf):
        return sum(action * self.arity**k for k, action in enumerate(reversed(leaf)))

    def minimizes(self, node):
        return self.minimax and len(node) % 2 == 1

    def value(self, node):
        if len(node) == self.D:
            return self.means[self.index(node)]
        return (min if self.minimizes(node) else max)(map(self.value, self.children(node)))

    def mean(self, node):
        total = 0.0
        for reward in self.rewards[node]:
            total += reward
        return total / len(self.rewards[node])

    def upper(self, x, n, events, delta=0.0):
        interval = self.settings.get("interval", "paper")
        tails = 2 if self.minimax and interval != "paper" else 1
        log = math.log(tails * events * n * (n + 1) / self.settings["beta"])
        if interval == "kl":
            return kl_upper(x, log / n) + delta
        return x + delta + math.sqrt(2 * log / n if interval == "paper" else log / (2 * n))

    def bound(self, node, minimizer=False):
        """An upper bound on the value or, for the minimizer, on 1 - value."""
        n, d = len(self.rewards[node]), len(node)
        x = 0 if n == 0 else 1 - self.mean(node) if minimizer else self.mean(node)
        p, c = len(self.rewards[node[:-1]]), self.settings.get("c")
        if self.policy == "puct":
            if base := self.settings.get("base"):
                c += math.log((p + base + 1) / base)
            return x + c / self.arity * math.sqrt(p) / (1 + n)
        if n == 0:
            return math.inf
        if callable(self.policy):
            pick = max if self.minimizes(node) == minimizer else min
            below = [self.bound(child, minimizer) for child in self.children(node) if d < self.D]
            seen = {"depth": d, "height": self.D - d, "children": pick(below, default=math.inf)}
            rewards = [1 - reward if minimizer else reward for reward in self.rewards[node]]
            seen |= {"variance": statistics.pvariance(rewards), "prior": 1 / self.arity}
            return self.policy(SimpleNamespace(mean=x, visits=n, parent_visits=p, **seen))
        if self.policy == "uct":
            return x + (c or math.sqrt(2)) * math.sqrt(math.log(p) / n)
        if self.policy == "sqrt":
            return x + (c or 1) * math.sqrt(math.sqrt(p) / n)
        if self.policy == "modified":
            k = k_prime = 0
            for _ in range(self.D - d):  # the proof's recurrences, not the closed forms
                k = (1 + math.sqrt(self.arity)) * (1 + k)
                k_prime = (self.arity + 1) * k_prime + self.arity - 1
            beta_n = self.settings["beta"] / (2 * self.N * n * (n + 1))
            bonus = (k + 1) * math.sqrt(2 * math.log(1 / beta_n) / n) + k_prime / n
            return x + self.settings.get("width", 1) * bonus
        if d == self.D:
            return self.upper(x, n, len(self.means) if self.policy == "flat" else self.N)
        pick = max if self.minimizes(node) == minimizer else min
        below = pick(self.bound(child, minimizer) for child in self.children(node))
        if self.policy == "flat":
            return below
        return min(below, self.upper(x, n, self.N, self.settings["deltas"][d]))

    def play(self, rounds, seed, ties):
        """Yield each round's leaf and reward."""
        for tie, coin in np.random.default_rng(seed).random((rounds, 2)).tolist():
            node = ()
            while len(node) < self.D:
                bounds = {c: self.bound(c, self.minimizes(node)) for c in self.children(node)}
                best = [c for c in bounds if bounds[c] == max(bounds.values())]
                if ties == "random":
                    position, tie = divmod(tie * len(best), 1)
                    node = best[int(position)]
                else:
                    node = best[0 if ties == "first" else -1]
            mean = self.value(node)
            reward = mean if self.exact else float(coin < mean)
            for d in range(self.D + 1):
                self.rewards[node[:d]].append(reward)
            yield self.index(node), reward
