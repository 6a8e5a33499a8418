"""Reports on stored runs whose costs are given, so that every figure is known."""

import io
import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markupsafe import escape

import solvers
from solvers.core.instance import places_of
from tests.paths import SAMPLES
from tuning.report import curves, formats
from tuning.report.best_solutions import best_solutions
from tuning.report.contents import Report
from tuning.report.figures.maps import draw_map
from tuning.report.pages import chart_data
from tuning.report.selection import select
from tuning.results.folder import StudyFolder
from tuning.results.places import keep_places

HOSTILE = '=1+1,"<script>alert(1)</script> $\\x{_&|\x1b[2J'


def stored(path, costs, best_known=None, budget=1.0, changed=lambda row: {}):
    """`costs` is by configuration, then instance, then seed; None is a failed run. A run finds
    twice its cost after 0.1 s, and its cost after 0.5 s. `changed` gives a row other columns."""
    folder = StudyFolder.open_or_create(Path(path), "given")
    folder.record_study("")
    for name, instances in costs.items():
        for instance, seeds in instances.items():
            for seed, cost in enumerate(seeds):
                row = {
                    "key": f"{name}{instance}{seed}{budget}",
                    "problem": "external",
                    "seed": seed,
                }
                row |= {"instance": instance, "options": "{}", "phase": "sweep", "code": "c"}
                row |= {"algorithm": name, "configuration": name, "params": "{}"}
                row |= {"best_known": best_known, "budget_seconds": budget}
                row |= {"status": "failed", "error": "no luck", "finished_at": datetime.now(UTC)}
                row |= {"curve_seconds": [], "curve_objective": []}
                if cost is not None:
                    row |= {"status": "ok", "error": None, "objective": cost, "seconds": 1.0}
                    row |= {"curve_seconds": [0.1, 0.5], "curve_objective": [2 * cost, cost]}
                folder.store.add(row | changed(row))
    folder.store.flush()
    return folder.path


def report_of(*paths):
    return Report(select(paths))


def test_gaps_hits_marks_and_failures(cli):
    costs = {
        "a": {"x": [100.24, 99.0], "y": [110.0, None]},
        "b": {"x": [101.0] * 2, "y": [120.0] * 2},
    }
    status, out, _ = cli("report", stored("out", costs, best_known=100.2), "--figures", "pdf")
    table = pd.read_csv("out/report/instances.csv").set_index(["configuration", "instance"])
    assert status == 0
    assert table.loc["a", "x"][["best", "hits", "below_best_known"]].tolist() == [99, 2, True]
    assert table.loc["a", "y"][["mean", "ok", "runs"]].tolist() == [110, 1, 2]
    assert table.gap_pct["b", "y"] == pytest.approx(100 * 19.8 / 100.2)
    for text in (out, Path("out/report.html").read_text()):
        for expected in ("99*", "110†", "no luck", "1 of 8 runs failed", "1 run ended below"):
            assert expected in text
    # Its failure puts it behind on y, although its one good run is better.
    assert pd.read_csv("out/report/ranking.csv").mean_rank.tolist() == [1.5, 1.5]
    assert Path("out/report/convergence.pdf").read_bytes().startswith(b"%PDF")


def test_the_verdict_says_how_much_how_surely_and_how_soon(tmp_path):
    sizes = {"best": 1.0, "second": 1.01, "last": 1.05}
    costs = {
        name: {f"i{at}": [10**at * (size + at * (size - 1))] for at in range(8)}
        for name, size in reversed(sizes.items())
    }
    report = report_of(stored(tmp_path, costs))
    assert report.verdict[0] == "best ranks first of 3, with a mean gap of 0%."
    assert "wins on 8 of 8 instances and loses on 0. Its gap is 4.5 ± 2 points" in report.verdict[1]
    assert "significantly better than every other" in report.verdict[2]
    assert "within 0.5 CPU seconds" in report.verdict[3]
    assert report.cautions == [
        "There is no best-known value, so gaps and hits are to the best found."
    ]


def test_curves_weigh_instances_equally_and_begin_with_a_solution(tmp_path):
    runs = report_of(stored(tmp_path, {"a": {"x": [100.0] * 3, "y": [150.0, None]}}, 100.0)).runs
    curve = curves.gap_curves(runs, np.array([0.05, 0.1, 0.4, 1.0]))["a"]["mean"]
    assert curve.to_dict() == pytest.approx({0.1: 150, 0.4: 150, 1.0: 25})
    [times] = curves.seconds_to(runs, pd.Series(200.0, runs.index))
    assert times.tolist() == [0.1, 0.1, 0.1, 0.5, np.inf]


