"""Ordinary files that could be read as another question than the one that they ask."""

import csv
import io
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.output.verification import verify

ROUTING = {"problem": "routing", "vehicle_capacity": 9}


@pytest.mark.parametrize(
    "content",
    [
        "name,x,y,demand\nDepot East,9,9,0\nHome Depot,1,2,3\nDepot West,7,7,0\nb,3,4,1",
        "name,x,y,demand\nHome Depot,1,2,3\nDépôt,9,9,\nb,3,4,1\nDC2,7,7,0.0",
        "name,x,y,demand\nDepot,9,9,0\nHome Depot,1,2,3\nb,3,4,1\nSouthYard,7,7,0",
        "name,kind,x,y\nu,Warehouse,9,9\nHome Depot,shop,1,2\nb,shop,3,4\nv,warehouse,7,7",
    ],
)
def test_depots_in_other_words(read, caplog, content):
    instance = read(content, **ROUTING)
    assert instance.data.depots.tolist() == [[9, 9], [7, 7]]
    assert instance.names.customers == ("Home Depot", "b")
    assert "taken as depots" in caplog.text


def test_a_row_that_demands_nothing_is_otherwise_a_customer_with_a_warning(read, caplog):
    content = "name,x,y,demand\nEast hub,9,9,0\nWest hub,7,7,0\na,1,2,3"
    assert len(read(content).data.xy) == 3
    assert read(content, **ROUTING, depots=[[0, 0]]).data.depots.tolist() == [[0, 0]]
    assert len(read(content, **ROUTING, columns="depot=none").data.xy) == 2
    assert "points.txt:3: visited, though they demand nothing" in caplog.text


@pytest.mark.parametrize("heading", ["POP_2031", "Annual demand", "weightKg", "Población"])
def test_a_weight_under_another_heading(read, caplog, heading):
    content = f"x,y,zip,demand class,{heading}\n0,0,1011,1,70\n1,1,1012,2,5"
    assert read(content).data.weights.tolist() == [70, 5]
    assert f"'{heading}' is taken as the weight" in caplog.text
    assert read(content, columns="weight=none").data.weights.tolist() == [1, 1]


@pytest.mark.parametrize("headings", ["pop 2020,pop 2030", "pallets,floor"])
def test_a_weight_that_is_unsure_is_pointed_out(read, caplog, headings):
    assert read(f"x,y,{headings}\n0,0,70,80\n1,1,5,6").data.weights.tolist() == [1, 1]
    assert "give --columns weight=3" in caplog.text


@pytest.mark.parametrize(
    "row", ["Sub-total,50,3,7", "AVERAGE,51.5,4,3", "North total,103,8,7", "Summe,1,1,7", "z,0,0,2"]
)
def test_a_suspect_row_is_the_users_to_decide(read, row):
    content = f"name,lon,lat,demand\na,51,3,3\nb,52,5,4\n{row}\nTotal Access,53,4,1"
    with pytest.raises(InputError, match=r"^\S*points.txt:4: .*\n.*--suspect-rows drop"):
        read(content)
    assert read(content, suspect_rows="drop").names.customers == ("a", "b", "Total Access")
    assert len(read(content, suspect_rows="keep").data.xy) == 4


@pytest.mark.parametrize(
    "content",
    [
        "name,brand,x,y\na,Avia,1,1\nb,Total,2,2",
        "name,x,y,w\na,1,1,1\nNorth Total,,,1\nb,2,2,1\nAverage,,,1\nGrand total,,,2",
        "name,lat,lon\na,0,0\nb,1,1",
        "name,x,y\na,0,0\nb,900,900",
    ],
)
def test_other_rows_are_not_suspect(read, content):
    assert read(content).names.customers == ("a", "b")


def test_a_place_that_lacks_its_coordinates_is_no_total(read):
    with pytest.raises(InputError, match="3: x is empty"):
        read("name,x,y\nSomme,1,2\nTotal Access,,")


