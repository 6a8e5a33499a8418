"""The published location-routing methods do what their sources say, and ours finds far places."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import solvers
from solvers.planar_lrp import inner_router, som_rings
from solvers.planar_lrp.evolution import CovarianceAdaptation, OneFifthRule


def median_of(points):
    cost = lambda site: np.hypot(*(points - site).T).sum()  # noqa: E731
    return minimize(cost, points.mean(axis=0), method="Nelder-Mead", tol=1e-12).x


@pytest.fixture
def routed(monkeypatch):
    """The sites and the outcome of each call of the router."""
    calls, route = [], inner_router.route

    def recording(data, sites, *rest):
        calls.append((sites, route(data, sites, *rest)))
        return calls[-1][1]

    monkeypatch.setattr(inner_router, "route", recording)
    return calls


def test_weiszfeld_goes_from_the_customers_median_to_that_of_the_last_ends(routed):
    instance = solvers.generate("clustered", "planar-lrp", customers=50, vehicle_capacity=30)
    result = solvers.solve(instance, "weiszfeld", params={"rounds": 5, "iterations": 9, "ants": 1})
    xy, calls = instance.data.xy, routed[-5:]
    assert calls[0][0][0] == pytest.approx(median_of(xy), abs=0.01)
    assert any(outcome.last is not outcome.best for _, outcome in calls)
    assert any(len(stops) == 1 for _, outcome in calls for _, stops in outcome.last)
    for (_, outcome), (sites, _) in zip(calls, calls[1:], strict=False):  # noqa: RUF007
        ends = xy[[stops[end] for _, stops in outcome.last for end in (0, -1)]]
        assert sites[0] == pytest.approx(median_of(ends), abs=0.01)
    assert result.objective == pytest.approx(min(outcome.best.cost for _, outcome in calls))


@pytest.mark.parametrize("name", ["weiszfeld", "es", "cma"])
@pytest.mark.parametrize(
    ("router", "parameter", "values"),
    [
        ("savings", "route_shape", (0.3, 2.0)),
        ("savings-ants", "gamma", (0.0, 9.0)),
        ("giant-tour", "borderline_ratio", (0.2, 1.0)),
        ("reweave", "sweeps", (1, 50)),
    ],
)
def test_any_router_serves_and_its_parameters_reach_it(name, router, parameter, values):
    instance = solvers.generate("uniform", "planar-lrp", customers=160, fleet=[8, 7])
    first, second = (
        solvers.solve(instance, name, params={"router": router, parameter: value, "rounds": 3})
        for value in values
    )
    assert first.violations == second.violations == []
    assert first.objective != second.objective


@pytest.mark.parametrize(("successes", "factor"), [(3, 0.85), (4, 1.0), (5, 1 / 0.85)])
def test_the_one_fifth_rule_looks_at_the_last_twenty_trials(successes, factor):
    rule = OneFifthRule(2, 1.0, 0.85)
    for trial in range(40):
        before = rule.sigma
        rule.learn(np.zeros(2), trial < 20 or 25 <= trial < 25 + successes, False)
        assert trial % 2 or rule.sigma == before
    assert rule.sigma == pytest.approx(before * factor)


def test_cma_learns_a_narrow_valley_that_the_plain_rule_cannot_follow():
    def descend(strategy):
        rng, lineage = np.random.default_rng(1), [np.array([3.0, 2.0])]
        cost = lambda at: (at[0] + at[1]) ** 2 + 1e6 * (at[0] - at[1]) ** 2  # noqa: E731
        for _ in range(600):
            normal = rng.standard_normal(2)
            child = lineage[-1] + strategy.step(normal)
            succeeded = cost(child) < cost(lineage[-1])
            strategy.learn(normal, succeeded, len(lineage) > 4 and cost(child) > cost(lineage[-5]))
            lineage += [child] * int(succeeded)
        return cost(lineage[-1])

    assert descend(CovarianceAdaptation(2, 1.0)) < 1e-10 < 1 < descend(OneFifthRule(2, 1.0, 0.85))


def new_map(rows, fleet, capacity):
    data = solvers.read(rows, "planar-lrp", vehicle_capacity=capacity, fleet=fleet).data
    return som_rings.new_map(data, data.fleet, 8, np.random.default_rng(0))


def test_neurons_move_by_algorithm_6():
    som = new_map(np.random.default_rng(0).random((12, 2)), [2, 1], 12)
    som.customers["x"][0], som.customers["y"][0] = som.x[6] + 1e-4, som.y[6]
    before = som.x.copy()
    som_rings.present_customers(som, np.array([0]), 0.3, 4.0, 10)
    shares = ((som.x - before) / (som.customers["x"][0] - before)).reshape(3, 8)
    own, through_the_depot = [2, 3, 4, 3, 2, 1, 0, 1], [2, 3, 4, 5, 6, 5, 4, 3]
    expected = 0.3 * np.exp(-np.square([own, through_the_depot, [math.inf] * 8]) / 16)
    assert shares == pytest.approx(expected)


def test_an_overloaded_ring_drops_the_customer_nearest_another_and_shuns_it():
    som = new_map([[0, 0], [1, 0], [2, 0], [100, 0]], [1, 1], 2)
    som.x[:8], som.x[8:], som.y[:] = 0.0, 100.0, 0.0
    som_rings.present_customers(som, np.array([2, 1, 0]), 0.0, 1.0, 3)
    assert list(som.customers["ring"][:3]) == [0, 0, som_rings.DROPPED]
    homes = []
    for _ in range(4):
        som_rings.present_customers(som, np.array([2]), 0.0, 1.0, 3)
        homes.append(som.customers["ring"][2])
    assert homes == [1, 1, 1, som_rings.DROPPED]


def test_som_is_often_infeasible_with_full_vehicles_and_never_with_repair():
    instance = solvers.generate("uniform", "planar-lrp", customers=80, fleet=[4, 3])
    tight = math.ceil(instance.data.demands.sum() / 7 / 0.98)
    instance = solvers.generate(
        "uniform", "planar-lrp", customers=80, fleet=[4, 3], vehicle_capacity=tight
    )
    plain = [solvers.solve(instance, "som", preset="paper", seed=seed) for seed in range(6)]
    assert sum("is not served" in "".join(run.violations) for run in plain) >= 3
    for seed in range(6):
        repaired = {"preset": "paper", "params": {"repair": True}}
        assert solvers.solve(instance, "som", seed=seed, **repaired).feasible
        assert solvers.solve(instance, "som", seed=seed).feasible


def test_our_depot_jumps_where_weiszfeld_stays(public_file):
    instance = solvers.read(public_file("F-n45-k4.vrp"), "planar-lrp")
    assert solvers.solve(instance, "weiszfeld", params={"rounds": 10}).objective > 740
    assert solvers.solve(instance, evaluations=200_000).objective <= 719.745


def test_our_depots_find_places_that_the_route_limit_allows():
    crowd = np.random.default_rng(0).random((30, 2))
    instance = solvers.read([*crowd, [20, 0]], "planar-lrp", vehicle_capacity=4, route_limit=24)
    result = solvers.solve(instance, evaluations=30_000)
    assert result.feasible
    assert result.facilities[0, 0] == pytest.approx(8, abs=0.05)  # as near the crowd as it may be
