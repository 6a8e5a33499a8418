"""The default p-median algorithm on OR-Library's graphs, against FasterPAM, and at a large size.

FasterPAM is set up in its own favour: its distance matrix is made outside the timer, in single
precision, and a restart that is under way at the end still counts. Our time includes making the
instance from its points. Both run on one thread, one after the other.
"""

import argparse
import tempfile
import time
from pathlib import Path

import kmedoids
import numpy as np
import pandas as pd
from running import SECONDS, seconds_to_reach, show, solve
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import solvers

GRAPHS = [f"pmed{number}.txt" for number in (1, 5, 9, 15, 19, 25, 29, 33, 37, 39)]
POINTS = ["pcb3038.tsp", "rl5934.tsp", "usa13509.tsp", "brd14051.tsp"]
FACILITIES = [10, 50, 200, 1000]


def graphs(seeds: range) -> None:
    rows = {}
    for name in GRAPHS:
        instance = solvers.read(name, "p-median")
        runs = [solvers.solve(instance, seed=seed, seconds=1) for seed in seeds]
        swaps = [solvers.solve(instance, "swap", seed=seed, seconds=1) for seed in seeds]
        rows[name] = {
            "optimal": sum(run.objective == instance.best_known for run in runs),
            "median s": np.median([run.curve_seconds[-1] for run in runs]),
            "slowest s": max(run.curve_seconds[-1] for run in runs),
            "swap: optimal": sum(run.objective == instance.best_known for run in swaps),
            "bound's gap %": -instance.gap_pct(instance.lower_bound),
        }
    show(f"{len(seeds)} runs of 1 s", pd.DataFrame(rows).T)


def fasterpam_restarts(xy: np.ndarray, distances: np.ndarray, count: int) -> tuple[float, int]:
    started, found = time.process_time(), []
    while time.process_time() - started < SECONDS:
        found.append(kmedoids.fasterpam(distances, count, random_state=len(found), n_cpu=1).medoids)
    return min(cdist(xy, xy[sites]).min(axis=1).sum() for sites in found), len(found)


def points(seeds: range) -> None:
    rows = {}
    for name in POINTS:
        xy = solvers.read(name, "p-median", facilities=1).data.xy
        distances = np.empty((len(xy), len(xy)), np.float32)
        for first in range(0, len(xy), 500):
            distances[first : first + 500] = cdist(xy[first : first + 500], xy)
        for count in FACILITIES:
            theirs, restarts = fasterpam_restarts(xy, distances, count)
            started = time.process_time()
            instance = solvers.read(xy, "p-median", facilities=count)
            reading = time.process_time() - started
            ours = [reading + seconds_to_reach(instance, seed, theirs) for seed in seeds]
            rows[instance.name.replace("points", name[:-4])] = {
                "restarts": restarts,
                "ours s": np.median(ours),
                "slowest s": max(ours),
                "times sooner": SECONDS / np.median(ours),
                "peer over the bound %": 100 * (theirs / instance.lower_bound - 1),
            }
    table = pd.DataFrame(rows).T
    show(f"against FasterPAM; ours is the median of {len(seeds)} seeds", table)
    print(table["times sooner"].describe())


def scale(_: range) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, rng = Path(scratch), np.random.default_rng(1)
        xy = solvers.generate("clustered", "weber", customers=110_000, facilities=1).data.xy
        rows = np.column_stack((xy[:100_000], rng.integers(1, 100, 100_000)))
        np.savetxt(folder / "customers.csv", rows, "%.4f", ",", header="x,y,weight", comments="")
        np.savetxt(folder / "sites.csv", xy[100_000:], "%.4f", ",", header="x,y", comments="")
        given = ["customers.csv", "--candidates", "sites.csv", "--seconds", str(SECONDS)]
        for count in (100, 10, 100, 1000):  # the first compiles
            printed, wall, peak = solve(folder, "p-median", *given, "--facilities", str(count))
            print(
                f"p = {count}: {printed['seconds']} CPU s, {wall:.1f} s in all, {peak:.0f} MB; "
                f"objective {printed['objective']}, lower bound {printed['lower bound']}",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scale, graphs, points)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for part in arguments.parts or parts:
            parts[part](range(1, arguments.seeds + 1))
