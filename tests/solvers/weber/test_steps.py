"""The pruned and incremental steps, each against its plain definition."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import solvers
from solvers.core.budget import Budget
from solvers.core.partition_crossover import best_mixture
from solvers.core.presets import configure
from solvers.core.random_stream import uniform_at
from solvers.geometry.limited_distance import best_saving, new_limited_distance
from solvers.weber import clusters, merging
from solvers.weber.annealing import Schedule, anneal, new_walk
from solvers.weber.clusters import partition_of
from solvers.weber.descents import Descents
from solvers.weber.imp import Imp

compiled_uniform_at = numba.njit(lambda seed, position: uniform_at(seed, position))
whole_plane_saving = numba.njit(
    lambda problem, count, box: best_saving(problem, count, box, 0.0, 1e-9)[0]
)


@st.composite
def descents(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(30, 120))
    xy = rng.random((count, 2)) ** draw(st.sampled_from([1, 3]))
    if draw(st.booleans()):
        xy = np.unique(rng.integers(0, 15, (count, 2)), axis=0)  # full of ties
    points = np.column_stack((xy, rng.uniform(0.2, 5, len(xy))))
    instance = solvers.read(points, "weber", facilities=draw(st.integers(2, 15)))
    return Descents.of(instance.data, solvers.Search(Budget(), rng))


def cost_of(state, sites):
    return state.weights @ cdist(state.xy, sites).min(axis=1)


def assert_nearest(state):
    distances = cdist(state.xy, clusters.sites(state.clusters))
    served = distances[np.arange(len(distances)), state.clusters.customers["owner"]]
    np.testing.assert_allclose(served, distances.min(axis=1), rtol=1e-12)
    assert clusters.objective(state.clusters) == pytest.approx(state.weights @ served, rel=1e-12)


@given(descents(), st.sampled_from([0.0, 1e9]))
def test_annealing_keeps_allocation_and_costs_true(state, temperature):
    state.place_at_random()
    assert_nearest(state)
    state.alt()
    before = clusters.objective(state.clusters)
    walk = new_walk(state.search.rng, state.facility_count, temperature)
    assert anneal(state.clusters, walk, Schedule(1.0, 0.4, 0.3, 1e9), 200) == 200
    assert_nearest(state)
    after = clusters.objective(state.clusters)
    assert state.clusters.facilities["cost"].sum() == pytest.approx(after, rel=1e-12)
    assert temperature or after <= before * (1 + 1e-12)


def test_transfers_improve_on_coopers_fixed_point():
    # Sites at 0 and 5 are stable, but the customer at 2 is better served with the one at 3.
    points = [[0, 0, 2], [2, 0, 1.5], [3, 0, 1], [5, 0, 1.1]]
    state = Descents.of(
        solvers.read(points, "weber", facilities=2).data, solvers.Search(Budget(), None)
    )
    state.place(np.array([[0.0, 0.0], [5.0, 0.0]]))
    state.alt()
    assert clusters.objective(state.clusters) == pytest.approx(5.0)
    state.ialt(transfers=4)
    assert clusters.objective(state.clusters) == pytest.approx(3.7)


@given(descents(), st.sampled_from([0.0, 0.25, 5.0]))
def test_merging_takes_the_pair_of_least_delta_each_time(state, theta):
    seed, slots = np.array([12345], np.uint64), 2 * len(state.xy)
    groups = dict(enumerate(zip(state.xy, state.weights, strict=True)))
    deltas = {}

    def add_pairs_of(new):
        for old in (index for index in groups if index < new):
            (a, v), (b, w) = groups[new], groups[old]
            u = compiled_uniform_at(seed[0], new * slots + old)
            deltas[new, old] = v * w / (v + w) * np.hypot(*(a - b)) * (theta + u)

    for index in groups:
        add_pairs_of(index)
    for new in range(len(groups), slots - state.facility_count):
        merged = min(deltas, key=deltas.get)
        (a, v), (b, w) = map(groups.pop, merged)
        deltas = {
            pair: delta for pair, delta in deltas.items() if pair[0] in groups and pair[1] in groups
        }
        groups[new] = (v * a + w * b) / (v + w), v + w
        add_pairs_of(new)

    fast = merging.new_merging(state.xy, state.weights)
    while not merging.merge(fast, state.facility_count, theta, seed):
        pass
    expected = [place for place, _ in groups.values()]
    np.testing.assert_allclose(
        merging.group_places(fast, state.facility_count), expected, atol=1e-12
    )


@given(descents())
def test_after_imp_no_facility_has_a_better_place_in_the_plane(state):
    imp = Imp(state, configure("weber", "imp", "paper", {})[1])
    optimum = imp.best_of_starts(1)
    for _ in range(3):  # each descent leans on what the one before has proven
        optimum = imp.from_shake(optimum, 2)
    assert_nearest(state)
    objective, sites = optimum.placement
    box = (*state.xy.min(axis=0), *state.xy.max(axis=0))
    for index in range(len(sites)):
        limits = cdist(state.xy, np.delete(sites, index, axis=0)).min(axis=1)
        problem, count = new_limited_distance(len(limits)), len(limits)
        for column, values in zip(problem.points, [*state.xy.T, state.weights], strict=True):
            column[:count] = values
        problem.limit[:] = limits
        relocated = state.weights @ limits - whole_plane_saving(problem, count, box)
        assert relocated >= objective * (1 - 1e-8)


@given(descents())
def test_a_mixture_has_p_sites_and_is_no_worse_than_either_parent(state):
    parents = []
    for _ in range(2):
        state.place_at_random()
        state.alt()
        parents.append(partition_of(state.clusters))
    child = best_mixture(*parents)
    assert len(child) == state.facility_count
    assert cost_of(state, child) <= min(each.costs.sum() for each in parents) * (1 + 1e-12)


def test_a_mixture_trades_facilities_between_regions():
    # Four towns of two customers each; a second facility in a town saves the gap between them.
    points = [
        [1000 * town + side * gap, 0] for town, gap in enumerate([9, 1, 8, 2]) for side in (0, 1)
    ]
    state = Descents.of(
        solvers.read(points, "weber", facilities=6).data, solvers.Search(Budget(), None)
    )
    parents = []
    for chosen in ([0, 1, 2, 3, 4, 6], [0, 2, 4, 5, 6, 7]):
        state.place(np.array(points, dtype=float)[chosen])
        state.alt()
        parents.append(partition_of(state.clusters))
    assert [each.costs.sum() for each in parents] == [10, 10]
    assert cost_of(state, best_mixture(*parents)) == 3
