"""Files that releases have written. They must open for ever: add samples, and never renew one."""

import json
import shutil

import optuna
import pandas as pd
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import tuning
from tests.paths import SAMPLES


def test_solution_file_1(cli):
    status, out, _ = cli("verify", SAMPLES / "towns.csv", SAMPLES / "solution-1.json")
    assert (status, out.splitlines()[1:]) == (0, ["objective: 7", "feasible"])


def test_solution_file_with_times_1(cli, tmp_path):
    shops, stored = SAMPLES / "hours.csv", SAMPLES / "solution-times-1.json"
    status, out, _ = cli("verify", shops, stored)
    assert (status, "objective: 120" in out) == (0, True)
    content = json.loads(stored.read_text())
    [route] = content["routes"]
    assert (route["start"], route["end"], route["duration"]) == ("21:30", "02:25+1", 295)
    route["customers"].reverse()  # its times stay, and must not count
    (tmp_path / "late.json").write_text(json.dumps(content))
    status, out, _ = cli("verify", shops, tmp_path / "late.json")
    assert status == 1
    assert "customer 'Inn' at 02:05+1, which is 215 minutes after its window closes" in out


def test_export_file_1(cli, tmp_path):
    solve = ["solve", SAMPLES / "towns.csv", "--problem", "weber", "--facilities", 2]
    assert cli(*solve, "--preset", SAMPLES / "export-1.json", "--out", "out.json").status == 0
    exported = json.loads((SAMPLES / "export-1.json").read_text())["params"]
    assert json.loads((tmp_path / "out.json").read_text())["params"].items() >= exported.items()


def test_study_folder_1(cli, tmp_path):
    folder = shutil.copytree(SAMPLES / "folder-1", tmp_path / "folder")
    rows = tuning.load(folder)
    assert rows.phase.value_counts().to_dict() == {"search": 5, "validation": 4}
    assert list(rows.curve_objective.str[-1]) == list(rows.objective)
    assert [json.loads(text)["objective"] for text in rows.solution] == list(rows.objective)
    storage = JournalStorage(JournalFileBackend(str(folder / "optuna.log")))
    assert len(optuna.load_study(study_name=None, storage=storage).trials) == 4
    assert cli("export", folder, "--out", "tuned.json").status == 0
    assert cli("report", folder).status == 0
    assert cli("sync", folder).out == "Copied 9 runs to MLflow.\n"
    assert cli("run", folder / "study.yaml", "--dry-run").status == 0


def test_plan_1_of_a_parameter_study(cli, tmp_path):
    """Its solver is gone. The cost was 100 + size / 10 * (4 a + b), with b only for a shift."""
    folder = shutil.copytree(SAMPLES / "explored-1", tmp_path / "folder")
    assert cli("report", folder).status == 0
    shares = pd.read_csv(folder / "report" / "sensitivity.csv").set_index("parameter").total
    assert shares.to_dict() == pytest.approx({"a": 0.93, "b": 0.03, "move": 0.06}, abs=0.02)
    assert set(tuning.load(folder).budget_evaluations) == {1, 10, 20}


def test_plan_1(cli, tmp_path):
    folder = shutil.copytree(SAMPLES / "planned-1", tmp_path / "folder")
    status, out, _ = cli("report", folder, "--figures", "svg")
    assert (status, out.count("2/2"), "A source (published)" in out) == (0, 4, True)
    assert (out.count("0/2"), "mean gap of 43.4%" in out) == (4, True)  # to the published 1000
    assert "2 stored runs of an earlier study" in out
    assert (folder / "report" / "map-1-uniform6-s1-p2.svg").exists()
