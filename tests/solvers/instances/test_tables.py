"""Every way to save one table gives the same customers, or a message that names the doubt."""

import gzip
import io
import logging
import re

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import solvers
from solvers import InputError
from solvers.core import files

ROWS = [["Café", 1200.5, 2.25, 1500], ["Süd", -4, 12345.75, 30], ["Nord", 7, 8, 2_000_000]]
FRAME = pd.DataFrame(ROWS, columns=["name", "x", "y", "weight"])
CLEAN = "name,x,y,weight\nCafé,1200.5,2.25,1500\nSüd,-4,12345.75,30\nNord,7,8,2000000\n"
GERMAN = "name;x;y;weight\nCafé;1.200,5;2,25;1.500\nSüd;-4;12.345,75;30\nNord;7;8;2.000.000\n"
BODY = CLEAN.partition("\n")[2]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def assert_is_the_table(instance):
    assert instance.data.xy.tolist() == [row[1:3] for row in ROWS]
    assert instance.data.weights.tolist() == [row[3] for row in ROWS]
    assert instance.names.customers == ("Café", "Süd", "Nord")


FORMS = {
    "clean": CLEAN,
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\N{COMBINING ACUTE ACCENT}"),
    "german": GERMAN,
    "french": GERMAN.replace(".", "\N{NARROW NO-BREAK SPACE}"),
    "swiss": GERMAN.replace(".", "'").replace(",", "."),
    "american": re.sub(
        r"[\d.]*,[\d,.]*", lambda cell: f'"{cell[0]}"', GERMAN.translate({44: 46, 46: 44})
    ).replace(";", ","),
    "indian": CLEAN.replace("2000000", '"20,00,000"'),
    "title": "Shops, by x, y\nx,y\n\nsep=,\n" + CLEAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "no header": BODY,
    "no header, and a title": "Our shops\n" + BODY,
    "spacing and case": " Customer Name , X (km) ,Y_Coord, DEMAND \n" + BODY.replace(",", " , "),
    "numpy's header": "# name x y w\n" + BODY.replace(",", " "),
    "totals": CLEAN + "Total,,,2001530\n",
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "other order": FRAME[["weight", "y", "name", "x"]].to_csv(),
    "xlsx": workbook(Shops=[list(FRAME), *ROWS]),
    "xlsx with a title and notes": workbook(
        Notes=[["Read me"]], Shops=[["Shops"], [], [None, *FRAME], *([None, *row] for row in ROWS)]
    ),
    "xlsx with numbers as text": workbook(
        S=[list(FRAME), ["Café", "1200,5", 2.25, "1500"], *ROWS[1:]]
    ),
    "xlsx with no header": workbook(Shops=ROWS),
    "parquet": FRAME.to_parquet(),
    "parquet with an index": FRAME.set_index("name").to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_file(read, form):
    assert_is_the_table(read(FORMS[form]))


IN_MEMORY = {
    "frame": FRAME[["y", "weight", "x", "name"]],
    "names as the index": FRAME.set_index("name").rename_axis(None),
    "arrow": pa.Table.from_pandas(FRAME),
    "mapping": FRAME.to_dict("list"),
    "records": FRAME.to_records(index=False),
    "rows": ROWS,
}


@pytest.mark.parametrize("form", IN_MEMORY)
def test_forms_in_memory(form):
    assert_is_the_table(solvers.read(IN_MEMORY[form], "weber", facilities=1))


def test_single_precision_reads_as_it_was_typed(read):
    frame = pd.DataFrame({"x": [0.1], "y": [52.37]}, dtype="float32")
    assert read(frame.to_parquet()).data.xy.tolist() == [[0.1, 52.37]]


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("Shop no.,E,N,Tonnes\n" + BODY, "name=shop no,x=E,y=N,demand=Tonnes"),
        ("a,y,x,demand\n" + BODY, {"name": "a", "x": "y", "y": "x"}),
        ("a,b,c,d\n" + BODY, {"name": 1, "x": 2, "y": 3, "weight": 4}),
        (BODY, {"name": 1, "x": 2, "y": 3, "weight": 4}),
        ("name,x,y,weight,demand\n" + BODY.replace("\n", ",9\n"), {"weight": "weight"}),
        ("name,lat,lon,weight\n" + BODY, {"x": "lat", "y": "lon"}),
    ],
)
def test_columns_can_be_named(read, content, columns):
    assert_is_the_table(read(content, columns=columns))


def test_a_column_can_be_left_out(read):
    assert read(CLEAN, columns="weight=none").data.weights.tolist() == [1, 1, 1]


def test_it_says_which_columns_it_used(read, caplog):
    caplog.set_level(logging.INFO)
    read("Town;X;Y;Qty;Phone\na;1,5;2;3;555\n")
    used = "Town as name, X as x, Y as y, Qty as weight"
    assert f"decimal commas; columns used: {used}; not used: Phone" in caplog.text


