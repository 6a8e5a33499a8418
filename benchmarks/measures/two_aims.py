"""Fronts in two aims, judged by their hypervolume on held-out instances.

It is a share of the box between an ideal and a reference point, neither of which a tuner knows.
"""

import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from peers import tuners
from threadpoolctl import threadpool_limits

import solvers
from measures.scenarios import InstantExecutor, Problem, Scenario, task_of
from solvers.core.registry import find_algorithm
from tuning.results.run_index import Outcome
from tuning.search.tuner import search
from tuning.study.aims import FINAL, Aim, Measure, Time
from tuning.study.plan import Run

SOLVER, CUSTOMERS, TRAINING, HELD_OUT = "routing/savings-ants", 60, 20, 10
RANGES = {"ants": {"high": 12}, "iterations": {"low": 2, "high": 60, "default": 30}}
# The box for that solver: percent above what `reweave` finds, and CPU seconds on a log scale.
WORST_GAP, LEAST_SECONDS, MOST_SECONDS = 10.0, 0.001, 0.02


class TwoAims(NamedTuple):
    problem: Problem  # its cost has two parts, which are alike in scale on all instances
    second: Aim
    held_out: Callable[[dict[str, Any]], np.ndarray]  # a point, scaled to the box


def _landscapes(kind: str, repeat: int) -> TwoAims:
    """Two landscapes on the same parameters. The box ends at each one's regret at the other's
    optimum."""
    both = [Scenario(kind, repeat), Scenario(kind, 1000 + repeat)]
    for each in both:
        each.scales[:] = 1.0

    def regrets(values: dict[str, Any]) -> np.ndarray:
        return np.array([each.regret(values) for each in both])

    def cost(values: dict[str, Any], instance: int, seed: int) -> Any:
        return both[0].cost(values, instance, seed), both[1].cost(values, instance, seed + 1)

    box = np.max([regrets(each.best_values) for each in both], axis=0)
    problem = Problem(both[0].parameters, both[0].instances, cost)
    return TwoAims(problem, Measure("second"), lambda values: regrets(values) / box)


@cache
def _solver() -> TwoAims:
    """Its cost against its CPU time. It has no budget, and ends after its iterations."""
    name = SOLVER.partition("/")[0]
    instances = [
        solvers.generate(("uniform", "clustered")[seed % 2], name, seed=seed, customers=CUSTOMERS)
        for seed in range(TRAINING + HELD_OUT)
    ]
    best = [solvers.solve(each, seconds=0.05).objective for each in instances]

    def cost(values: dict[str, Any], instance: int, seed: int) -> Any:
        result = solvers.solve(
            instances[instance], SOLVER, params=values, preset="paper", seed=seed
        )
        return result.objective / best[instance], result.seconds

    def held_out(values: dict[str, Any]) -> np.ndarray:
        runs = [cost(values, TRAINING + at % HELD_OUT, 2**31 + at) for at in range(2 * HELD_OUT)]
        ratio, seconds = np.mean(runs, axis=0)
        slowness = math.log(seconds / LEAST_SECONDS) / math.log(MOST_SECONDS / LEAST_SECONDS)
        return np.array([100 * (ratio - 1) / WORST_GAP, slowness])

    declared = find_algorithm(name, SOLVER).parameters.values()
    searched = [replace(each, **RANGES.get(each.name, {})) for each in declared]
    return TwoAims(Problem(searched, TRAINING, cost), Time(), held_out)


class _Executor(InstantExecutor):
    def _outcome(self, run: Run) -> Outcome:
        first, second = self._problem.cost(run.configuration.params, run.instance.data, run.seed)
        return Outcome("ok", first, 0.0, None, further=(second,))


def _front(tuner: str, aims: TwoAims, runs: int, seed: int, folder: Path) -> list[dict[str, Any]]:
    if tuner == "locatune":
        task = task_of(aims.problem, runs, seed, folder, aims=[FINAL, aims.second])
        return [each.params for each in search(task, _Executor(aims.problem)).finalists]

    def cost(values: dict[str, Any], instance: int, seed: int) -> Any:
        first, second = aims.problem.cost(values, instance, seed)
        return first, math.log(second) if aims.second.is_time else second

    problem = replace(aims.problem, cost=cost)  # on the scale on which they are judged
    if tuner == "parego":
        return tuners.parego(problem, runs, seed, folder)
    return tuners.optuna_front(problem, runs, seed, tuner)


def _hypervolume(points: np.ndarray) -> float:
    points = points.clip(0, 1)
    across, up = points[np.argsort(points[:, 0])].T
    return float(np.diff([*across, 1.0]) @ (1 - np.minimum.accumulate(up)))


def missed(instance: str, seed: int, evaluations: int, tuner: str, share: float = 1) -> float:
    """The percent of the box that the tuner's front does not dominate."""
    aims = _solver() if instance == SOLVER else _landscapes(instance, seed)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        front = _front(tuner, aims, int(share * evaluations), seed, Path(folder))
    return 100 * (1 - _hypervolume(np.array(list(map(aims.held_out, front)))))
