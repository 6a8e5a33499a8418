"""The race, where runs have no noise and the model joins blocks of very unlike scales."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solvers import Real
from tests.tuning.search.instant import Executor
from tuning.results.run_index import Outcome
from tuning.search.forecast import Forecast
from tuning.search.journal import Journal
from tuning.search.tuner import search
from tuning.study.timing import Timing

TIMED = {"total_seconds": 400, "timing": Timing(20, 1, True, 2)}


def bowl(run):
    """From 1 at 0.8 to 6.4 at 0.5."""
    seconds = min(20, 1 + 60 * (run.configuration.params["x"] - 0.8) ** 2)
    if run.bound and seconds >= run.bound:
        return Outcome("capped", run.bound, run.bound, None)
    return Outcome("ok", seconds, seconds, None)


@pytest.fixture
def bowl_task(task_of):
    def made(runs, default=0.5, **settings):
        task = task_of(runs, [Real("x", default, 0.0, 1.0)], **settings)
        return replace(task, instances=task.instances[:4])

    return made


@pytest.fixture
def doubting(monkeypatch):
    """A model that can tell nothing from the defaults."""
    monkeypatch.setattr(Forecast, "lead", lambda *_: (0.0, 1.0))


def raced(executor):
    return [run.configuration.params["x"] for run in executor.runs if run.phase == "race"]


@pytest.mark.parametrize("seed", [4, 30])
def test_defaults_that_cost_six_times_as_much_are_not_kept(bowl_task, seed):
    winner = search(bowl_task(150, seed=seed), Executor(bowl)).winner
    assert winner.params["x"] == pytest.approx(0.8, abs=0.12)


@pytest.mark.parametrize("settings", [{}, {"is_deterministic": True}])
def test_the_runs_overrule_a_model_that_doubts(bowl_task, doubting, settings):
    winner = search(bowl_task(60, **settings), Executor(bowl)).winner
    assert winner.params["x"] == pytest.approx(0.8, abs=0.12)


@pytest.mark.slow
def test_slow_defaults_are_raced_within_a_budget_of_time(bowl_task, doubting):
    """Over several seeds, since a few long runs at a search's end can take the race's room."""
    met = 0
    for seed in range(1, 5):
        task = bowl_task(10**6, default=0.1, seed=seed, **TIMED | {"total_seconds": 600})
        winner, evidence, _ = search(task, executor := Executor(bowl))
        assert 540 < evidence["seconds"] <= 600
        if count := raced(executor).count(0.1):
            assert (count, winner.params["x"]) == (2, pytest.approx(0.8, abs=0.05))
            met += 1
    assert met >= 3


def test_a_finalist_that_loses_on_every_pair_does_not_win(bowl_task, monkeypatch):
    monkeypatch.setattr(Forecast, "mean", lambda _, rows: np.abs(rows[:, 0] - 0.7))
    winner = search(bowl_task(100), executor := Executor(bowl)).winner
    assert winner.params["x"] == min(raced(executor), key=lambda x: abs(x - 0.8))


def test_defaults_that_win_on_every_pair_are_kept(bowl_task, monkeypatch):
    monkeypatch.setattr(Forecast, "mean", lambda _, rows: np.abs(rows[:, 0] - 0.3))
    monkeypatch.setattr(Forecast, "lead", lambda *_: (1.5, 1.0))
    task = bowl_task(60, default=0.8)
    assert search(task, Executor(bowl)).winner is task.tuning.defaults


def test_defaults_that_fail_lose_to_a_finalist_that_does_not(bowl_task, doubting):
    executor = Executor(lambda run: math.inf if run.configuration.params["x"] < 0.6 else 1.0)
    assert search(bowl_task(60), executor).winner.params["x"] >= 0.6


def test_rounds_without_the_defaults_do_not_bring_them_back(bowl_task, monkeypatch):
    """Nor does a stop between the rounds."""

    def lead(forecast, *_):
        return (0.0 if forecast._tables[-1].is_race else 9.0), 1.0

    monkeypatch.setattr(Forecast, "lead", lead)
    winner = search(bowl_task(200), whole := Executor(bowl)).winner
    assert (0.5 in raced(whole), winner.params["x"]) == (False, pytest.approx(0.8, abs=0.12))
    task, begin = bowl_task(200), Journal.begin

    def interrupted(journal, block):
        if journal.blocks and journal.blocks[-1].race_of:
            raise KeyboardInterrupt
        begin(journal, block)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "begin", interrupted)
        search(task, Executor(bowl))
    assert search(task, resumed := Executor(bowl)).winner.params == winner.params
    assert [run.key for run in resumed.runs] == [run.key for run in whole.runs]
