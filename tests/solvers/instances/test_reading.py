import gzip
import re

import numpy as np
import pandas as pd
import pytest

import solvers
from solvers import InputError
from solvers.instances import catalogue
from solvers.instances.lookup import find_files

CSV = "x,y,weight\n1.5,2,3\n-4,5e2,0\n"
TSP = """NAME : two
COMMENT : one: of two
COMMENT : two
DIMENSION: 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
 1 1.50000e+00 2
 2 -4\t500
EOF
"""


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        gzip.compress(CSV.encode(), mtime=0),
        CSV.replace("\n", "\r\n"),
        CSV.replace("\n", "\r").strip(),
        CSV.replace(",", "\t"),
        CSV.replace(",", "  "),
        CSV.replace(",", ";").replace(".", ","),
        CSV.partition("\n")[2],
        "Our customers\n\n" + CSV.replace("\n", ",\n,,\n"),
        '"Demand (t)", Name , Y,X\n3,"Café, Nord",2,1.5\n0,Süd,500,-4\n'.encode("cp1252"),
    ],
)
def test_forms_of_one_table(read, content):
    data = read(content).data
    assert (data.xy.tolist(), data.weights.tolist()) == ([[1.5, 2], [-4, 500]], [3, 0])


@pytest.mark.parametrize(
    "content", [TSP, TSP.replace("EOF\n", ""), TSP.replace("\n", "\r\n"), "x,y\n1.5,2\n-4,500"]
)
def test_weights_are_one_where_none_are_given(read, content):
    data = read(content).data
    assert (data.xy.tolist(), data.weights.tolist()) == ([[1.5, 2], [-4, 500]], [1, 1])


