"""What every algorithm that makes routes owes its users, beyond the contract of all algorithms."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize

import solvers
from solvers.core.dataset import Dataset
from solvers.core.registry import all_algorithms
from solvers.instances.loading import make_instance
from solvers.instances.sources import Source

ALGORITHMS = [
    each
    for each in all_algorithms()
    if each.function.__module__.startswith(("solvers.routing", "solvers.planar_lrp"))
]
ROUTERS = [each.name for each in ALGORITHMS if each.problem == "routing"]
RNG = np.random.default_rng(3)


def scattered(count, demand=9):
    return np.column_stack((RNG.random((count, 2)) * 100, RNG.integers(1, demand + 1, count)))


def perfect_packing():
    """Six vehicles of 100, each exactly filled by six customers from anywhere."""
    cuts = np.sort(RNG.choice(np.arange(1, 100), (6, 5), replace=False), axis=1)
    return np.column_stack((scattered(36)[:, :2], np.diff(cuts, prepend=0, append=100).ravel()))


CENTRE, CORNERS = [[50, 50]], [[0, 0], [100, 0], [50, 100]]
AWKWARD = {
    "one customer": (scattered(1), CENTRE, {}),
    "two customers": (scattered(2), CENTRE, {}),
    "everyone at the depot": (np.tile([50.0, 50, 7], (12, 1)), CENTRE, {}),
    "duplicates": (np.repeat(scattered(3), 25, axis=0), CENTRE, {}),
    "a line through the depot": (np.outer(np.arange(-9, 10), [1, 1, 0]) + 5, [[5, 5]], {}),
    "no demand": (scattered(20) * [1, 1, 0], CENTRE, {}),
    "a vehicle for each": (scattered(20) * [1, 1, 0] + [0, 0, 30], CENTRE, {}),
    "no capacity": (scattered(200), CENTRE, {"vehicle_capacity": "none"}),
    "one vehicle": (scattered(40), CENTRE, {"vehicle_capacity": 1000, "fleet": 1}),
    "tenths": (
        scattered(30) * [1, 1, 0] + [0, 0, 0.1],
        CENTRE,
        {"vehicle_capacity": 0.3, "fleet": 10},
    ),
    "a perfect packing": (perfect_packing(), CENTRE, {"vehicle_capacity": 100, "fleet": 6}),
    "a tight route limit": (scattered(40), CENTRE, {"route_limit": 145}),
    "a depot without vehicles": (scattered(30), CORNERS, {"fleet": [0, 9, 1]}),
    "depots at one place": (scattered(30), CENTRE * 2, {"fleet": 4}),
    "a fleet of billions": (scattered(30), CORNERS, {"fleet": 10**9}),
    "far from the origin": (scattered(30) + np.array([1e9, 1e9, 0]), [[1e9, 1e9]], {}),
    "an outlier": (np.vstack((scattered(30), [1e12, -1e12, 1])), CENTRE, {}),
    "tiny": (scattered(30) * 1e-40, [[0, 0]], {"vehicle_capacity": 3e-39}),
    "huge": (scattered(30) * 1e47, [[0, 0]], {"vehicle_capacity": 3e48}),
}


def length_of(route, depot, xy):
    tour = [depot, *xy[list(route)], depot]
    return math.fsum(itertools.starmap(math.dist, itertools.pairwise(tour)))


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.full_name)
def test_awkward_instances(algorithm, case):
    rows, depots, options = AWKWARD[case]
    where = {"depots": depots} if algorithm.problem == "routing" else {"facilities": len(depots)}
    instance = solvers.read(rows, algorithm.problem, **{"vehicle_capacity": 30} | options | where)
    brief = {"iterations": 5, "repair": "on"}
    result = solvers.solve(
        instance,
        algorithm.name,
        params={name: value for name, value in brief.items() if name in algorithm.parameters},
        evaluations=100_000 if "packing" in case and "ruin" in algorithm.evaluation
        else 5000 if "ruin" in algorithm.evaluation else 3,
    )  # fmt: skip
    assert result.violations == []
    routes = result.solution["routes"]
    assert sorted(stop for route in routes for stop in route["customers"]) == list(range(len(rows)))
    lengths = [
        length_of(route["customers"], result.facilities[route["depot"]], instance.data.xy)
        for route in routes
    ]
    assert result.objective == pytest.approx(math.fsum(lengths), rel=1e-12, abs=0)


def optimum(count, route_cost):
    """Over every split of the customers into routes, and every order of each."""

    @cache
    def best(left):
        if not left:
            return 0.0
        first, *others = sorted(left)
        groups = (
            group for size in range(len(left)) for group in itertools.combinations(others, size)
        )
        return min(single((first, *group)) + best(left - {first, *group}) for group in groups)

    single = cache(lambda group: min(map(route_cost, itertools.permutations(group))))
    return best(frozenset(range(count)))


def one_way_instance(seed, **options):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 40, (9, 9)) * (1.0 - np.eye(9))
    blank = np.full((9, 2), np.nan)
    dataset = Dataset(blank[:7], rng.integers(1, 6, 7) * 1.0, blank[7:], np.full(7, 3.0), matrix)
    return make_instance(Source("roads", dataset), "routing", {"vehicle_capacity": 12, **options})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("roads", ["one way", "none", "nearest", "up"])
def test_our_router_matches_brute_force_and_no_other_beats_it(roads, seed):
    rng = np.random.default_rng(seed)
    if roads == "one way":
        instance = one_way_instance(seed, route_limit=75)
    else:
        rows, depots = rng.uniform(1, 25, (7, 3)), rng.uniform(1, 25, (2, 2))
        options = {"vehicle_capacity": 50, "route_limit": 60, "rounding": roads, "depots": depots}
        instance = solvers.read(rows, "routing", **options)
    data, matrix = instance.data, instance.data.distances()

    def route_cost(route):
        length = min(matrix[[home, *route], [*route, home]].sum() for home in (7, 8))
        fits = data.demands[list(route)].sum() <= data.vehicle_capacity
        return (
            length
            if fits and length + data.service[list(route)].sum() <= data.route_limit
            else math.inf
        )

    least = optimum(7, route_cost)
    assert solvers.solve(instance, evaluations=5000).objective == pytest.approx(least)
    for name in ROUTERS:
        result = solvers.solve(instance, name)
        assert result.feasible
        assert result.objective >= least - 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_our_locator_matches_brute_force(seed):
    xy = np.random.default_rng(seed).random((5, 2))
    instance = solvers.read(xy, "planar-lrp", vehicle_capacity=2)

    def cost_from(site):
        return optimum(5, lambda route: length_of(route, site, xy) if len(route) <= 2 else math.inf)

    grid = [np.array(site) for site in itertools.product(np.linspace(0, 1, 9), repeat=2)]
    starts = sorted([*xy, *grid], key=cost_from)[:4]
    least = min(minimize(cost_from, start, method="Nelder-Mead", tol=1e-9).fun for start in starts)
    assert solvers.solve(instance, evaluations=20_000).objective == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.full_name)
def test_a_fleet_that_only_search_shows_too_small_is_reported(algorithm):
    rows = scattered(5) * [1, 1, 0] + [0, 0, 4]  # 20 in all, but two vehicles of 10 take only four
    where = {"depots": CENTRE} if algorithm.problem == "routing" else {}
    instance = solvers.read(rows, algorithm.problem, vehicle_capacity=10, fleet=2, **where)
    params = {"iterations": 2, "repair": "on"}
    params = {name: value for name, value in params.items() if name in algorithm.parameters}
    result = solvers.solve(instance, algorithm.name, params=params, evaluations=2)
    assert "carries 12, above the vehicle capacity of 10" in result.violations[0]
    assert "the fleet may be too small" in result.violations[-1]
    assert (result.gap_pct, result.curve_objective) == (None, [])


@pytest.mark.parametrize("name", ["CMT1", "CMT6", "E-n33-k4", "F-n45-k4", "p01", "pr01"])
def test_our_router_reaches_best_known_values(public_file, name):
    instance = solvers.read(public_file(name if name[0] == "p" else f"{name}.vrp"), "routing")
    assert solvers.solve(instance, evaluations=150_000).gap_pct == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("spread", [0.0, 1e-3])
@pytest.mark.parametrize("name", ["savings", "giant-tour", "reweave"])
def test_towns_larger_than_a_list_of_neighbours_share_a_route(name, spread):
    towns = np.repeat([[100.0, 0], [100, 10], [100, 20]], 400, axis=0)
    xy = towns + spread * np.random.default_rng(0).random(towns.shape)
    instance = solvers.read(xy, "routing", depots=[0, 10], vehicle_capacity=1200)
    result = solvers.solve(instance, name, evaluations=100)
    assert len(result.solution["routes"]) == 1
    assert result.objective < 1.1 * (20 + 2 * math.hypot(100, 10))
