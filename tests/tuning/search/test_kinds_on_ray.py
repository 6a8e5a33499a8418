"""Rules, fronts, lists of algorithms and other samplers, from a study file to an export."""

import json

import mlflow
import optuna
import pytest
import yaml

import tuning
from solvers import InputError
from solvers.instances import catalogue
from tests.mlflow_runs import embedded
from tuning.loading.study_file import load_study
from tuning.report.contents import Report
from tuning.report.search_results import trials
from tuning.report.selection import select
from tuning.results.journal_file import Readable
from tuning.search import tuner

SOLVERS = """
import math, random
import optuna

def noise(*facts):
    return random.Random(str(facts)).gauss(0, 0.05)

def sized(instance, seed, ants):
    return 100 + math.log(ants / int(instance) ** 0.5) ** 2 + noise(instance, seed, ants)

def hungry(instance, seed, ants):
    cost = 100 + 50 / ants + noise(instance, seed, ants)
    return {"cost": cost, "memory": ants, "free": 200 - ants}

def flat(instance, seed, ants):
    return 110 + noise(instance, seed, ants)

class Counting(optuna.samplers.RandomSampler):
    def __init__(self, start):
        super().__init__()
        self.next = start

    def sample_independent(self, *_):
        self.next += 1
        return self.next

def lacking():
    import a_package_for_sampling
"""
ANTS = {"ants": {"type": "integer", "low": 1, "high": 200, "log": True, "default": 2}}


def instances(*sizes):
    return [{"arguments": str(size), "features": {"size": size}} for size in sizes]


@pytest.fixture
def study_file(tmp_path):
    def write(function, runs=60, study=(), **tune):
        algorithm = {"function": f"solving:{function}", "space": ANTS}
        content = {"name": "kinds", "instances": instances(10, 30, 100, 300, 1000, 3000, 10000)}
        content |= {"test_instances": instances(12, 20, 50, 200, 2000, 6000, 9000), "seeds": 2}
        content |= {
            "budget": {"evaluations": 1},
            "tune": {"algorithm": algorithm, "runs": runs} | tune,
        }
        (tmp_path / "solving.py").write_text(SOLVERS)
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(content | dict(study)))
        return tmp_path / "study.yaml"

    return write


def exported(cli, *flags):
    status, _, err = cli("export", "out", "--out", "picked.json", *flags)
    assert status == 0, err
    with open("picked.json") as file:
        return json.load(file)


def optuna_study(folder):
    return optuna.load_study(study_name=None, storage=Readable(folder / "optuna.log").storage)


def test_a_rule_from_the_study_to_plain_values(cli, shared_ray, study_file, tmp_path):
    study = study_file("sized", 200, {"budget": {"evaluations": [1, 2]}}, depends_on="size")
    status, out, _ = cli("run", study, "--out", "out", "--no-tracking")
    assert (status, "The rule beats the best fixed configuration" in out) == (0, True)
    export = exported(cli)
    assert (export["format"], list(export["rule"])) == (2, ["ants"])
    plain = exported(cli, "--at", "size=2500")
    assert (plain["format"], "rule" in plain) == (1, False)
    assert plain["params"]["ants"] == pytest.approx(50, rel=0.2)
    assert "did you mean 'size'" in cli("export", "out", "--out", "x.json", "--at", "sise=1").err
    assert "NAME=VALUE" in cli("export", "out", "--out", "x.json", "--at", "500").err

    runs = select([tmp_path / "out"]).runs
    assert runs.groupby(["label", "budget"]).size().tolist() == [14] * 6
    assert runs.configuration.isna().sum() == export["evidence"]["search"]["runs"]
    assert cli("report", "out").status == 0

    journal = (tmp_path / "out" / "optuna.log").read_bytes()
    assert "0 runs done" in cli("run", study, "--out", "out", "--no-tracking").err
    assert (exported(cli), (tmp_path / "out" / "optuna.log").read_bytes()) == (export, journal)
    (tmp_path / "out" / "optuna.log").unlink()
    assert "0 runs done" in cli("run", study, "--out", "out", "--no-tracking").err
    assert exported(cli)["rule"] == export["rule"]


