import re

import numpy as np
import pytest
from pyproj import Geod

import solvers
from solvers import InputError
from solvers.core.running import check

TOWNS = {"Amsterdam": (4.9041, 52.3676), "Paris": (2.3522, 48.8566), "Köln": (6.9603, 50.9375)}
BODY = "".join(f"{name},{lat},{lon},1\n" for name, (lon, lat) in TOWNS.items())
CSV = "name,lat,lon,demand\n" + BODY


def kilometres(*places):
    return Geod(ellps="WGS84").line_length(*zip(*places, strict=True)) / 1000


@pytest.mark.parametrize(
    "headings",
    [
        "lat,lon",
        "Latitude,Longitude",
        "LAT,lng",
        "y (latitude),x (longitude)",
        "Y [deg],X [°]",
        "store_lat,store_long",
        "gpsLat,gpsLon",
    ],
)
def test_distances_are_kilometres_on_the_ellipsoid(read, headings):
    first, second, _ = read(f"name,{headings},demand\n{BODY}").data.xy
    expected = kilometres(TOWNS["Amsterdam"], TOWNS["Paris"])
    assert np.hypot(*(first - second)) == pytest.approx(expected, rel=2e-4)


def test_degrees_that_are_repeated_as_x_and_y_stay_degrees(read):
    assert read("x,y,lon,lat\n4.9,52.3,4.9,52.3\n").projection
    assert not read("x,y,lon,lat\n121000,487000,4.9,52.3\n").projection


def test_x_and_y_that_look_like_degrees_are_pointed_out(read, caplog):
    assert not read("name,y,x,demand\n" + BODY).projection
    assert "--columns lon=3,lat=2" in caplog.text
    assert read("name,y,x,demand\n" + BODY, columns="lon=3,lat=2").digest == read(CSV).digest


def test_a_facility_on_a_customer_has_its_very_degrees(read):
    result = solvers.solve(read(CSV, facilities=3), evaluations=5)
    assert sorted(map(tuple, result.facilities)) == sorted(TOWNS.values())
    assert (result.objective, result.violations) == (0, [])


def test_the_date_line_is_no_edge(read, caplog):
    instance = read("lon,lat\n179.5,-17\n-179.5,-17\n180,-16\n180,-18\n")
    longitude, latitude = solvers.solve(instance, evaluations=5).facilities[0]
    assert (abs(longitude), latitude) == pytest.approx((180, -17), abs=0.01)
    assert "distorts" not in caplog.text


def test_a_wide_area_has_geodesics_or_a_warning(read, caplog):
    coasts = "lon,lat\n-122.4,37.8\n-74,40.7\n"
    assert (read(coasts).options["distance"], caplog.text) == ("geodesic", "")
    read(coasts, distance="euclidean")
    assert re.search(r"reaches 2,0\d\d km .* up to 1\.8% too long", caplog.text)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("routing", {"depots": ["4.35,50.85"]}),
        ("discrete-lrp", {"depots": [[4.35, 50.85], [-3.7, 50.4]], "opening_cost": 1}),
    ],
)
def test_depots_are_given_and_returned_in_degrees(read, problem, options):
    instance = read(CSV, problem, vehicle_capacity=1, **options)
    result = solvers.solve(instance, evaluations=50)
    assert result.solution["facilities"][0] == result.options["depots"][0] == [4.35, 50.85]
    trips = sum(2 * kilometres((4.35, 50.85), town) for town in TOWNS.values())
    assert result.objective == pytest.approx(trips + options.get("opening_cost", 0), rel=1e-4)
    again = read(CSV, problem, **result.options)
    assert check(again, result.solution, result.objective).violations == []


def test_flows_in_degrees(read):
    flows = "from_lat,from_lon,to_lat,to_lon\n52.3676,4.9041,48.8566,2.3522\n"
    result = solvers.solve(read(flows, "connection", facilities=1), evaluations=5)
    assert result.objective == pytest.approx(kilometres(*list(TOWNS.values())[:2]), rel=1e-6)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("lat,lon\n4,5\n120,30\n", {}, "points.txt:3: lon 30, lat 120 is no place on Earth"),
        (CSV, {"depots": ["50.85,4.35"]}, "as longitude,latitude, in that order"),
        (CSV, {"depots": ["4,51"], "route_limit": 450}, "customer 'Paris' at (2.3522, 48.8566)"),
    ],
)
def test_faults(read, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, "routing", vehicle_capacity=5, **options)


def test_candidates_must_be_in_degrees_too(read, tmp_path):
    options = {"candidates": tmp_path / "sites.csv", "vehicle_capacity": 3, "opening_cost": 1}
    options["candidates"].write_text("name,x,y\nHub,4,51\n")
    with pytest.raises(InputError, match="both be in degrees"):
        read(CSV, "discrete-lrp", **options)
    options["candidates"].write_text("name,lon,lat\nHub,4,51\n")
    assert read(CSV, "discrete-lrp", **options).names.facilities == ("Hub",)
