"""Our model in a plain Optuna study."""

import math
import pickle
import subprocess
import sys

import numpy as np
import optuna
import pytest

from locatune import OptunaSampler
from tuning.search.seen_space import SeenSpace

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def optimised(objective, trials, **settings):
    study = optuna.create_study(sampler=OptunaSampler(seed=1), **settings)
    study.optimize(objective, trials, catch=[ValueError])
    return study


def bowl(trial):
    x, rate = trial.suggest_float("x", -5, 5), trial.suggest_float("rate", 1e-4, 1, log=True)
    return (x - 2) ** 2 + math.log10(rate / 0.01) ** 2


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_it_finds_the_optimum_in_either_direction(direction, sign):
    study = optimised(lambda trial: sign * (bowl(trial) - 7), 40, direction=direction)
    assert sign * study.best_value == pytest.approx(-7, abs=0.05)


def conditional(trial):
    kind = trial.suggest_categorical("kind", [None, 2.5, "deep"])
    trial.suggest_int("one", 4, 4)
    if kind != "deep":
        return 1 + trial.suggest_float("share", 0, 1, step=0.25)
    depth = trial.suggest_int("depth", 1, 31, step=3)
    extra = trial.suggest_float("decay", 0, 1) if depth > 12 else 1
    return (depth - 22) ** 2 / 200 + extra


def test_it_learns_conditions_and_keeps_to_steps():
    study = optimised(conditional, 50)
    assert study.best_value < 0.1
    assert {each.params.get("depth", 1) % 3 for each in study.trials} == {1}
    assert {each.params.get("share", 0) % 0.25 for each in study.trials} == {0}
    space = SeenSpace(study.trials, study.trials).unit_space
    assert list(space.active({"kind": "0"})) == ["kind", "share"]
    assert [set(space.active({"kind": "2", "depth": at})) for at in (1, 31)] == [
        {"kind", "depth"},
        {"kind", "depth", "decay"},
    ]


@pytest.mark.parametrize("bad", ["raise", "prune", "nan", "inf", "infeasible"])
def test_it_keeps_away_from_bad_trials(bad):
    def objective(trial):
        value, is_bad = bowl(trial), trial.params["x"] < 0
        trial.set_constraint("sign", 1 if is_bad and bad == "infeasible" else -1)
        if is_bad and bad in ("raise", "prune"):
            raise ValueError if bad == "raise" else optuna.TrialPruned
        return {"nan": math.nan, "inf": math.inf, "infeasible": -100}[bad] if is_bad else value

    study = optimised(objective, 40)
    assert sum(each.params["x"] < 0 for each in study.trials[20:]) <= 4
    assert 0 <= study.best_value < 0.3


def test_a_range_may_depend_on_another_value_and_all_trials_may_be_alike():
    def objective(trial):
        low = trial.suggest_int("low", 0, 9)
        assert low <= trial.suggest_int("high", low, 10) <= 10
        return 0.0

    assert {each.state.name for each in optimised(objective, 20).trials} == {"COMPLETE"}


def test_two_objectives_give_a_front():
    def objective(trial):
        x, waste = trial.suggest_float("x", 0, 1), trial.suggest_float("waste", -1, 1) ** 2
        return x + waste, x - waste

    study = optimised(objective, 30, directions=["minimize", "maximize"])
    near = [each.params["x"] for each in study.best_trials if abs(each.params["waste"]) < 0.2]
    assert len(near) >= 8
    assert np.ptp(near) > 0.8


def test_workers_with_one_seed_on_one_storage_try_different_values(tmp_path):
    storage = f"sqlite:///{tmp_path}/study.db"
    optuna.create_study(study_name="s", storage=storage)
    sampler = pickle.dumps(OptunaSampler(seed=1))
    workers = [
        optuna.load_study(study_name="s", storage=storage, sampler=pickle.loads(sampler))
        for _ in range(3)
    ]
    for _ in range(10):
        asked = [(study, trial := study.ask(), bowl(trial)) for study in workers]
        assert len({value for *_, value in asked}) == 3
        for study, trial, value in asked:
            study.tell(trial, value)
    assert workers[0].best_value < 0.3


def test_a_seed_repeats_and_neither_ray_nor_torch_is_loaded():
    code = """
import sys, optuna, locatune
study = optuna.create_study(sampler=locatune.OptunaSampler(seed=1))
study.optimize(lambda trial: trial.suggest_float("x", -1, 1) ** 2, 14)
print({"ray", "torch", "mlflow"} & set(sys.modules), study.trials[-1].value)
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    here = optimised(lambda trial: trial.suggest_float("x", -1, 1) ** 2, 14)
    assert printed == f"set() {here.trials[-1].value}\n"
