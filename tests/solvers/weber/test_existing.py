"""New facilities beside existing ones."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import solvers
from solvers.core.running import check


@pytest.mark.parametrize("distance", ["euclidean", "squared", "rectilinear"])
@pytest.mark.parametrize("seed", range(3))
def test_one_new_site_is_the_best_for_any_set_of_customers(seed, distance):
    rng = np.random.default_rng(seed)
    rows, old = rng.random((7, 3)), rng.random((2, 2))
    metric = {"squared": "sqeuclidean", "rectilinear": "cityblock"}.get(distance, distance)
    before = rows[:, 2] * cdist(rows[:, :2], old, metric).min(axis=1)
    best = min(
        solvers.solve(solvers.read(rows[taken], "weber", facilities=1, distance=distance)).objective
        + before[~taken].sum()
        for taken in map(np.array, itertools.product([False, True], repeat=7))
        if taken.any()
    )
    instance = solvers.read(rows, "weber", facilities=1, existing=old, distance=distance)
    result = solvers.solve(instance)
    assert (result.objective, result.saving) == pytest.approx((best, before.sum() - best))
    assert result.facilities[:2].tolist() == old.tolist()


@pytest.mark.parametrize("algorithm", ["splice", "alt", "ialt", "start"])
def test_existing_sites_stay_first_and_in_place(algorithm):
    old = [[100.0, 100.0], [100.0, 100.0], [800.0, 300.0], [-9000.0, 0.0]]
    options = {"customers": 300, "facilities": 6, "existing": old}
    result = solvers.solve(
        solvers.generate("uniform", "weber", **options), algorithm, evaluations=900
    )
    assert (result.facilities[:4].tolist(), len(result.facilities)) == (old, 10)
    assert result.feasible
    discrete = solvers.solve(solvers.generate("uniform", "p-median", **options))
    assert result.objective < discrete.objective


@pytest.mark.parametrize("algorithm", ["imp", "sa"])
def test_the_other_algorithms_refuse_by_name(algorithm):
    instance = solvers.read([[0, 0], [5, 5]], "weber", facilities=1, existing=[[1, 1]])
    with pytest.raises(solvers.InputError, match=f"{algorithm} cannot serve.*existing sites"):
        solvers.solve(instance, algorithm)


def test_a_moved_existing_site_is_a_violation():
    instance = solvers.read([[0, 0], [5, 5]], "weber", facilities=1, existing=[[1, 1]])
    assert check(instance, {"facilities": [[0, 0], [5, 5]]}, None).violations == [
        "'facilities' do not begin with the existing sites"
    ]


def test_a_site_called_depot_does_not_hide_the_others():
    old = {"name": ["Depot 1", "North"], "East": [0, 9], "Up": [0, 9]}
    table = {"East": [1, 8, 20], "Up": [0, 9, 0]}
    instance = solvers.read(table, "weber", facilities=1, existing=old, columns="x=East,y=Up")
    assert (instance.names.existing, solvers.solve(instance).objective) == (("Depot 1", "North"), 2)
