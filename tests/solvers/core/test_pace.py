"""Budgets as moves."""

import pytest

from solvers.core import budget
from solvers.core.budget import Budget, Search
from solvers.core.pace import Pace


@pytest.mark.parametrize("rate", [1e3, 4e5, 1e7])
def test_a_portion_of_the_seconds_ends_on_time_at_any_rate(monkeypatch, rate):
    now = [0.0]
    monkeypatch.setattr(budget.time, "thread_time", lambda: now[0])
    search = Search(Budget(seconds=22), None)
    pace = Pace(search, 1)
    now[0] = 2.0  # of work that makes no moves
    portion = pace.portion(0.5).portion(0.2)
    while portion.moves_left:
        now[0] += 0.01
        search.evaluations += int(rate * 0.01)
    assert now[0] == pytest.approx(4.0, abs=0.02)
    assert pace.moves_left


@pytest.mark.parametrize(
    "limits", [{}, {"evaluations": 1000}, {"evaluations": 1000, "seconds": 99}]
)
def test_a_portion_of_the_moves_is_of_those_that_are_left(limits):
    search = Search(Budget(**limits), None)
    pace = Pace(search, 1000)
    search.evaluations = 200
    portion = pace.portion(0.25)
    assert portion.moves_left == 200
    search.evaluations = 450
    assert (portion.moves_left, pace.moves_left) == (0, 550)
