"""Two threads beside one thread with 1.7 times their seconds. One run is made at a time on two
cores: the team's, or two of the single thread's."""

import time
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from router_sets import SETS, Case
from running import show

import solvers

SPEED_UP = 1.7
# Seconds of the team, and seeds.
PROTOCOLS = {"x-test": (2, 4), "xxl": (10, 2), "schneider": (4, 2), "Yumuşak": (0.5, 2)}


def timed(case: Case, seed: int, seconds: float, threads: int) -> tuple[float, float]:
    instance = case.read()
    solvers.solve(instance, evaluations=1)
    started = time.monotonic()
    result = solvers.solve(instance, seed=seed, seconds=seconds, threads=threads)
    assert result.feasible, result.violations
    return result.gap_pct, time.monotonic() - started


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for title, (seconds, count) in PROTOCOLS.items():
            rows = []
            for case in SETS[title]:
                seeds = range(1, 1 + count)
                teams = [timed(case, seed, seconds, 2) for seed in seeds]
                # The team's waiting counts against it.
                alone = [
                    pool.submit(timed, case, seed, SPEED_UP * wall, 1)
                    for seed, (_, wall) in zip(seeds, teams, strict=True)
                ]
                rows += [(*two, *one.result()) for two, one in zip(teams, alone, strict=True)]
            runs = pd.DataFrame(rows, columns=["two, gap", "two, wall", "one, gap", "one, wall"])
            runs["difference"] = runs["two, gap"] - runs["one, gap"]
            show(f"{title}, {seconds} s", runs.agg(["mean", "sem"]))
