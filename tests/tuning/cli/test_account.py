"""What `solve` shows and stores of its reading, and what its outputs never hold."""

import json
import re
from pathlib import Path

import pytest

from solvers.output.date_line import cut_at_date_line
from tuning.loading.study_file import load_study

TOWNS = "Town,x,y,Residents,Phone\nAsh,0,0,70,123\nBay,4,3,20,456\n"
SOLVE = ["solve", "t.csv", "--problem", "p-median", "--facilities", 1]
GUESS = "t.csv: 'Residents' is taken as the weight"


def strict_json(path):
    return json.loads(Path(path).read_text(), parse_constant=pytest.fail)


def test_a_dry_run_prints_the_account_and_stops(cli, write_files):
    write_files({"t.csv": TOWNS})
    status, out, err = cli(*SOLVE, "--dry-run", "--out", "s.json")
    assert (status, err, Path("s.json").exists()) == (0, "", False)
    for line in ("t.csv: 2 rows", "Town: used as name", "Phone: left out", f"guess: {GUESS}"):
        assert line in out
    assert "objective" not in out


def test_a_guess_stands_beside_the_answer_and_is_stored(cli, write_files):
    write_files({"t.csv": TOWNS})
    assert f"\nguess: {GUESS}" in cli(*SOLVE, "--out", "s.json", "--out", "s.geojson").out
    cli(*SOLVE, "--plot", "map.html")
    assert "Guess: t.csv: &#39;Residents&#39; is taken" in Path("map.html").read_text()
    assert strict_json("s.json")["guesses"] == strict_json("s.geojson")["locatune"]["guesses"]
    assert GUESS in strict_json("s.json")["guesses"][0]
    assert GUESS in cli("verify", "t.csv", "s.json").out
    assert cli("verify", "t.csv", "s.json", "--strict").status == 2


def test_strict_makes_an_error_of_a_guess_until_it_is_confirmed(cli, write_files, tmp_path):
    write_files({"t.csv": TOWNS})
    status, out, err = cli(*SOLVE, "--strict")
    assert (status, out, "--columns weight=4 confirms" in err) == (2, "", True)
    assert cli(*SOLVE, "--strict", "--columns", "weight=4", "--out", "s.json").status == 0
    assert "guesses" not in strict_json("s.json")
    entry = {"file": str(tmp_path / "t.csv"), "facilities": 1, "strict": True}
    with pytest.raises(ValueError, match="allows no guess"):
        load_study({"problem": "weber", "instances": [entry], "budget": {"evaluations": 1}})


def test_stated_units_are_stored_for_verify(cli, write_files):
    shops, vans = "name,x,y,demand\nDepot,0,0,0\nA,3,4,2\nB,0,5,2\n", "payload (kg)\n3000\n"
    write_files({"t.csv": shops, "v.csv": vans})
    solve = ["solve", "t.csv", "--problem", "routing", "--vehicles", "v.csv", "--out", "s.json"]
    assert cli(*solve).status == 2
    assert "objective: 20\n" in cli(*solve, "--units", "weight=t", "--algorithm", "giant-tour").out
    assert cli("verify", "t.csv", "s.json").status == 0
    assert cli("verify", "t.csv", "s.json", "--vehicles", "v.csv").status == 0


def test_no_output_holds_a_nan_or_a_control_code(cli, write_files):
    red = "\x1b[31mRed\x07\x9b0m"
    matrix = f",A,B,{red}\nA,0,1,inf\nB,1,0,inf\n{red},inf,inf,0\n"
    write_files({"t.csv": f"name,x,y,w\nA,0,0,5\nB,1,0,5\n{red},9,9,1\n", "m.csv": matrix})
    endings = ("json", "geojson", "csv")
    outs = [word for ending in endings for word in ("--out", f"s.{ending}")]
    status, out, err = cli(*SOLVE, "--matrix", "m.csv", *outs, "--plot", "map.svg")
    assert (status, "no open site can reach customer 'Red'" in out) == (1, True)
    assert strict_json("s.json")["objective"] is strict_json("s.geojson")["locatune"]["objective"]
    for text in (out, err, *(Path(f"s.{ending}").read_text() for ending in endings)):
        assert text.replace("\n", "").isprintable()
        assert not re.search(r"\b(nan|inf|infinity)\b", text, re.I)
    assert "not served: Red" in cli(*SOLVE, "--matrix", "m.csv").out


@pytest.mark.parametrize("ending", ["png", "PDF", "html", "xml", "zip", "shp", "yaml"])
def test_the_ending_of_another_format_is_refused(cli, write_files, ending):
    write_files({"t.csv": TOWNS})
    status, _, err = cli(*SOLVE, "--out", f"s.{ending}")
    assert (status, "is written as .json" in err, Path(f"s.{ending}").exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["s", "s.txt", "s.out", "run.1"])
def test_any_other_name_gets_json(cli, write_files, name):
    write_files({"t.csv": TOWNS})
    assert cli(*SOLVE, "--out", name).status == 0
    assert strict_json(name)["objective"] == 100


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ([[10, 0], [-20, 5]], [[[10, 0], [-20, 5]]]),
        ([[170, 0], [-170, 10]], [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]]),
        ([[170, 0], [190, 10]], [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]]),
        ([[180, 0], [-179.1, 1], [180, 0]], [[[-180, 0], [-179.1, 1], [-180, 0]]]),
    ],
)
def test_a_line_is_cut_at_the_date_line(line, parts):
    assert cut_at_date_line(line) == parts


def test_a_route_across_the_date_line_is_several_lines(cli, write_files):
    write_files({"t.csv": "name,lat,lon,demand\nDepot,65,178,0\nA,66,-177,1\n"})
    cli("solve", "t.csv", "--problem", "routing", "--vehicle-capacity", 1, "--out", "s.geojson")
    route = strict_json("s.geojson")["features"][-1]["geometry"]
    assert (route["type"], len(route["coordinates"])) == ("MultiLineString", 3)
