"""Answers with measures and a curve, from real commands and functions."""

import json
import math
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import tuning
from tests.mlflow_runs import embedded, runs_in
from tuning.programs import answers, processes
from tuning.programs.solver_output import Report

MODULE = """
import decimal, types
import numpy as np
def given(instance, seed):
    return eval(instance)
def solve(instance, seed, size):
    cost = int(instance) * size
    curve = np.array([[0.1, 3 * cost], [0.4, cost]])
    measures = {"memory": np.int64(80 * size + seed), "seconds": 7, "a/b": 1e-9, "top": np.inf}
    return {"cost": np.float32(cost), "curve": curve, **measures}
def delayed(instance, seed, delay):
    return {"cost": 10, "curve": [[0, 20], [delay, 10]]}
"""
FIXED_FORM = '{"cost": 12.5, "memory": 80, "curve": [[0.1, 20], [0.4, 12.5]]}'


def printed(line):
    return answers.read_answer(processes.Ended(f"working\n{line}", "", 0.0))


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    """What a function says that returns this expression."""
    (folder := tmp_path_factory.mktemp("function")).joinpath("mine.py").write_text(MODULE)
    with closing(processes.Host("mine:given", (str(folder),), ".", None)) as host:

        def call(expression, is_timed=False):
            request = {"instance": expression, "seed": 1, "params": {}, "offered": {}}
            ended = host.call(request | {"is_timed": is_timed}, 20)
            assert ended.fault is None
            return (answers.read_optional_answer if is_timed else answers.read_answer)(ended)

        yield call


def test_a_command_and_a_function_say_the_same(returned):
    expected = Report(12.5, measures={"memory": 80}, curve=[(0.1, 20), (0.4, 12.5)])
    assert printed(FIXED_FORM) == returned(FIXED_FORM) == expected
    assert printed("12.5") == returned("np.float32(12.5)") == Report(12.5)


def test_numpys_values_and_other_mappings_do(returned):
    report = returned(
        "types.MappingProxyType({'cost': np.array(2), 3: np.longdouble(4), 'none': None, "
        "'nan': np.nan, 'exact': decimal.Decimal('0.5'), 'curve': zip(np.arange(2), (3, 2))})"
    )
    assert report == Report(2, measures={"3": 4, "exact": 0.5}, curve=[(0, 3), (1, 2)])


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("{'memory': 1}", """has no 'cost', but the keys ["memory"]"""),
        ("{'cost': '1'}", """its 'cost' is not a number: "1\""""),
        ("{'cost': None}", "its 'cost' is not a number: null"),
        ("{'cost': 1, 'm': 'much'}", """its measure 'm' is not a number: "much\""""),
        ("{'cost': 1, 'm': np.True_}", "its measure 'm' is not a number: true"),
        ("{'cost': 1, 'm': np.ones(2)}", "its measure 'm' is not a number: [1.0, 1.0]"),
        ("{'cost': 1, 'm': object()}", "its measure 'm' is not a number"),
        ("{'cost': 1, '': 1}", "name must be 1 to 100 printable characters"),
        ("{'cost': 1, '\\udc80': 1}", 'printable characters: "\\udc80"'),
        ("{'cost': 1, 101 * 'm': 1}", "name must be 1 to 100 printable characters"),
        ("{'cost': 1, **dict.fromkeys(range(101), 1)}", "has 101 measures; the most is 100"),
        ("{'cost': 1, 'curve': 3}", "its 'curve' is not a list of [seconds, cost]: 3"),
        ("{'cost': 1, 'curve': [3, 1]}", "point 1 of its 'curve' is not two numbers"),
        ("{'cost': 1, 'curve': [[0, 3], [1, 2, 1]]}", "point 2 of its 'curve' is not two numbers"),
        ("{'cost': 1, 'curve': [[0, np.nan]]}", "point 1 of its 'curve' is not finite"),
        ("{'cost': 1, 'curve': [[-1, 1]]}", "the seconds since the run's start"),
        ("{'cost': 1, 'curve': [[1.8e9, 1]]}", "the seconds since the run's start"),
        ("{'cost': 1, 'curve': [[2, 3], [1, 2]]}", "is earlier than the point before it"),
    ],
)
def test_a_bad_answer_is_named(returned, answer, fault):
    assert fault in returned(answer).fault


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("{'cost': 1}", "its last line is not valid JSON (Expecting property name"),
        ('{"cost": ' + "[" * 90_000, "its last line is not valid JSON"),
        ('{\n  "cost": 1\n}', "its mapping must be the whole of its last line"),
    ],
    ids=["python", "deep", "indented"],
)
def test_a_bad_line_is_named(line, fault):
    assert fault in printed(line).fault


def test_a_line_past_the_kept_output_says_so(tmp_path):
    (tmp_path / "line").write_text(json.dumps({"cost": 1, "curve": [[0.5, 2.5]] * 10_000}))
    report = answers.read_answer(processes.run(["cat", "line"], str(tmp_path), 20))
    assert report.cost is None
    assert "longer than the 100,000 bytes that are read" in report.fault


