"""Mixed fleets in files: the table, PyVRP's dialect, solutions, maps and studies."""

import json

import pandas as pd
import pytest

import solvers
import tuning

SHOPS = "name,x,y,demand,depot\nYard,0,0,0,1\nA,3,0,900,0\nB,0,4,1500,0\nC,0,5,1000,0\n"
TABLE = "name,capacity,count,fixed_cost,distance_cost\nVan,1000,,10,0.5\n<b>=Lorry,2500,1,20,1.25\n"
TYPES = [
    {"name": "Van", "capacity": 1000, "count": "none", "fixed_cost": 10, "distance_cost": 0.5},
    {"name": "<b>=Lorry", "capacity": 2500, "count": 1, "fixed_cost": 20, "distance_cost": 1.25},
]
OPTIMUM = 10 + 0.5 * 6 + 20 + 1.25 * 10
DIALECT = """NAME: small
TYPE: HFVRP
DIMENSION: 3
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 0 4
DEMAND_SECTION
1 0
2 5
3 9
CAPACITY_SECTION
1 5
2 9
3 5
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 100
2 200
3 100
DEPOT_SECTION
1
EOF
"""
SOLVE = ["solve", "shops.csv", "--problem", "routing", "--evaluations", 500]


@pytest.fixture
def files(tmp_path):
    for name, text in {"shops.csv": SHOPS, "fleet.csv": TABLE, "small.vrp": DIALECT}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def types_of(files, vehicles):
    if isinstance(vehicles, str):
        (files / "other.csv").write_text(vehicles, "utf-16")
        vehicles = files / "other.csv"
    return solvers.read(files / "shops.csv", "routing", vehicles=vehicles).options["vehicles"]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Our fleet\n\nType;Capacity (kg);Count;Fixed cost;Cost per km;Colour\r\n"
        "Van;1.000;unlimited;10;0,5;red\r\n<b>=Lorry;2.500;1;20;1,25;blue\r\n",
        "distance_cost\tfixed_cost\tname\tcapacity\tcount\n.5\t10\tVan\t1000\t\n"
        "1.25\t20\t<b>=Lorry\t2500\t1.0",
    ],
)
def test_the_table_however_it_was_saved(files, text):
    assert types_of(files, text) == TYPES


def test_a_frame_and_a_sheet_beside_the_customers(files):
    frame = pd.read_csv(files / "fleet.csv")
    with pd.ExcelWriter(files / "all.xlsx") as book:
        pd.read_csv(files / "shops.csv").to_excel(book, sheet_name="Shops", index=False)
        frame.to_excel(book, sheet_name="Vehicles", index=False)
    assert types_of(files, frame) == types_of(files, files / "all.xlsx") == TYPES


def test_only_the_capacity_is_needed(files):
    expected = {"capacity": 1500, "count": "none", "fixed_cost": 0, "distance_cost": 1}
    assert types_of(files, "capacity\n1500\n") == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,size\nVan,9\n", "needs a header with a column 'capacity'"),
        ("name,capacity\n", "no rows below the header"),
        ("name,capacity\nVan,\n", r"other.csv:2: .*capacity"),
        ("capacity,cost\n9000,4\n", "what is the column 'cost'"),
        ("capacity,count,Count\n9000,4,5\n", "both 'count' and 'Count'"),
        ("capacity,distance_cost\n9000,cheap\n", "other.csv:2: .*cheap"),
        ("name,capacity\nVan,9000\nTotal,9000\n", "a row of totals"),
    ],
)
def test_a_faulty_table(files, text, message):
    with pytest.raises(solvers.InputError, match=message):
        types_of(files, text)


