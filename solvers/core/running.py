"""Running one algorithm on one instance, and checking what it returns."""

import copy
import math
import re
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.core import solutions
from solvers.core.arrays import Floats
from solvers.core.budget import Budget, Search, compiler_seconds
from solvers.core.dataset import called
from solvers.core.instance import Instance
from solvers.core.parameters import Value
from solvers.core.problem import Solution, Verdict
from solvers.core.registry import Algorithm, Params, find_problem
from solvers.core.thread_team import MeetingPoint, Team

OBJECTIVE_TOLERANCE = 1e-9  # relative; how far a stated objective may be from the checked one
ROUND_TRIP_SLACK = 1e-6  # km; what the way to degrees and back may add to an objective near 0
WARM_UP = Budget(seconds=0.03)
WARM_UP_WALL_SECONDS = 0.3
WARM_UP_PASSES = 8

_warm: set[tuple[str, str]] = set()


@dataclass(frozen=True)
class Result:
    """One run. `objective` is the independent check's; `violations` is empty if that passed."""

    problem: str
    options: dict[str, Any]
    algorithm: str
    params: dict[str, Value]
    seed: int
    objective: float
    gap_pct: float | None
    seconds: float
    evaluations: int
    violations: list[str]
    solution: Solution = field(repr=False)
    curve_seconds: list[float] = field(repr=False)
    curve_objective: list[float] = field(repr=False)
    saving: float | None = None  # against the existing sites alone
    fallback: str | None = None  # another method that had to make or mend the solution
    unaided_objective: float | None = None  # then the best feasible one that needed none
    curve_evaluations: list[int] = field(default_factory=list, repr=False)
    # The times of each route, which `solve` adds. A study's rows leave them out.
    schedule: list[dict[str, Any]] = field(default_factory=list, repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def facilities(self) -> Floats:
        return np.array(self.solution["facilities"], dtype=float)


def _with_names(violation: str, instance: Instance) -> str:
    """A check knows customers and depots only by their numbers."""
    names = {"customer": instance.names.customers, "depot": instance.names.facilities}
    return re.sub(
        r"\b(customer|depot) (\d{1,9})\b",
        lambda match: called(match[1], int(match[2]), names[match[1]]),
        violation,
    )


def check(
    instance: Instance, solution: Mapping[str, Any], stated: float | None, slack: float = 0.0
) -> Verdict:
    """The problem's own check, and whether the stated objective is within `slack` of it."""
    assert instance.definition
    if instance.projection and instance.definition.layout:
        solution = instance.projection.solution_in_plane(solution)
        slack = max(slack, ROUND_TRIP_SLACK)
    if not instance.definition.is_built_in:  # its terms may cancel, and leave their rounding
        slack = max(slack, OBJECTIVE_TOLERANCE)
    objective, violations = solutions.checked(instance.definition, instance.data, solution)
    if instance.definition.is_built_in:
        violations = [_with_names(each, instance) for each in violations]
    if stated is None or math.isnan(objective):
        return Verdict(objective, violations)
    if not math.isclose(stated, objective, rel_tol=OBJECTIVE_TOLERANCE, abs_tol=slack):
        violations.append(f"the stated objective is {stated!r}, but it costs {objective!r}")
    return Verdict(objective, violations)


def _spend(algorithm: Algorithm, data: Any, params: Params, search: Search) -> float:
    """Call the algorithm until the budget is used. Returns the CPU seconds."""
    while True:
        before = search.evaluations
        algorithm.function(data, search, params)
        if search.best_excess == math.inf:
            raise RuntimeError(f"{algorithm.full_name} returned without offering a solution")
        restarts = algorithm.randomised and search.budget.is_limited
        if search.done or not restarts or search.evaluations == before:
            return search.seconds


class _WarmUp(Search):
    """An algorithm that sleeps or waits uses no CPU time, so the clock ends this search too."""

    def __init__(self, maximise: bool) -> None:
        super().__init__(WARM_UP, np.random.default_rng(0), maximise=maximise)
        self._compiled, self._deadline = compiler_seconds(), time.monotonic() + WARM_UP_WALL_SECONDS

    @property
    def out_of_time(self) -> bool:
        if (compiled := compiler_seconds()) != self._compiled:  # compiling must not use it up
            self._compiled, self._deadline = compiled, time.monotonic() + WARM_UP_WALL_SECONDS
        return super().out_of_time or time.monotonic() > self._deadline


def warm_up(algorithm: Algorithm, params: Params) -> bool:
    """Compile or load the algorithm's kernels, by running it briefly on a small sample.

    False if this process has done so already.
    """
    if (identity := (algorithm.full_name, algorithm.code_digest)) in _warm:
        return False
    _warm.add(identity)
    problem = find_problem(algorithm.problem)
    if not problem.sample:
        return True
    data = problem.sample()
    # A pass that compiles can end before it has met every kernel, so go on until one does not.
    for _ in range(WARM_UP_PASSES):
        before = compiler_seconds()
        with suppress(Exception):  # the real run meets the same fault, and reports it
            _spend(algorithm, data, params, _WarmUp(problem.maximise))
        if compiler_seconds() == before:
            break
    return True


def _data_for_run(instance: Instance) -> Any:
    """A user's problem may deliver lists, which an algorithm easily sorts or empties in place. That
    must reach neither the check nor the next run."""
    is_own = instance.definition and not instance.definition.is_built_in
    return copy.deepcopy(instance.data) if is_own else instance.data


def _search_in_threads(
    algorithm: Algorithm,
    instance: Instance,
    params: Params,
    seed: int,
    budget: Budget,
    threads: int,
) -> list[tuple[Search, float]]:
    """Searches with the whole budget each. Unless the algorithm has them meet as a team, they are
    independent, and the first is the one-thread run."""
    started: list[Search] = []
    room, abandoned = MeetingPoint(threads), False

    def run(index: int) -> tuple[Search, float]:
        try:
            rng = np.random.default_rng([seed, index])
            data = _data_for_run(instance)
            search = Search(budget, rng, maximise=instance.maximise)
            search.team = Team(index, threads, room)
            started.append(search)
            if abandoned:
                search.stop()
            return search, _spend(algorithm, data, params, search)
        finally:
            room.close()

    if threads == 1:
        return [run(0)]
    with ThreadPoolExecutor(threads) as executor:
        try:
            return list(executor.map(run, range(threads)))
        finally:  # on Ctrl-C the other threads must not go on
            abandoned = True
            room.close()  # one may never have started
            for search in started:
                search.stop()


def execute(
    instance: Instance,
    algorithm: Algorithm,
    params: dict[str, Value],
    seed: int,
    budget: Budget,
    threads: int = 1,
) -> Result:
    """Run with inputs that are already validated."""
    searches = _search_in_threads(algorithm, instance, params, seed, budget, threads)
    best, seconds = min(
        searches, key=lambda pair: (pair[0].best_excess, instance.cost(pair[0].best_objective))
    )
    problem, offered = instance.definition, best.best_solution
    assert problem
    stated: float | None = best.best_objective
    if instance.is_geodesic:  # a search may have measured in the plane, or on a sphere
        stated = None
        offered = problem.onto_globe(instance.data, offered) if problem.onto_globe else offered
    solution = solutions.completed(problem, instance.data, offered)
    if instance.projection and problem.layout:
        solution = instance.projection.solution_in_degrees(solution)
    objective, violations = check(instance, solution, stated)
    curve = [value for _, value in best.curve]
    if curve and not violations:  # end on the checked value, which can differ in the last digits
        curve = [max(value, objective, key=instance.cost) for value in curve[:-1]] + [objective]
    before = instance.cost_before
    unaided = min((search.best_unaided for search, _ in searches), key=instance.cost)
    return Result(
        problem=instance.problem,
        options=instance.options,
        algorithm=algorithm.name,
        params=params,
        seed=seed,
        objective=objective,
        gap_pct=None if violations else instance.gap_pct(objective),
        seconds=seconds,
        evaluations=sum(search.evaluations for search, _ in searches),
        violations=violations,
        solution=solution,
        curve_seconds=[moment for moment, _ in best.curve],
        curve_objective=curve,
        saving=None if violations or before is None else before - objective,
        curve_evaluations=best.curve_evaluations,
        fallback=best.best_fallback,
        unaided_objective=unaided if best.best_fallback and math.isfinite(unaided) else None,
    )