def test_the_choice_is_stored_with_a_solution(cli, tmp_path):
    (tmp_path / "t.csv").write_text("lat,lon\n48,2\n0,0\n49,3\n")
    solving = ["solve", "t.csv", "--problem", "weber", "--facilities", 2, "--out", "s.json"]
    assert cli(*solving).status == 2
    assert cli(*solving, "--suspect-rows", "drop", "--seconds", 0.01).status == 0
    assert cli("verify", "t.csv", "s.json").status == 0


def test_pasted_coordinates_do_not_settle_another_columns_mark(read):
    content = "lat;lon;demand\n47.3769;8.5417;4.100\n46.948;7.4474;750"
    with pytest.raises(InputError, match=r"'4\.100' could have decimals or a thousands mark"):
        read(content)
    assert read(content, decimal="comma").data.weights.tolist() == [4100, 750]


def test_a_table_of_depots_alone_is_refused_with_the_cause(read):
    with pytest.raises(InputError, match="every row is a depot"):
        read("type,x,y\ndepot,1,2\ndepot,3,4")


def test_all_bad_rows_are_in_one_message(read):
    with pytest.raises(InputError) as caught:
        read("lat,lon,weight\n1,1,\n2,?,1\n3,3,1\n95,4,-1\n" + "5,5,x\n" * 40)
    lines = str(caught.value).splitlines()
    assert [line.split(":")[1] for line in lines[:5]] == ["2", "3", "5", "5", "6"]
    assert lines[30:] == ["and 14 more"]


def test_degrees_with_no_header_are_shown_in_both_orders(read, caplog):
    read("48.1351,11.5821\n48.3705,10.8978\n49.0134,12.1016")
    assert "lon=1,lat=2 puts them around 11.6°N 48.4°E" in caplog.text
    assert "lon=2,lat=1 puts them around 48.4°N 11.6°E" in caplog.text


def collection(*geometries, **more):
    features = [
        {"type": "Feature", "geometry": each, "properties": {"x": 0, "Name": f"p{at}", "w": at + 1}}
        for at, each in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def point(*coordinates, kind="Point"):
    return {"type": kind, "coordinates": coordinates}


def test_geojson_is_the_same_as_its_table(read):
    instance = read(collection(point(8.125, 47, 400), point([9, 46.5], kind="MultiPoint")))
    table = read("name,lon,lat,w\np0,8.125,47,1\np1,9,46.5,2")
    assert (instance.digest, instance.names) == (table.digest, table.names)
    plane = read(collection(point(2.6e6, 1.2e6), crs={"properties": {"name": "EPSG:2056"}}))
    assert (plane.data.xy.tolist(), plane.projection) == ([[2.6e6, 1.2e6]], None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (collection(point(1, 2), point([1, 2], [3, 4], kind="LineString")), "2: this is a LineS"),
        (collection(point(1, 2), None), "feature 2: lon is empty"),
        (b"\0\0\x27\x0a" + bytes(96), "a shapefile"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG", "a GeoPackage"),
        ('<?xml version="1.0"?>\n<kml xmlns="">', "KML"),
        ('<gpx version="1.1">', "GPX"),
    ],
    ids=lambda each: each if len(each) < 20 else "",
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


ROWS = [("a", 1, 2, 3), ("West hub", 4, 5, 0), ("b", 6, 7, 8), ("East hub", 9, 1, 0)]


@given(st.permutations(ROWS), st.permutations(range(4)))
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path_factory, rows, columns):
    lines = [[row[at] for at in columns] for row in [("name", "x", "y", "pop"), *rows]]
    path = tmp_path_factory.getbasetemp() / "ordered.csv"
    path.write_text("\n".join(",".join(map(str, line)) for line in lines))
    instance = solvers.read(path, **ROUTING)
    data, names = instance.data, instance.names
    assert sorted(zip(names.customers, *data.xy.T, data.demands, strict=True)) == ROWS[::2]
    assert dict(zip(names.facilities, data.depots.tolist(), strict=True)) == {
        "West hub": [4, 5],
        "East hub": [9, 1],
    }


def test_a_colour_in_a_far_column_does_not_count_towards_the_limit_on_cells(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("x", "y"), (1, 2), (3, 4)]:
        book.active.append(row)
    for row in range(1, 4000):
        book.active.cell(row, 16_384).fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(content)
    assert read(content.getvalue()).data.xy.tolist() == [[1, 2], [3, 4]]


def test_cells_that_do_not_state_their_places_keep_them(read):
    book, content, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.save(content)
    head = "".join(f'<c t="str"><v>{each}</v></c>' for each in ("note", "x", "y"))
    rows = f'<row>{head}</row><row><c s="0"/><c><v>1</v></c><c><v>2</v></c></row>'
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    with zipfile.ZipFile(content) as whole, zipfile.ZipFile(changed, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, sheet if "sheet1" in name else whole.read(name))
    assert read(changed.getvalue()).data.xy.tolist() == [[1, 2]]


def vrp(*places, comment=""):
    nodes = "".join(f"{at} {x} {y}\n" for at, (x, y) in enumerate(places, 1))
    demands = "".join(f"{at} {int(at > 1)}\n" for at in range(1, len(places) + 1))
    return f"COMMENT: {comment}\nCAPACITY: 9\nNODE_COORD_SECTION\n{nodes}DEMAND_SECTION\n{demands}"


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        (vrp((0, 0), (1, 2), (3, 1)), True),
        ("EDGE_WEIGHT_TYPE: CEIL_2D\n" + vrp((0, 0), (10, 15), (15, 0)), True),
        (vrp((0, 0), (100.5, 200), (300, 100)), True),
        (vrp((0, 0), (100, 200), (300, 100), comment="763.44"), True),
        (vrp((0, 0), (100, 200), (300, 100), comment="(Optimal value: 764)"), False),
    ],
    ids=["short legs", "a small map", "decimals", "a published value", "meant"],
)
def test_a_rounding_that_may_not_be_meant_is_pointed_out(read, caplog, content, warns):
    read(content, "routing", rounding="nearest")
    assert "--rounding none" not in caplog.text
    read(content, "routing")
    assert ("--rounding none" in caplog.text) == warns


