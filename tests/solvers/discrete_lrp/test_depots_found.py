"""The searches for depots: their steps, and what they find."""

import itertools
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers.core.budget import Budget, Search
from solvers.discrete_lrp import nested
from solvers.discrete_lrp.allocation import NONE, allocate, moved
from solvers.discrete_lrp.estimate import Estimating
from solvers.discrete_lrp.regional import Regional
from solvers.discrete_lrp.sequential import DEFAULTS, Radial, first_state

ALGORITHMS = ["outpost", "sequential", "regional", "estimate"]


def small(seed, customers=6, sites=3, **options):
    rng = np.random.default_rng(seed)
    rows = np.column_stack((rng.random((customers, 2)) * 100, rng.integers(1, 6, customers)))
    costs = {"opening_cost": rng.integers(0, 90, sites).tolist(), "vehicle_capacity": 9}
    return solvers.read(
        rows, "discrete-lrp", depots=rng.random((sites, 2)) * 100, **costs | options
    )


def method(kind, instance, **params):
    search = Search(Budget(), np.random.default_rng(1))
    return kind(
        instance.data, search, DEFAULTS | params, nested.new_annealer(instance.data, search)
    )


def optimum(data):
    """Over every split of the customers among the depots, and of each depot's into routes."""
    count, between = len(data.xy), data.distances()

    @cache
    def tour(depot, group):
        paths = ([count + depot, *order, count + depot] for order in itertools.permutations(group))
        length = min(between[path[:-1], path[1:]].sum() for path in paths)
        fits = data.demands[list(group)].sum() <= data.vehicle_capacity
        fits &= length / data.distance_cost + data.service[list(group)].sum() <= data.route_limit
        return length + data.route_cost if fits else math.inf

    @cache
    def routes(depot, group):
        if not group:
            return 0.0
        companions = (
            c for size in range(len(group)) for c in itertools.combinations(group[1:], size)
        )
        return min(
            tour(depot, (group[0], *others))
            + routes(depot, tuple(each for each in group[1:] if each not in others))
            for others in companions
        )

    def cost(homes):
        groups = {depot: np.flatnonzero(np.array(homes) == depot) for depot in set(homes)}
        if any(data.demands[own].sum() > data.depot_capacities[at] for at, own in groups.items()):
            return math.inf
        return sum(data.opening_costs[at] + routes(at, tuple(own)) for at, own in groups.items())

    return min(map(cost, itertools.product(range(len(data.depots)), repeat=count)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"capacities": [9, 12, 10], "route_cost": 25},
        {"route_limit": 190, "drop_time": 10, "distance_cost": 2.5, "rounding": "up"},
    ],
    ids=["plain", "capacities", "limit"],
)
def test_our_own_finds_the_optimum_and_the_others_are_feasible(seed, options):
    instance = small(seed, **options)
    least = optimum(instance.data)
    assert solvers.solve(instance, evaluations=30_000).objective == pytest.approx(least)
    for name in ALGORITHMS[1:]:
        result = solvers.solve(instance, name)
        assert result.feasible
        assert result.objective >= least - 1e-9


def test_sequential_finds_the_optimum_of_direct_distances():
    instance = small(3, customers=60, sites=12)
    data = instance.data
    direct = np.linalg.norm(data.xy[:, None] - data.depots, axis=2)
    least = min(
        data.opening_costs[list(chosen)].sum() + direct[:, chosen].min(axis=1).sum()
        for size in range(1, 13)
        for chosen in itertools.combinations(range(12), size)
    )
    assert method(Radial, instance).locate().cost == pytest.approx(least)


def test_a_region_is_a_depot_its_neighbours_and_their_customers():
    towns = [[100 * town + step, 0] for town in range(4) for step in (-10, 0, 10)]
    instance = solvers.read(towns, "discrete-lrp", vehicle_capacity=5, opening_cost=1)
    radial = method(Radial, instance)
    regions = list(radial._regions(radial.implement(np.array([1, 4, 7, 10]))))
    assert [area.depots.tolist() for area, _ in regions] == [[1, 4], [1, 4, 7], [4, 7, 10], [7, 10]]
    area, moves = regions[0]
    assert sorted(radial.annealer.network.original[area.customers]) == list(range(6))
    sets = [moved(area.depots, move).tolist() for move in moves]
    assert sets == [[1, 4], [4], [0, 1, 4], [0, 4], [1, 2, 4], [2, 4]]


def test_a_full_depot_passes_on_those_who_lose_least():
    rows = [[0, 0, 4], [1, 0, 4], [4, 0, 4], [9, 0, 1]]
    options = {"depots": [[0, 0], [10, 0]], "opening_cost": 0, "vehicle_capacity": 9}
    annealer = method(
        Radial, solvers.read(rows, "discrete-lrp", capacities=[7, 9], **options)
    ).annealer
    area = annealer.whole(np.arange(2))
    assert allocate(annealer.network, area, np.full(4, NONE)) == 0
    assert area.totals["demand"][:2].tolist() == pytest.approx([7, 6])
    assert area.totals["radial"][:2].tolist() == pytest.approx([0.75, 6 + 0.25 * 9 + 1])
    assert allocate(annealer.network, area, np.array([0, NONE, NONE, NONE])) == pytest.approx(
        4 / 13
    )