def test_every_output_names_the_vehicles_and_verifies(cli, files):
    outs = [word for form in ("json", "csv", "geojson", "sol") for word in ("--out", f"s.{form}")]
    assert cli(*SOLVE, "--vehicles", "fleet.csv", *outs, "--plot", "map.html").status == 0
    solution = json.loads((files / "s.json").read_text())
    assert solution["objective"] == OPTIMUM
    assert [route["vehicle"] for route in solution["routes"]] == [0, 1]
    rows = pd.read_csv(files / "s.csv").query("type == 'route'")
    assert list(rows.vehicle_name) == ["Van", "<b>=Lorry"]
    assert (
        json.loads((files / "s.geojson").read_text())["features"][-1]["properties"]["vehicle"] == 1
    )
    assert "by Van" in (page := (files / "map.html").read_text())
    assert "<b>=Lorry" not in page
    assert cli("verify", "shops.csv", "s.sol", "--vehicles", "fleet.csv").status == 0
    assert "by Van: A" in cli(*SOLVE, "--vehicles", "fleet.csv", "--plot", "map.svg").out
    assert "type 0 Van" in (files / "map.svg").read_text()
    (files / "fleet.csv").write_text(TABLE.replace("2500", "2400").replace("1000", "1001"))
    assert cli("verify", "shops.csv", "s.json").status == 0  # it holds its own fleet
    assert "capacity of 2400" in cli("verify", "shops.csv", "s.json", "--vehicles", "fleet.csv").out


def test_the_dialect_is_unrounded_and_route_k_is_vehicle_k(cli, files):
    instance = solvers.read(files / "small.vrp", "routing")
    assert [(kind["capacity"], kind["count"]) for kind in instance.options["vehicles"]] == [
        (5, 2),
        (9, 1),
    ]
    for lines, status in {"#2: 2\nRoute #3: 1": 0, "#1: 2\nRoute #2: 1": 1, "#4: 1 2": 2}.items():
        (files / "a.sol").write_text(f"Route {lines}\nCost: 18.83\n")
        assert cli("verify", "small.vrp", "a.sol").status == status
    (files / "a.sol").write_text("Route #1: 1\nRoute #2: 2\nCost: 18.86\n")
    assert "the stated objective is 18.86" in cli("verify", "small.vrp", "a.sol").out
    solvers.write(files / "b.sol", instance, solvers.solve(instance, evaluations=50))
    assert (
        (files / "b.sol")
        .read_text()
        .startswith("Route #1: 1\nRoute #2: 2\nRoute #3:\nCost 1882.84")
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 100\n", "", "has 2 lines, and needs one for each vehicle from 1 to 3"),
        ("VEHICLES: 3", "VEHICLES: 1e40", "needs one for each vehicle"),
        ("CAPACITY_SECTION\n1 5\n2 9\n3 5\n", "", "no CAPACITY or CAPACITY_SECTION"),
    ],
)
def test_a_faulty_dialect(files, old, new, message):
    (files / "small.vrp").write_text(DIALECT.replace(old, new))
    with pytest.raises(solvers.InputError, match=message):
        solvers.read(files / "small.vrp", "routing")


def test_the_users_vehicles_take_the_place_of_the_files(files, public_file):
    assert (
        "vehicles" not in solvers.read(files / "small.vrp", "routing", vehicle_capacity=20).options
    )
    own = solvers.read(public_file("p01"), "routing", vehicles=files / "fleet.csv")
    assert (own.options["fleet"], own.options["vehicles"], own.best_known) == ("free", TYPES, None)


@pytest.mark.parametrize(
    ("name", "published"),
    {
        "X115-HVRP": 19412.56,
        "X129-FSMFD": 59218.85,
        "X167-FSMF": 31473.44,
        "X200-HD": 60119.25,
        "X251-FSMD": 39993.13,
        "X351-HVRP": 53915.26,
    }.items(),
)
def test_the_published_solutions_verify(cli, public_file, name, published):
    status, out, _ = cli("verify", path := public_file(f"{name}.vrp"), path.with_suffix(".sol"))
    assert (status, "(gap 0.0" in out) == (0, True)
    assert solvers.read(path, "routing").best_known == pytest.approx(100 * published, abs=0.5)


def test_a_study_sweeps_fleets(cli, files, shared_ray):
    (files / "dear.csv").write_text(TABLE.replace(",20,", ",30,"))
    entry = {"file": "shops.csv", "vehicles": ["fleet.csv", "dear.csv"]}
    study = {"problem": "routing", "instances": [entry], "budget": {"evaluations": 500}}
    runs = tuning.load(tuning.run(study, out="out", tracking=False))
    assert sorted(runs.objective) == [OPTIMUM, OPTIMUM + 10]
    assert cli("report", "out", "--figures", "svg").status == 0
    assert "type 0 Van" in next(files.glob("out/report/map-*.svg")).read_text()
