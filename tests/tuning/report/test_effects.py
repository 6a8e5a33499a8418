"""A sweep's effects, rankings and times, by budget and by feature."""

import json

import pandas as pd
import pytest

from tests.tuning.report.simulated import SIZES, UNIT, section, simulated, solver

MINE = solver(dict.fromkeys(["a", "b", "idle"], UNIT))


def cost(run):
    params = run.configuration.params
    return 100 + (10 * params["a"] + 4 * params["b"]) / (run.budget.evaluations or 1)


def lines(report):
    effects = section(report, "Parameters of mine").charts[0].content
    return {
        (panel.x_label, line.name): dict(zip(line.x, line.y.round(6), strict=True))
        for panel in effects.panels()
        for line in panel.lines
    }


def test_a_preset_is_not_pooled_with_the_sweep(tmp_path):
    tuned = {"format": 1, "algorithm": "mine", "params": {"a": 0.0, "b": 0.0, "idle": 0.9}}
    (tmp_path / "tuned.json").write_text(json.dumps(tuned))
    swept = MINE | {"params": {"a": [0.0, 0.4, 1.0], "b": [0.5, 1.0]}}
    content = {
        "instances": SIZES,
        "algorithms": [swept, MINE | {"preset": str(tmp_path / "tuned.json")}],
    }
    assert lines(simulated(tmp_path / "out", content, cost)) == {
        ("a", ""): {0.0: 3, 0.4: 7, 1.0: 13},
        ("b", ""): {0.5: pytest.approx(2 + 14 / 3), 1.0: pytest.approx(4 + 14 / 3)},
    }


def test_a_value_that_only_some_sets_have_does_not_bend_the_line(tmp_path):
    entries = [{"a": [0.0, 0.5], "b": [0.0, 0.5, 1.0]}, {"a": 1.0, "b": 0.0}]
    content = {"instances": SIZES, "algorithms": [MINE | {"params": each} for each in entries]}
    assert lines(simulated(tmp_path, content, cost))["a", ""] == {0.0: 2, 0.5: 7}


def test_sampled_values_are_dots_on_a_numeric_axis(tmp_path):
    entries = [MINE | {"params": {"a": at / 31, "b": at * 7 % 32 / 31}} for at in range(32)]
    report = simulated(tmp_path, {"instances": SIZES[:2], "algorithms": entries}, cost)
    shown = section(report, "Parameters of mine")
    for panel in shown.charts[0].content.panels():
        assert (panel.words, len(panel.lines[0].x), panel.lines[0].is_joined) == ([], 32, False)
    assert "'explore' tells them apart" in shown.text


def test_each_budget_has_its_line_its_ranking_and_its_verdict(cli):
    def turning(run):
        return 100 + run.configuration.params["a"] * (4 if run.budget.evaluations == 1 else -2) + 2

    content = {"instances": SIZES, "algorithms": MINE | {"params": {"a": [0.0, 1.0]}}}
    report = simulated("out", content | {"budget": {"evaluations": [10, 1]}}, turning)
    assert lines(report) == {
        ("a", "1 evaluations a run"): {0.0: 2, 1.0: 6},
        ("a", "10 evaluations a run"): {0.0: 2, 1.0: 0},
    }
    assert report.verdict[0].startswith("With 10 evaluations a run, mine a=1 ranks first of 2")
    assert report.verdict[-1].startswith("With 1 evaluations a run, mine a=0 ranks first of 2")
    assert not [each for each in report.cautions if "budgets differ" in each]
    assert cli("report", "out", "--figures", "svg").status == 0
    table = pd.read_csv("out/report/ranking-by-budget.csv")
    assert table.configuration.tolist() == ["mine a=0", "mine a=1", "mine a=1", "mine a=0"]
    assert table.mean_gap_pct.tolist() == pytest.approx([2, 6, 0, 2])


def test_a_formula_is_one_configuration_even_where_it_shares_a_run(tmp_path):
    def fitted(run):
        return 100 + 100 * abs(run.configuration.params["a"] - run.instance.features["size"] / 400)

    content = {"instances": SIZES, "algorithms": MINE | {"params": {"a": [0.25, "size / 400"]}}}
    report = simulated(tmp_path, content | {"budget": {"evaluations": [5, "size / 10"]}}, fitted)
    assert (report.runs.key.nunique(), len(report.runs), report.selection.notes) == (12, 16, [])
    gaps = report.comparison.totals.gap
    assert gaps["mine a=size / 400 (size / 10 evaluations a run)"] == 0
    assert gaps["mine a=0.25 (5 evaluations a run)"] == (12.5 + 0 + 25 + 75) / 4
    assert lines(report)["a", "5 evaluations a run"] == {0.25: 28.125, "size / 400": 0}
    assert len(report._curves) == 4


def test_rankings_and_times_follow_the_size(tmp_path):
    def crossing(run):
        return 100.0 + (run.configuration.params["a"] == (run.instance.features["size"] > 100))

    def seconds(run):
        return 0.001 * run.instance.features["size"] ** (1 + run.configuration.params["a"])

    content = {"instances": SIZES, "algorithms": MINE | {"params": {"a": [0.0, 1.0]}}}
    report = simulated(tmp_path, content, crossing, seconds)
    assert section(report, "By size").text == (
        "First come mine a=1 for size 50; mine a=1 for size 100; mine a=0 for size 200; "
        "mine a=0 for size 400."
    )
    rows = section(report, "Time and size").tables["growth"].rows
    assert sorted(rows) == [["mine a=0", "1.00 ± 0.00", "-"], ["mine a=1", "2.00 ± 0.00", "-"]]
    [panel] = section(report, "Parameters of mine").charts[1].content
    assert [line.y.tolist() for line in panel.lines] == [[1, 0], [1, 0], [0, 1], [0, 1]]
