"""Our tuner against irace and Optuna at equal numbers of runs, on synthetic and real solvers."""

import math
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from running import show
from scipy import stats
from threadpoolctl import threadpool_limits
from tuner_peers import irace, irace_version, wilcoxon
from tuner_scenarios import KINDS, Problem, Scenario, locatune

import solvers
from solvers.core.registry import find_algorithm

TUNERS = {"locatune": locatune, "irace": irace, "wilcoxon": wilcoxon}
RUNS, REPEATS = 1000, 20
REAL_RUNS, REAL_REPEATS, SECONDS = 600, 5, 0.02
TRAINING, HELD_OUT, HELD_OUT_SEEDS = 20, 20, 5
# The instances' options, and the values that are held fixed.
REAL = {
    "routing/savings-ants": ({"customers": 80}, {}),
    "planar-lrp/som": ({"customers": 60, "facilities": 2, "fleet": [3, 3]}, {"repair": "on"}),
    "capacitated-weber/sa": ({"customers": 40, "facilities": 6}, {}),
}


def tuned(tuner: str, problem: Problem, runs: int, repeat: int) -> dict:
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        return TUNERS[tuner](problem, runs, repeat, Path(folder))


def synthetic(job: tuple[str, int, str]) -> tuple[float, float]:
    kind, repeat, tuner = job
    scenario, started = Scenario(kind, repeat), time.monotonic()
    return scenario.regret(tuned(tuner, scenario, RUNS, repeat)), time.monotonic() - started


@cache
def real_problem(name: str) -> Problem:
    """The instances after the first `TRAINING` are held out."""
    problem, (options, fixed) = name.partition("/")[0], REAL[name]
    instances = [
        solvers.generate(("uniform", "clustered")[seed % 2], problem, seed=seed, **options)
        for seed in range(TRAINING + HELD_OUT)
    ]

    def cost(values: dict, instance: int, seed: int) -> float:
        run = {"params": values | fixed, "preset": "paper", "seed": seed, "seconds": SECONDS}
        result = solvers.solve(instances[instance], name, **run)
        return result.objective if result.feasible else math.inf

    declared = find_algorithm(problem, name).parameters.values()
    searched = [each for each in declared if each.name not in fixed]
    # The default of `r` is 0, a code for 1. irace takes no value from outside a range.
    searched = [replace(each, default=1.0) if each.name == "r" else each for each in searched]
    return Problem(searched, TRAINING, cost)


def real(job: tuple[str, int, str]) -> np.ndarray:
    """The held-out costs, by instance and seed."""
    name, repeat, tuner = job
    problem = real_problem(name)
    values = problem.defaults if tuner == "defaults" else tuned(tuner, problem, REAL_RUNS, repeat)
    seeds = 2**31 + HELD_OUT_SEEDS * repeat + np.arange(HELD_OUT_SEEDS)
    print(name, repeat, tuner, values, file=sys.stderr)
    held_out = range(TRAINING, TRAINING + HELD_OUT)
    return np.array([[problem.cost(values, at, int(seed)) for seed in seeds] for at in held_out])


def with_interval(values: pd.Series) -> str:
    return f"{values.mean():.3f} ± {stats.t.ppf(0.975, len(values) - 1) * values.sem():.3f}"


def compare_synthetic(pool: ProcessPoolExecutor) -> None:
    names = ["scenario", "repeat", "tuner"]
    jobs = pd.MultiIndex.from_product([KINDS, range(1, 1 + REPEATS), TUNERS], names=names)
    found = pd.DataFrame(pool.map(synthetic, jobs), jobs, ["regret", "seconds"])
    regrets = found.regret.unstack()
    table = regrets.groupby("scenario").agg(with_interval).loc[list(KINDS)]
    table.loc["all"] = regrets.agg(with_interval)
    show(f"regret after {RUNS} runs, with 95% intervals over {REPEATS} repeats", table)
    for peer in ("irace", "wilcoxon"):
        pairs = regrets.locatune.to_numpy(), regrets[peer].to_numpy()
        ratio = stats.bootstrap(pairs, lambda a, b: a.mean() / b.mean(), paired=True, rng=1)
        low, high = ratio.confidence_interval
        print(
            f"ours over {peer}: {pairs[0].mean() / pairs[1].mean():.2f} ({low:.2f} to {high:.2f})"
        )
    show("the tuner's own seconds", found.seconds.groupby("tuner").mean())


def compare_real(pool: ProcessPoolExecutor) -> None:
    sides, names = ["defaults", "locatune", "irace"], ["solver", "repeat", "tuner"]
    jobs = pd.MultiIndex.from_product([REAL, range(1, 1 + REAL_REPEATS), sides], names=names)
    costs = pd.Series(list(pool.map(real, jobs)), jobs)
    print("failed held-out runs:", sum(np.isinf(each).sum() for each in costs))
    means = costs.map(lambda each: np.ma.masked_invalid(each).mean(axis=1).data).unstack()
    gains = (1 - means[sides[1:]].div(means.defaults, axis=0)).map(lambda each: 100 * each.mean())
    gains["ours less irace's"] = gains.locatune - gains.irace
    show("held-out gain over the paper's values, %", gains.groupby("solver").agg(with_interval))


if __name__ == "__main__":
    print("irace", irace_version())
    with ProcessPoolExecutor(2) as workers:
        for part in sys.argv[1:] or ["synthetic", "real"]:
            {"synthetic": compare_synthetic, "real": compare_real}[part](workers)
