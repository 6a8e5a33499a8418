"""Searches whose values may depend on the instance, against those whose values are fixed."""

import math
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

import solvers
from measures import covering_lp
from measures.scenarios import INSTANCES, InstantExecutor, Problem, Scenario, task_of
from solvers.core.parameters import Parameter
from solvers.core.registry import find_algorithm
from tuning.search.tuner import search
from tuning.study.plan import Configuration

SMALLEST, LARGEST, HELD_OUT = 50, 5000, 40
SOLVER_HELD_OUT, HELD_OUT_SEEDS = 30, 4  # of a real solver
ROWS = (20, 500)  # for HiGHS
CUSTOMERS, CUSTOMERS_FOR_A_FACILITY, SECONDS = (30, 400), 10, 0.01  # for one of ours
Solve = Callable[[dict[str, Any], int, int, int], float]  # of values, a size, a number and a seed
MOVING = 3  # parameters, those that matter most
# How far along its way the optimum is, from the share of the way through the sizes' logarithms.
COURSES = {
    "still": lambda share: 0.5,
    "moving": lambda share: share,
    "bending": lambda share: (10**share - 1) / 9,  # with the root of the size; no rule follows that
}


class Sized(Scenario):
    """The instances after the first `INSTANCES` are held out. Each also has a feature that means
    nothing."""

    def __init__(self, course: str, kind: str, repeat: int) -> None:
        super().__init__(kind, repeat)
        rng, self._course = np.random.default_rng([repeat, 7]), COURSES[course]
        self._shares = np.r_[np.linspace(0, 1, INSTANCES), rng.random(HELD_OUT)]
        self._idle = rng.random(len(self._shares))
        self._ways = np.zeros(len(self._best))
        for at in np.argsort(-self._weights)[:MOVING] if course != "still" else ():
            self._ways[at] = rng.choice([-1, 1]) * rng.uniform(0.4, 0.7)
            room = abs(self._ways[at]) / 2 + 0.05
            self._best[at] = rng.uniform(room, 1 - room)

    def features(self, instance: int) -> dict[str, Any]:
        size = round(SMALLEST * (LARGEST / SMALLEST) ** self._shares[instance])
        return {"size": size, "idle": round(self._idle[instance], 3)}

    def _optimum(self, instance: int | None) -> np.ndarray:
        return self._best + self._ways * (self._course(self._shares[instance]) - 0.5)

    def held_out_regret(self, winner: Configuration) -> float:
        held_out = range(INSTANCES, len(self._shares))
        return np.mean([self.regret(winner.at(self.features(at)).params, at) for at in held_out])

    def best_fixed_regret(self) -> float:
        """The least that any fixed values have on the held-out instances, whole numbers or not."""
        held_out = range(INSTANCES, len(self._shares))

        def regret(units: np.ndarray) -> float:
            return np.mean([self.regret(self.values_at(units), at) for at in held_out])

        return optimize.minimize(regret, self._best, bounds=[(0, 1)] * len(self._best)).fun


def synthetic(instance: str, seed: int, evaluations: int, tuner: str) -> float:
    """The regret on held-out instances. An instance reads like `moving-noisy`."""
    scenario = Sized(*instance.split("-"), seed)
    if tuner == "oracle":
        return scenario.best_fixed_regret()
    with tempfile.TemporaryDirectory() as folder:
        depends_on = ["size", "idle"] if tuner == "rule" else []
        task = task_of(scenario, int(evaluations), seed, Path(folder), depends_on=depends_on)
        return scenario.held_out_regret(search(task, InstantExecutor(scenario)).winner)


class _Solver(Problem):
    """On instances of many sizes. Those after the first `INSTANCES` are held out."""

    def __init__(self, parameters: list[Parameter], sizes: tuple[int, int], solve: Solve) -> None:
        spread = [np.geomspace(*sizes, count) for count in (INSTANCES, SOLVER_HELD_OUT)]
        self._sizes, self._solve = list(map(round, np.concatenate(spread))), solve
        super().__init__(parameters, INSTANCES, self._run)

    def features(self, instance: int) -> dict[str, Any]:
        return {"size": self._sizes[instance]}

    def _run(self, values: dict[str, Any], instance: int, seed: int) -> float:
        return self._solve(values, self._sizes[instance], instance, seed)

    def held_out_costs(self, sides: list[Configuration], repeat: int) -> np.ndarray:
        """By side and instance. The sides take turns, since the machine's speed varies."""
        seeds = [2**31 + HELD_OUT_SEEDS * repeat + at for at in range(HELD_OUT_SEEDS)]
        costs = [
            [
                [self._run(side.at(self.features(at)).params, at, seed) for side in sides]
                for seed in seeds
            ]
            for at in range(INSTANCES, len(self._sizes))
        ]
        return np.mean(costs, axis=1).T


def _highs() -> _Solver:
    generate = cache(covering_lp.generate)

    def solve(values: dict[str, Any], size: int, number: int, seed: int) -> float:
        return covering_lp.seconds(generate(size, number), values, seed)

    return _Solver(covering_lp.OPTIONS, ROWS, solve)


def _ours(name: str) -> _Solver:
    problem = name.partition("/")[0]

    @cache
    def generate(size: int, number: int) -> Any:
        shape = {"customers": size, "facilities": size // CUSTOMERS_FOR_A_FACILITY}
        return solvers.generate(("uniform", "clustered")[number % 2], problem, seed=number, **shape)

    def solve(values: dict[str, Any], size: int, number: int, seed: int) -> float:
        run = {"params": values, "preset": "paper", "seed": seed, "seconds": SECONDS}
        result = solvers.solve(generate(size, number), name, **run)
        return result.objective if result.feasible else math.inf

    return _Solver(list(find_algorithm(problem, name).parameters.values()), CUSTOMERS, solve)


def real(instance: str, seed: int, evaluations: int, tuner: str) -> float:
    """The mean change in a held-out instance's cost from the defaults', in percent."""
    problem = _highs() if instance == "highs" else _ours(instance)
    with tempfile.TemporaryDirectory() as folder:
        depends_on = ["size"] if tuner == "rule" else []
        task = task_of(problem, int(evaluations), seed, Path(folder), depends_on=depends_on)
        winner = search(task, InstantExecutor(problem)).winner
    after, before = problem.held_out_costs([winner, task.tuning.defaults], seed)
    return 100 * (after / before - 1).mean()
