"""Values that depend on the instance and the budget, on costs that are computed at once."""

import math
from dataclasses import replace

import pytest

from solvers import Choice, Integer, Real
from solvers.core.instance import Instance
from tests.tuning.search.instant import Executor, new_task, noise
from tuning.search.formulas import formulas_of
from tuning.search.tuner import search
from tuning.search.validation import validate
from tuning.study.budgets import BudgetRule

SPACE = [Real("rate", 0.9, 0.0, 1.0), Integer("ants", 3, 1, 1000, log=True)]
SIZES = [round(50 * 100 ** (at / 11)) for at in range(12)]


def sized(folder, runs, space=SPACE, depends_on=("size",), **settings):
    def instances(prefix):
        return [
            Instance(
                "",
                f"{prefix}{size}",
                {},
                f"{prefix}{size}",
                None,
                size,
                features={"size": size, "day": size % 7},
            )
            for size in SIZES
        ]

    middle = {"size": SIZES[5], "day": 3, "evaluations": 100}
    task = new_task(folder, runs, space, depends_on=depends_on, middle=middle, **settings)
    tuning = replace(task.tuning, test_instances=instances("test"))
    return replace(task, tuning=tuning, instances=instances("i"))


def bowl(best_ants):
    def cost(run):
        rate, ants = run.configuration.params.values()
        return (
            105 + 20 * (rate - 0.3) ** 2 + math.log(ants / best_ants(run)) ** 2 + 0.1 * noise(run)
        )

    return cost


GROWING = bowl(lambda run: run.instance.data**0.5)


def test_only_the_value_that_should_move_does_and_only_within_what_was_seen(tmp_path):
    task, executor = sized(tmp_path, 400, depends_on=["size", "day"]), Executor(GROWING)
    found = search(task, executor)
    assert list(found.winner.formulas) == ["ants"]
    assert "day" not in found.winner.formulas["ants"]
    ants = {size: found.winner.at({"size": size}).params["ants"] for size in (1, 50, 5000, 10**6)}
    assert (ants[50], ants[5000]) == pytest.approx((50**0.5, 5000**0.5), rel=0.25)
    assert (ants[1], ants[10**6]) == (ants[50], ants[5000])
    report = validate(task, found.winner, executor, rivals=found.rivals)
    assert found.rivals[0].is_plain
    assert found.rivals[0].params["ants"] == pytest.approx(500**0.5, rel=0.5)
    assert [each["verdict"] for each in (report, report["rule_over_fixed"])] == ["gain", "gain"]


def test_where_nothing_moves_it_is_the_fixed_search(tmp_path):
    (tmp_path / "fixed").mkdir()
    tasks = sized(tmp_path, 200), sized(tmp_path / "fixed", 200, depends_on=())
    rule, fixed = (search(task, Executor(bowl(lambda run: 20))) for task in tasks)
    assert (rule.winner.params, list(rule.rivals)) == (fixed.winner.params, [])


def test_even_a_short_search_sees_each_budget_equally_often(tmp_path):
    task = sized(tmp_path, 300, depends_on=["evaluations"])
    task = replace(task, budgets=[BudgetRule(evaluations=each) for each in (10, 100, 1000)])
    positions = [position for position, _ in task.pairs(0, 36)]
    assert [task.contexts[at]["evaluations"] for at in positions[:6]] == [10, 100, 1000] * 2
    assert sorted(positions) == list(range(36))


def test_a_value_can_follow_the_budget(tmp_path):
    task = sized(tmp_path, 300, depends_on=["evaluations"])
    task = replace(task, budgets=[BudgetRule(evaluations=each) for each in (10, 100, 1000)])
    winner = search(task, Executor(bowl(lambda run: run.budget.evaluations / 5))).winner
    ants = [winner.at({"evaluations": each}).params["ants"] for each in (100, 1000, math.inf)]
    assert ants == pytest.approx([20, 200, 200], rel=0.3)


def test_a_choice_switches_at_a_size(tmp_path):
    def cost(run):
        rate, move = run.configuration.params.values()
        is_best = move == ("swap" if run.instance.data < 700 else "shift")
        return 105 + 20 * (rate - 0.3) ** 2 + 2 * (not is_best) + 0.1 * noise(run)

    space = [SPACE[0], Choice("move", "flip", ("flip", "swap", "shift"))]
    winner = search(sized(tmp_path, 500, space), Executor(cost)).winner
    moves = [winner.at({"size": size}).params["move"] for size in SIZES]
    assert moves == ["swap" if size < 700 else "shift" for size in SIZES]


def test_a_stopped_search_goes_on_to_the_same_rule(tmp_path):
    (tmp_path / "whole").mkdir()
    whole = search(sized(tmp_path / "whole", 240), Executor(GROWING))

    def stopping(run):
        if len(first.outcomes) == 170:
            raise KeyboardInterrupt
        return GROWING(run)

    with pytest.raises(KeyboardInterrupt):
        search(task := sized(tmp_path, 240), first := Executor(stopping))
    assert any(run.configuration.label.count("clip") for run in first.runs)
    assert search(task, Executor(GROWING)).winner.params == whole.winner.params


@pytest.mark.parametrize(
    ("slopes", "expected"),
    [
        ({"ants": {"size": 0.5}}, "round(20 * (clip(size, 50, 5000) / 406)^0.5)"),
        ({"ants": {"day": -0.1}}, "round(20 * exp(-0.1 * (clip(day, 0, 6) - 3)))"),
        ({"rate": {"size": -0.1}}, "0.5 - 0.1 * log(clip(size, 50, 5000) / 406)"),
        ({"rate": {"day": 0.2}}, "clip(0.5 + 0.2 * (clip(day, 0, 6) - 3), 0, 1)"),
    ],
)
def test_a_formula_is_short_and_keeps_to_the_range(tmp_path, slopes, expected):
    task = sized(tmp_path, 2, depends_on=["size", "day"])
    rule = task.tuning.configuration(formulas_of({"rate": 0.5, "ants": 20}, slopes, task))
    assert list(rule.formulas.values()) == [expected]
    assert rule.at(task.tuning.middle).params == {"rate": 0.5, "ants": 20}
