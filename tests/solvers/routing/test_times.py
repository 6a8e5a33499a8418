"""Service times and route limits in minutes."""

import pandas as pd
import pytest

import solvers
from solvers.core.running import check

ROUTE = {"routes": [{"depot": 0, "customers": [0, 1]}]}


def stops(service="service_time (min)", each=30):
    return {"name": ["Depot", "A", "B"], "demand": [0, 1, 1], service: [0, each, each]}


def in_plane(problem="routing", table=None, **options):
    """The round trip is 120 long."""
    table = (table or stops()) | {"x": [0, 30, 30], "y": [0, 0, 40]}
    return solvers.read(table, problem, vehicle_capacity=9, **options)


def by_road(heading, scale, **options):
    legs = [("Depot", "A", 30 * scale), ("A", "B", 40 * scale), ("B", "Depot", 50 * scale)]
    matrix = pd.DataFrame(legs, columns=["from", "to", heading])
    return solvers.read(stops(), "routing", vehicle_capacity=9, matrix=matrix, **options)


@pytest.mark.parametrize(
    "read",
    [
        in_plane,
        lambda **options: in_plane(table=stops("service (h)", 0.5), **options),
        lambda **options: in_plane(table=stops("service_seconds", 1800), **options),
        lambda **options: in_plane("discrete-lrp", opening_cost=0, distance_cost=7, **options),
        lambda **options: by_road("km", 1, **options),
        lambda **options: by_road("distance_m", 1000, **options),
        lambda **options: by_road("miles", 1 / 1.609344, **options),
    ],
)
def test_a_route_takes_its_driving_and_its_service(read):
    assert check(read(speed=40, route_limit=240), ROUTE, None).violations == []
    assert check(read(speed=40, route_limit=239), ROUTE, None).violations == [
        "route 0 takes 240 minutes, above the route limit of 239 minutes"
    ]


@pytest.mark.parametrize(("limit", "length"), [(240, 120), (239, 160)])
def test_the_objective_stays_a_distance(limit, length):
    result = solvers.solve(in_plane(speed=40, route_limit=limit), evaluations=200)
    assert (result.objective, result.violations) == (length, [])


def test_minutes_are_never_added_to_kilometres():
    degrees = stops("service") | {"lat": [52, 52.1, 52.2], "lon": [5, 5, 5]}
    for read in [
        in_plane,
        lambda **options: in_plane("planar-lrp", **options),
        lambda **options: by_road("km", 1, **options),
        lambda **options: solvers.read(degrees, "routing", vehicle_capacity=9, **options),
    ]:
        with pytest.raises(solvers.InputError, match="--speed"):
            read(route_limit=500)
        assert read().data.pace is None
        assert read(route_limit=500, speed="none").data.service.tolist() == [30, 30]


def test_a_matrix_of_times_needs_no_speed():
    assert by_road("minutes", 1, route_limit=180).data.service.tolist() == [30, 30]
    assert by_road("duration (s)", 60, route_limit=10800).data.service.tolist() == [1800, 1800]
    with pytest.raises(solvers.InputError, match="holds times already"):
        by_road("minutes", 1, speed=50)


def test_a_customer_out_of_reach_is_told_in_minutes():
    with pytest.raises(solvers.InputError, match=r"'B'.* of 170 minutes.* takes 180 minutes"):
        in_plane(speed=40, route_limit=170)