def test_a_front_from_the_study_to_a_point(cli, shared_ray, study_file, tmp_path):
    study = study_file("hungry", 150, aim=["final", "memory"])
    status, out, _ = cli("run", study, "--out", "out")
    assert (status, "Measured again on 7 instances" in out) == (0, True)
    front = [
        each for each in exported(cli)["evidence"]["validation"]["front"] if each["is_on_front"]
    ]
    ants = sorted(point["params"]["ants"] for point in front)
    assert all(point["means"][1] == point["params"]["ants"] for point in front)
    assert ants[0] == 1
    assert exported(cli)["params"]["ants"] == ants[-1] > 50
    assert exported(cli, "--at", "memory=20")["params"]["ants"] == max(
        each for each in ants if each <= 20
    )
    assert "the nearest has 1" in cli("export", "out", "--out", "x.json", "--at", "memory=0.5").err
    assert "Front" in [each.title for each in Report(select([tmp_path / "out"])).sections]
    assert cli("report", "out").status == 0
    assert (tmp_path / "out" / "report" / "front.csv").exists()
    client = mlflow.MlflowClient(embedded(tmp_path / "out"))
    experiments = [each.experiment_id for each in client.search_experiments()]
    points = client.search_runs(experiments, "tags.on_front = 'yes'")
    assert sorted(each.data.metrics["front_memory"] for each in points) == ants
    assert "0 runs done" in cli("run", study, "--out", "out", "--no-tracking").err


def test_a_measure_can_be_the_one_aim_and_a_missing_one_is_named(cli, shared_ray, study_file):
    study = study_file("hungry", 40, aim={"maximise": "free"})
    assert "each instance" not in cli("run", study, "--out", "out", "--no-tracking").out
    assert exported(cli)["params"] == {"ants": 1}
    study = study_file("hungry", 40, aim=["final", "memroy"])
    assert "tune.aim names 'memroy'" in cli("run", study, "--out", "other", "--no-tracking").err


def test_the_choice_of_algorithm_is_searched_and_optuna_shows_the_winner(
    cli, shared_ray, study_file, tmp_path
):
    listed = [
        {"name": name, "function": f"solving:{name}", "space": ANTS} for name in ("flat", "hungry")
    ]
    study = study_file("", 100, algorithm=listed, params={"hungry.ants": [1, 100]})
    assert cli("run", study, "--out", "out", "--no-tracking").status == 0
    export = exported(cli)
    assert (export["algorithm"], export["evidence"]["tuned"]) == (
        "hungry",
        ["algorithm", "hungry.ants"],
    )
    assert 60 < export["params"]["ants"] <= 100
    selection = select([tmp_path / "out"])
    assert len(selection.runs) == len(tuning.load("out"))
    assert "0 runs done" in cli("run", study, "--out", "out", "--no-tracking").err

    found = optuna_study(tmp_path / "out")
    assert found.best_params == {"algorithm": "hungry", "hungry.ants": export["params"]["ants"]}
    assert found.best_trial.user_attrs["verdict"].startswith("The winner beats the defaults.")
    assert found.user_attrs["validation"] == export["evidence"]["validation"]
    scores = {each.number: each.value for each in found.trials[:-1] if each.value is not None}
    assert {each.number: each.score for each in trials(selection.searches[0])} == scores


def test_time_is_an_aim_for_our_algorithms(shared_ray, tmp_path):
    study = {
        "problem": "routing",
        "instances": {"generate": "uniform", "customers": 30, "seed": [1, 2, 3]},
    }
    params = {"ants": [1, 10], "iterations": [2, 40]}
    tune = {"algorithm": "savings-ants", "params": params, "aim": ["final", "time"], "runs": 60}
    folder = tuning.run(study | {"tune": tune}, out=tmp_path, tracking=False)
    rows = tuning.load(folder).query("phase == 'validation'")
    for point in json.loads((folder / "winner.json").read_text())["evidence"]["validation"][
        "front"
    ]:
        own = rows[rows.params.map(json.loads) == point["params"]]
        assert point["means"][1] == pytest.approx(own.seconds.mean())