def test_a_move_is_not_undone_within_the_tenure(monkeypatch):
    instance = solvers.generate("nagy-salhi", "discrete-lrp", customers=80)
    moves = []
    monkeypatch.setattr(nested, "moved", lambda old, move: moves.append(move) or moved(old, move))
    method(Radial, instance, tenure=5, restarts=0, patience=20).locate()
    sites = [set(move.tolist()) - {NONE} for move in moves]
    assert len(sites) > 20
    for step, own in enumerate(sites):
        assert not any(own & later for later in sites[step + 1 : step + 6])


@pytest.mark.parametrize("variant", "12345")
def test_variants_with_a_ratio_agree_with_the_routes_before_a_move(variant):
    instance = solvers.generate("nagy-salhi", "discrete-lrp", customers=80, route_cost=40)
    estimating = method(Estimating, instance, variant=variant, a=1.8, b=1.8, alpha=1, beta=1)
    state = first_state(instance.data, estimating.search, DEFAULTS, estimating.annealer)
    estimating.prepare(state)
    found = estimating.evaluate(
        state, estimating.annealer.whole(state.depots), np.full((1, 4), NONE)
    )
    error = abs((found["opening"][0] + found["routing"][0]) / state.cost - 1)
    assert error < 1e-12 if variant in "145" else 1e-6 < error < 0.1
    assert (estimating._fit in (None, (1.8, 1.8, 1, 1))) == (variant in "124")


def test_remembering_regions_changes_no_result(monkeypatch):
    instance = solvers.generate("nagy-salhi", "discrete-lrp", customers=40)
    brief = {"params": {"restarts": 2, "patience": 2}}
    remembering, evaluate = solvers.solve(instance, "regional", **brief), Regional.evaluate
    monkeypatch.setattr(
        Regional, "evaluate", lambda self, *a: self._known.clear() or evaluate(self, *a)
    )
    assert solvers.solve(instance, "regional", **brief).solution == remembering.solution


@pytest.mark.parametrize("name", ["regional", "estimate"])
def test_nested_methods_start_from_sequential_and_close_depots(name):
    instance = solvers.generate("nagy-salhi-loose", "discrete-lrp", customers=60, opening_cost=500)
    start = solvers.solve(instance, "sequential")
    result = solvers.solve(instance, name, params={"restarts": 0, "patience": 3})
    assert result.curve_objective[0] == pytest.approx(start.objective)
    assert result.objective < 0.95 * start.objective
    depots = [
        len({route["depot"] for route in each.solution["routes"]}) for each in (result, start)
    ]
    assert depots[0] < depots[1]


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("seconds", [None, 1e-9])
def test_depots_that_hold_the_total_but_not_the_customers_get_company(name, seconds):
    rows = np.column_stack((np.random.default_rng(0).random((10, 2)), np.full(10, 6)))
    instance = solvers.read(
        rows, "discrete-lrp", opening_cost=9, capacities=10, vehicle_capacity=20
    )
    brief = {"sweeps": 50} if name == "outpost" else {"restarts": 0, "patience": 1}
    result = solvers.solve(instance, name, seconds=seconds, params=brief)
    assert (result.violations, len(result.solution["routes"])) == ([], 10)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_packing_that_does_not_exist_ends_infeasible(name):
    table = pd.DataFrame(
        {"x": range(5), "y": 0, "demand": [6, 6, 6, 0, 0], "depot": [0, 0, 0, 1, 1]}
    )
    instance = solvers.read(table, "discrete-lrp", opening_cost=1, capacities=9, vehicle_capacity=9)
    assert "above its capacity of 9" in solvers.solve(instance, name, evaluations=3).violations[0]


@settings(max_examples=25)
@given(
    st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=9),
    st.sampled_from(ALGORITHMS),
    st.fixed_dictionaries(
        {
            "opening_cost": st.sampled_from([0, 3, 1e6]),
            "vehicle_capacity": st.sampled_from([4, None]),
        },
        optional={"capacities": st.just(4), "route_limit": st.just(3), "route_cost": st.just(2)},
    ),
)
def test_coinciding_customers_and_zero_costs_are_solved(rows, name, options):
    instance = solvers.read(rows, "discrete-lrp", **options)
    assert solvers.solve(instance, name, evaluations=900 if name == "outpost" else 4).feasible


@pytest.mark.parametrize("name", ["coord50-5-1.dat", "coordGaspelle.dat"])
def test_our_own_reaches_a_best_known_value(public_file, name):
    instance = solvers.read(public_file(name), "discrete-lrp")
    assert solvers.solve(instance).gap_pct == pytest.approx(0, abs=1e-3)
