"""Budgets, and the object through which an algorithm spends one and reports its progress."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from solvers.core.errors import InputError, at
from solvers.core.parameters import as_count, as_number
from solvers.core.thread_team import ALONE

MIN_IMPROVEMENT = 1e-11  # a smaller relative fall is the same solution, summed in another order


def as_seconds(value: object) -> float:
    if (seconds := as_number(value, whole=False)) <= 0:
        raise InputError(f"must be above 0, got {seconds:g}")
    return seconds


@dataclass(frozen=True)
class Budget:
    """Whichever limit comes first ends a run. With neither, the algorithm's own rule does."""

    seconds: float | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None:
            with at("seconds"):
                object.__setattr__(self, "seconds", as_seconds(self.seconds))
        if self.evaluations is not None:
            object.__setattr__(self, "evaluations", as_count("evaluations", self.evaluations))

    @property
    def is_limited(self) -> bool:
        return self.seconds is not None or self.evaluations is not None


def when_compiling(begin: Callable[[], None], end: Callable[[], None]) -> None:
    """Have these called around each stay in numba's compiler or cache loader. Stays can nest."""
    from numba.core import event  # a worker that runs a user's program starts sooner without it

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            begin()

        def on_end(self, _: event.Event) -> None:
            end()

    event.register("numba:compiler_lock", Listener())


class _CompilerTime(threading.local):
    """Each thread's time in the compiler, which no budget pays for."""

    depth = 0
    entered_at = 0.0
    seconds = 0.0

    def begin(self) -> None:
        if self.depth == 0:
            self.entered_at = time.thread_time()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.thread_time() - self.entered_at


@cache
def _compiler_time() -> _CompilerTime:
    counted = _CompilerTime()
    when_compiling(counted.begin, counted.end)
    return counted


def compiler_seconds() -> float:
    """Since the first call."""
    return _compiler_time().seconds


def _cpu_seconds() -> float:
    compiling = compiler_seconds()  # first, since that may import numba
    return time.thread_time() - compiling


class Search:
    """One run as its algorithm sees it: random numbers, the budget, and the best so far.

    A search with an `outer` one is a step of it, and ends when the outer's time does.
    """

    def __init__(
        self,
        budget: Budget,
        rng: np.random.Generator,
        outer: "Search | None" = None,
        *,
        maximise: bool = False,
    ) -> None:
        self._sign = -1.0 if maximise else 1.0  # times an objective, it gives a cost
        self.budget = budget
        self.rng = rng
        self.team = ALONE
        self.evaluations = 0
        self.best_objective = self._sign * math.inf
        self.best_solution: Any = None
        self.best_excess = math.inf  # 0 once a feasible solution was offered
        self.best_fallback: str | None = None
        self.best_unaided = self.best_objective  # of the feasible solutions that needed no fallback
        self.last_solution: Any = None
        self.curve: list[tuple[float, float]] = []
        self.curve_evaluations: list[int] = []
        self._stopped = False
        self._outer = outer
        self._started_at = _cpu_seconds()

    @property
    def seconds(self) -> float:
        """CPU time of this run."""
        return _cpu_seconds() - self._started_at

    @property
    def out_of_time(self) -> bool:
        """Whether even a step that is under way must be cut short."""
        if self._outer and self._outer.out_of_time:
            return True
        limit = self.budget.seconds
        return self._stopped or (limit is not None and self.seconds >= limit)

    @property
    def evaluations_left(self) -> int:
        return (self.budget.evaluations or 2**62) - self.evaluations

    @property
    def share_left(self) -> float:
        """Of the budget, and 1 without one."""
        seconds, evaluations = self.budget.seconds, self.budget.evaluations
        by_time = self.seconds / seconds if seconds else 0.0
        return max(0.0, 1.0 - max(by_time, self.evaluations / evaluations if evaluations else 0.0))

    @property
    def done(self) -> bool:
        """Whether to return. Never true before a first solution has been offered."""
        return self.best_excess < math.inf and (self.evaluations_left <= 0 or self.out_of_time)

    def rounds(self, count: int) -> Iterator[int]:
        """Like `range(count)`, but ends as soon as the search is done."""
        return itertools.takewhile(lambda _: not self.done, range(count))

    def offer(
        self,
        objective: float,
        solution: Any,
        *,
        evaluations: int = 1,
        excess: float = 0.0,
        fallback: str | None = None,
    ) -> None:
        """Count evaluations, and keep the solution if it is the best. It is not copied.

        An `excess` above 0 says how far the solution is from feasible. Such a one is kept only
        for want of a better, and is no part of the curve. `fallback` names another method
        that had to make or mend the solution.
        """
        self.evaluations += evaluations
        self.last_solution = solution
        cost = self._sign * objective
        if not (excess or fallback) and cost < self._sign * self.best_unaided:
            self.best_unaided = float(objective)
        if excess < self.best_excess or (
            excess == self.best_excess and improves(cost, self._sign * self.best_objective)
        ):
            self.best_objective, self.best_solution = float(objective), solution
            self.best_excess, self.best_fallback = excess, fallback
            if not excess:
                self.curve.append((self.seconds, self.best_objective))
                self.curve_evaluations.append(self.evaluations)

    def stop(self) -> None:
        """End the run early, as when the best solution is known to be optimal."""
        self._stopped = True


def improves(objective: float, incumbent: float) -> bool:
    return incumbent - objective > MIN_IMPROVEMENT * abs(objective)
