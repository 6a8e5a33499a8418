"""How much sooner the default algorithm reaches what FasterPAM restarts reach in 10 CPU seconds.

The peer is set up in its own favour: its distance matrix is made outside the timer, in single
precision, and each restart is polished by this project's compiled alternation. Both run on one
thread, one after the other, with the same seed.
"""

import argparse
import statistics
import time

import kmedoids
import numpy as np
from running import SECONDS, seconds_to_reach
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import solvers
from solvers.core.budget import Budget
from solvers.weber.descents import Descents
from tuning.study.loading import load_study

MIN_FACILITIES = 50


def fasterpam_restarts(instance: solvers.Instance, seed: int, seconds: float) -> solvers.Search:
    xy = instance.data.xy
    distances = cdist(xy, xy).astype(np.float32)
    search = solvers.Search(Budget(seconds), np.random.default_rng(seed))
    polish = Descents.of(instance.data, search)
    while not search.done:
        count, state = instance.data.facilities, int(search.rng.integers(2**31))
        polish.place(xy[kmedoids.fasterpam(distances, count, random_state=state, n_cpu=1).medoids])
        polish.alt()
        polish.evaluate()
    return search


def main(seed: int) -> None:
    instances = load_study("weber-best-known").instances
    instances = [each for each in instances if each.data.facilities >= MIN_FACILITIES]
    fasterpam_restarts(instances[0], seed, 0.1)
    against_budget, against_last_gain, gaps = [], [], []
    print("instance     restarts  peer gap %  peer's last gain s  ours s  times sooner")
    for instance in instances:
        started = time.process_time()
        peer = fasterpam_restarts(instance, seed, SECONDS)
        assert time.process_time() - started < 1.1 * SECONDS, "the peer used other threads"
        ours = seconds_to_reach(instance, seed, peer.best_objective)
        last_gain = peer.curve[-1][0]
        gaps.append(instance.gap_pct(peer.best_objective))
        against_budget.append(SECONDS / ours)
        against_last_gain.append(last_gain / ours)
        print(
            f"{instance.name:12} {peer.evaluations:8} {gaps[-1]:11.4f} {last_gain:19.2f} "
            f"{ours:7.4f} {SECONDS / ours:13.0f}",
            flush=True,
        )
    print(f"peer's mean gap: {statistics.fmean(gaps):.3f}%")
    print(f"times sooner than {SECONDS:g} s: median {statistics.median(against_budget):.0f}")
    print(f"times sooner than {SECONDS:g} s: least {min(against_budget):.0f}")
    print(
        f"times sooner than the peer's last gain: median {statistics.median(against_last_gain):.0f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    with threadpool_limits(1):
        main(parser.parse_args().seed)
