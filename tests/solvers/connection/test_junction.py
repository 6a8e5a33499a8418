"""Our own algorithm for flows."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.cluster import KMeans

import solvers
from tests.solvers.allocation.test_searches import DISTANCES, flow_costs, paper_type


@pytest.mark.parametrize("distance", DISTANCES)
def test_our_algorithm_finds_the_optimum_of_enumeration(distance):
    instance = solvers.read(
        np.random.default_rng(5).uniform(1, 9, (6, 5)),
        "connection",
        facilities=3,
        distance=distance,
    )
    data = instance.data

    @cache
    def group_cost(group):
        cost = lambda site: flow_costs(data, site[None])[list(group)].sum()  # noqa: E731
        starts = np.vstack([end[list(group)] for end in data.ends])
        return min(
            minimize(cost, at, method="Nelder-Mead", tol=1e-9).fun
            for at in (starts.mean(0), min(starts, key=cost))
        )

    optimum = min(
        sum(group_cost(tuple(np.flatnonzero(np.array(labels) == site))) for site in set(labels))
        for labels in itertools.product(range(3), repeat=6)
    )
    assert solvers.solve(instance, evaluations=500).objective == pytest.approx(optimum, rel=1e-7)


def test_with_squared_distance_it_is_weighted_k_means_on_the_midpoints():
    instance = paper_type(12)
    data, (a, b) = instance.data, instance.data.ends
    model = KMeans(6, n_init=300, random_state=0).fit((a + b) / 2, sample_weight=2 * data.weights)
    expected = model.inertia_ + data.weights @ ((a - b) ** 2).sum(axis=1) / 2
    assert solvers.solve(instance, evaluations=3000).objective == pytest.approx(expected, rel=1e-9)
