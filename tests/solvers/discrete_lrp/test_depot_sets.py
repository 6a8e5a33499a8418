"""The search over sets of depots, against linear programming and enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import solvers
from solvers.core.budget import Budget, Search
from solvers.discrete_lrp.depot_annealing import network_of
from solvers.discrete_lrp.depot_sets import ranked_sets

ROUTES = 5


def instance(rows, sites, **options):
    return solvers.read(rows, "discrete-lrp", depots=sites, vehicle_capacity=30, **options)


def by_linprog(data, depots):
    lengths = np.linalg.norm(data.xy[:, None] - data.depots[depots], axis=2)
    shipments = linprog(
        lengths.ravel(),
        A_ub=np.tile(np.eye(len(depots)), len(lengths)),
        b_ub=data.depot_capacities[depots],
        A_eq=np.repeat(np.eye(len(lengths)), len(depots), axis=1),
        b_eq=data.demands,
    )
    return data.opening_costs[depots].sum() + 2 * ROUTES / data.demands.sum() * shipments.fun


@pytest.mark.parametrize("seed", range(6))
def test_the_first_set_is_the_best_of_all_and_each_estimate_is_exact(seed):
    rng = np.random.default_rng(seed)
    # On a coarse grid there are ties, and customers at one place.
    rows = np.column_stack((rng.integers(6, size=(25, 2)), rng.integers(10, size=25)))
    capacities = np.ceil(rows[:, 2].sum() * rng.uniform(0.2, 0.6, 6))
    sites, costs = rng.integers(6, size=(6, 2)), capacities * rng.uniform(0.1, 0.2, 6)
    data = instance(rows, sites, capacities=list(capacities), opening_cost=list(costs)).data
    ranked = ranked_sets(network_of(data, 8), Search(Budget(), rng), np.arange(6), ROUTES, 300)
    subsets = [list(each) for size in range(7) for each in itertools.combinations(range(6), size)]
    exact = {
        tuple(each): by_linprog(data, each)
        for each in subsets
        if capacities[each].sum() >= data.demands.sum()
    }
    assert ranked[0][0] == pytest.approx(min(exact.values()))
    assert [cost for cost, _ in ranked] == pytest.approx([exact[tuple(s)] for _, s in ranked])


@pytest.mark.parametrize("seed", range(6))
def test_one_large_depot_gives_way_to_five_small_ones_that_just_suffice(seed):
    rng = np.random.default_rng(seed)
    rows = np.column_stack((rng.random((30, 2)), np.ones(30)))
    options = {"capacities": [30, 16, 16] + [6] * 5, "opening_cost": [1000, 700, 700] + [190] * 5}
    result = solvers.solve(instance(rows, rng.random((8, 2)), **options), evaluations=40_000)
    assert result.feasible
    assert {route["depot"] for route in result.solution["routes"]} == {3, 4, 5, 6, 7}
