"""Types of vehicle, in the three problems with routes."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import solvers
from solvers.core.registry import all_algorithms
from solvers.core.running import check

VAN = {"name": "van", "capacity": 10, "fixed_cost": 15, "distance_cost": 1.5}
LORRY = {"name": "lorry", "capacity": 24, "count": 1, "fixed_cost": 40, "distance_cost": 2}
BIKE = {"name": "bike", "capacity": 4, "count": 2, "distance_cost": 0.3}
FLEETS = {
    "mixed": [VAN, LORRY, BIKE],
    "tight": [VAN | {"count": 1}, LORRY, BIKE | {"count": 1}],
    "one type": [VAN],
    "one counted type": [LORRY | {"count": 2}],
    "one that is not there": [LORRY | {"count": 0, "fixed_cost": 0}, VAN],
}
DEPOTS = [[10.0, 20.0], [80.0, 70.0]]
OPTIONS = {
    "routing": {"depots": DEPOTS},
    "planar-lrp": {"facilities": 2},
    "discrete-lrp": {"depots": DEPOTS, "opening_cost": 30},
}
SERVING = {"reweave", "giant-tour", "drift", "outpost"}


def customers(count, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack((100 * rng.random((count, 2)), rng.integers(1, 8, count)))


def large_fleet(rows):
    """It is 85% full, and a third of its room is in each type."""
    room = rows[:, 2].sum() / 0.85 / 3
    sizes = {20: 1.0, 35: 1.4, 60: 2.5}
    return [
        {
            "capacity": size,
            "count": math.ceil(room / size),
            "fixed_cost": size,
            "distance_cost": rate,
        }
        for size, rate in sizes.items()
    ]


def cheapest(rows, depots, fleet):
    """By enumeration."""

    @cache
    def length(group):
        tours = (
            np.vstack((depot, rows[list(order), :2], depot))
            for depot in depots
            for order in itertools.permutations(group)
        )
        return min(np.hypot(*np.diff(tour, axis=0).T).sum() for tour in tours)

    @cache
    def rest(left, used):
        costs = [math.inf if left else 0.0]
        for size in range(len(left)):
            for others, (at, kind) in itertools.product(
                itertools.combinations(left[1:], size), enumerate(fleet)
            ):
                group = (left[0], *others)
                has_room = rows[list(group), 2].sum() <= kind["capacity"]
                if has_room and used.count(at) < kind.get("count", math.inf):
                    later = rest(tuple(sorted({*left} - {*group})), tuple(sorted((*used, at))))
                    costs.append(
                        kind.get("fixed_cost", 0) + kind["distance_cost"] * length(group) + later
                    )
        return min(costs)

    return rest(tuple(range(len(rows))), ())


@pytest.mark.parametrize("fleet", FLEETS)
@pytest.mark.parametrize("seed", [1, 2])
def test_routing_finds_the_optimum_of_enumeration(fleet, seed):
    rows = customers(6, seed)
    instance = solvers.read(rows, "routing", depots=DEPOTS, vehicles=FLEETS[fleet])
    optimum = cheapest(rows, DEPOTS, FLEETS[fleet])
    assert solvers.solve(instance, evaluations=5000).objective == pytest.approx(optimum)
    assert (built := solvers.solve(instance, "giant-tour")).feasible
    assert optimum * (1 - 1e-9) <= built.objective < 1.5 * optimum


@pytest.mark.parametrize("fleet", FLEETS)
def test_discrete_lrp_finds_the_optimum_of_enumeration(fleet):
    rows, costs = customers(6, 3), {"opening_cost": 60, "distance_cost": 2, "route_cost": 7}
    priced = [
        kind
        | {"fixed_cost": kind.get("fixed_cost", 0) + 7, "distance_cost": 2 * kind["distance_cost"]}
        for kind in FLEETS[fleet]
    ]
    choices = [DEPOTS[:1], DEPOTS[1:], DEPOTS]
    optimum = min(60 * len(depots) + cheapest(rows, depots, priced) for depots in choices)
    instance = solvers.read(rows, "discrete-lrp", depots=DEPOTS, vehicles=FLEETS[fleet], **costs)
    assert solvers.solve(instance, evaluations=20_000).objective == pytest.approx(optimum)


def test_a_depot_in_the_plane_goes_to_the_dearest_vehicles_route():
    fleet = [{"capacity": 9, "count": 1, "distance_cost": 5}, {"capacity": 5, "count": 2}]
    instance = solvers.read([[0, 0, 9], [10, 0, 5], [10, 1, 5]], "planar-lrp", vehicles=fleet)
    result = solvers.solve(instance, evaluations=3000)
    assert result.facilities[0] == pytest.approx([0, 0], abs=1e-6)
    assert result.objective == pytest.approx(20 + 2 * math.hypot(10, 1))


@pytest.mark.parametrize("problem", OPTIONS)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_instance_keeps_to_its_fleet(problem, threads):
    rows = customers(400)
    limits = {"route_limit": 260} | ({"capacities": 1000} if problem == "discrete-lrp" else {})
    fleet = large_fleet(rows)
    instance = solvers.read(rows, problem, vehicles=fleet, **OPTIONS[problem], **limits)
    result, again = (solvers.solve(instance, evaluations=30_000, threads=threads) for _ in "12")
    assert (result.violations, result.solution) == ([], again.solution)
    used = Counter(route["vehicle"] for route in result.solution["routes"])
    assert all(0 < used[at] <= kind["count"] for at, kind in enumerate(fleet))


@pytest.mark.parametrize("problem", OPTIONS)
@pytest.mark.parametrize("seed", range(12))
def test_awkward_fleets(problem, seed):
    rng, rows = np.random.default_rng(seed), customers([2, 9, 40][seed % 3], seed)
    rows[:, 2] *= seed != 4
    rows[:, :2] *= seed != 5
    fleet = [
        {
            "capacity": rng.choice([1, 8, 30, math.inf]),
            "count": rng.choice([0, 1, 3, 1e12]),
            "fixed_cost": rng.choice([0, 10, 1e7]),
            "distance_cost": rng.choice([1e-3, 1, 900]),
        }
        for _ in range(rng.integers(5))
    ] + [{"capacity": 9}]
    instance = solvers.read(rows, problem, vehicles=fleet, **OPTIONS[problem])
    for algorithm in [None, "giant-tour"][: 1 + (problem == "routing")]:
        assert solvers.solve(instance, algorithm, evaluations=2000).violations == []


@pytest.mark.parametrize("problem", OPTIONS)
def test_one_plain_type_is_the_vehicle_capacity(problem):
    plain, typed = (
        solvers.solve(
            solvers.read(customers(60), problem, **OPTIONS[problem], **fleet), evaluations=5000
        )
        for fleet in ({"vehicle_capacity": 25}, {"vehicles": [{"capacity": 25}]})
    )
    assert typed.solution["routes"] == [each | {"vehicle": 0} for each in plain.solution["routes"]]


def test_the_cheapest_vehicle_takes_no_forbidden_leg(tmp_path):
    (tmp_path / "roads.csv").write_text(",D,A,B\nD,0,inf,500\nA,500,0,inf\nB,inf,500,0\n")
    fleet = [{"capacity": 1, "distance_cost": 0.01}, {"capacity": 2, "fixed_cost": 1e6}]
    table = {"name": ["D", "A", "B"], "depot": [1, 0, 0], "demand": [0, 1, 1]}
    instance = solvers.read(table, "routing", matrix=tmp_path / "roads.csv", vehicles=fleet)
    result = solvers.solve(instance, evaluations=5000)
    assert (result.violations, result.objective) == ([], 1e6 + 1500)


@pytest.mark.parametrize(
    ("vehicles", "objective", "fault"),
    [
        ((0, 1), 15 + 1.5 * 6 + 40 + 2 * 8, None),
        ((1, 1), 40 + 2 * 6 + 40 + 2 * 8, "2 routes have the vehicle 'lorry', and there are 1"),
        ((2, 0), 0.3 * 6 + 15 + 1.5 * 8, "route 0 carries 5, above the vehicle capacity of 4"),
        ((0, 3), math.nan, "route 1 needs a 'vehicle' from 0 to 2, not 3"),
        ((None, 0), math.nan, "route 0 needs a 'vehicle' from 0 to 2, not None"),
    ],
)
def test_the_check(vehicles, objective, fault):
    instance = solvers.read(
        [[3, 0, 5], [0, 4, 5]], "routing", depots=[[0, 0]], vehicles=FLEETS["mixed"]
    )
    routes = [{"depot": 0, "customers": [at], "vehicle": kind} for at, kind in enumerate(vehicles)]
    verdict = check(instance, {"routes": routes}, None)
    assert verdict.objective == pytest.approx(objective, nan_ok=True)
    assert verdict.violations == [fault] * bool(fault)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vehicles": [BIKE]}, "a demand of 9, above the vehicle capacity of 4"),
        ({"vehicles": [VAN | {"count": 1}]}, "can take 10 in all, and the total demand is 18"),
        ({"vehicles": [VAN | {"count": 1}, {"capacity": 4}]}, "the demands above 4 add up to 17"),
        ({"vehicles": [VAN | {"count": 0}]}, "it has no vehicle"),
        ({"vehicles": [VAN | {"count": 1.5}]}, "van: count: expected a whole number"),
        ({"vehicles": [VAN | {"distance_cost": 0}]}, "distance_cost: must be above 0"),
        ({"vehicles": [VAN | {"fixed_cost": -1}]}, "fixed_cost: must be from 0"),
        ({"vehicles": [VAN | {"cost": 1}]}, "unknown key 'cost'"),
        ({"vehicles": [{"count": 1}]}, "type 0: it needs a 'capacity'"),
        ({"vehicles": [VAN] * 101}, "101 types are past the limit of 100"),
        ({"vehicles": 3}, "expected a table"),
        ({"vehicles": [VAN], "vehicle_capacity": 9}, "not both"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(solvers.InputError, match=message):
        solvers.read([[3, 0, 9], [0, 4, 8], [1, 1, 1]], "routing", depots=[[0, 0]], **options)


def test_the_other_algorithms_refuse_by_name():
    others = [
        each
        for each in all_algorithms()
        if each.problem in OPTIONS and each.function.__module__.startswith("solvers.")
    ]
    for each in (each for each in others if each.name not in SERVING):
        instance = solvers.read(
            customers(9), each.problem, vehicles=[VAN, BIKE], **OPTIONS[each.problem]
        )
        with pytest.raises(solvers.InputError, match=f"{each.name} cannot serve .* mixed fleet"):
            solvers.solve(instance, each.name)
