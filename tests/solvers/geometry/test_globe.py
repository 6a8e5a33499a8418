"""Places all over the Earth, against pyproj's geodesics taken directly."""

import itertools

import numpy as np
import pytest
from pyproj import Geod
from scipy.optimize import minimize

import solvers
from solvers.core.kernel import kernel
from solvers.geometry import arcs, simd
from solvers.p_median import problem as p_median
from solvers.routes import depots

EARTH = Geod(ellps="WGS84")


def km(origins, targets):
    origins, targets = np.broadcast_arrays(np.array(origins, float), np.array(targets, float))
    ends = (*origins.reshape(-1, 2).T.tolist(), *targets.reshape(-1, 2).T.tolist())
    return np.reshape(EARTH.inv(*ends)[2], origins.shape[:-1]) / 1000


def world(count, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack(
        (rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count))))
    ).round(3)


def table(places, **columns):
    return {"lon": places[:, 0], "lat": places[:, 1], **columns}


def served(places, sites):
    return km(places[:, None], sites).min(axis=1).sum()


@kernel
def arc(chord):
    return simd.pick(arcs.arcs(simd.all_of(chord)), 0)


def test_the_arcs_keep_their_stated_error():
    chords = np.r_[np.geomspace(1e-9, 1e-3, 50), np.linspace(2e-3, 2, 3000)]
    found = np.array([arc(chord) for chord in chords])
    assert np.abs(found / (2 * np.arcsin(chords / 2)) - 1).max() < arcs.ERROR
    assert arc(0.0) == 0
    assert (np.diff(found) > 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_two_facilities_match_the_best_split_of_the_world(seed):
    places = world(6, seed)

    def alone(members):
        group = places[list(members)]
        found = (minimize(lambda at: km(group, at.clip((-999, -90), (999, 90))).sum(), start,
                          method="Nelder-Mead") for start in group)  # fmt: skip
        return min(each.fun for each in found)

    halves = [each for size in (1, 2, 3) for each in itertools.combinations(range(6), size)]
    best = min(alone(half) + alone({*range(6)} - {*half}) for half in halves)
    result = solvers.solve(solvers.read(table(places), "weber", facilities=2), evaluations=500)
    assert result.objective == pytest.approx(served(places, result.facilities), rel=1e-9)
    assert result.objective == pytest.approx(best, rel=2e-5)


def test_the_search_on_the_sphere_beats_the_customers_own_places_and_the_plane():
    places = world(400)
    results = [
        solvers.solve(
            solvers.read(table(places), problem, facilities=12, **options), evaluations=4000
        )
        for problem, options in [
            ("weber", {}),
            ("p-median", {}),
            ("weber", {"distance": "euclidean"}),
        ]
    ]
    free, discrete, plane = (served(places, result.facilities) for result in results)
    assert [free, discrete] == pytest.approx([result.objective for result in results[:2]])
    assert free < discrete < plane


@pytest.mark.parametrize("algorithm", ["splice", "ialt", "imp", "sa"])
def test_a_site_may_lie_across_the_date_line_and_on_a_customer(algorithm):
    places = np.array([[170.0, 0], [-170.0, 0], [179.25, 1.5], [10, 50], [10, 52]])
    instance = solvers.read(table(places, weight=[1, 1, 9, 5, 1]), "weber", facilities=2)
    result = solvers.solve(instance, algorithm, evaluations=30)
    assert sorted(result.facilities.tolist()) == [[10, 50], [179.25, 1.5]]


def test_existing_sites_stay_on_the_globe():
    places, old = world(60), world(3, 1)
    result = solvers.solve(solvers.read(table(places), "weber", facilities=2, existing=old))
    assert result.facilities[:3].tolist() == old.tolist()
    assert result.saving == pytest.approx(served(places, old) - served(places, result.facilities))


def test_a_large_p_median_is_searched_on_the_sphere(monkeypatch):
    places = world(600)
    exact = solvers.solve(
        solvers.read(table(places), "p-median", facilities=15), evaluations=30_000
    )
    monkeypatch.setattr(p_median, "MOST_GEODESICS", 0)
    instance = solvers.read(table(places), "p-median", facilities=15)
    result = solvers.solve(instance, evaluations=30_000)
    assert result.objective == pytest.approx(served(places, result.facilities), rel=1e-9)
    assert result.objective == pytest.approx(exact.objective, rel=2e-3)
    assert 0.98 * exact.objective < instance.lower_bound < exact.objective


@pytest.mark.parametrize("has_table", [True, False])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("routing", {"depots": [[20, 10]], "route_limit": 90_000}),
        ("discrete-lrp", {"opening_cost": 0, "distance_cost": 2}),
        ("planar-lrp", {"facilities": 2}),
    ],
)
def test_routes_follow_geodesics(monkeypatch, problem, options, has_table):
    monkeypatch.setattr(depots, "MOST_GEODESICS", 3000 if has_table else 0)
    places = world(25)
    instance = solvers.read(table(places), problem, vehicle_capacity=6, **options)
    result, length = solvers.solve(instance, evaluations=2000), 0.0
    for route in result.solution["routes"]:
        home = result.facilities[[route["depot"]]]
        path = np.vstack((home, places[route["customers"]], home))
        length += km(path[:-1], path[1:]).sum()
    assert result.feasible
    assert result.objective == pytest.approx(length * options.get("distance_cost", 1), abs=1e-4)


def test_flows_and_shipments_follow_geodesics():
    starts, ends = world(12), world(12, 1)
    flows = dict(zip(["lon1", "lat1", "lon2", "lat2"], [*starts.T, *ends.T], strict=True))
    result = solvers.solve(solvers.read(flows, "connection", facilities=2), evaluations=100)
    through = km(starts[:, None], result.facilities) + km(ends[:, None], result.facilities)
    assert result.objective == pytest.approx(through.min(axis=1).sum())
    instance = solvers.read(table(starts), "capacitated-weber", facilities=2)
    result = solvers.solve(instance, evaluations=100)
    costs = [
        km(result.facilities[i], starts[j]) * amount for i, j, amount in result.solution["flows"]
    ]
    assert result.objective == pytest.approx(sum(costs))


def test_geodesics_need_degrees():
    with pytest.raises(solvers.InputError, match="need places in degrees"):
        solvers.read([[0, 0], [1, 1]], "weber", facilities=1, distance="geodesic")
