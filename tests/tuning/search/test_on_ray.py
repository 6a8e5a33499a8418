"""Tuning through real Ray and Optuna."""

import json
import shutil

import mlflow
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import solvers
import tuning
from tuning.execution.runner import Runner
from tuning.report.contents import Report
from tuning.report.selection import select
from tuning.search import tuner
from tuning.study.aims import mean_objective

# The default cools to a hundredth of a temperature that is made far too high here.
STUDY = {
    "name": "cooler",
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": 300, "seed": [1, 2, 3], "facilities": 30},
    "test_instances": {
        "generate": "uniform",
        "customers": 300,
        "seed": [4, 5, 6, 7],
        "facilities": 30,
    },
    "budget": {"evaluations": 1000},
    "tune": {
        "algorithm": {"name": "splice", "params": {"temperature": 100}},
        "params": {"temperature": [0.01, 100], "donors": None},
        "runs": 80,
    },
}


def trials(folder):
    storage = JournalStorage(JournalFileBackend(str(folder / "optuna.log")))
    return optuna.load_study(study_name=None, storage=storage).trials


@pytest.fixture(scope="module")
def finished(shared_ray, tmp_path_factory):
    return tuning.run(STUDY, out=tmp_path_factory.mktemp("tuned"), tracking=False)


def test_optuna_holds_the_trials_with_the_defaults_first(finished):
    found = [trial for trial in trials(finished) if trial.state.name != "FAIL"]
    assert {trial.state.name for trial in found} == {"COMPLETE"}
    assert (found[0].params, found[0].value) == ({"temperature": 100, "donors": 6}, 0)
    sources = {trial.user_attrs["source"] for trial in found}
    assert sources == {"defaults", "spread", "minimum", "model", "tpe", "race", "winner"}


def test_the_report_shows_the_search_and_compares_the_validation(finished):
    report = Report(select([finished]))
    titles = [section.title for section in report.sections]
    assert titles[:5] == ["Winner", "Validation", "Progress", "Importance", "Ablation"]
    assert report.verdict[0] == "The winner beats the defaults."
    assert report.comparison.totals.runs.to_dict() == {"winner": 20, "defaults": 20}


def test_the_race_and_validation_have_seeds_of_their_own(finished):
    phases = dict(iter(tuning.load(finished).groupby("phase")))
    assert 76 <= len(phases["search"]) + len(phases["race"]) <= 80
    assert len(phases["validation"]) == 40
    assert not set(phases["search"].instance) & set(phases["validation"].instance)
    assert (
        sum(rows.seed.nunique() for rows in phases.values()) == tuning.load(finished).seed.nunique()
    )
    assert phases["search"].groupby("seed").params.nunique().min() > 3


def test_the_export_says_why_it_won_and_works_as_a_preset(cli, finished, tmp_path):
    status, out, _ = cli("export", finished, "--out", "tuned.json")
    export = json.loads((tmp_path / "tuned.json").read_text())
    assert (status, export["algorithm"]) == (0, "weber/splice")
    assert "The winner beats the defaults" in out
    assert "too few instances" in out
    search = export["evidence"]["search"]
    assert search["importance"]["temperature"] > 0.5
    assert (search["ablation"][0]["parameter"], search["ablation"][-1]["gain_share"]) == (
        "temperature",
        1,
    )

    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n5,5\n")
    solve = ["solve", "a.csv", "--problem", "weber", "--facilities", 2, "--out", "a.json"]
    assert cli(*solve, "--preset", "tuned.json").status == 0
    assert json.loads((tmp_path / "a.json").read_text())["params"] == export["params"]


def test_an_installed_export_is_the_default_but_not_the_papers(
    cli, finished, tmp_path, monkeypatch
):
    monkeypatch.setenv("LOCATUNE_DEFAULTS", str(tmp_path / "mine"))
    assert cli("export", finished).status == 2
    assert [cli("export", finished, "--install").status for _ in range(2)] == [0, 0]
    assert len(list((tmp_path / "mine" / "weber").iterdir())) == 2
    winner = json.loads((finished / "winner.json").read_text())["params"]
    instance = solvers.read([[0, 0], [1, 1]], "weber", facilities=1)
    assert solvers.solve(instance).params == winner
    assert solvers.solve(instance, preset="paper").params != winner


