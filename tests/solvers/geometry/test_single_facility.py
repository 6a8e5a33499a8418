import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from solvers.geometry.limited_distance import best_saving, new_limited_distance
from solvers.geometry.median import median
from solvers.geometry.points import new_points

compiled_median = numba.njit(lambda points, count, x, y: median(points, 0, count, x, y))
compiled_best_saving = numba.njit(
    lambda problem, count, box, tolerance: best_saving(problem, count, box, 0.0, tolerance)
)


@st.composite
def point_sets(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(1, 25))
    shape = draw(st.sampled_from(["square", "grid", "line", "sliver", "twins"]))
    xy = rng.integers(0, 4, (count, 2)) / 3 if shape == "grid" else rng.random((count, 2))
    if shape == "twins":
        xy[count // 2 :] = xy[: count - count // 2] + 10.0 ** -rng.integers(3, 16)
    if shape in ("line", "sliver"):
        xy[:, 1] = 0.5 * xy[:, 0] + (shape == "sliver") * 1e-3 * xy[:, 1]
    return xy, np.exp(draw(st.sampled_from([0, 1, 3])) * rng.standard_normal(count)), rng


def fill(points, xy, weights):
    points.x[: len(xy)], points.y[: len(xy)], points.weight[: len(xy)] = *xy.T, weights
    return points


@settings(max_examples=400)
@given(point_sets(), st.sampled_from(["anywhere", "on a point", "next to a point"]))
def test_the_median_is_as_good_as_scipys(drawn, start):
    xy, weights, rng = drawn
    origin = {"anywhere": rng.random(2), "on a point": xy[0], "next to a point": xy[0] + 1e-15}
    *site, cost = compiled_median(fill(new_points(25), xy, weights), len(xy), *origin[start])

    def cost_at(place):
        return weights @ np.hypot(*(xy - place).T)

    assert cost == pytest.approx(cost_at(site), rel=1e-12)
    polished = minimize(cost_at, site, method="Nelder-Mead", tol=1e-11).fun
    assert cost <= min(polished, *map(cost_at, xy)) * (1 + 1e-9) + 1e-15


def test_a_median_on_a_point_is_that_point_exactly():
    xy = np.array([[0.1, 0.7], [5.0, 0.0], [0.0, 5.0], [-3.0, -4.0]])
    points = fill(new_points(4), xy, [1.0, 1.0, 1.0, 1.0])
    assert compiled_median(points, 4, 2.0, 2.0)[:2] == (0.1, 0.7)


@given(point_sets())
def test_no_place_saves_more_than_the_limited_distance_optimum(drawn):
    xy, weights, rng = drawn
    limits = rng.uniform(0.05, 0.5, len(xy))
    problem = new_limited_distance(len(xy))
    fill(problem.points, xy, weights)
    problem.limit[:] = limits
    saving, x, y, bound = compiled_best_saving(problem, len(xy), (0.0, 0.0, 1.0, 1.0), 1e-9)

    def savings_at(places):
        return np.maximum(limits - cdist(places, xy), 0) @ weights

    assert savings_at([[x, y]])[0] == pytest.approx(saving, abs=2e-9)
    assert savings_at(np.vstack((xy, rng.random((20_000, 2))))).max() <= bound * (1 + 1e-11)
    assert bound <= saving + 1e-9
