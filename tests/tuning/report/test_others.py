"""Others' results, labels and targets in a report."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import tuning
from tests.tuning.report.simulated import section, simulated
from tests.tuning.report.test_contents import report_of, stored
from tuning.report import curves
from tuning.report.comparison import with_gaps
from tuning.report.others import with_others
from tuning.report.selection import select
from tuning.report.short_names import short_names
from tuning.study.published import External

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder

PLACES = ["p", "q", "r", "s", "t", "u"]
MINE = {"name": "mine", "command": ["echo", "{a}"], "params": {"a": [100, 110]}}
STUDY = {"instances": [{"arguments": PLACES}], "algorithms": [MINE], "seeds": 2}


def cost(run):
    return float(run.configuration.params["a"])


def their_runs(objective, places=PLACES, seeds=(71, 72, 73), seconds=4.0):
    rows = [(place, seed, objective, seconds) for place in places for seed in seeds]
    table = pd.DataFrame(rows, columns=["instance", "seed", "objective", "seconds"])
    table.dropna(axis=1).to_csv("theirs.csv", index=False)
    return {"file": "theirs.csv", "label": "Rival"}


def ranking(report):
    return {row[0]: row[1:] for row in section(report, "Ranking").tables["ranking"].rows}


@pytest.mark.parametrize(
    ("keys", "gap", "hits"),
    [
        ({"published": {"P": {"best": {"p": 80}}}}, 25, 0),
        ({"published": {"P": {"beside": "mine", "mean": {"p*": 80}}}}, 25, 0),
        ({"published": {"P": {"beside": "mine", "best": {"[pq]": 80}}}}, 0, 2),  # a mean over two
        ({"published": {"P": {"best": {"p": 125}}}}, 0, 2),  # beating a rival is no record
        ({"best_known": 50, "published": {"P": {"best": {"p": 80}}}}, 100, 0),
        ({"best_known": 90, "published": {"P": {"best": {"p": 80}}}}, 25, 0),
        ({"best_known": 100.004, "published": {"P": {"best": {"p": 100}}}}, -0.004, 2),  # rounded
        ({"best_known": 125}, -20, 2),
    ],
)
def test_gaps_are_to_the_best_of_all_that_is_known(keys, gap, hits):
    cell = simulated("out", STUDY | keys, cost).comparison.cells.loc["p", "mine a=100"]
    assert (cell.gap, cell.hits) == (pytest.approx(gap, abs=1e-6), hits)


def test_a_short_value_is_not_taken_as_rounded():
    report = simulated("out", STUDY | {"best_known": 0}, lambda run: cost(run) / 10_000)
    assert not report.runs.hit.any()


def test_external_runs_enter_the_ranks_and_the_tests_and_are_marked():
    report = simulated("out", STUDY | {"external": their_runs(80) | {"cpu_factor": 0.5}}, cost)
    rows = ranking(report)
    assert rows["Rival (not checked)"] == ["1.00", *["0.0000"] * 3, "18/18", "18/18", "2.00"]
    assert rows["mine a=100"][:2] == ["2.00", "25.0000"]
    pair = section(report, "Ranks and tests").tables["pairs"].rows[0]
    assert (pair[:2], pair[3]) == (["Rival (not checked)", "mine a=100"], "6/0/0")
    assert "18 runs come from theirs.csv" in (cautions := " ".join(report.cautions))
    assert "multiplied by 0.5" in cautions
    assert "CPU seconds" not in " ".join(report.verdict)  # the table does not say when it got there
    assert "24 runs" in report.scope


def test_on_one_instance_the_runs_are_paired_whatever_their_seeds():
    study = STUDY | {"instances": {"arguments": "p"}, "seeds": 3, "external": their_runs(80)}
    assert simulated("out", study, cost).comparison.blocks.shape == (3, 3)


def test_runs_without_times_stay_out_of_the_charts_over_time(cli):
    report = simulated(
        "out", STUDY | {"external": their_runs(80, seconds=None), "targets": 30}, cost
    )
    rows = section(report, "Time to target").tables["targets"].rows
    assert rows == [["mine a=100", "30", "12/12", "1.00"], ["mine a=110", "30", "0/12", "-"]]
    assert cli("report", "out", "--figures", "svg").status == 0
    assert "Rival" in Path("out/report/profiles.svg").read_text()
    assert "Rival" not in Path("out/report/all-targets.svg").read_text()


def test_external_runs_stand_beside_the_largest_budget():
    study = STUDY | {"budget": {"evaluations": [9, 1]}, "external": their_runs(80)}
    first, *_, last = simulated("out", study, cost).verdict
    assert first.startswith("With 9 evaluations a run, Rival (not checked) ranks first of 3")
    assert last.startswith("With 1 evaluations a run, mine a=100 ranks first of 2")


def test_a_table_that_two_folders_cite_counts_once():
    simulated("out", STUDY | {"external": their_runs(80)}, cost)
    shutil.copytree("out", "copy")
    assert ranking(report_of(Path("out"), Path("copy")))["Rival (not checked)"][-2] == "18/18"


def test_unlike_tables_under_one_label_are_kept_apart():
    simulated("one", STUDY | {"external": their_runs(80)}, cost)
    simulated("two", STUDY | {"external": their_runs(90) | {"cpu_factor": 2}}, cost)
    names = report_of(Path("one"), Path("two")).comparison.names
    assert names[:2] == ["Rival (not checked) (one)", "Rival (not checked) (two)"]


def test_without_seeds_a_table_follows_our_rows_and_counts_for_the_gaps():
    Path("theirs.csv").write_text("instance,cost\np,80\np,96\n")
    report = simulated("out", STUDY | {"external": "theirs.csv"}, cost)
    rows = section(report, "By instance").tables["instances"].rows
    assert rows[0][:5] == ["p", "mine a=100", "100", "100", "25.0000"]
    assert rows[2][:5] == ["p", "theirs (not checked)", "80", "88", "10.0000"]
    assert report.comparison.names == ["mine a=100", "mine a=110"]


def test_edits_of_these_keys_show_without_a_new_run(cli, shared_ray):
    study = STUDY | {"instances": [{"arguments": ["p", "q"]}], "best_known": 50}
    Path("s.yaml").write_text(yaml.safe_dump(study))
    assert "mean gap of 100%" in cli("run", "s.yaml", "--out", "out", "--no-tracking").out
    del study["best_known"]
    study |= {"algorithms": [MINE | {"label": "Ours {a}"}], "external": their_runs(125)}
    Path("s.yaml").write_text(yaml.safe_dump(study | {"published": {"P": {"best": {"p": 80}}}}))
    _, out, err = cli("run", "s.yaml", "--out", "out", "--no-tracking")
    assert "0 runs done and 8 reused" in err
    assert "Ours 100 ranks first of 3, with a mean gap of 12.5%" in out
    assert "25.0000" in out
    Path("theirs.csv").unlink()
    assert "Ours 100 ranks first of 3, with a mean gap of 12.5%" in cli("report", "out").out
    assert not [path for path in Path("out/report").iterdir() if "mine a=" in path.read_text()]


def test_a_tuning_study_has_its_label_and_a_rival_on_its_test_instances(shared_ray):
    solver = {"name": "mine", "label": "Ours", "command": ["echo", "{a}"]}
    solver["space"] = {"a": {"low": 100.0, "high": 200.0, "default": 200.0}}
    study = {"instances": {"arguments": PLACES}, "budget": {"evaluations": 1}, "seeds": 1}
    study |= {"tune": {"algorithm": solver, "runs": 12}, "external": their_runs(80)}
    report = report_of(tuning.run(study, out="out", tracking=False))
    assert list(ranking(report)) == ["Rival (not checked)", "Ours winner", "Ours defaults"]
    assert ranking(report)["Rival (not checked)"][-2] == "6/6"


def test_the_best_choice_for_each_instance_has_a_row_and_a_file(cli):
    costs = {"a": {"x": [100.0] * 2, "y": [130.0] * 2}, "b": {"x": [99.0, None], "y": [110.0] * 2}}
    row = cli("report", stored("out", costs, best_known=100.0)).out.partition("instance) ")[2]
    assert row.split()[:6] == ["-", "5.0000", "5.0000", "10.0000", "2/4", "4/4"]
    assert "(best for each instance)" in Path("out/report/ranking.tex").read_text()
    assert list(pd.read_csv("out/report/ranking.csv").configuration) == ["b", "a"]
    assert list(pd.read_csv("out/report/best-for-each-instance.csv").configuration) == ["a", "b"]


def test_the_flag_chooses_the_targets(cli):
    folder = stored("out", {"a": {"x": [100.0, 104.0, None]}}, best_known=100.0)
    assert cli("report", folder, "--targets", "0,110%,4", "--figures", "svg").status == 0
    table = pd.read_csv("out/report/targets.csv").fillna(-1).to_numpy().tolist()
    assert table == [["a", 110, 2, 3, 0.1], ["a", 4, 2, 3, 0.5], ["a", 0, 1, 3, -1]]
    assert "a gap of 4%" in Path("out/report/time-to-target.svg").read_text()
    assert "--targets: expected a finite number" in cli("report", folder, "--targets", "a").err


def test_of_many_targets_the_hardest_is_drawn_alone():
    kept = list(curves.single_targets(range(29, -1, -1), "the best").values())
    assert (len(kept), kept[-1]) == (10, 0)


def test_the_verdicts_time_is_no_later_than_the_run():
    def timed(row):
        end = {"a": 0.2567, "b": 9.0}[row["configuration"]]
        return {"seconds": end, "curve_seconds": [0.01, end]}

    costs = {"a": {"x": [100.0], "y": [100.0]}, "b": {"x": [110.0], "y": [120.0]}}
    said = report_of(stored("out", costs, changed=timed)).verdict
    assert said[-1].endswith("gap within 0.256 CPU seconds; the runner-up takes 9.")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["a b=1", "a b=2"], ["a b=1", "a b=2"]),
        ([f"annealing {'x' * 30}=1 rate={n} end=1" for n in (5, 7)], ["rate=5", "rate=7"]),
        ([f"a {'x' * 50} r={n}" for n in (5, 7)] + ["b c=1"], ["a r=5", "a r=7", "b c=1"]),
        (["My own A", "My own B", "x " * 30], ["My own A", "My own B", "x " * 30]),
        ([f"a {'x' * 50} {n} (not checked)" for n in "AB"], ["A (not checked)", "B (not checked)"]),
        ([f"a {'x' * 50}", f"a {'x' * 50} r=1"], ["a", "r=1"]),
        (
            [f"{'x' * 40}-{n}-{'y' * 40}" for n in (5, 7)],
            [f"{'x' * 12}…{'x' * 10}-{n}-{'y' * 10}…" for n in (5, 7)],
        ),
    ],
)
def test_long_names_keep_what_differs(names, expected):
    assert list(short_names(names).values()) == expected


def test_where_the_objective_is_maximised_the_highest_of_all_is_the_best():
    def maximised(row):
        return {"maximise": True}

    folder = stored("out", {"a": {"x": [80.0], "y": [80.0]}}, changed=maximised)
    ours = select([folder]).runs.astype({"instance": str, "configuration": str})
    rival = External("Rival", "r.csv", 1.0, [("x", 90.0, 1.0), ("y", 160.0, 1.0)])
    runs = with_others(ours, {"P": {"best": {"x": 100.0}, "mean": {"x": 85.0}}}, [rival])
    assert list(with_gaps(runs).gap) == [20, 50, 10, 0]
