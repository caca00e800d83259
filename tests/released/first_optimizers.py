"""Run with the first release on the path, this wrote `optimizers.pickle`. That never changes.

For each interval it holds a search that awaits a reward, and the points that came next.
"""

import pickle

from first_release import HERE, bumpy

import bats_core as bats

if __name__ == "__main__":
    found = {}
    for interval in "paper", "hoeffding", "kl":
        policy = bats.BAST(bats.exponential(1), interval=interval, width=0.3)
        optimizer = bats.maximize(bumpy, [(0, 1)], 41, policy=policy, seed=4).optimizer
        optimizer.ask()
        found[interval] = pickle.dumps(optimizer, 4), optimizer.run(bumpy, 300).optimizer.points
    (HERE / "optimizers.pickle").write_bytes(pickle.dumps(found, 4))
