"""What every algorithm for weber owes its users, beyond the contract of all algorithms."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import solvers
from solvers.core.registry import all_algorithms

ALGORITHMS = [
    each for each in all_algorithms() if each.function.__module__.startswith("solvers.weber")
]
RNG = np.random.default_rng(7)
GRID = np.array(list(itertools.product(range(6), repeat=2)), dtype=float)
AWKWARD = {
    "duplicates": (np.repeat(RNG.random((9, 2)), 3, axis=0), 4),
    "fewer places than facilities": (np.repeat(RNG.random((3, 2)), 4, axis=0), 5),
    "one place": (np.ones((6, 2)), 2),
    "one point": ([[3.0, 4.0]], 1),
    "horizontal line": (np.column_stack((RNG.random(30), np.zeros(30))), 4),
    "slanted line": (np.outer(np.arange(30.0), [1.0, 3.0]), 4),
    "a line with very unlike weights": (
        np.column_stack((np.full(60, 3.0), RNG.random(60), np.exp(RNG.normal(0, 8, 60)))),
        48,
    ),
    "grid": (GRID, 7),
    "zero weights": (np.column_stack((RNG.random((30, 2)), RNG.integers(0, 3, 30))), 4),
    "only zero weights": (np.column_stack((RNG.random((5, 2)), np.zeros(5))), 2),
    "unlike weights": (np.column_stack((RNG.random((30, 2)), 10 ** RNG.uniform(-9, 9, 30))), 5),
    "one facility": (RNG.random((30, 2)), 1),
    "a facility for every point": (RNG.random((12, 2)), 12),
    "one facility short": (RNG.random((12, 2)), 11),
    "far from the origin": (RNG.random((40, 2)) + 1e8, 5),
    "an outlier": (np.vstack((RNG.random((40, 2)), [1e12, -1e12])), 5),
    "tiny": (RNG.random((40, 2)) * 1e-40, 5),
    "huge": (RNG.random((40, 3)) * 1e50, 5),
}

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.full_name)


def assert_sound(instance, result):
    data = instance.data
    assert result.violations == []
    assert result.facilities.shape == (data.facilities, 2)
    recomputed = data.weights @ cdist(data.xy, result.facilities).min(axis=1)
    assert result.objective == pytest.approx(recomputed, rel=1e-12)


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_instances(algorithm, case):
    points, facilities = AWKWARD[case]
    awkward = solvers.read(points, "weber", facilities=facilities)
    result = solvers.solve(awkward, algorithm.name, evaluations=130)
    assert_sound(awkward, result)
    if facilities >= len(np.unique(awkward.data.xy, axis=0)):
        assert result.objective == 0


def optimum_by_enumeration(points, facilities):
    def group_cost(group):
        xy, weights = points[list(group), :2], points[list(group), 2]
        cost = lambda site: weights @ np.hypot(*(xy - site).T)  # noqa: E731
        found = minimize(cost, xy.mean(axis=0), method="Nelder-Mead", tol=1e-10)
        return min(found.fun, *map(cost, xy))

    everyone = range(len(points))
    groups = (group for size in everyone for group in itertools.combinations(everyone, size + 1))
    costs = {(): 0.0} | {group: group_cost(group) for group in groups}
    return min(
        math.fsum(
            costs[tuple(index for index in everyone if labels[index] == label)]
            for label in range(facilities)
        )
        for labels in itertools.product(range(facilities), repeat=len(points))
    )


@pytest.fixture(scope="module", params=[(1, 1), (2, 2), (3, 3)], ids=str)
def tiny(request):
    seed, facilities = request.param
    points = np.random.default_rng(seed).uniform(1, 3, (7, 3))
    return points, facilities, optimum_by_enumeration(points, facilities)


def test_matches_brute_force(algorithm, tiny):
    points, facilities, optimum = tiny
    small = solvers.read(points, "weber", facilities=facilities)
    result = solvers.solve(small, algorithm.name, evaluations=300)
    assert result.objective == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize(("facilities", "optimum"), [(2, 135.5222), (5, 72.2369), (10, 41.6851)])
def test_eilons_optima(algorithm, public_file, facilities, optimum):
    eilon = solvers.read(public_file("eilon50_restored.csv"), "weber", facilities=facilities)
    result = solvers.solve(eilon, algorithm.name, evaluations=3000)
    assert round(result.objective, 4) == optimum == eilon.best_known