def test_a_users_sampler_gets_its_arguments(shared_ray, study_file, tmp_path):
    study = study_file("hungry", 40, sampler={"name": "solving:Counting", "params": {"start": 100}})
    found = optuna_study(tuning.run(study, out=tmp_path / "out", tracking=False)).trials
    drawn = [
        each.params["ants"] for each in found if each.user_attrs["source"] == "solving:Counting"
    ]
    assert drawn == list(range(101, 101 + len(drawn)))
    assert len(drawn) > 20


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ({"sampler": "tep"}, "tune.sampler: unknown sampler 'tep'"),
        ({"sampler": "solving:lacking"}, "needs the package a_package_for_sampling"),
        ({"sampler": "optunahub:Sampler"}, "needs the package optunahub"),
        ({"sampler": "math:inf"}, "unknown sampler in math"),
        (
            {"sampler": {"name": "tpe", "params": {"speed": 1}}},
            "unexpected keyword argument 'speed'",
        ),
        ({"sampler": {"params": {"speed": 1}}}, "'model' takes no arguments"),
        ({"aim": ["final", "final"]}, "an aim is listed twice"),
        ({"aim": []}, "tune.aim: "),
        ({"aim": {"maximise": "time"}}, "only a measure can be maximised"),
        ({"aim": ["final", "time"], "cutoff": 1}, "needs 'aim: time' alone"),
        ({"aim": "time", "target": 1}, "tune.target: this needs a budget in seconds"),
        ({"target": 1}, "tune.target: this needs 'aim: time'"),
        ({"depends_on": "sise"}, "did you mean 'size'"),
        ({"depends_on": "seconds"}, "the budget has no limit of seconds"),
        ({"depends_on": "evaluations"}, "evaluations is the same in all the runs"),
        ({"depends_on": "size", "aim": ["final", "memory"]}, "a rule is for one aim"),
    ],
)
def test_bad_keys_are_named(study_file, tune, message):
    with pytest.raises(InputError, match=message):
        load_study(study_file("sized", **tune))


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ({"aim": "time"}, "add a 'target' gap"),
        ({"aim": ["final", "time"]}, "every run would take the whole budget"),
        ({"aim": "time", "target": 1}, "a gap needs a best-known value"),
        ({"aim": "memory"}, "unknown aim 'memory'"),
        ({"algorithm": ["sa", "sa"]}, r"tune.algorithm\[1\]: another of these is called sa"),
        ({"algorithm": ["sa", {"nam": "acs"}]}, r"tune.algorithm\[1\].nam: unknown key"),
        ({"algorithm": ["sa", "acs"], "params": ["sa.rho"]}, "unknown sa parameter 'rho'"),
        ({"algorithm": ["sa", "acs"], "params": ["ta.rho"]}, "unknown parameter 'ta.rho'"),
        ({"algorithm": ["sa", "acs"], "forbidden": "acs.rho > 0"}, "the defaults, which always"),
    ],
)
def test_bad_keys_for_our_algorithms_are_named(tune, message):
    study = {
        "problem": "weber",
        "instances": {"generate": "uniform", "customers": 9, "facilities": 2},
    }
    with pytest.raises(InputError, match=message):
        load_study(study | {"budget": {"seconds": 1}, "tune": {"runs": 9} | tune})


def test_the_time_to_a_target_is_what_validation_compares(shared_ray, tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "best_known", lambda *_: 1e4)
    monkeypatch.setattr(tuner, "race", lambda search: search.finish_block() or {"temperature": 1.0})
    instances = {"generate": "uniform", "customers": 60, "seed": [1, 2, 3]}
    study = {"problem": "routing", "instances": instances, "budget": {"seconds": 0.02}, "seeds": 2}
    tune = {"params": ["temperature"], "aim": "time", "target": 1, "runs": 20}
    folder = tuning.run(study | {"tune": tune}, out=tmp_path, tracking=False)
    validation = json.loads((folder / "winner.json").read_text())["evidence"]["validation"]
    rows = tuning.load(folder).query("phase == 'validation' and configuration == 'reweave'")
    curves = zip(rows.curve_seconds, rows.curve_objective, strict=True)
    times = [seconds[costs <= 1.01e4][0] for seconds, costs in curves]
    assert validation["quantity"] == "time to a gap of 1%"
    assert validation["mean_cost"]["defaults"] == pytest.approx(sum(times) / 2)
