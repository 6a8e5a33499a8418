"""The search with a budget of time, and with capping, on times that are computed at once."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.tuning.search.instant import SPACE, Executor, gap, noise
from tuning.results.run_index import Outcome
from tuning.search.forecast import Forecast, Table
from tuning.search.journal import Journal, begun_runs
from tuning.search.tuner import search
from tuning.search.validation import compare_times, validate
from tuning.study.timing import Timing
from tuning.study.unit_space import UnitSpace

CUTOFF = 100.0
CAPPING, TO_THE_CUTOFF = Timing(CUTOFF, 10, True), Timing(CUTOFF, 10)


def timed(run):
    seconds = (1 + run.instance.data) * math.exp(gap(**run.configuration.params))
    seconds *= math.exp(0.2 * noise(replace(run, bound=None)))
    if run.bound and seconds >= run.bound:
        return Outcome("capped", run.bound, run.bound, None)
    return Outcome("ok", seconds if seconds < CUTOFF else 10 * CUTOFF, min(seconds, CUTOFF), None)


def spent(executor):
    return sum(each.seconds for each in executor.outcomes.values())


@pytest.mark.parametrize(("workers", "seconds"), [(1, 3000), (30, 6000)])
@pytest.mark.parametrize("timing", [CAPPING, TO_THE_CUTOFF])
def test_a_budget_of_time_is_spent_and_kept_to(task_of, timing, workers, seconds):
    executor = Executor(timed, workers)
    winner, evidence, _ = search(task_of(10**6, total_seconds=seconds, timing=timing), executor)
    assert 0.95 * seconds < spent(executor) == pytest.approx(evidence["seconds"])
    assert spent(executor) <= seconds
    assert gap(**winner.params) < 0.5


@pytest.mark.parametrize(("seconds", "runs", "most"), [(1, 99, 2), (1e9, 40, 40), (450, 99, 12)])
def test_whichever_budget_ends_first_ends_the_search(task_of, seconds, runs, most):
    search(task_of(runs, total_seconds=seconds, timing=TO_THE_CUTOFF), executor := Executor(timed))
    assert most / 4 <= len(executor.runs) <= most


def test_runs_that_take_no_time_still_use_up_a_budget(task_of):
    search(task_of(10**6, total_seconds=0.06), executor := Executor(lambda run: 1.0))
    assert 50 <= len(executor.runs) <= 60


def test_capping_saves_time_and_spares_the_race_and_the_validation(task_of):
    capped, task = Executor(timed), task_of(200, timing=CAPPING)
    winner = search(task, capped).winner
    assert gap(**winner.params) < 0.3
    # The same runs without their bounds. Another search would differ by its luck as well.
    assert spent(capped) < 0.6 * sum(timed(replace(run, bound=None)).seconds for run in capped.runs)
    assert validate(task, winner, capped)["verdict"] == "gain"
    assert {run.phase for run in capped.runs if run.bound} == {"search"}
    assert all(run.bound is None or 0 < run.bound < CUTOFF for run in capped.runs)


def test_a_capped_run_is_a_lower_bound_and_no_value(task_of):
    """The right half is slow in the first block, and stopped at a tight bound in the others."""
    rng, rows = np.random.default_rng(0), np.linspace(0.01, 0.99, 12)[:, None]
    times = np.exp(4 * rows + 0.1 * rng.standard_normal((12, 3)))
    task = task_of(9, SPACE[3:])
    nowhere, is_capped = np.zeros((12, 3), bool), times > 5

    def rise(flags):
        later = Table(rows, np.minimum(times, 5), flags, flags, [0, 1, 2])
        tables = [Table(rows, times, nowhere, nowhere, [0, 1, 2]), later, later, later]
        return np.diff(
            Forecast(tables, UnitSpace.of(task.tuning), len(task.instances), by_cost=True).mean(
                np.array([[0.5], [0.95]])
            )
        )[0]

    assert rise(is_capped) > 1.5 * rise(nowhere) > 0


@pytest.mark.parametrize("stages", [1, 2, 9, 15])
def test_a_stop_between_stages_loses_and_repeats_nothing(task_of, monkeypatch, stages):
    settings = {"total_seconds": 2000, "timing": CAPPING}
    task, whole, stage, seen = task_of(10**6, **settings), Executor(timed), Journal.stage, []

    def interrupted(journal, *given):
        stage(journal, *given)
        seen.append(given)
        if len(seen) == stages:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "stage", interrupted)
        search(task, first := Executor(timed))
    whole.outcomes |= first.outcomes  # as the stored runs are
    winner, keys = search(task, whole).winner, [run.key for run in first.runs]
    assert [run.key for run in whole.runs][: len(keys)] == keys
    assert [run.key for run in begun_runs(task)] == [run.key for run in whole.runs]
    assert (len(whole.outcomes), spent(whole) <= 2000) == (len(whole.runs), True)
    (again := Executor(timed)).outcomes = dict(whole.outcomes)
    assert search(task, again).winner.params == winner.params
    assert again.outcomes == whole.outcomes


def test_times_are_judged_by_their_sum():
    """The winner halves the quick instances' times, and fails on the slow ones."""
    times = np.array([[[1.0, 0.5]]] * 20 + [[[50.0, math.inf]]] * 10)
    found = compare_times(times, 1000)
    assert (found["verdict"], found["failed_runs"]["winner"]) == ("loss", 10)
    assert found["gain_pct"] == pytest.approx(100 * (1 - 10010 / 520))
