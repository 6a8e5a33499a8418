"""Synthetic tuning scenarios with a known optimum, and an executor that answers at once.

A run costs scale·(1 + gap/100). The gap, in percent, is a landscape that is zero at its optimum,
plus a term in which the instances differ and that averages to zero over them, plus noise. So a
configuration's regret is the landscape's value there. Each repeat draws another landscape.
"""

import math
import statistics
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.budget import Budget
from solvers.core.instance import Instance
from solvers.core.parameters import Choice, Integer, Parameter, Real
from solvers.core.registry import Tunable
from tuning.results.run_index import Outcome
from tuning.search.interface import Task
from tuning.search.tuner import search
from tuning.study.plan import Configuration, Run, Tuning
from tuning.study.rules import declared_rules
from tuning.study.timing import CAPPED, Timing

KINDS = ("quiet", "noisy", "unlike", "rugged", "ridged", "conditional", "failing")
INSTANCES = 20
MOVES = ("swap", "shift", "flip")
NUMBERS = [
    *(Real(f"x{index}", 0.5, 0.0, 1.0) for index in range(4)),
    Real("rate", 0.03, 0.001, 1.0, log=True),
    Integer("size", 20, 2, 200, log=True),
    Integer("depth", 15, 1, 30),
]
CHILDREN = [
    Real(f"{move}{index}", 0.5, 0.0, 1.0, when={"move": (move,)})
    for move in MOVES
    for index in range(2)
]


@dataclass
class Problem:
    """What every tuner is given."""

    parameters: list[Parameter]
    instances: int
    cost: Callable[[dict[str, Any], int, int], float]  # of values, an instance and a seed

    def features(self, instance: int) -> dict[str, Any]:
        return {}

    @property
    def defaults(self) -> dict[str, Any]:
        return {parameter.name: parameter.default for parameter in self.parameters}


def _unit(parameter: Real, value: float) -> float:
    scale = math.log if parameter.log else float
    return (scale(value) - scale(parameter.low)) / (scale(parameter.high) - scale(parameter.low))


class Scenario(Problem):
    def __init__(self, kind: str, repeat: int) -> None:
        self.kind, rng = kind, np.random.default_rng([KINDS.index(kind), repeat])
        self._numbers = NUMBERS + CHILDREN if kind == "conditional" else NUMBERS
        super().__init__([Choice("move", MOVES[0], MOVES), *self._numbers], INSTANCES, self._run)
        count = len(self._numbers)
        self._best = rng.uniform(0.1, 0.9, count)
        for at, each in enumerate(self._numbers):  # an integer's optimum must be a whole number
            if isinstance(each, Integer):
                units = np.array([_unit(each, value) for value in range(each.low, each.high + 1)])
                self._best[at] = units[np.abs(units - self._best[at]).argmin()]
        # A few parameters matter much, and each is worse on one side than on the other.
        self._weights = rng.permutation(np.geomspace(20.0, 0.5, len(NUMBERS)))
        self._weights = np.r_[self._weights, np.full(count - len(NUMBERS), 8.0)]
        self._leans = rng.uniform(-0.6, 0.6, count)
        self._turn = np.linalg.qr(rng.standard_normal((count, count)))[0]
        self._move_gaps = dict(zip(MOVES, rng.permutation([0.0, 0.4, 1.2]), strict=True))
        tilts = rng.standard_normal((INSTANCES, count)) * np.sqrt(self._weights)
        self._tilts = (tilts - tilts.mean(axis=0)) * (0.8 if kind == "unlike" else 0.15)
        self.scales = 10 ** rng.uniform(1, 6, INSTANCES)
        self._noise = {"quiet": 0.1, "noisy": 1.5}.get(kind, 0.5)

    def values_at(self, units: np.ndarray) -> dict[str, Any]:
        """With the best move. Integers are not rounded."""
        values = {"move": min(self._move_gaps, key=self._move_gaps.get)}
        for each, unit in zip(self._numbers, units, strict=True):
            on_log_scale = each.log and each.low * (each.high / each.low) ** unit
            values[each.name] = on_log_scale or each.low + unit * (each.high - each.low)
        return values

    @property
    def best_values(self) -> dict[str, Any]:
        return self.values_at(self._best)

    def _optimum(self, instance: int | None) -> np.ndarray:
        return self._best

    def _offsets(self, values: dict[str, Any], instance: int | None = None) -> np.ndarray:
        return np.array(
            [
                _unit(each, values[each.name]) - best
                if values["move"] in each.when.get("move", MOVES)
                else 0.0
                for each, best in zip(self._numbers, self._optimum(instance), strict=True)
            ]
        )

    def _breaks(self, offsets: np.ndarray) -> bool:
        """Beyond two cliffs near the optimum."""
        return self.kind == "failing" and (offsets[0] > 0.12 or offsets[1] + offsets[2] < -0.25)

    def regret(self, values: dict[str, Any], instance: int | None = None) -> float:
        offsets = self._offsets(values, instance)
        along = self._turn @ offsets if self.kind == "ridged" else offsets
        gap = self._weights @ (along**2 * (1 + self._leans * np.sign(along)))
        if self.kind == "rugged":  # five valleys along each parameter
            gap += 0.02 * self._weights @ (1 - np.cos(10 * math.pi * offsets))
        return gap + self._move_gaps[values["move"]] + 10.0 * self._breaks(offsets)

    def _run(self, values: dict[str, Any], instance: int, seed: int) -> float:
        offsets, regret = self._offsets(values, instance), self.regret(values, instance)
        own = np.random.default_rng(
            [instance, seed, zlib.crc32(offsets.round(9).tobytes()), MOVES.index(values["move"])]
        )
        if self._breaks(offsets) or (self.kind == "failing" and own.random() < 0.02):
            return math.inf
        # Noise is skewed, grows with the gap, and is partly the seed's whatever the configuration.
        noise = (own.gamma(4.0) - 4.0) / 2.0 * math.sqrt(1 + regret / 2)
        noise += np.random.default_rng([instance, seed]).standard_normal()
        gap = 5.0 + regret + self._tilts[instance] @ offsets + self._noise * noise
        return self.scales[instance] * (1 + gap / 100)


