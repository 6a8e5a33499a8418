"""Existing sites, candidates, matrices and speeds in commands, studies and reports."""

import json
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
import typer

import tuning
from solvers.instances import sources
from tuning.cli import solving, verifying
from tuning.loading.study_file import load_study

FILES = {
    "shops.csv": "name,x,y,weight\nP,0,0,2\nQ,3,4,1\nR,20,0,4\nS,20,5,1\nT,50,0,1\n",
    "old.csv": "name,x,y\nHome,0,0\n",
    "sites.csv": "name,x,y\nFar,50,0\nMid,20,0\nNear,3,4\n",
    "roads.csv": ",P,Q,R,S,T\nHome,1,2,30,30,60\nFar,70,70,3,3,1\n"
    "Mid,30,30,9,9,40\nNear,4,1,50,50,90\n",
    "round.csv": "name,lat,lon,demand,service (min)\nDepot,0,0,0,0\nA,0,1,1,15\n",
}
MEDIAN = ["shops.csv", "--problem", "p-median", "--facilities", 1, "--existing", "old.csv"]
MEDIAN += ["--candidates", "sites.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def printed(finished):
    assert finished.status == 0, finished.err
    return dict(line.split(": ", 1) for line in finished.out.splitlines() if ": " in line)


def test_a_site_is_chosen_and_its_saving_is_told(cli):
    said = printed(cli("solve", *MEDIAN, "--out", "x.json", "--out", "x.csv"))
    before = 5 + 80 + 425**0.5 + 50
    assert (said["objective"], float(said["saving"].split()[0])) == (
        "40",
        pytest.approx(before - 40),
    )
    solution = json.loads(Path("x.json").read_text())
    assert (solution["facilities"], solution["chosen"]) == ([[0, 0], [20, 0]], [1])
    assert solution["facility_names"] == ["Home", "Mid"]
    assert (solution["lower_bound"], solution["saving"]) == pytest.approx((40, before - 40))
    sites = pd.read_csv("x.csv").query("type == 'facility'")
    assert sites[["name", "load", "existing"]].to_numpy().tolist() == [
        ["Home", 3, True],
        ["Mid", 6, False],
    ]
    assert printed(cli("verify", "shops.csv", "x.json"))["saving"] == said["saving"]


def test_verify_finds_the_matrix_where_it_was_or_beside_the_solution(cli, tmp_path):
    given = [*MEDIAN, "--matrix", "roads.csv", "--out", "x.json", "--out", "x.csv"]
    assert printed(cli("solve", *given))["objective"] == "20"
    assert pd.read_csv("x.csv").distance.dropna().tolist() == [1, 2, 3, 3, 1]
    assert printed(cli("verify", "shops.csv", "x.json"))["objective"] == "20"
    (moved := tmp_path / "moved").mkdir()
    shutil.move("roads.csv", moved)
    assert "give --matrix FILE" in cli("verify", "shops.csv", "x.json").err
    assert cli("verify", "shops.csv", "x.json", "--matrix", "moved/roads.csv").status == 0
    assert cli("verify", "shops.csv", shutil.copy("x.json", moved)).status == 0


def test_a_weber_solution_needs_no_file_of_existing_sites(cli):
    given = ["shops.csv", "--problem", "weber", "--facilities", 1, "--existing", "old.csv"]
    assert printed(cli("solve", *given, "--out", "x.json"))["objective"] == "40"
    assert "would overwrite" in cli("solve", *given, "--out", "old.csv").err
    assert cli("verify", "shops.csv", "x.json", "--existing", "sites.csv").status == 1
    Path("old.csv").unlink()
    assert printed(cli("verify", "shops.csv", "x.json"))["objective"] == "40"


def test_a_route_tells_its_minutes(cli):
    given = ["round.csv", "--problem", "routing", "--vehicle-capacity", 5, "--route-limit", 500]
    asked = cli("solve", *given)
    assert (asked.status, "--speed" in asked.err) == (2, True)
    assert "takes 460.28 minutes" in cli("solve", *given, "--speed", 30).out  # 2 × 111.319 km
    cli("solve", *given, "--speed", 30, "--out", "x.json")
    assert cli("verify", "round.csv", "x.json").status == 0
    assert "limit of 500 minutes" in cli("verify", "round.csv", "x.json", "--speed", 20).err


def test_each_option_of_an_instance_is_also_one_of_verify():
    def flags(command):
        (app := typer.Typer(add_completion=False)).command()(command)
        return {each.name for each in typer.main.get_command(app).params}

    of_a_run = {"problem", "algorithm", "settings", "preset", "seed", "seconds", "evaluations"}
    assert flags(solving.solve) - flags(verifying.verify) == of_a_run | {
        "threads",
        "outs",
        "plot",
        "dry_run",
    }


def test_a_study_reads_a_matrix_once_for_all_its_counts(tmp_path):
    entry = {"file": str(tmp_path / "shops.csv"), "matrix": str(tmp_path / "roads.csv")}
    study = {"problem": "p-median", "instances": [entry | {"facilities": [1, 2, 3]}]}
    with mock.patch.object(sources, "matrix_sheet", wraps=sources.matrix_sheet) as opening:
        loaded = load_study(study | {"algorithms": ["swap"], "budget": {"evaluations": 1}})
    assert [each.data.costs[0].tolist() for each in loaded.instances] == [[1, 2, 30, 30, 60]] * 3
    assert opening.call_count == 1


def test_a_study_and_its_report(cli, shared_ray, tmp_path):
    (tmp_path / "bare.csv").write_text("name\nP\nQ\nR\nS\nT\n")
    (tmp_path / "study.yaml").write_text(
        "name: fourth\nproblem: p-median\nalgorithms: [resite, swap]\nseeds: 2\n"
        "budget: {evaluations: 50}\ninstances:\n"
        "  - {file: shops.csv, facilities: [1, 2], existing: old.csv, candidates: sites.csv}\n"
        "  - {file: bare.csv, facilities: 1, matrix: roads.csv}\n"
    )
    assert cli("run", "study.yaml", "--no-tracking").status == 0
    runs = tuning.load("locatune-out/fourth")
    assert sorted(set(runs.objective)) == [10, 40, 118]
    assert cli("report", "locatune-out/fourth").status == 0
    [path] = Path("locatune-out/fourth").rglob("bounds.csv")
    bounds = pd.read_csv(path)
    assert bounds.lower_bound.tolist() == pytest.approx([40, 10, 118], rel=1e-6)
    assert (bounds.existing_sites_alone - bounds.saving)[:2].tolist() == pytest.approx([40, 10])
