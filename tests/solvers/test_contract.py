"""What every registered algorithm owes its users, whatever its problem."""

import itertools
import math

import pytest

import solvers
from solvers.core import budget
from solvers.core.registry import all_algorithms

ALGORITHMS = [each for each in all_algorithms() if each.function.__module__.startswith("solvers.")]
OPTIONS = {
    "weber": lambda customers: {"facilities": min(50, 1 + customers // 10)},
    "p-median": lambda customers: {"facilities": min(50, 2 + customers // 10)},
    "routing": lambda customers: {"depots": [[300, 400], [700, 600]], "route_limit": 2500},
    "connection": lambda customers: {"facilities": min(8, 1 + customers // 10)},
    "capacitated-weber": lambda customers: {"facilities": min(12, 1 + customers // 10)},
    "planar-lrp": lambda customers: {"facilities": 2},
    "discrete-lrp": lambda customers: {"opening_cost": 500, "capacities": 400, "route_limit": 900},
}
LARGE = {"weber": 20_000, "connection": 20_000}
# Values that shorten a run, and the one that makes the self-organising map end feasible.
BRIEF = {"starts": 2, "population": 2, "iterations": 3, "ants": 2, "restarts": 0, "repair": "on"}
BRIEFEST = BRIEF | {"starts": 1, "patience": 1, "generation_factor": 0, "rounds": 2}
# These take very long within one evaluation, and an unrepaired map may be infeasible.
LEFT_OUT = [("iterations", 10**6), ("patience", 10**9), ("restarts", 10**9), ("repair", "off")]

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.full_name)


def instance_for(algorithm, customers=150, generator="clustered"):
    options = OPTIONS[algorithm.problem](customers)
    if algorithm.problem == "connection":  # about so many flows
        customers = math.ceil(math.sqrt(2 * customers))
    return solvers.generate(generator, algorithm.problem, customers=customers, **options)


def solve(algorithm, instance, params=BRIEF, **keywords):
    known = {name: value for name, value in params.items() if name in algorithm.parameters}
    result = solvers.solve(instance, algorithm.name, params=known, **keywords)
    assert result.violations == []
    assert result.curve_objective == sorted(result.curve_objective, reverse=True)
    assert result.curve_objective[-1] == result.objective
    assert result.curve_seconds == sorted(result.curve_seconds)
    assert result.curve_seconds[-1] <= result.seconds
    return result


@pytest.mark.parametrize("evaluations", [1, 7, 130])
def test_keeps_a_budget_in_evaluations_exactly(algorithm, evaluations):
    result = solve(algorithm, instance_for(algorithm, 100), evaluations=evaluations)
    assert result.evaluations == (evaluations if algorithm.randomised else 1)


def test_uses_a_budget_in_seconds_and_then_stops(algorithm, monkeypatch):
    readings = itertools.count()
    monkeypatch.setattr(budget, "_cpu_seconds", lambda: next(readings) / 1000)
    result = solve(algorithm, instance_for(algorithm), seconds=1)
    assert 1 * algorithm.randomised <= result.seconds <= 1.02


def test_time_may_run_out_at_any_reading_of_the_clock(algorithm, monkeypatch):
    small, readings = instance_for(algorithm, 12, "uniform"), itertools.count()
    monkeypatch.setattr(budget, "_cpu_seconds", lambda: next(readings))
    for seconds in range(1, 80):
        solve(algorithm, small, BRIEFEST, seconds=seconds)


def test_returns_a_solution_when_time_is_up_at_once(algorithm):
    solve(algorithm, instance_for(algorithm, LARGE.get(algorithm.problem, 3000)), seconds=1e-9)


def test_stops_by_itself_without_a_budget(algorithm):
    solve(algorithm, instance_for(algorithm, 20, "uniform"), {"repair": "on", "rounds": 10})


def test_a_seed_decides_the_result(algorithm):
    hard = instance_for(algorithm, 400, "uniform")
    evaluations = 3000 if "ruin" in algorithm.evaluation else 5
    first, other, again = (
        solve(algorithm, hard, seed=seed, evaluations=evaluations) for seed in (1, 2, 1)
    )
    assert (first.solution, first.curve_objective) == (again.solution, again.curve_objective)
    assert (first.solution != other.solution) == algorithm.randomised


def test_an_ample_time_limit_changes_nothing(algorithm):
    instance, evaluations = instance_for(algorithm), 5000 if "ruin" in algorithm.evaluation else 5
    plain = solve(algorithm, instance, evaluations=evaluations)
    assert (
        solve(algorithm, instance, evaluations=evaluations, seconds=1e6).solution == plain.solution
    )


def test_every_parameter_works_at_the_ends_of_its_range(algorithm):
    instance = instance_for(algorithm, 150 if algorithm.problem == "weber" else 30)
    evaluations = {"router": 2, "map": 1, "routes": 1, "iteration": 3, "recreate": 2000}.get(
        algorithm.evaluation.split()[-1], 20
    )
    for name, parameter in algorithm.parameters.items():
        assert parameter.help
        if parameter.when:  # a router's, which has its own turn
            continue
        ends = getattr(parameter, "choices", None) or (
            parameter.low,
            parameter.high,
            *parameter.limits,
        )
        for value in (end for end in ends if (name, end) not in LEFT_OUT):
            solve(algorithm, instance, BRIEF | {"sweeps": 20, name: value}, evaluations=evaluations)