class InstantExecutor:
    """Where time is the aim, a cost is taken for seconds."""

    workers = 1

    def __init__(self, problem: Problem, timing: Timing | None = None) -> None:
        self._problem, self._timing = problem, timing
        self.outcomes, self.runs = dict[str, Outcome](), list[Run]()

    def _outcome(self, run: Run) -> Outcome:
        cost = self._problem.cost(run.configuration.params, run.instance.data, run.seed)
        if not (timing := self._timing):
            return Outcome("ok" if cost < math.inf else "failed", cost, 0.0, None)
        if run.bound and cost >= run.bound:
            return Outcome(CAPPED, run.bound, run.bound, None)
        cost = cost if cost < timing.cutoff else timing.unsolved
        return Outcome("ok", cost, min(cost, timing.cutoff), None)

    def submit(self, runs: Iterable[Run]) -> None:
        for run in runs:
            self.outcomes[run.key] = self._outcome(run)
            self.runs.append(run)

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        """All have ended."""

    def meanwhile(self, work: Callable[[], Any]) -> Any:
        return work()


def task_of(problem: Problem, runs: int, seed: int, folder: Path, **settings: Any) -> Task:
    space = {parameter.name: parameter for parameter in problem.parameters}
    defaults = Configuration(Tunable("solver", space, ""), problem.defaults, "solver")
    middle = {
        name: statistics.median_low(problem.features(at)[name] for at in range(problem.instances))
        for name in problem.features(0)
    }
    tuning = Tuning(
        defaults, space, runs, seed, [], 0, declared_rules(space), middle=middle, **settings
    )
    instances = [
        Instance("", str(at), {}, "", None, at, features=problem.features(at))
        for at in range(problem.instances)
    ]
    return Task("benchmark", tuning, instances, Budget(seconds=1), folder / "optuna.log")


def locatune(
    problem: Problem,
    runs: int,
    seed: int,
    folder: Path,
    executor: InstantExecutor | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """The product's search, with the executor in the place of Ray."""
    task = task_of(problem, runs, seed, folder, **settings)
    return search(task, executor or InstantExecutor(problem, settings.get("timing"))).winner.params
