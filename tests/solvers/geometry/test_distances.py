"""Every distance's single-facility solver, and the problems that take a distance."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import solvers
from solvers import InputError
from solvers.geometry.distances import as_distance, lengths
from solvers.geometry.metric import metric_of
from solvers.geometry.points import new_points
from solvers.geometry.single_facility import best_site
from tuning.loading.study_file import load_study

DISTANCES = ["euclidean", "squared", "rectilinear", "l1.01", "l1.25", "l1.75", "l3", "l100"]
compiled = numba.njit(lambda points, count, x, y, metric: best_site(points, 0, count, x, y, metric))


def reference(distance, gaps):
    if distance == "squared":
        return (gaps**2).sum(axis=-1)
    return np.linalg.norm(gaps, metric_of(distance).power, axis=-1)


@settings(max_examples=50)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 25),
    shape=st.sampled_from(["square", "grid", "line", "level", "twins"]),
    spread=st.sampled_from([0, 1, 3]),
    starts_on_a_point=st.booleans(),
)
@pytest.mark.parametrize("distance", DISTANCES)
def test_the_best_site_is_as_good_as_scipys(
    distance, seed, count, shape, spread, starts_on_a_point
):
    rng = np.random.default_rng(seed)
    xy = rng.integers(0, 4, (count, 2)) * 1.0 if shape == "grid" else 3 * rng.random((count, 2))
    xy[:, 1] = {"line": xy[:, 0] / 2, "level": 1.0}.get(shape, xy[:, 1])
    if shape == "twins":
        xy[count // 2 :] = xy[: count - count // 2] + 0.01
    weights, points = np.exp(spread * rng.standard_normal(count)), new_points(count)
    points.x[:count], points.y[:count], points.weight[:count] = *xy.T, weights
    start = xy[0] if starts_on_a_point else rng.normal(0, 10, 2)
    *site, cost = compiled(points, count, *start, metric_of(distance))

    def cost_at(place):
        return weights @ lengths(distance, *(xy - place).T)

    assert cost == pytest.approx(cost_at(site), rel=1e-12, abs=1e-20)
    found = [
        minimize(cost_at, at, method="Nelder-Mead", tol=1e-11).fun for at in (site, xy.mean(0))
    ]
    assert cost <= min(*found, *map(cost_at, xy)) * (1 + 1e-8) + 1e-14
    assert compiled(points, count, *site, metric_of(distance))[2] <= cost


@pytest.mark.parametrize("distance", DISTANCES)
def test_lengths_are_numpys_norms(distance):
    gaps = np.random.default_rng(0).integers(-3, 4, (50, 2)) * 1.0
    assert lengths(distance, *gaps.T) == pytest.approx(reference(distance, gaps))


def test_a_distance_has_one_name_and_a_bad_one_a_cause():
    names = ["L1", "l2.0", "l1.50", " Squared"]
    assert list(map(as_distance, names)) == ["rectilinear", "euclidean", "l1.5", "squared"]
    for name, cause in [
        ("l0.5", "p of at least 1"),
        ("l-2", "at least 1"),
        ("l999", "at most 100"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_distance(name)


@pytest.mark.parametrize("distance", ["squared", "rectilinear", "l1.5", "l4"])
@pytest.mark.parametrize("name", ["splice", "alt", "ialt", "start", "vns"])
def test_weber_ends_at_a_fixed_point_under_any_distance(name, distance):
    instance = solvers.generate(
        "clustered", "weber", customers=120, facilities=9, distance=distance
    )
    result, xy = solvers.solve(instance, name, evaluations=60), instance.data.xy
    assert result.violations == []
    costs = reference(distance, xy[:, None] - result.facilities)
    assert result.objective == pytest.approx(costs.min(axis=1).sum())
    owners = np.array(result.solution["assignment"])
    for facility, site in enumerate(result.facilities):
        own = xy[owners == facility]
        cost = lambda at, own=own: reference(distance, own - at).sum()  # noqa: E731
        polished = minimize(cost, site, method="Nelder-Mead")
        # Under rectilinear distance a customer can be tied, and belong to either facility.
        assert polished.fun >= costs[owners == facility, facility].sum() - 1e-6 * result.objective


def test_an_algorithm_that_cannot_serve_says_so_before_any_run():
    entry = {"customers": 20, "facilities": 2, "distance": "l1.5"}
    with pytest.raises(InputError, match=r"imp cannot serve uniform20-s1-p2-l1.5: .*euclidean"):
        solvers.solve(solvers.generate("uniform", "weber", **entry), "imp")
    study = {"problem": "weber", "instances": [{"generate": "uniform", **entry}]}
    with pytest.raises(InputError, match="comb cannot serve"):
        load_study(study | {"algorithms": ["splice", "comb"]})
    huge = solvers.generate("uniform", "weber", customers=30_000, facilities=1000)
    with pytest.raises(InputError, match=r"acs cannot serve .* 30,000 by 1,000 costs"):
        solvers.solve(huge, "acs")
