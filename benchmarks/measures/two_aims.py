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
from measures.figures import Figures, keeps_figures
from measures.scenarios import InstantExecutor, Problem, Scenario, task_of
from solvers.core.registry import find_algorithm
from tuning.results.run_index import Outcome
from tuning.search.tuner import search
from tuning.study.aims import FINAL, Aim, Measure, Time
from tuning.study.plan import Run

CUSTOMERS, TRAINING, HELD_OUT = 60, 20, 10
RANGES = {"ants": {"high": 12}, "iterations": {"low": 2, "high": 60, "default": 30}}
# The box for a real solver: percent above what `reweave` finds, and on a log scale the CPU time
# as a share of the defaults'.
WORST_GAP, LEAST_TIME, MOST_TIME, HELD_OUT_RUNS = 10.0, 0.1, 2.0, 40
PEERS = ("nsgaii", "tpe", "parego")


class TwoAims(NamedTuple):
    problem: Problem  # its cost has two parts, which are alike in scale on all instances
    second: Aim
    held_out: Callable[[list[dict[str, Any]]], np.ndarray]  # their points, scaled to the box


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
    return TwoAims(
        problem, Measure("second"), lambda front: np.array(list(map(regrets, front))) / box
    )


@cache
def _solver(name: str) -> TwoAims:
    """Its cost against its CPU time. It has no budget, and ends after its iterations."""
    kind = name.partition("/")[0]
    instances = [
        solvers.generate(("uniform", "clustered")[seed % 2], kind, seed=seed, customers=CUSTOMERS)
        for seed in range(TRAINING + HELD_OUT)
    ]
    best = [solvers.solve(each, seconds=0.05).objective for each in instances]

    def cost(values: dict[str, Any], instance: int, seed: int) -> Any:
        result = solvers.solve(instances[instance], name, params=values, preset="paper", seed=seed)
        return result.objective / best[instance], result.seconds

    def held_out(front: list[dict[str, Any]]) -> np.ndarray:
        """All take turns, since the machine's speed varies by more than the fronts do."""
        sides, rng = [problem.defaults, *front], np.random.default_rng(0)
        sums = np.zeros((len(sides), 2))
        for run in range(HELD_OUT_RUNS):
            for side in rng.permutation(len(sides)):
                sums[side] += cost(sides[side], TRAINING + run % HELD_OUT, 2**31 + run)
        gaps, times = 100 * (sums[1:, 0] / HELD_OUT_RUNS - 1), sums[1:, 1] / sums[0, 1]
        slowness = np.log(times / LEAST_TIME) / math.log(MOST_TIME / LEAST_TIME)
        return np.column_stack((gaps / WORST_GAP, slowness))

    declared = find_algorithm(kind, name).parameters.values()
    searched = [replace(each, **RANGES.get(each.name, {})) for each in declared]
    problem = Problem(searched, TRAINING, cost)
    return TwoAims(problem, Time(), held_out)


class _Executor(InstantExecutor):
    def _outcome(self, run: Run) -> Outcome:
        first, second = self._problem.cost(run.configuration.params, run.instance.data, run.seed)
        return Outcome("ok", first, 0.0, None, further=(second,))


def _front(tuner: str, aims: TwoAims, runs: int, seed: int) -> list[dict[str, Any]]:
    def cost(values: dict[str, Any], instance: int, seed: int) -> Any:
        first, second = aims.problem.cost(values, instance, seed)
        return first, math.log(second) if aims.second.is_time else second

    problem = replace(aims.problem, cost=cost)  # for the peers, on the scale of their judge
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        if tuner == "locatune":
            task = task_of(aims.problem, runs, seed, Path(folder), aims=[FINAL, aims.second])
            return [each.params for each in search(task, _Executor(aims.problem)).finalists]
        if tuner == "parego":
            return tuners.parego(problem, runs, seed, Path(folder))
        return tuners.optuna_front(problem, runs, seed, tuner)


def _missed(points: np.ndarray) -> float:
    """The percent of the box that they do not dominate."""
    points = points.clip(0, 1)
    across, up = points[np.argsort(points[:, 0])].T
    return float(100 - 100 * np.diff([*across, 1.0]) @ (1 - np.minimum.accumulate(up)))


def synthetic(instance: str, seed: int, evaluations: int, tuner: str, share: float = 1) -> float:
    aims = _landscapes(instance, seed)
    return _missed(aims.held_out(_front(tuner, aims, int(share * evaluations), seed)))


@keeps_figures
def own(instance: str, seed: int, evaluations: int) -> Figures:
    """An instance is an algorithm's full name. The tuners' fronts are timed together."""
    aims, runs = _solver(instance), int(evaluations)
    fronts = {"locatune-half": _front("locatune", aims, runs // 2, seed)}
    fronts |= {name: _front(name, aims, runs, seed) for name in PEERS}
    points = aims.held_out([values for front in fronts.values() for values in front])
    ends = np.cumsum([len(front) for front in fronts.values()])[:-1]
    return dict(zip(fronts, map(_missed, np.split(points, ends)), strict=True))
