"""Tuning through real Ray and Optuna."""

import json
import shutil

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from scipy import stats

import tuning
from tuning.execution.runner import Runner
from tuning.search.validation import judge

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
        "runs": 47,
    },
}


def trials(folder):
    storage = JournalStorage(JournalFileBackend(str(folder / "optuna.log")))
    return optuna.load_study(study_name=None, storage=storage).trials


@pytest.fixture(scope="module")
def finished(shared_ray, tmp_path_factory):
    return tuning.run(STUDY, out=tmp_path_factory.mktemp("tuned"), tracking=False)


def test_optuna_holds_the_trials_with_the_defaults_first(finished):
    found = trials(finished)
    assert [trial.state.name for trial in found] == ["COMPLETE"] * 15
    assert (found[0].params, found[0].value) == ({"temperature": 100, "donors": 6}, 0)


def test_validation_uses_other_instances_and_seeds(finished):
    phases = dict(iter(tuning.load(finished).groupby("phase")))
    assert (len(phases["search"]), len(phases["validation"])) == (45, 40)
    for column in ("instance", "seed"):
        assert not set(phases["search"][column]) & set(phases["validation"][column])


def test_the_export_is_the_best_trial_and_works_as_a_preset(cli, finished, tmp_path):
    status, out, _ = cli("export", finished, "--out", "tuned.json")
    export = json.loads((tmp_path / "tuned.json").read_text())
    assert (status, export["algorithm"]) == (0, "weber/splice")
    assert "The winner beats the defaults" in out
    best = min(trials(finished), key=lambda trial: trial.value)
    assert export["params"].items() >= best.params.items()

    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n5,5\n")
    solve = ["solve", "a.csv", "--problem", "weber", "--facilities", 2, "--out", "a.json"]
    assert cli(*solve, "--preset", "tuned.json").status == 0
    assert json.loads((tmp_path / "a.json").read_text())["params"] == export["params"]


def test_a_loss_is_exported_only_by_force(cli, finished, tmp_path):
    winner = shutil.copytree(finished, tmp_path / "copy") / "winner.json"
    winner.write_text(winner.read_text().replace('"gain"', '"loss"'))
    assert cli("export", "copy", "--out", "tuned.json").status == 2
    assert cli("export", "copy", "--out", "tuned.json", "--force").status == 0


def test_a_stopped_search_resumes_to_the_same_end(cli, finished, tmp_path, monkeypatch):
    keep = Runner._keep

    def keep_until_interrupted(runner, row):
        keep(runner, row)
        if runner.new_count == 30:
            raise KeyboardInterrupt

    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    command = ["run", "study.json", "--out", "out", "--no-tracking", "--workers", 1]
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "_keep", keep_until_interrupted)
        assert cli(*command).status == 130
    assert "no tuning study has finished" in cli("export", "out", "--out", "tuned.json").err
    with (tmp_path / "out" / "optuna.log").open("a") as journal:
        journal.write('{"op_code":')  # as a crash while writing leaves it
    (tmp_path / "out" / "optuna.log.lock").touch()

    assert "55 runs done and 30 reused" in cli(*command).err
    assert (tmp_path / "out" / "winner.json").read_text() == (finished / "winner.json").read_text()
    assert [each.params for each in trials(tmp_path / "out")] == [
        each.params for each in trials(finished)
    ]


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [([1, 2, 1.5], "gain"), ([-1, -2, -1.5], "loss"), ([1, -1, 2], "no clear gain")],
)
def test_verdicts(gains, verdict):
    judged = judge(gains)
    assert judged["verdict"] == verdict
    assert judged["interval_pct"] == pytest.approx(
        stats.ttest_1samp(gains, 0).confidence_interval()
    )


def test_one_instance_gives_no_verdict():
    assert judge([5.0]) == {"verdict": "too few instances", "gain_pct": 5.0}
