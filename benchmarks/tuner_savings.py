"""What capping and a warm start save. Each is given half the budget of a search without it.

As in tuner_solvers.py, no cost depends on the machine: the solver's count stands in for its time.
"""

import json
import math
import sys
import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from running import show
from tuner_examples import EXAMPLES, HELD_OUT, TRAINING, example, held_out_costs
from tuner_regret import with_interval
from tuner_scenarios import InstantExecutor, Problem, Scenario, locatune
from tuner_solvers import REPEATS

from tuning.results.folder import StudyFolder
from tuning.study.timing import PENALTY, Timing

RUNS = 500  # the whole budget; as a time, that of so many runs of the defaults
CUTOFF = 10  # times the defaults' mean
SMALLER = {"cadical": "110", "highs": "12 3", "pyvrp": "35"}
EARLIER_REPEATS = 50  # more, so that the earlier study has other instances


def wide_times(repeat: int) -> Problem:
    """A synthetic solver whose configurations' times differ a hundredfold, and whose seeds' times
    by a factor of two."""
    landscape = Scenario("quiet", repeat)
    sizes = np.exp(0.5 * np.random.default_rng(repeat).standard_normal(TRAINING + HELD_OUT))

    def seconds(values: dict, instance: int, seed: int) -> float:
        luck = np.random.default_rng([instance, seed, zlib.crc32(repr(values).encode())])
        return sizes[instance] * math.exp(landscape.regret(values) / 2 + luck.normal(0, 0.35))

    return Problem(landscape.parameters, TRAINING, seconds)


def gains(problem: Problem, winners: dict[str, dict]) -> dict[str, float]:
    usual = held_out_costs(problem, problem.defaults).mean()
    costs = {side: held_out_costs(problem, values).mean() for side, values in winners.items()}
    return {side: 100 * (1 - cost / usual) for side, cost in costs.items()}


def capping(job: tuple[str, int]) -> dict[str, float]:
    (solver, repeat), winners = job, {}
    problem = wide_times(repeat) if solver == "synthetic" else example(solver, repeat)
    usual = np.mean([problem.cost(problem.defaults, at, 1) for at in range(TRAINING)])
    for side, share in [("whole", 1), ("half", 0.5), ("half, capped", 0.5)]:
        timing = Timing(CUTOFF * usual, PENALTY, "capped" in side)
        settings = {"timing": timing, "total_seconds": share * RUNS * usual}
        with tempfile.TemporaryDirectory() as folder:
            winners[side] = locatune(problem, 10**6, repeat, Path(folder), **settings)
    return gains(problem, winners)


def earlier_study(problem: Problem, seed: int, path: Path) -> Path:
    folder, executor = StudyFolder.open_or_create(path, "earlier"), InstantExecutor(problem)
    folder.runs.mkdir(exist_ok=True)
    locatune(problem, RUNS, seed, path, executor)
    for run in executor.runs:
        row = {"key": run.key, "instance": f"earlier {run.instance.name}", "seed": run.seed}
        row |= {"algorithm": "solver", "params": json.dumps(run.configuration.params)}
        folder.store.add(row | {"phase": run.phase} | executor.outcomes[run.key]._asdict())
    folder.store.flush()
    return path


def warm(job: tuple[str, int]) -> dict[str, float]:
    (solver, repeat), winners = job, {}
    problem, related = example(*job), example(solver, EARLIER_REPEATS + repeat, SMALLER[solver])
    with tempfile.TemporaryDirectory() as scratch:
        earlier = [earlier_study(related, EARLIER_REPEATS + repeat, Path(scratch, "earlier"))]
        for side, runs in [("whole", RUNS), ("half", RUNS // 2), ("half, warm", RUNS // 2)]:
            (folder := Path(scratch, side)).mkdir()
            winners[side] = locatune(
                problem, runs, repeat, folder, earlier=earlier * ("warm" in side)
            )
    return gains(problem, winners)


if __name__ == "__main__":
    parts = {"capping": (capping, ("synthetic", "cadical", "highs")), "warm": (warm, EXAMPLES)}
    for part in sys.argv[1:] or parts:
        measure, names = parts[part]
        jobs = pd.MultiIndex.from_product([names, REPEATS], names=["solver", "repeat"])
        with ProcessPoolExecutor(2) as pool:
            found = pd.DataFrame(pool.map(measure, jobs), jobs)
        found["its lead over the whole"] = found.iloc[:, -1] - found.whole
        show(
            f"{part}: held-out gain over the defaults, %",
            found.groupby("solver").agg(with_interval),
        )
