"""Several aims, on costs that are computed at once."""

import math

import numpy as np
import pytest

from solvers import Real
from tests.tuning.search.instant import Executor, new_task, noise
from tuning.results.run_index import Outcome
from tuning.search import fronts
from tuning.search.tuner import search
from tuning.search.validation import validate
from tuning.study.aims import FINAL, Measure, TimeToTarget

SPACE = [Real("effort", 0.5, 0.0, 1.0), Real("waste", 0.9, 0.0, 1.0)]


def trade(run):
    """The front is at a waste of 0.2, with an effort from 0.1 to 0.8."""
    effort, waste = run.configuration.params.values()
    both = 10 + 5 * (waste - 0.2) ** 2 + 0.02 * noise(run)
    return Outcome(
        "ok", both + 4 * (effort - 0.8) ** 2, 0, None, further=(both + 4 * (effort - 0.1) ** 2,)
    )


def test_the_front_is_found_from_end_to_end_and_measured_again(tmp_path):
    task = new_task(tmp_path, 250, SPACE, aims=[FINAL, Measure("memory")], gain="mean")
    found = search(task, executor := Executor(trade))
    efforts, wastes = np.array([list(each.params.values()) for each in found.finalists]).T
    assert len(efforts) == 10
    assert wastes == pytest.approx(0.2, abs=0.1)
    assert np.sort(efforts) == pytest.approx(np.linspace(0.1, 0.8, 10), abs=0.12)
    defaults, first, *others = validate(task, found.winner, executor, rivals=found.rivals)["front"]
    assert defaults["means"] == pytest.approx([12.81, 13.09], abs=0.02)
    assert first["means"][0] == pytest.approx(10, abs=0.05)
    assert not defaults["is_on_front"]
    assert sum(point["is_on_front"] for point in others) >= 8


def test_a_point_that_often_fails_is_not_on_the_front(tmp_path):
    def cost(run):
        fails = run.configuration.params["effort"] == 0.8 and noise(run) > 0
        return math.inf if fails else trade(run)

    task = new_task(tmp_path, 50, SPACE, aims=[FINAL, Measure("memory")])
    risky, safe = (task.tuning.configuration({"effort": each, "waste": 0.2}) for each in (0.8, 0.4))
    report = validate(task, risky, Executor(cost), rivals=[safe])
    assert [point["is_on_front"] for point in report["front"]] == [False, False, True]
    assert report["front"][2]["means"][0] == pytest.approx(100 * (10.64 / 12.81 - 1), abs=0.2)


def test_a_subset_has_the_ends_and_then_what_adds_most():
    points = np.array([[0, 10], [0.1, 9.9], [3, 3], [4, 4], [10, 0], [3, 3]])
    assert fronts.spread_subset(points, 3) == [0, 4, 2]
    assert fronts.is_dominated(points).tolist() == [False, False, False, True, False, False]


@pytest.mark.parametrize(
    ("gap", "maximise", "curve", "expected"),
    [(5, False, [120, 105, 100], 2), (0, False, [120, 105, 100], 3), (5, True, [80, 90, 94], 40)],
)
def test_the_time_to_a_target_is_read_off_the_curve(gap, maximise, curve, expected):
    row = {"curve_seconds": [1, 2, 3], "curve_objective": curve, "budget_seconds": 4}
    row |= {"instance": "x", "best_known": 1, "maximise": maximise}
    assert TimeToTarget(gap_pct=gap, penalty=10, best_known={"x": 100}).value(row) == expected
