"""The searches over assignments."""

import math

import numpy as np
import pytest

import solvers
from solvers.allocation import ants
from solvers.allocation.allocator import Allocator
from solvers.allocation.neighbourhoods import whole_neighbourhood
from solvers.core.budget import Budget
from solvers.core.random_stream import new_stream
from solvers.geometry.distances import lengths

SEARCHES = ["multistart", "kns", "vns", "tabu", "sa", "ta", "ea", "acs", "acs-plus"]
DISTANCES = ["euclidean", "squared", "rectilinear", "l1.5"]
RNG = np.random.default_rng(5)
AWKWARD = {
    "one flow": ([[0, 0, 3, 4]], 1),
    "a facility for each": (RNG.random((6, 4)), 6),
    "one facility": (RNG.random((20, 5)), 1),
    "flows that go nowhere": (np.tile(RNG.random((12, 2)), 2), 3),
    "one flow many times": (np.tile([0.0, 0, 3, 4], (8, 1)), 3),
    "one place": (np.ones((8, 4)), 3),
    "a line": (RNG.random((20, 4)) * [1, 0, 1, 0], 4),
    "a grid": (RNG.integers(0, 3, (30, 5)), 5),
    "no weight": (RNG.random((6, 5)) * [1, 1, 1, 1, 0], 2),
    "unlike weights": (np.column_stack((RNG.random((20, 4)), 10 ** RNG.uniform(-9, 9, 20))), 4),
    "far from the origin": (RNG.random((20, 4)) + 1e8, 3),
    "huge": (RNG.random((20, 5)) * 1e50, 3),
    "tiny": (RNG.random((20, 5)) * 1e-40, 3),
}


def paper_type(points, **options):
    return solvers.generate("bischoff", "connection", customers=points, **options)


def new_allocator(instance):
    return Allocator(instance.data, solvers.Search(Budget(), np.random.default_rng(0)))


def flow_costs(data, sites):
    gaps = [end[:, None] - sites for end in data.ends]
    return data.weights[:, None] * sum(
        lengths(data.distance, *np.moveaxis(each, -1, 0)) for each in gaps
    )


@pytest.mark.parametrize(
    ("points", "flows", "facilities"), [(5, 10, 3), (13, 78, 7), (50, 1225, 25)]
)
def test_the_generator_gives_table_1s_types(points, flows, facilities):
    data = paper_type(points).data
    assert (len(data.weights), data.facilities, data.distance) == (flows, facilities, "squared")
    assert set(data.weights) <= set(range(5, 26))
    assert set(data.xy.ravel()) <= set(range(1001))
    assert (
        paper_type(points).digest == paper_type(points).digest != paper_type(points, seed=2).digest
    )


def test_la_is_the_plain_alternation_whatever_it_did_before():
    instance = paper_type(14, facilities=4)
    data, allocator = instance.data, new_allocator(instance)
    midpoints, owners = sum(data.ends) / 2, allocator.random_assignment()
    for size in (91, 1, 3, 30, 2, 60, 1):
        owners = allocator.neighbour(owners, size)
        found, last = allocator.la(owners), None
        while last is None or (owners != last).any():
            sites = [np.average(midpoints, 0, data.weights * (owners == site)) for site in range(4)]
            last, owners = owners, flow_costs(data, np.array(sites)).argmin(axis=1)
        assert list(found.owners) == list(owners)
        assert allocator.costs() == pytest.approx(flow_costs(data, np.array(sites)))
        assert found.objective == pytest.approx(allocator.costs().min(axis=1).sum())


def test_neighbourhoods_differ_in_exactly_k_objects():
    allocator = new_allocator(paper_type(5))
    owners = allocator.random_assignment()
    assert [(allocator.neighbour(owners, size) != owners).sum() for size in (1, 4, 10)] == [
        1,
        4,
        10,
    ]
    everyone = np.array(list(whole_neighbourhood(owners, 3, 2)))
    assert len(np.unique(everyone, axis=0)) == len(everyone) == math.comb(10, 2) * 2**2
    assert set((everyone != owners).sum(axis=1)) == {2}


def test_calls_of_la_follow_the_papers_settings():
    instance = paper_type(9)  # M = 36, N = 5
    calls = {name: solvers.solve(instance, name, preset="paper").evaluations for name in SEARCHES}
    assert [calls[name] for name in ("multistart", "sa", "ta")] == [72, 73, 73]
    assert calls["kns"] > 36 * 4
    assert calls["vns"] > 36
    assert calls["tabu"] > 5 * 9
    assert calls["ea"] % 5 == calls["acs"] % 3 == calls["acs-plus"] % 3 == 0
    assert min(calls["acs"], calls["acs-plus"]) >= 101 * 3


