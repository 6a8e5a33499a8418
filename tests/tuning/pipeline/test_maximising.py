"""Whole studies on instances whose objective is to be high."""

import json
import math
from dataclasses import replace
from pathlib import Path

import mlflow
import pandas as pd
import pytest

import tuning
from tests.mlflow_runs import embedded, runs_in
from tuning.loading import expansion
from tuning.study.aims import mean_objective

MODULE = """
def profit(instance, seed, x):
    value = int(instance) + 10 - 10 * (x - 0.75) ** 2
    return {"cost": value, "size": 3, "curve": [[0, value - 8], [0.5, value]]}
def loss(instance, seed, x):
    answer = profit(instance, seed, x)
    return {"cost": -answer["cost"], "curve": [[at, -value] for at, value in answer["curve"]]}
"""
SPACE = {"x": {"low": 0, "high": 1, "default": 0.25}}


@pytest.fixture
def run(cli, shared_ray, write_files, write_study, monkeypatch):
    write_files({"mine.py": MODULE})
    unread = expansion.unread_instance

    def run_study(study, *flags, out="out", maximise=True):
        monkeypatch.setattr(
            expansion, "unread_instance", lambda words: replace(unread(words), maximise=maximise)
        )
        write_study(study)
        return cli("run", "study.json", "--out", out, *flags)

    return run_study


def winner_of(folder):
    return json.loads(Path(folder, "winner.json").read_text())


def test_a_sweep_puts_the_highest_first(run, cli):
    algorithms = [
        {"function": "mine:profit", "params": {"x": [0.25, 0.75]}},
        {"name": "none", "command": ["echo", "-inf"]},
    ]
    study = {"instances": {"arguments": [10, -10, -30]}, "algorithms": algorithms}
    verdict = "profit x=0.75 ranks first of 3, with a mean gap of 0%."
    for count in (9, 0):
        _, out, err = run(study)
        assert (f"{count} runs done" in err, verdict in out) == (True, True)
        lines = [line.split() for line in out.splitlines() if "x=0.75" in line]
        assert [line[4:6] for line in lines[:3]] == [["20", "20"], ["0", "0"], ["-20", "-20"]]
    rows = tuning.load("out")
    assert (rows.maximise.all(), set(rows.status[rows.algorithm == "none"])) == (
        True,
        {"infeasible"},
    )
    assert [12, 20] in rows.curve_objective.map(list).tolist()
    assert verdict in cli("report", "out").out
    table = pd.read_csv("out/report/instances.csv").query("configuration == 'profit x=0.25'")
    assert table[["best", "gap_pct"]].to_numpy().tolist() == [
        [17.5, 12.5],
        [-2.5, 200],
        [-22.5, 12.5],
    ]

    summaries = runs_in(embedded("out"), "study summary")
    assert [each.info.run_name for each in summaries] == ["profit x=0.75", "profit x=0.25", "none"]
    runs = runs_in(embedded("out"), "study")
    assert max(each.data.metrics.get("objective", 0) for each in runs) == 20
    assert {each.data.tags["maximise"] for each in runs} == {"true"}
    tags = mlflow.MlflowClient(embedded("out")).get_experiment_by_name("study").tags
    assert not json.loads(tags["mlflow.sharedViewState.results"])["orderByAsc"]

    _, out, err = run(study, "--no-tracking", maximise=False)
    assert ("9 runs done" in err, "profit x=0.25 ranks first" in out) == (True, True)


@pytest.mark.parametrize(
    ("aim", "budget", "runs", "below_final"),
    [
        pytest.param("final", {"evaluations": 1}, 40, 0, marks=pytest.mark.slow),
        ("area", {"seconds": 1}, 12, 4),  # a single block, so that the clock decides nothing
    ],
)
def test_a_search_goes_as_that_of_the_opposite_cost(run, aim, budget, runs, below_final):
    study = {"instances": {"arguments": [10, -10, -30]}, "seeds": 1}
    study |= {"test_instances": {"arguments": [20, 21, 22]}, "budget": budget}

    def tune(function, out, **more):
        section = {"algorithm": {"function": f"mine:{function}", "space": SPACE}, "aim": aim}
        section |= {"runs": runs} | more
        finished = run(
            study | {"tune": section}, "--no-tracking", out=out, maximise=function == "profit"
        )
        assert finished.status == 0
        return finished

    assert "That is the rise in the mean objective" in tune("profit", "high").out
    tune("loss", "low")
    high, low = winner_of("high"), winner_of("low")
    assert (high["params"], high["evidence"]["maximise"]) == (low["params"], True)
    validation, x = high["evidence"]["validation"], high["params"]["x"]
    defaults, gain = 28.5 - below_final, 2.5 - 10 * (x - 0.75) ** 2
    assert validation["mean_cost"] == pytest.approx(
        {"defaults": defaults, "winner": defaults + gain}
    )
    assert validation["gain_pct"] == pytest.approx(100 * gain / defaults)
    assert validation["verdict"] == "gain"

    Path("high/optuna.log").write_text("")
    assert "0 runs done" in tune("profit", "high").err
    assert winner_of("high")["params"] == high["params"]

    for function, folder in [("profit", "high"), ("loss", "low")]:
        tune(function, f"after {folder}", start_from=folder, runs=12)
    tried = [set(tuning.load(f"after {folder}").params) for folder in ("high", "low")]
    assert tried[0] == tried[1]


def test_time_is_lowered_whatever_the_problem(run):
    tune = {"algorithm": {"function": "mine:profit", "space": SPACE}, "runs": 4}
    study = {"instances": {"arguments": [1]}, "tune": tune | {"aim": "time", "cutoff": 5}}
    assert run(study, "--no-tracking").status == 0
    rows = tuning.load("out")
    assert (rows.maximise.any(), set(rows["size"])) == (False, {3})
    assert list(rows.objective) == list(rows.seconds)
    assert "maximise" not in winner_of("out")["evidence"]


def test_the_wait_for_a_first_solution_is_never_a_gain():
    assert mean_objective([1, 2], [10, 12], 4, True) == (0 + 10 + 2 * 12) / 4
    assert mean_objective([1], [-10], 4, True) == (-20 - 3 * 10) / 4
    assert mean_objective([1], [-10], 4) == (0 - 3 * 10) / 4
    assert mean_objective([], [], 4, True) == -math.inf
