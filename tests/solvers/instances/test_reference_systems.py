"""pyproj says what a coordinate system is, and all files come into one."""

import json

import numpy as np
import pytest
from pyproj import Geod, Transformer

import solvers
from solvers import InputError
from solvers.output.verification import verify

TOWNS = {"Bern": (7.45, 46.95), "Basel": (7.59, 47.56), "Chur": (9.53, 46.85)}
SITES = {"Zug": (8.52, 47.17), "Sion": (7.36, 46.23)}


def moved(place, code):
    return Transformer.from_crs(4326, code, always_xy=True).transform(*place)


def layer(places, code):
    features = [
        {
            "geometry": {"type": "Point", "coordinates": moved(at, code)},
            "properties": {"name": name},
        }
        for name, at in places.items()
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def table(places, code):
    return "name,x,y\n" + "".join(
        "{},{},{}\n".format(n, *moved(at, code)) for n, at in places.items()
    )


FROM_ZUG = sum(Geod(ellps="WGS84").inv(*SITES["Zug"], *at)[2] for at in TOWNS.values()) / 1000


@pytest.mark.parametrize(
    ("customers", "sites", "options", "unit"),
    [
        (layer(TOWNS, 4150), layer(SITES, 4326), {}, 1),  # degrees on the Swiss datum
        (layer(TOWNS, 2056), layer(SITES, 25832), {}, 1),
        (layer(TOWNS, 3857), layer(SITES, 3857), {}, 1),
        (table(TOWNS, 2056), layer(SITES, 4326), {"crs": "EPSG:2056"}, 1),
        (layer(TOWNS, 2056), layer(SITES, 2056), {}, 1000),
        (layer(TOWNS, 2056), table(SITES, 2056), {}, 1000),
    ],
    ids=range(6),
)
def test_any_two_systems_give_one_answer(read_all, tmp_path, customers, sites, options, unit):
    instance = read_all(customers, "p-median", facilities=1, candidates=sites, **options)
    result = solvers.solve(instance, evaluations=50)
    assert instance.facility_names(result.solution) == ("Zug",)
    assert result.objective / unit == pytest.approx(FROM_ZUG, rel=2e-4)
    solvers.write(tmp_path / "s.json", instance, result)
    assert verify(tmp_path / "customers.txt", tmp_path / "s.json", {})[1].violations == []


def test_a_solution_holds_existing_sites_from_another_system(read_all, tmp_path):
    instance = read_all(layer(TOWNS, 2056), "weber", facilities=1, existing=layer(SITES, 32632))
    solvers.write(tmp_path / "s.json", instance, solvers.solve(instance, evaluations=50))
    (tmp_path / "existing.txt").unlink()
    assert verify(tmp_path / "customers.txt", tmp_path / "s.json", {})[1].violations == []


@pytest.mark.parametrize("code", [2056, 3857])
def test_a_depot_is_in_the_files_system_or_in_degrees(read_all, code):
    first, second = (
        read_all(layer(TOWNS, code), "routing", vehicle_capacity=9, depots=[place]).data.depots
        for place in (SITES["Zug"], moved(SITES["Zug"], code))
    )
    assert first == pytest.approx(second, abs=1e-3)


def test_a_grid_in_feet(read_all):
    places = {"A": (-73.98, 40.75), "B": (-73.9, 40.7)}
    instance = read_all(
        layer(places, 2263), "routing", vehicle_capacity=9, speed=60, depots=[places["A"]]
    )
    minutes = np.hypot(*np.subtract(*instance.data.xy)) / instance.data.pace
    assert minutes == pytest.approx(
        Geod(ellps="WGS84").inv(*places["A"], *places["B"])[2] / 1000, rel=1e-4
    )


def test_a_solution_in_a_plane_is_checked_there(tmp_path):
    """Even if its file is read as degrees."""
    (tmp_path / "t.json").write_text(layer({"A": (-50, -10), "B": (-47, -6)}, 4674))
    solution = {"problem": "weber", "options": {"facilities": 1}, "algorithm": "splice"}
    solution |= {"facilities": [[-50, -10]], "objective": 5.0}
    (tmp_path / "s.json").write_text(json.dumps(solution))
    assert verify(tmp_path / "t.json", tmp_path / "s.json", {})[1].violations == []


def test_an_unknown_system_is_asked_for(read_all):
    content = layer(TOWNS, 2056).replace("urn:ogc:def:crs:EPSG::2056", "Site grid")
    with pytest.raises(InputError, match=r"'Site grid' is no coordinate system.*--crs"):
        read_all(content, "weber", facilities=1)
    assert read_all(content, "weber", facilities=1, crs="none").projection is None
    with pytest.raises(InputError, match=r"both be in degrees.*--crs"):
        read_all(table(TOWNS, 2056), "weber", facilities=1, existing=layer(SITES, 4326))
