"""An export with a rule, wherever a preset is read."""

import json
import shutil
from pathlib import Path

import pytest

import solvers
import tuning
from solvers import InputError
from solvers.core.presets import user_default
from tuning.loading.study_file import load_study
from tuning.report.contents import Report
from tuning.report.selection import select

SAMPLE = Path(__file__).parents[2] / "samples" / "export-2.json"
INSTANCES = {"generate": "uniform", "customers": [10, 20, 80, 500], "facilities": 2}
STUDY = {"problem": "weber", "instances": INSTANCES, "budget": {"evaluations": [50, 300]}}


def solved(customers, *name, **settings):
    instance = solvers.generate("uniform", "weber", customers=customers, facilities=2)
    return solvers.solve(instance, *name, **{"evaluations": 300} | settings)


def test_solve_applies_the_rule_and_its_case():
    sweeps = [solved(customers, preset=SAMPLE).params["sweeps"] for customers in (16, 80, 500)]
    assert sweeps == [20, 40, 80]
    assert solved(80, preset=SAMPLE, params={"sweeps": 7}).params["sweeps"] == 7
    small = solved(10, preset=SAMPLE)
    assert (small.algorithm, small.params["t_max"]) == ("sa", 0.03)
    assert solved(10, preset=SAMPLE, evaluations=None).params["t_max"] == 0.1
    assert solved(10, "splice", preset=SAMPLE).params["sweeps"] == 20


def test_a_sweep_applies_it_and_reports_it_as_one_configuration(shared_ray, tmp_path):
    algorithms = [{"preset": str(SAMPLE)}, {"name": "splice", "params": {"sweeps": 20}}]
    folder = tuning.run(STUDY | {"algorithms": algorithms}, out=tmp_path, tracking=False)
    rows = tuning.load(folder).query("algorithm == 'sa'")
    assert sorted(json.loads(each)["t_max"] for each in rows.params) == [0.01, 0.03]
    runs = Report(select([folder])).selection.runs
    assert runs.groupby(["configuration_order", "budget"]).size().tolist() == [4] * 4


def test_an_installed_rule_is_the_default_of_studies_and_searches(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCATUNE_DEFAULTS", str(tmp_path))
    (path := user_default("weber/splice")).parent.mkdir()
    shutil.copyfile(SAMPLE, path)
    assert solved(500).params["sweeps"] == 80
    tune = {"params": ["temperature"], "runs": 10}
    for study in (load_study(STUDY), load_study(STUDY | {"tune": tune})):
        assert list(study.configurations[0].formulas) == ["sweeps"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rule": {"sweeps": "2 * depth"}}, "needs the feature depth"),
        ({"rule": {"sweeps": "2 * ("}}, r"bad.json: "),
        ({"rule": {"sweeps": 3}}, "expected a formula, got 3"),
        ({"rule": ["sweeps"]}, "'rule' must give a formula"),
        ({"rule": {"sweps": "customers"}}, "did you mean 'sweeps'"),
        ({"case": {"when": "customers < 3"}}, "needs 'algorithm' and 'params'"),
        ({"format": 3}, "format 3"),
    ],
)
def test_a_bad_rule_is_named(tmp_path, change, message):
    (path := tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(InputError, match=message):
        solved(80, preset=path)
    with pytest.raises(InputError, match=message):
        load_study(STUDY | {"algorithms": {"preset": str(path)}})