@pytest.mark.parametrize(
    ("content", "weights"),
    [
        ('x,y,w\n1.5,0,"1,250"\n2,0,7', [1250, 7]),
        ("x;y;w\n1,5;0;1.250\n2;0;7", [1250, 7]),
        ("x;y;w\n1;0;1,250\n2;0;7", [1.25, 7]),
        ("x;y;w\n1;0;1.250\n2;0;0.125", [1.25, 0.125]),
        ("x;y;w\n1;0;1.250\n2;0;7000", [1.25, 7000]),
        ("x,y,w\n1,0,1.250\n2,0,700", [1.25, 700]),
        ("x;y;w\n1;0;1.5\n2;0;2,5", [1.5, 2.5]),
    ],
)
def test_other_cells_settle_a_doubtful_mark(read, content, weights):
    assert read(content).data.weights.tolist() == weights


@pytest.mark.parametrize(
    ("content", "with_point", "with_comma"),
    [
        ('x,y,w\n1,0,"1,250"\n2,0,7', 1250, 1.25),
        ("x;y;w\n1;0;1.250\n2;0;7", 1.25, 1250),
        ("x\ty\tw\n1\t0\t1.250\n2\t0\t700", 1.25, 1250),
    ],
)
def test_else_the_user_settles_it(read, content, with_point, with_comma):
    with pytest.raises(InputError, match=r"points.txt:2: '1.250' could have .* --decimal"):
        read(content)
    assert read(content, decimal="point").data.weights[0] == with_point
    assert read(content, decimal="comma").data.weights[0] == with_comma


def test_a_code_page_is_said_to_be_a_guess(read, caplog):
    content = "name,x,y\nŁódź,1,2\n".encode("cp1250")
    assert read(content).data.xy.tolist() == [[1, 2]]
    assert "--encoding" in caplog.text
    assert read(content, encoding="cp1250").names.customers == ("Łódź",)


def test_the_user_chooses_among_sheets(read):
    content = workbook(Old=[["x", "y"], [1, 2]], New=[list(FRAME), *ROWS])
    with pytest.raises(InputError, match="the sheets Old, New could each"):
        read(content)
    assert_is_the_table(read(content, sheet="new"))


def test_a_workbook_holds_a_second_table_as_text_does(read):
    content = workbook(S=[list(FRAME), *ROWS, [], ["facility", "capacity"], ["A", 2e6], ["B", 2e3]])
    instance = read(content, "capacitated-weber")
    assert instance.options["capacities"] == [2e6, 2e3]
    assert instance.names.facilities == ("A", "B")


FAULTS = [
    (workbook(S=[["t"], ["x", "y"], [1, 2], [3, None]]), {}, "sheet S, row 4: y is empty"),
    (workbook(S=[["x", "y"], [1, 2], ["=A2", "=B2"]]), {}, "row 3: x is '=A2'"),
    (workbook(S=[]), {}, "the workbook is empty"),
    (workbook(S=ROWS), {"sheet": "T"}, "unknown sheet 'T'"),
    (FRAME.assign(y=[1, None, 3]).to_parquet(), {}, "row 1: y is empty"),
    (FRAME.to_parquet()[:-20], {}, "the Parquet file is damaged or cut off"),
    ('x,y,name\n1,2,"two\nlines"\n3,n/a,b\n', {}, "points.txt:4: y is 'n/a'"),
    ('x,y\n1.5,1\n"3,125",1\n', {}, "points.txt:3: '3,125' could have"),
    ("x,y\n1.5,1\n", {"decimal": "comma"}, "'1.5' is no number with the decimal mark ','"),
    ("7,1,2,3\n8,4,5,6\n", {}, "which are x and y?"),
    ("101,1,2\n102,4,5\n", {}, "is the first column an id or x?"),
    (CLEAN, {"columns": "weight=wieght"}, "no single column 'wieght'; did you mean 'weight'?"),
    (CLEAN, {"columns": "x=east"}, "no single column 'east'"),
    (CLEAN, {"columns": "z=x"}, "unknown role 'z'"),
    (CLEAN, {"columns": "x"}, "expected ROLE=HEADING"),
    (CLEAN, {"sheet": "S"}, "only a workbook has sheets"),
    (FORMS["windows"], {"encoding": "klingon"}, "unknown encoding 'klingon'"),
    (b"x,y\n" + b"1,2\n" * 5_000_001, {}, "5,000,001 points are more than the limit"),
]


@pytest.mark.parametrize(("content", "options", "message"), FAULTS, ids=[row[2] for row in FAULTS])
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options)


def test_a_masked_value_is_not_read():
    with pytest.raises(InputError, match="row 1"):
        solvers.read(np.ma.masked_equal([[1, 2], [-99, 4]], -99), "weber", facilities=1)


def test_a_file_is_unpacked_no_further_than_the_limit(tmp_path):
    (tmp_path / "bomb").write_bytes(gzip.compress(bytes(10**7)) * 1000)
    with pytest.raises(InputError, match="larger than the limit of 20 MB"):
        files.read_bytes(tmp_path / "bomb", 20 * files.MEGABYTE)
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(files.LARGEST_FILE + 1)
    with pytest.raises(InputError, match="larger than the limit of 250 MB"):
        solvers.read(tmp_path / "huge", "weber", facilities=1)
