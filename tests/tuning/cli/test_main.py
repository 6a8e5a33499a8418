"""The commands that need no Ray."""

import json
import os
import subprocess
import sys

import pytest

SOLVE = ["solve", "towns.csv", "--problem", "weber", "--facilities", "2"]


@pytest.fixture(autouse=True)
def towns(tmp_path):
    (tmp_path / "towns.csv").write_text("x,y,weight\n0,0,2\n3,4,1\n100,0,3\n100,2,1\n")


def test_solve_prints_the_objective_and_the_sites(cli):
    status, out, _ = cli(*SOLVE)
    assert status == 0
    assert "objective: 7\n" in out
    assert {tuple(line.split()[1:]) for line in out.splitlines()[-2:]} == {("0", "0"), ("100", "0")}


def test_verify_accepts_what_solve_wrote_and_no_tampering(cli, tmp_path):
    options = ["--algorithm", "dvns", "--set", "m=0.3", "--evaluations", 4, "--seed", 9]
    assert cli(*SOLVE, *options, "--out", "best.json").status == 0
    solution = json.loads((tmp_path / "best.json").read_text())
    assert (solution["format"], solution["params"]["m"], solution["seed"]) == (1, 0.3, 9)
    assert cli("verify", "towns.csv", "best.json")[:2] == (
        0,
        "instance: towns-p2\nobjective: 7\nfeasible\n",
    )
    (tmp_path / "best.json").write_text(json.dumps(solution | {"objective": 6.9}))
    status, out, _ = cli("verify", "towns.csv", "best.json")
    assert status == 1
    assert "infeasible: the stated objective is 6.9" in out
    (tmp_path / "best.json").write_text(json.dumps(solution | {"format": 2}))
    assert "upgrade locatune" in cli("verify", "towns.csv", "best.json").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*SOLVE, "--set", "theta"], "--set takes NAME=VALUE"),
        ([*SOLVE, "--set", "thet=1"], "did you mean 'theta'?"),
        ([*SOLVE, "--facilities", "5"], "towns.csv: more facilities (5) than points (4)"),
        ([*SOLVE, "--seconds", "nan"], "seconds: expected a finite number"),
        ([*SOLVE, "--out", "nowhere/best.json"], "the folder nowhere does not exist"),
        ([*SOLVE, "--out", "towns.csv"], "would overwrite the instance"),
        ([*SOLVE, "--preset", "towns.csv"], "towns.csv:1: not valid JSON"),
        (SOLVE[:4], "needs the option 'facilities'"),
        (["solve", "town.csv", *SOLVE[2:]], "did you mean 'towns.csv'?"),
        (["verify", "towns.csv", "gone.json"], "gone.json: cannot read the file"),
        (["list", "algoritms"], "did you mean 'algorithms'?"),
        (["run", "demo-swep"], "did you mean 'demo-sweep'?"),
        (["run", "demo-sweep", "--workers", "0"], "workers: must be at least 1"),
        (["run", "demo-sweep", "--tracking-uri", "htp://x"], "did you mean 'http'?"),
        (["run", "demo-sweep", "--out", "towns.csv"], "cannot make a folder here"),
        (["export", ".", "--out", "x.json"], "not a study folder"),
        (["ui", "."], "not a study folder"),
    ],
)
def test_bad_input(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_a_users_own_files_are_not_overwritten(cli, tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    assert cli("run", "demo-sweep", "--out", ".").status == 2
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_a_dry_run_counts_and_writes_nothing(cli, tmp_path):
    assert "120 runs, 0 already stored" in cli("run", "demo-sweep", "--seeds", 3, "--dry-run").out
    assert not (tmp_path / "locatune-out").exists()


@pytest.mark.parametrize(
    ("what", "name"),
    [("algorithms", "weber/dvns"), ("studies", "demo-sweep"), ("instances", "p654")],
)
def test_list(cli, what, name):
    assert name in [entry["name"] for entry in json.loads(cli("list", what, "--json").out)]
    assert name in cli("list", what).out


def test_a_second_solve_compiles_nothing_and_imports_no_platform(tmp_path):
    program = """
import sys
from numba.core import event
from tuning.cli.main import main
with event.install_recorder("numba:compile") as compiled:
    try:
        main(sys.argv[1:])
    except SystemExit as ended:
        heavy = {"ray", "mlflow", "optuna", "pandas"} & sys.modules.keys()
        print(ended.code, len(compiled.buffer), sorted(heavy))
"""
    environment = os.environ | {"LOCATUNE_CACHE": str(tmp_path / "cache")}

    def last_line(*options):
        command = [sys.executable, "-c", program, *SOLVE, *options]
        out = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return out.splitlines()[-1]

    assert last_line("--evaluations", "1") != "0 0 []"
    assert last_line() == "0 0 []"
