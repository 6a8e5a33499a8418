"""The report of a parameter study, on functions for which the answer is known."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.tuning.report.simulated import (
    SIZES,
    UNIT,
    exploring,
    ishigami,
    noise,
    section,
    simulated,
)
from tuning.report.contents import Report
from tuning.report.selection import select

HOSTILE = "=<b>$x^_&"


def linear(run):
    params = run.configuration.params
    return 100 + 6 * params["a"] + 3 * params["b"] + noise(run, 0.1)


def test_the_shares_of_ishigamis_function_reach_every_file(cli):
    report = simulated("out", exploring(dict.fromkeys("abcd", UNIT), 1000), ishigami)
    status, out, _ = cli("report", "out", "--figures", "svg")
    table = pd.read_csv("out/report/sensitivity.csv").set_index("parameter")
    assert (status, list(table)) == (0, ["first_order", "total", "total_low", "total_high"])
    totals = pd.Series([0.558, 0.442, 0.244, 0.0], list("abcd"))
    assert table.total.to_dict() == pytest.approx(totals.to_dict(), abs=0.04)
    assert table.first_order.tolist() == pytest.approx([0.314, 0.442, 0, 0], abs=0.04)
    assert totals.between(table.total_low, table.total_high).all()
    pairs = pd.read_csv("out/report/interactions.csv").to_numpy()[:, :3].tolist()
    assert pairs == [["a", "c", pytest.approx(0.244, abs=0.04)]]
    assert report.verdict[0].startswith("a matters most, with 5")
    for expected in ("No effect of d can be told from noise", "an interaction of a with c"):
        assert expected in out
    names = {path.name for path in Path("out/report").iterdir()}
    assert names >= {"sensitivity.tex", "sensitivity.svg", "responses.svg", "surfaces.svg"}
    assert "No parameter's share clearly differs" in section(report, "By size").text


@pytest.mark.parametrize(
    ("cost", "runs", "said"),
    [
        (
            lambda run: 100 + noise(run),
            200,
            "No parameter has an effect that can be told from noise.",
        ),
        (lambda run: 100.0 + run.seed, 200, "No parameter changed a result"),
        (lambda run: 0.0, 40, "No parameter changed a result"),
        (linear, 6, "too few feasible runs"),
        (lambda run: None, 40, "too few feasible runs"),
    ],
)
def test_where_nothing_can_be_claimed_the_report_says_so(cli, cost, runs, said):
    report = simulated("out", exploring({"a": UNIT, "b": UNIT}, runs), cost)
    assert said in report.verdict[0]
    assert not {"Responses", "Robust region"} & {each.title for each in report.sections}
    assert cli("report", "out", "--figures", "png").status == 0
    table = pd.read_csv("out/report/sensitivity.csv").set_index("parameter")
    assert table.to_numpy().tolist() == [[0, 0, 0, 1]] * 2


def test_without_a_robust_region_no_range_is_called_robust(tmp_path):
    def cost(run):
        return 100 + sum(math.sin(25 * each) for each in run.configuration.params.values())

    report = simulated(tmp_path, exploring(dict.fromkeys("abc", UNIT), 600), cost)
    found = section(report, "Robust region")
    assert found.text == "No wide region can be shown to stay near the best."
    assert [row[2] for row in found.tables["robust-region"].rows] == ["-"] * 3


def test_it_says_where_runs_fail_and_what_takes_time(tmp_path):
    def cost(run):
        return None if run.configuration.params["b"] > 0.75 else linear(run)

    def seconds(run):
        return 10 ** run.configuration.params["c"] * run.instance.features["size"] ** 2

    report = simulated(tmp_path, exploring(dict.fromkeys("abc", UNIT)), cost, seconds)
    said = section(report, "Where runs fail").text
    assert "With b at or above 0.75" in said
    assert "100% of the runs failed, and otherwise 0.0%" in said
    # Without the failing quarter, the variances are as 6² to 2.25².
    assert [each.value for each in report.findings[0].main.cost.total] == pytest.approx(
        [0.877, 0.123, 0], abs=0.02
    )
    assert section(report, "Time").tables["times"].rows == [["c", "0", "1", "10"]]
    exponent = section(report, "Time and size").tables["growth"].plain.rows[0][1]
    assert float(exponent) == pytest.approx(2, abs=0.05)


def test_effects_are_shown_by_budget_and_by_feature(tmp_path):
    def cost(run):
        params, is_large = run.configuration.params, run.instance.features["size"] > 100
        leading = "c" if run.budget.evaluations == 1 else "b" if is_large else "a"
        return 100 + 10 * params[leading] + noise(run, 0.5)

    content = exploring(dict.fromkeys("abc", UNIT), 800, SIZES[1:3])
    report = simulated(tmp_path, content | {"budget": {"evaluations": [9, 1]}}, cost)
    assert report.verdict[1] == "That is with 9 evaluations a run."
    said = re.search(
        r"The share of c is (.*?)% with 9 eval.*? 100% with 1 ", " ".join(report.verdict)
    )
    assert float(said[1]) < 1
    rows = section(report, "By size").tables["sensitivity-by-size"].rows
    assert [row[:2] for row in rows if row[2] == "clear"] == [["size 100", "a"], ["size 200", "b"]]


@pytest.mark.parametrize("design", ["lhs", "factorial", "fractional", "morris"])
def test_every_design_finds_what_matters(tmp_path, design):
    space = dict.fromkeys("abc", UNIT) | {"move": {"choices": ["x", "y", "z"]}}
    report = simulated(tmp_path, exploring(space, 330, design=design), linear)
    cost = report.findings[0].main.cost
    assert [each.value for each in cost.total] == pytest.approx([0.8, 0.2, 0, 0], abs=0.02)
    assert cost.ranked_clear == [0, 1]
    assert ("cannot tell which pairs" in " ".join(report.verdict)) == (design == "fractional")
    if design == "morris":
        rows = section(report, "Elementary effects").tables["morris"].plain.rows
        means = {name: float(mean) for name, _, mean, *_ in rows}
        assert means == pytest.approx({"a": 5.74, "b": 2.87, "c": 0, "move": 0}, abs=0.1)


def test_the_papers_value_and_the_default_are_marked_on_a_numeric_axis(tmp_path):
    algorithm = {"name": "savings-ants", "preset": "paper"}
    content = {"problem": "routing", "instances": {"generate": "uniform", "customers": 9}}
    content["explore"] = {"algorithm": algorithm, "params": ["ants"], "runs": 100}
    report = simulated(
        tmp_path, content, lambda run: 50 + math.log(run.configuration.params["ants"] / 10) ** 2
    )
    [panel] = section(report, "Responses").charts[0].content
    [line] = panel.lines
    assert (panel.marks, panel.is_log_x, panel.words) == ({"paper": 10, "default": 30}, True, [])
    assert line.x[line.y.argmin()] == 10
    assert min(panel.shaded) < 10 < max(panel.shaded) < 30


def test_an_unfinished_study_a_copy_and_odd_names_are_reported(cli):
    space = {"a": UNIT, "b": UNIT, "move": {"choices": [HOSTILE, "-1"]}}

    def cost(run):
        return linear(run) + 3 * (run.configuration.params["move"] == HOSTILE)

    for name in ("one", "other"):
        simulated(name, exploring(space, 400, SIZES[:1]), cost, share=0.5)
    report = Report(select([Path("one"), Path("other")]))
    assert "study is unfinished: 200 of 400 runs." in report.cautions
    assert cli("report", "one", "other", "--figures", "pdf").status == 0
    assert (
        Path("one/report/sensitivity-2.csv").read_text()
        == Path("one/report/sensitivity.csv").read_text()
    )
    assert f"move,'{HOSTILE}," in Path("one/report/responses.csv").read_text()
    assert "<b>$x" not in Path("one/report.html").read_text()
