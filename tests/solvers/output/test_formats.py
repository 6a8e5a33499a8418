import json
from pathlib import Path

import pandas as pd
import pytest

import tuning
from tests.paths import SAMPLES

TOWNS = """Plaats;Noord;Oost;Pallets;Depot
Hub;52,0;5,0;;ja
Utrecht;52,0907;5,1214;3;
Den Haag;52,0705;4,3007;2;
Eindhoven;51,4416;5,4697;4;
Düsseldorf;51,2277;6,7735;1;
""".replace("ja", "yes")
NAMED = ["--columns", "name=Plaats,lat=Noord", "--columns", "lon=Oost,demand=Pallets"]
NAMES = ["Utrecht", "Den Haag", "Eindhoven", "Düsseldorf"]
OPTIONS = {
    "weber": ["--facilities", 2],
    "capacitated-weber": ["--capacities", "5,5"],
    "routing": ["--vehicle-capacity", 5],
    "planar-lrp": ["--vehicle-capacity", 5],
    "discrete-lrp": ["--vehicle-capacity", 5, "--opening-cost", 0],
}


@pytest.fixture
def solve(cli):
    Path("towns.csv").write_text(TOWNS, "utf-8")

    def run(problem, *more):
        arguments = ["towns.csv", "--problem", problem, *OPTIONS[problem], "--evaluations", 20]
        return cli("solve", *arguments, *NAMED, *more)

    return run


@pytest.mark.parametrize("problem", OPTIONS)
def test_every_form_has_the_names_the_degrees_and_the_objective(cli, solve, problem):
    status, out, err = solve(problem, "--out", "s.json", "--out", "s.csv", "--out", "s.geojson")
    assert (status, "distances: km" in out, "Oost as lon" in err) == (0, True, True)
    stored = json.loads(Path("s.json").read_text("utf-8"))
    assert stored["customer_names"] == NAMES
    assert all(4 < lon < 7 and 51 < lat < 53 for lon, lat in stored["facilities"])
    assert cli("verify", "towns.csv", "s.json").out.endswith("feasible\n")

    table = pd.read_csv("s.csv")
    customers, routes = table[table.type == "customer"], table[table.type == "route"]
    assert set(customers.name) == set(NAMES)
    assert customers[customers.name == "Utrecht"].lon.iloc[0] == 5.1214
    assert table[table.type == "facility"].load.sum() == pytest.approx(10)
    weighted = customers.get("amount", customers.demand) * customers.distance_km
    assert routes.distance_km.sum() + weighted.sum() == pytest.approx(stored["objective"])

    features = json.loads(Path("s.geojson").read_text("utf-8"))["features"]
    assert [each["properties"]["type"] for each in features] == list(table.type)
    assert features[0]["geometry"] == {"type": "Point", "coordinates": stored["facilities"][0]}
    for line in features[len(features) - len(routes) :]:
        assert line["geometry"]["coordinates"][0] == line["geometry"]["coordinates"][-1]


@pytest.mark.parametrize("problem", ["weber", "routing"])
def test_the_terminal_and_the_map(solve, problem):
    status, out, _ = solve(problem, "--plot", "map.svg")
    assert status == 0
    assert all(name in out for name in [*NAMES, "lon", "Hub" * (problem == "routing")])
    assert Path("map.svg").stat().st_size


def test_flows_keep_their_ends_and_names(cli):
    Path("f.csv").write_text("id,name,x,y\n1,a,0,0\n2,b,3,4\n\nfrom,to,flow\n1,2,2\n")
    cli("solve", "f.csv", "--problem", "connection", "--facilities", 1, "--out", "s.csv")
    flow = pd.read_csv("s.csv").iloc[1]
    assert list(flow[["name", "x1", "y2", "distance"]]) == ["1 to 2", 0, 4, pytest.approx(5)]


def test_a_first_row_that_becomes_the_depot_shifts_no_name(cli):
    Path("t.csv").write_text("name,x,y,demand\nHome,0,0,0\nShop,3,4,1\n")
    out = cli("solve", "t.csv", "--problem", "routing", "--vehicle-capacity", 1).out
    assert out.endswith("route 0 from 0: Shop\n")
    assert "Home" in out


def test_a_solution_never_replaces_its_instance(solve):
    assert solve("weber", "--out", "towns.csv").status == 2
    assert Path("towns.csv").read_text("utf-8") == TOWNS


def test_a_stored_solution_in_degrees_still_verifies(cli):
    assert (
        cli("verify", SAMPLES / "towns-degrees.csv", SAMPLES / "solution-degrees-1.json").status
        == 0
    )


def test_a_study_on_degrees_stores_degrees(shared_ray, cli):
    Path("towns.csv").write_text(TOWNS, "utf-8")
    columns = {"lat": "Noord", "lon": "Oost"}
    instance = {"file": "towns.csv", "columns": columns, "facilities": 4}
    study = {"problem": "weber", "instances": [instance], "budget": {"evaluations": 5}}
    folder = tuning.run(study, tracking=False)
    assert [5.1214, 52.0907] in json.loads(tuning.load(folder).solution[0])["facilities"]
    assert cli("report", folder).status == 0
