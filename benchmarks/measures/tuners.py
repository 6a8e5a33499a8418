"""One tuner's search as a run. Its seed is the repeat, and its budget is the solver's runs."""

import math
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from peers import tuners
from threadpoolctl import threadpool_limits

import solvers
from measures.examples import example, held_out_costs
from measures.scenarios import Problem, Scenario, locatune
from solvers.core.registry import find_algorithm

# irace's manual advises the t-test where the aim is the mean of costs that are like times.
IRACE_TESTS = {"cadical": "t-test", "highs": "t-test"}
SECONDS, TRAINING, HELD_OUT, HELD_OUT_SEEDS = 0.02, 20, 20, 5
# The instances' options, and the values that are held fixed.
OWN_SOLVERS = {
    "routing/savings-ants": ({"customers": 80}, {}),
    "planar-lrp/som": ({"customers": 60, "facilities": 2, "fleet": [3, 3]}, {"repair": "on"}),
    "capacitated-weber/sa": ({"customers": 40, "facilities": 6}, {}),
}


def _winner(tuner: str, name: str, problem: Problem, runs: float, repeat: int) -> dict:
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        given = problem, int(runs), repeat, Path(folder)
        if tuner == "irace":
            return tuners.irace(*given, IRACE_TESTS.get(name, "F-test"))
        if tuner == "smac":
            return tuners.smac(*given, failure=2 * problem.cost(problem.defaults, 0, 1))
        return {"locatune": locatune, "wilcoxon": tuners.wilcoxon}[tuner](*given)


def synthetic(instance: str, seed: int, evaluations: int, tuner: str) -> float:
    """The winner's regret."""
    scenario = Scenario(instance, seed)
    return scenario.regret(_winner(tuner, instance, scenario, evaluations, seed))


def outside(instance: str, seed: int, evaluations: int, tuner: str, share: float = 1) -> float:
    """The change in the held-out mean cost from the defaults', in percent."""
    problem = example(instance, seed)
    winner = _winner(tuner, instance, problem, share * evaluations, seed)
    before, after = (held_out_costs(problem, each).mean() for each in (problem.defaults, winner))
    return 100 * (after / before - 1)


@cache
def _own_problem(name: str) -> Problem:
    """The instances after the first `TRAINING` are held out."""
    problem, (options, fixed) = name.partition("/")[0], OWN_SOLVERS[name]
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


def own(instance: str, seed: int, evaluations: int, tuner: str) -> float:
    """The mean change in a held-out instance's cost from the paper's values, in percent."""
    problem, held_out = _own_problem(instance), range(TRAINING, TRAINING + HELD_OUT)
    seeds = [2**31 + HELD_OUT_SEEDS * seed + at for at in range(HELD_OUT_SEEDS)]

    def means(values: dict) -> np.ndarray:
        costs = [[problem.cost(values, at, each) for each in seeds] for at in held_out]
        return np.ma.masked_invalid(costs).mean(axis=1)

    winner = _winner(tuner, instance, problem, evaluations, seed)
    return 100 * (means(winner) / means(problem.defaults) - 1).mean()