@pytest.mark.parametrize(
    ("costs", "said"),
    [
        ({"a": {"x": [5.0]}}, "no other configuration"),
        ({"a": {"x": [0.0, -1.0]}, "b": {"x": [0.0, 0.0]}}, "seeds are the sample"),
        ({"a": {"x": [0.0], "y": [1.0]}, "b": {"x": [0.0], "y": [1.0]}}, "a and b tie"),
        ({"a": {"x": [1.0], "y": [1.0]}, "b": {"x": [2.0]}}, "on the 1 of 2 instances"),
        ({"a": {"x": [1.0]}, "b": {"y": [2.0]}}, "none is named best"),
        (
            {"a": {"x": [1.0], "y": [None]}, "b": {"x": [None], "y": [None]}},
            "fewer than 6 instances",
        ),
        ({"a": {"x": [None]}, "b": {"x": [None]}}, "No run found a feasible solution"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_thin_results_are_reported_as_such(cli, costs, said):
    status, out, _ = cli("report", stored("out", costs))
    assert (status, said in out) == (0, True), out


def test_folders_share_a_report_and_unlike_budgets_stay_apart(tmp_path):
    first = stored(tmp_path / "1", {"a": {"x": [2.0]}})
    second = stored(tmp_path / "2", {"a": {"x": [1.0]}}, budget=9.0)
    report = report_of(first, second, shutil.copytree(first, tmp_path / "copy"))
    assert report.comparison.names == ["a (9 CPU s a run)", "a (1 CPU s a run)"]
    assert len(report.runs) == 2
    assert "The budgets differ" in report.cautions[-1]


def test_runs_that_disagree_all_count_and_are_named(tmp_path):
    first = stored(tmp_path / "1", {"a": {"x": [10.0, 10.0], "y": [5.0]}, "b": {"x": [12.0, 12.0]}})
    second = stored(
        tmp_path / "2", {"a": {"x": [10.0, 30.0], "y": [5.0]}, "b": {"x": [12.0, None]}}
    )
    copy = shutil.copytree(second, tmp_path / "copy")
    report = report_of(first, second, copy)
    cells = report.comparison.cells[["runs", "ok", "mean"]]
    assert cells.to_numpy().tolist() == [[4, 4, 15], [4, 3, 12], [1, 1, 5]]
    assert report.cautions[0].startswith("The folders disagree on the result of 2 runs")
    assert not report_of(second, copy).selection.notes


def test_a_run_has_its_own_curve_and_not_that_of_its_key(tmp_path):
    first = stored(tmp_path / "1", {"a": {"x": [30.0]}})
    second = stored(tmp_path / "2", {"a": {"x": [10.0]}, "b": {"x": [20.0]}})
    runs = report_of(first, second).runs
    assert curves.gaps_by_time(runs, np.array([1.0]))[:, 0].tolist() == [200, 0, 100]


def test_the_order_of_the_folders_changes_nothing(cli):
    """They disagree on `a`, and `c` and `d` tie."""
    stored("one", {"a": {"x": [1.0], "y": [1.0]}, "c": {"x": [2.0], "y": [2.0]}})
    stored("two", {"a": {"y": [5.0], "x": [5.0]}, "d": {"y": [2.0], "x": [2.0]}})

    def written(*folders):
        out = cli("report", *folders, "--out", "both.html").out
        return out, [path.read_text() for path in [Path("both.html"), *Path("both").iterdir()]]

    assert written("one", "two") == written("two", "one")
    assert pd.read_csv("both/ranking.csv").configuration.tolist() == ["c", "d", "a"]


def test_names_stay_text(cli):
    folder = stored("out", {HOSTILE: {HOSTILE: [1.0]}, "_b": {HOSTILE: [2.0]}})
    _, out, _ = cli("report", folder, "--figures", "svg")
    page = Path("out/report.html").read_text()
    assert ("<script>alert" in page, "\x1b" in out) == (False, False)
    # The verdict, the ranking, and both columns of the table by instance each show it whole.
    whole = str(escape(HOSTILE))
    assert page.count("alert(1)") == page.count(whole) == 5
    assert "&lt;script&gt;" in Path("out/report/convergence.svg").read_text()
    assert pd.read_csv("out/report/ranking.csv").configuration[0] == "'" + HOSTILE.replace(
        "\x1b", " "
    )
    table = formats.Table(["name", "n"], [["[a_b|c]\\ 5%", "1*"]], 1)
    assert r"{[}a\_b\textbar{}c]\textbackslash{} 5\% & 1{*} \\" in formats.as_latex(table)
    assert r"| \[a\_b\|c\]\\ 5% | 1\* |" in formats.as_markdown(table)


def negated(row):
    """The same run, of a problem that maximises the cost's opposite and is not registered."""
    values = {name: -row[name] for name in ("objective", "best_known") if row.get(name) is not None}
    curve = [-value for value in row["curve_objective"]]
    return values | {"curve_objective": curve, "maximise": True, "problem": "mine"}


@pytest.mark.parametrize("best_known", [None, 100.2, 0.0, -100.2])
@pytest.mark.filterwarnings("error")
def test_a_maximised_problem_has_the_report_of_its_opposite(tmp_path, best_known):
    costs = {
        "a": {"x": [100.24, 99.0], "y": [110.0, None], "z": [0.0, 3.0]},
        "b": {"x": [101.0] * 2, "y": [120.0] * 2, "z": [1.0, 2.0]},
    }
    low = report_of(stored(tmp_path / "low", costs, best_known))
    high = report_of(stored(tmp_path / "high", costs, best_known, changed=negated))
    assert (high.verdict, high.scope.split(" · ")[0]) == (low.verdict, "mine (maximised)")
    assert high.cautions == [each.replace("below", "better than") for each in low.cautions]
    assert chart_data.cells_of(high.comparison) == chart_data.cells_of(low.comparison)
    lows, highs = (
        {name: table for section in each.sections for name, table in section.tables.items()}
        for each in (low, high)
    )
    expected, found = (
        pd.read_csv(io.StringIO(formats.as_csv(each.pop("instances")))) for each in (lows, highs)
    )
    expected[["best", "mean", "best_known"]] *= -1
    pd.testing.assert_frame_equal(found, expected)
    assert highs == lows


def test_a_maximised_problem_beside_published_figures_and_a_bound(tmp_path):
    costs = {"a": {"x": [-120.0, -100.0]}, "b": {"x": [-100.0, -100.0]}}
    selection = select([stored(tmp_path, costs, -115.0, changed=negated)])
    selection.runs["instance_lower_bound"] = 150.0
    source = {"beside": "a", "over": "b", "gain_pct": {"x": 5}, "best": {"x": 118}}
    selection.published = {"paper": source}
    sections = Report(selection).sections
    rows = {name: table.rows for each in sections for name, table in each.tables.items()}
    assert [row[2:4] for row in rows["instances"]] == [
        ["120*", "110"],
        ["100", "100"],
        ["118*", "-"],
    ]
    assert [row[4] for row in rows["published-entries"]] == ["120", "10"]
    assert rows["bounds"] == [["x", "120", "150", "25.0000"]]


def test_the_best_solution_is_the_highest_and_needs_no_sites(tmp_path):
    def best_of(name, solution):
        def changed(row):
            return negated(row) | {"evaluations": 1, "solution": json.dumps(solution)}

        runs = report_of(stored(tmp_path / name, {"a": {"x": [-1.0, -3.0]}}, changed=changed)).runs
        towns = solvers.read(SAMPLES / "towns.csv", "weber", facilities=1)
        places = tmp_path / keep_places(tmp_path, towns)
        return [each.cost for each in best_solutions(runs.assign(places=places), 1)]

    assert best_of("sites", {"facilities": [[0, 0]], "assignment": [0]}) == [3]
    assert best_of("bins", {"assignment": [0]}) == []


def test_measures_weigh_instances_equally_and_their_names_stay_text(cli):
    def measured(row):
        measures = {HOSTILE[:-4]: row.get("objective", 99), "configuration": 2, "rare": 4}
        return {"measures": measures if row["algorithm"] == "a" else {"configuration": 3}}

    costs = {"a": {"x": [1.0, 2.0, 3.0], "y": [10.0, None]}, "b": {"x": [20.0], "y": [20.0]}}
    assert cli("report", stored("out", costs, changed=measured)).status == 0
    table = pd.read_csv("out/report/measures.csv", index_col="configuration").fillna(0)
    assert table.to_dict("list") == {
        "'" + HOSTILE[:-4]: [6, 0],
        "measure.configuration": [2, 3],
        "rare": [4, 0],
    }
    assert Path("out/report.html").read_text().count(str(escape(HOSTILE[:-4]))) == 1
    assert r"\$\textbackslash{}x\{\_\&" in Path("out/report/measures.tex").read_text()


def test_bad_arguments_are_named(cli):
    assert "not a study folder" in cli("report", ".").err
    assert "no run is stored here yet" in cli("report", stored("empty", {})).err
    assert (
        "must end in .html" in cli("report", stored("out", {"a": {"x": [1.0]}}), "--out", "x").err
    )


@pytest.mark.parametrize(
    ("instance", "sample"),
    [
        ("towns.csv", "solution"),
        ("flows.csv", "connection"),
        ("plants.csv", "capacitated-weber"),
        ("depots.dat", "discrete-lrp"),
    ],
)
def test_a_map_has_a_line_for_each_allocation_flow_or_route(instance, sample):
    solution = json.loads((SAMPLES / f"{sample}-1.json").read_text())
    places = places_of(solvers.read(SAMPLES / instance, solution["problem"], **solution["options"]))
    lines = draw_map(places, solution, "").axes[0].collections[0].get_segments()
    [parts] = [solution[key] for key in ("assignment", "flows", "routes") if key in solution]
    drawn = {tuple(point) for line in lines for point in line}
    assert len(lines) == len(parts)
    assert drawn <= set(map(tuple, [*places["xy"], *solution["facilities"]]))
    assert drawn >= set(map(tuple, places["xy"]))


def test_solve_draws_its_map(cli):
    solve = ["solve", SAMPLES / "towns.csv", "--problem", "weber", "--facilities", 2, "--plot"]
    assert cli(*solve, "map.svg").status == 0
    assert "towns-p2: 7 by splice" in Path("map.svg").read_text()
    assert "must end in .svg" in cli(*solve, "map.doc").err