def test_kns_needs_fewer_calls_if_it_takes_the_first_gain():
    best, first = (
        solvers.solve(paper_type(16), "kns", params={"step": step}) for step in ("best", "first")
    )
    assert 120 * 7 < first.evaluations < best.evaluations
    assert best.evaluations % (120 * 7) == 1


def test_ea_goes_on_unless_enough_of_its_population_are_alike():
    exceed, reach = (
        solvers.solve(paper_type(9), "ea", params={"homogeneity_test": test}).evaluations
        for test in ("exceed", "reach")
    )
    assert reach < 101 * 5 <= exceed  # all five can be alike, and no more


def test_the_readings_of_the_first_trail_differ_by_a_factor():
    instance = paper_type(16)  # M = 120, N = 8
    ours, theirs, other = (
        solvers.solve(instance, "acs", preset="paper", params=params).curve_evaluations
        for params in (
            {},
            {"first_trail": "reciprocal", "trail_factor": 15},
            {"trail_factor": 1e-3},
        )
    )
    assert ours == theirs != other


@pytest.mark.parametrize("distance", ["euclidean", "squared"])
def test_the_papers_colony_ends_near_our_own_algorithm(distance):
    gaps = []
    for seed in range(10, 14):
        rng = np.random.default_rng(seed)
        rows = np.column_stack((1000 * rng.random((100, 4)), rng.integers(5, 26, 100)))
        instance = solvers.read(rows, "connection", facilities=10, distance=distance)
        best = solvers.solve(instance).objective
        for run in (1, 2, 3):
            gaps.append(
                solvers.solve(instance, "acs", preset="paper", seed=run).objective / best - 1
            )
    assert np.mean(gaps) < 0.001


@pytest.mark.parametrize(("params", "is_cold"), [({}, True), ({"cooling_rate": 0.99}, False)])
def test_only_an_unset_cooling_rate_is_fitted_to_a_short_budget(params, is_cold, monkeypatch):
    centres, neighbour = [], Allocator.neighbour

    def noted(self, owners, size):
        centres.append(owners.tobytes())
        return neighbour(self, owners, size)

    instance = solvers.generate("uniform", "weber", customers=1000, facilities=30)
    monkeypatch.setattr(Allocator, "neighbour", noted)
    solvers.solve(instance, "ta", preset="paper", params=params, evaluations=100)
    assert (len(set(centres[-30:])) < 15) == is_cold


@pytest.mark.parametrize("name", ["sa", "ta"])
def test_a_cooling_rate_that_is_set_is_obeyed(name):
    assert solvers.solve(paper_type(9), name, params={"cooling_rate": 0.1}).evaluations == 1 + 9


def test_an_ant_follows_the_pseudo_random_proportional_rule():
    count, rng = 20_000, np.random.default_rng(0)
    levels, heuristic = np.tile([1.0, 3.0, 2.0], (count, 1)), np.tile([4.0, 1.0, 0.5], (count, 1))
    owners = np.zeros(count, int)
    ants.send_ant(
        ants.Trails(levels, heuristic, np.zeros(3), new_stream(rng), 2.0, 0.1, 0.25), owners
    )
    expected = 0.75 * np.array([4, 9, 2]) / 15 + [0, 0.25, 0]
    assert np.bincount(owners) / count == pytest.approx(expected, abs=0.01)
    assert levels[owners == 1][0] == pytest.approx([1.0, 0.9 * 3 + 0.1, 2.0])


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("name", [*SEARCHES, "junction"])
def test_awkward_flows(name, case):
    rows, facilities = AWKWARD[case]
    for distance in DISTANCES:
        instance = solvers.read(rows, "connection", facilities=facilities, distance=distance)
        result = solvers.solve(instance, name, evaluations=25)
        assert result.violations == []
        assert result.objective == pytest.approx(
            flow_costs(instance.data, result.facilities).min(1).sum()
        )


@pytest.mark.parametrize("name", SEARCHES)
def test_each_search_finds_a_small_weber_optimum(name):
    instance = solvers.generate("uniform", "weber", customers=14, facilities=3)
    optimum = solvers.solve(instance, evaluations=2000).objective
    assert solvers.solve(instance, name, evaluations=1500).objective == pytest.approx(optimum)