def test_an_unused_column_is_pointed_out(read, caplog):
    read("x,y,tonnes\n1,2,3\n")
    assert "not used: tonnes; with no 'weight' column, every weight is 1" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("x,y\n", "no rows below the header"),
        ("x,y\n1,2\n3,NaN\n", "points.txt:3: y is 'NaN'"),
        ("x,y\n1,2\n,4\n", "points.txt:3: x is empty"),
        ("x,y\n1,2\n1e999,4\n", "points.txt:3: x is 1e999, beyond"),
        ("x,y\n1,2\n3", "points.txt:3: expected 2 cells, got 1; is the file cut off?"),
        ("x,y\n1,5,2,5\n", "points.txt:2: expected 2 cells, got 4"),
        ("x,y,w\n1,2,-3\n", "points.txt:2: the weight is negative"),
        ("x,y,weight,demand\n1,2,3,4\n", "both 'weight' and 'demand'"),
        ("name,x,y\na,1,2\nTotal,1,2\n", "points.txt:3: 'Total' looks like a row of totals"),
        ('x,y,name\n1,2,"a\n3,4,b\n', "never closed"),
        ('x,y\n"1,200",2\n', "'1,200' could have decimals or a thousands mark"),
        ("1,5,5\n2,6,6\n", "is the first column an id or x?"),
        ("east,north\n1,2\n", "columns named x and y"),
        (b"PK\x03\x04\x00\x00", "the workbook is damaged"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1", "old .xls"),
        (TSP.replace("EUC_2D", "ATT"), "EDGE_WEIGHT_TYPE ATT"),
        (TSP.replace("EOF", "3 7 7"), "DIMENSION is 2 but there are 3 points"),
        (TSP.replace("DIMENSION: 2", "DIMENSION: 9000000000"), "the limit of 5,000,000"),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], "damaged or cut off"),
        (TSP[: TSP.index(" 2 -4")], "DIMENSION is 2 but there are 1 points; is the file cut off?"),
        (TSP[: TSP.index("\t")], "points.txt:8: expected 'id x y'"),
        (TSP[: TSP.index("NODE")], "no points under a NODE_COORD_SECTION"),
        (TSP.replace("500\n", "nan\n"), "points.txt:8: y is 'nan'"),
        (TSP.replace(" 2 -4", " 1 -4"), "node 1 is listed twice"),
        (TSP.replace("EUC_2D", "GEO"), "points.txt:5: EDGE_WEIGHT_TYPE GEO"),
        (TSP.replace("EOF", "TOUR_SECTION"), "TOUR_SECTION is not supported"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"facilities": 3}, "more facilities (3) than points (2)"),
        ({"facilities": 0}, "facilities: must be at least 1"),
        ({"facilites": 1}, "did you mean 'facilities'"),
        ({"distance": "manhattan"}, "unknown distance 'manhattan'"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(CSV, **options)


def test_arrays_and_frames_equal_the_file(read):
    frame = pd.DataFrame({"weight": [3, 0], "y": [2, 500], "x": [1.5, -4]})
    for source in (frame, [[1.5, 2, 3], [-4, 500, 0]]):
        assert solvers.read(source, "weber", facilities=1).digest == read(CSV).digest
    with pytest.raises(InputError, match=r"row 1: .* NaN"):
        solvers.read([[0, 0], [np.nan, 0]], "weber", facilities=1)


@pytest.mark.parametrize("name", ["uniform", "clustered"])
def test_generators_follow_their_seed(name):
    first, other, again = (
        solvers.generate(name, "weber", customers=50, seed=seed, facilities=3) for seed in (1, 2, 1)
    )
    assert first.data.xy.shape == (50, 2)
    assert first.digest == again.digest != other.digest


def test_a_best_known_value_goes_with_the_points_not_the_name(read, monkeypatch):
    digest = catalogue.rows_digest(np.array([[-4, 500, 0], [1.5, 2, 3]]))
    entry = catalogue.entries()[0] | {"customers": 2, "digest": digest, "values": {"1": 8.0}}
    monkeypatch.setattr(catalogue, "entries", lambda: [entry])
    assert read(CSV).gap_pct(10.0) == 25.0
    assert read(CSV, facilities=2).best_known is None
    assert read(CSV.replace("1.5", "1.6")).best_known is None


@pytest.mark.parametrize(
    ("name", "count", "best"),
    [("p654", 654, 63389.0238), ("u1060", 1060, 828685.7), ("usa13509", 13509, None)],
)
def test_public_files(public_file, name, count, best):
    instance = solvers.read(public_file(f"{name}.tsp"), "weber", facilities=20)
    assert (instance.name, len(instance.data.xy), instance.best_known) == (
        f"{name}-p20",
        count,
        best,
    )


def test_lookup_goes_beside_then_data_then_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCATUNE_DATA", str(tmp_path / "env"))
    monkeypatch.setenv("LOCATUNE_CACHE", str(tmp_path / "cache"))
    files = [
        tmp_path / place / "a[1].csv" for place in ("study", "data/deep", "env", "cache/instances")
    ]
    for file in files:
        file.parent.mkdir(parents=True)
        file.write_text(CSV)
    for file in files:
        for pattern in ("a[1].csv", "a*.csv"):
            assert find_files(pattern, tmp_path / "study", tmp_path / "data") == [file]
        file.unlink()


def test_a_sets_title_tells_its_files_from_namesakes(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCATUNE_CACHE", str(tmp_path / "cache"))
    for place in ("mdvrp", "cordeau"):
        (file := tmp_path / place / "p10").parent.mkdir()
        file.write_text(place)
        assert find_files("cordeau/p1[0-9]", tmp_path / "study", tmp_path) == [file]
    with pytest.raises(InputError, match="no instance file 'mine/p10'"):
        find_files("mine/p10", tmp_path / "study", tmp_path)


def test_lookup_errors(tmp_path):
    for place in "ab":
        (tmp_path / place).mkdir()
        (tmp_path / place / "towns.csv").write_text(place)
    with pytest.raises(InputError, match=r"did you mean 'towns\.csv'"):
        find_files("town.csv", tmp_path, tmp_path)
    with pytest.raises(InputError, match="differ; give more of the path"):
        find_files("towns.csv", tmp_path, tmp_path)