def test_mlflow_has_each_trial_once_with_its_score(cli, finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    assert [cli("sync", folder).status for _ in range(2)] == [0, 0]
    client = mlflow.MlflowClient(f"sqlite:///{folder}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("cooler trials").experiment_id])
    logged = sorted(
        (run.data.metrics["trial"], run.data.metrics["score"], run.data.params) for run in runs
    )
    assert logged == [
        (each.number, each.value, {name: str(value) for name, value in each.params.items()})
        for each in trials(folder)
        if each.value is not None and each.user_attrs["source"] != "winner"
    ]


def test_more_runs_extend_the_search(cli, finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    before = tuning.load(folder).query("phase != 'validation'")
    longer = STUDY | {"tune": STUDY["tune"] | {"runs": 100}, "seeds": 1}
    after = tuning.load(tuning.run(longer, out=folder, tracking=False)).query(
        "phase != 'validation'"
    )
    assert set(before.key) < set(after.key)
    assert 96 <= len(after) <= 100


def test_aiming_at_the_area_validates_by_the_area(shared_ray, tmp_path, monkeypatch):
    race = tuner.race  # on a busy machine, such short runs may keep the defaults
    monkeypatch.setattr(tuner, "race", lambda search: race(search) | {"temperature": 0.5})
    study = STUDY | {"budget": {"seconds": 0.02}, "seeds": 1}
    tuning.run(
        study | {"tune": STUDY["tune"] | {"aim": "area", "runs": 40}}, out=tmp_path, tracking=False
    )
    export = json.loads((tmp_path / "winner.json").read_text())
    rows = tuning.load(tmp_path).query("phase == 'validation'").sort_values("instance")
    areas = rows.apply(
        lambda row: mean_objective(list(row.curve_seconds), list(row.curve_objective), 0.02), axis=1
    )
    is_winner = rows.params == json.dumps(export["params"])
    gains = 100 * (1 - areas[is_winner].to_numpy() / areas[~is_winner].to_numpy())
    assert export["evidence"]["validation"]["gains_pct"] == pytest.approx(gains)


def test_the_area_counts_the_wait_for_a_first_solution_and_nothing_after_the_budget():
    assert mean_objective([1, 2, 5], [10, 8, 1], 4) == (20 + 10 + 2 * 8) / 4


def test_a_loss_is_exported_only_by_force(cli, finished, tmp_path):
    winner = shutil.copytree(finished, tmp_path / "copy") / "winner.json"
    winner.write_text(winner.read_text().replace('"gain"', '"loss"'))
    assert cli("export", "copy", "--out", "tuned.json").status == 2
    assert cli("export", "copy", "--out", "tuned.json", "--force").status == 0


def test_a_stopped_search_resumes_to_the_same_end(cli, finished, tmp_path, monkeypatch):
    keep = Runner._keep

    def keep_until_interrupted(runner, row):
        outcome = keep(runner, row)
        if runner.counts.new == 30:
            raise KeyboardInterrupt
        return outcome

    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    command = ["run", "study.json", "--out", "out", "--no-tracking", "--workers", 1]
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "_keep", keep_until_interrupted)
        assert cli(*command).status == 130
    assert "no tuning study has finished" in cli("export", "out", "--out", "tuned.json").err
    assert "The search has not finished" in cli("report", "out").out
    assert "30 already stored" in cli(*command, "--dry-run").out
    with (tmp_path / "out" / "optuna.log").open("a") as journal:
        journal.write('{"op_code":')  # as a crash while writing leaves it
    (tmp_path / "out" / "optuna.log.lock").touch()

    assert f"{len(tuning.load(finished)) - 30} runs done and 30 reused" in cli(*command).err
    assert sorted(tuning.load(tmp_path / "out").key) == sorted(tuning.load(finished).key)
    assert (tmp_path / "out" / "winner.json").read_text() == (finished / "winner.json").read_text()
    assert cli(*command).err.count("0 runs done") == 1