def test_where_time_is_the_aim_only_numbers_are_taken(returned):
    answer = "{'status': 'SAT', 'conflicts': np.int64(9), 'proved': True, 'curve': 1}"
    assert returned(answer, is_timed=True) == Report(measures={"conflicts": 9})
    assert returned("{'cost': np.inf}", is_timed=True).cost == math.inf
    assert answers.read_optional_answer(processes.Ended("{no JSON", "", 0.0)) == Report()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("curve", "kept"),
    [
        ([], [(3, 5)]),
        ([(0, 9), (1, 9), (1, 12), (2, 5), (4, 5)], [(0, 9), (2, 5)]),
        ([(1, 9)], [(1, 9), (3, 5)]),
        ([(4, 9)], [(4, 9), (4, 5)]),
        ([(1, 9), (2, 4), (2.5, 3)], [(1, 9), (2, 5)]),
    ],
)
def test_a_curve_improves_and_ends_on_the_result(curve, kept, sign):
    curve, kept = ([(moment, sign * cost) for moment, cost in each] for each in (curve, kept))
    assert answers.improvements(curve, (3, sign * 5), maximise=sign < 0) == kept


def test_a_huge_curve_is_thinned(returned):
    report = returned("{'cost': 1, 'curve': np.c_[np.arange(50_000), np.arange(50_000, 0, -1)]}")
    curve = answers.improvements(report.curve, (0.0, 1.0), maximise=False)
    assert (len(curve), curve[0], curve[-1]) == (answers.MOST_POINTS, (0, 50_000), (49_999, 1))


def test_measures_and_curves_reach_the_rows_mlflow_and_the_report(
    cli, shared_ray, write_files, write_study
):
    write_files({"mine.py": MODULE})
    algorithms = [
        {"function": "mine:solve", "params": {"size": [1, 2]}},
        {"name": "echo", "command": ["echo", FIXED_FORM]},
        {"name": "bare", "command": ["echo", "50"]},
        {"name": "bad", "command": ["echo", '{"cost": 1, "memory": "80 MB"}']},
    ]
    write_study({"instances": {"arguments": [10]}, "seeds": 2, "algorithms": algorithms})
    assert cli("run", "study.json", "--out", "out").status == 1

    rows = tuning.load("out").set_index(["configuration", "seed"])
    row = rows.loc["solve size=2", 1]
    assert row[["objective", "memory", "measure.seconds", "a/b"]].tolist() == [20, 161, 7, 1e-9]
    assert (list(row.curve_seconds), list(row.curve_objective)) == ([0.1, 0.4], [60, 20])
    assert (row.seconds < 1, row.top) == (True, math.inf)
    assert rows.memory["bare"].isna().all()
    assert rows.error["bad", 1] == """bad: its measure 'memory' is not a number: "80 MB\""""

    runs = {run.info.run_name: run.data.metrics for run in runs_in(embedded("out"), "study")}
    expected = {
        "objective": 20,
        "convergence": 20,
        "objective_by_cpu_ms": 20,
        "seconds": row.seconds,
    }
    expected |= {"memory": 161, "measure.seconds": 7, "a_b": 1e-9}
    assert runs["solve size=2 | 10 | seed 1"] == expected
    summaries = {run.info.run_name: run for run in runs_in(embedded("out"), "study summary")}
    means = summaries["solve size=2"].data.metrics
    assert (means["memory_mean"], means["seconds_mean"], means["a_b_mean"]) == (161.5, 7, 1e-9)
    assert "memory_mean" not in summaries["bare"].data.metrics

    status, out, _ = cli("report", "out")
    assert (status, "161.5" in out, "within 0.4 CPU seconds" in out) == (0, True, True), out
    table = pd.read_csv("out/report/measures.csv", index_col="configuration")
    assert table.memory.dropna().to_dict() == {
        "solve size=1": 81.5,
        "echo": 80,
        "solve size=2": 161.5,
    }
    assert table.top["solve size=1"] == math.inf


def test_the_area_under_a_functions_curve_is_tuned(cli, shared_ray, write_files, write_study):
    write_files({"mine.py": MODULE})
    space = {"delay": {"low": 0.1, "high": 1, "default": 0.9}}
    tune = {"algorithm": {"function": "mine:delayed", "space": space}, "runs": 30, "aim": "area"}
    instances = {"arguments": list(range(6))}
    write_study({"instances": instances, "budget": {"seconds": 1}, "seeds": 1, "tune": tune})
    assert cli("run", "study.json", "--out", "out", "--no-tracking").status == 0
    winner = json.loads(Path("out/winner.json").read_text())
    delay, means = winner["params"]["delay"], winner["evidence"]["validation"]["mean_cost"]
    assert delay < 0.3
    assert means == pytest.approx({"defaults": 19, "winner": 10 + 10 * delay})