def test_a_whole_published_cost_may_be_of_unrounded_legs(tmp_path):
    (tmp_path / "a.vrp").write_text(vrp((0, 0), (1, 1), (2, 0), (1, -1)))
    (tmp_path / "a.sol").write_text("Route #1: 1 2 3\nCost 6\n")
    instance, verdict = verify(tmp_path / "a.vrp", tmp_path / "a.sol", {})
    assert (instance.options["rounding"], verdict.violations) == ("none", [])


@pytest.mark.parametrize(
    ("body", "length"),
    [
        ("NODE_COORD_SECTION\n1 0 0\n2 60 80\n3 60 0\n4 0 80", 280),
        (
            "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1 2\n3 0 50\n1 40 0",
            45,
        ),
    ],
)
def test_a_travelling_salesman_makes_one_tour(read, body, length):
    result = solvers.solve(read(f"NAME: t\nTYPE: TSP\n{body}", "routing"), evaluations=200)
    assert (result.objective, len(result.solution["routes"])) == (length, 1)


def test_names_stay_text_in_a_spreadsheet(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name,x,y\n=A1,-1,2\n@b,3,4\n-c,5,6\n")
    cli(
        "solve",
        "t.csv",
        "--problem",
        "weber",
        "--facilities",
        1,
        "--seconds",
        0.01,
        "--out",
        "s.csv",
    )
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))[-3:]
    assert [row["name"] for row in rows] == ["'=A1", "'@b", "'-c"]
    assert float(rows[0]["x"]) == -1


@pytest.mark.parametrize("name", ["@SUM(1;2)", "=AVERAGE(B2:B3)", "+sum(7)"])
def test_a_name_like_a_formula_is_no_row_of_totals(read, name):
    assert read(f"name,x,y\nA,0,0\nB,4,1\n{name},9,7\n").names.customers == ("A", "B", name)
