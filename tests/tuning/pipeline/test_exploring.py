"""A parameter study through real Ray and MLflow."""

import json
from pathlib import Path

import mlflow
import pytest

import tuning
from tuning.results.folder import StudyFolder

pytestmark = pytest.mark.usefixtures("shared_ray")

SOLVER = """
def solve(instance, seed, a, b):
    return float(instance) * (10 + 5 * (a - 0.3) ** 2 + seed % 3)
"""
ALGORITHM = {"function": "bowl:solve", "space": {"a": {"low": 0.0, "high": 1.0, "default": 1.0}}}
ALGORITHM["space"]["b"] = {"low": 0.0, "high": 1.0}
INSTANCES = [{"arguments": str(size), "features": {"size": size}} for size in (10, 20, 30)]


@pytest.fixture
def run(cli, write_files):
    write_files({"bowl.py": SOLVER})

    def running(*flags, **keys):
        write_files({"study.json": json.dumps({"instances": INSTANCES} | keys)})
        ended = cli("run", "study.json", *flags)
        assert ended.status == 0, ended.err
        return ended

    return running


def exploring(runs):
    return {"algorithm": ALGORITHM, "runs": runs}


def test_it_resumes_extends_and_is_mirrored(run, cli):
    run("--out", "out", "--no-tracking", explore=exploring(40))
    assert (
        "64 runs, 40 already stored" in run("--out", "out", "--dry-run", explore=exploring(64)).out
    )
    _, out, err = run("--out", "out", explore=exploring(64))
    assert "24 runs done and 40 reused" in err
    assert "a matters most, with 100% of the variance" in out
    rows = tuning.load("out")
    assert set(rows.phase) == {"explore"}
    assert set(rows.features) == {json.dumps(each["features"]) for each in INSTANCES}

    client = mlflow.MlflowClient(StudyFolder(Path("out")).embedded_tracking_uri)
    experiments = {each.name: each.experiment_id for each in client.search_experiments()}
    mirrored = client.search_runs([experiments["study"]])
    assert {
        (each.data.params["instance"], each.data.params["feature.size"]) for each in mirrored
    } == {(size, size) for size in ("10", "20", "30")}
    assert len(mirrored) == 64
    [summary] = [name for name in experiments if "summary" in name]
    shares = {
        each.info.run_name: each.data.metrics["total_share"]
        for each in client.search_runs([experiments[summary]])
    }
    assert shares == pytest.approx({"a": 1, "b": 0}, abs=0.01)


def test_a_smaller_study_and_old_code_are_reported_as_planned(run, cli, write_files):
    run("--out", "out", "--no-tracking", explore=exploring(60))
    write_files({"bowl.py": SOLVER.replace("10 +", "11 +")})
    ended = run("--out", "out", "--no-tracking", "--keep-old-code", explore=exploring(50))
    assert "0 runs done and 50 reused" in ended.err
    out = cli("report", "out").out
    assert "a matters most" in out
    assert "10 stored runs of an earlier study or other code are left out" in out


def test_a_tuning_study_starts_from_it(run):
    run("--out", "first", "--no-tracking", explore=exploring(60))
    tune = {"algorithm": ALGORITHM, "runs": 12, "start_from": "first"}
    ended = run("--out", "then", "--no-tracking", tune=tune, budget={"evaluations": 1}, seeds=1)
    assert "Earlier trials to learn from: 60" in ended.err
    winner = json.loads(Path("then/winner.json").read_text())
    assert winner["params"]["a"] == pytest.approx(0.3, abs=0.1)


def test_a_sweep_with_formulas_and_budgets_runs_and_resumes(cli, write_files):
    study = {"problem": "weber", "budget": {"evaluations": [2, "customers / 10"]}}
    study["instances"] = {"generate": "uniform", "customers": [20, 40], "facilities": 3}
    study["algorithms"] = {"name": "dvns", "params": {"starts": 1, "k_max": [2, "customers / 10"]}}
    write_files({"study.json": json.dumps(study)})
    _, out, err = cli("run", "study.json", "--out", "out", "--no-tracking")
    assert "5 runs done and 0 reused" in err
    assert out.count("1/1") == 8
    assert "With customers / 10 evaluations a run, dvns" in out
    assert (
        "0 runs done and 5 reused" in cli("run", "study.json", "--out", "out", "--no-tracking").err
    )
    assert sorted(tuning.load("out").evaluations) == [2, 2, 2, 4, 4]
