"""The published routing methods do what their sources say."""

import itertools

import numpy as np
import pytest

import solvers
from solvers.routes.network import new_network
from solvers.routing.ants import Colony, uses_global_best
from solvers.routing.giant_tour import cut_into_routes, giant_tours

ANTS = {"rho": 0.9, "alpha": 2.0, "gamma": 3.0, "k": 2, "trail_ratio": 0.85}


def plain_savings(data, shape):
    d, n = data.distances(), len(data.xy)
    saving = {(a, b): d[a, n] + d[n, b] - shape * d[a, b] for a in range(n) for b in range(a)}
    routes = [[customer] for customer in range(n)]
    for a, b in sorted(
        (pair for pair in saving if saving[pair] >= 0), key=saving.get, reverse=True
    ):
        left, right = (next(route for route in routes if each in route) for each in (a, b))
        joined = (left if left[-1] == a else left[::-1]) + (right if right[0] == b else right[::-1])
        if (
            left is not right
            and joined[len(left) - 1 : len(left) + 1] == [a, b]
            and data.demands[joined].sum() <= data.vehicle_capacity
            and d[[n, *joined], [*joined, n]].sum() <= data.route_limit
        ):
            routes = [route for route in routes if route not in (left, right)] + [joined]
    return routes


@pytest.mark.parametrize(("shape", "limit"), [(1.0, "none"), (1.6, "none"), (0.5, 1600)])
def test_savings_groups_customers_as_the_plain_method_does(shape, limit):
    instance = solvers.generate("uniform", "routing", customers=70, route_limit=limit)
    found = solvers.solve(instance, "savings", params={"route_shape": shape}).solution["routes"]
    expected = plain_savings(instance.data, shape)
    assert sorted(sorted(route["customers"]) for route in found) == sorted(map(sorted, expected))


@pytest.mark.parametrize("name", ["savings", "savings-ants"])
def test_routes_are_2_optimal(name):
    instance = solvers.generate("uniform", "routing", customers=90, vehicle_capacity=400)
    d = instance.data.distances()
    for route in solvers.solve(instance, name, evaluations=10).solution["routes"]:
        edges = list(itertools.pairwise([90, *route["customers"], 90]))
        for (a, b), (c, e) in itertools.combinations(edges, 2):
            assert d[a, c] + d[b, e] >= d[a, b] + d[c, e] - 1e-9


def test_a_greedy_ant_is_the_savings_method():
    instance = solvers.generate("clustered", "routing", customers=80)
    ant = solvers.solve(instance, "savings-ants", params={"k": 1}, evaluations=1)
    assert ant.solution == solvers.solve(instance, "savings").solution


def test_an_ant_draws_among_the_k_best_by_equation_6():
    rows = [[10, 0, 1], [10, 2, 1], [10, -5, 1]]
    data = solvers.read(rows, "routing", depots=[0, 0], vehicle_capacity=2).data
    colony, d = Colony(new_network(data, 2), np.random.default_rng(0), ANTS), data.distances()
    attractiveness = [(d[0, 3] + d[3, other] - d[0, other]) ** 3 for other in (1, 2)]
    alone = [
        next(stops[0] for _, stops in colony.best_of(1) if len(stops) == 1) for _ in range(3000)
    ]
    assert 0 not in alone  # joining the other two is only third best
    assert alone.count(2) / 3000 == pytest.approx(
        attractiveness[0] / sum(attractiveness), abs=0.025
    )


def test_trails_follow_equation_7_within_their_limits():
    data = solvers.generate("uniform", "routing", customers=20).data
    colony = Colony(new_network(data, 19), np.random.default_rng(0), ANTS)
    plan = colony.best_of(1)
    routes = np.split(plan.routes.stops, plan.routes.bounds[1:-1])
    used = {frozenset(edge) for route in routes for edge in itertools.pairwise(route)}
    tau_max = 1 / (0.1 * plan.cost)
    for unused_share in (0.9, 0.85):  # not 0.81, which is below the limit
        colony.update_trails(plan, plan.cost)
        joins = colony.joins
        shares = np.array([1 if {join["a"], join["b"]} in used else unused_share for join in joins])
        assert joins["trail"] == pytest.approx(shares * tau_max)
        assert joins["attractiveness"] == pytest.approx(shares**2 * joins["heuristic"])
        assert (np.diff(joins["attractiveness"]) <= 0).all()


def test_the_global_best_lays_the_trail_on_the_papers_schedule():
    expected = [15, 20, 25, *range(30, 50, 3), *range(50, 75, 2), *range(75, 151)]
    assert list(filter(uses_global_best, range(1, 151))) == expected


def test_giant_tours_leave_out_the_borderline_and_are_cut_only_where_needed():
    options = {"depots": [[250, 500], [750, 500]]}
    network = new_network(solvers.generate("uniform", "routing", customers=90, **options).data, 89)
    x, demands = network.places["x"][:90], network.places["demand"]
    tours = giant_tours(network, np.abs(x - 500) > 100)
    assert sorted(tours.stops[: tours.bounds[1]]) == list(np.flatnonzero(x < 400))
    assert sorted(tours.stops[tours.bounds[1] :]) == list(np.flatnonzero(x > 600))
    cut = cut_into_routes(network, tours)
    routes = list(zip(cut.depots, np.split(cut.stops, cut.bounds[1:-1]), strict=True))
    assert sorted(cut.stops) == sorted(tours.stops)
    assert all(demands[stops].sum() <= 120 for _, stops in routes)
    for (depot, stops), (next_depot, next_stops) in itertools.pairwise(routes):
        assert depot != next_depot or demands[[*stops, next_stops[0]]].sum() > 120


def test_giant_tour_ends_where_moving_one_customer_gains_nothing():
    instance = solvers.generate("uniform", "routing", customers=20, vehicle_capacity=60)
    d, demands = instance.data.distances(), instance.data.demands
    routes = [
        each["customers"] for each in solvers.solve(instance, "giant-tour").solution["routes"]
    ]
    for source, target in itertools.permutations(routes, 2):
        for before, customer, after in zip([20, *source], source, [*source[1:], 20], strict=False):
            gain = d[before, customer] + d[customer, after] - d[before, after]
            edges = itertools.pairwise([20, *target, 20])
            cost = min(d[a, customer] + d[customer, b] - d[a, b] for a, b in edges)
            assert demands[[*target, customer]].sum() > 60 or cost >= gain - 1e-9


@pytest.mark.parametrize(
    ("name", "table_1"), [("CMT1", 524.61), ("CMT12", 819.56), ("F-n72-k4", 242)]
)
def test_ants_reach_table_1(public_file, name, table_1):
    instance = solvers.read(public_file(f"{name}.vrp"), "routing")
    runs = [
        solvers.solve(instance, "savings-ants", preset="paper", seed=seed) for seed in range(10)
    ]
    assert min(run.objective for run in runs) <= table_1 + 0.005
    assert runs[0].evaluations == 1500
