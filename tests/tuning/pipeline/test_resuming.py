"""A solver is edited while its folder holds runs."""

import json
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import tuning
from tests.mlflow_runs import embedded, keys_in, runs_in
from tuning.execution.runner import Runner

pytestmark = pytest.mark.slow

MODULE = """
def solve(instance, seed, params):
    size = int(instance)
    return size * ({level} + (params["rate"] - {best}) ** 2 + {level} * size / 1000)
"""
MINE = {"function": "mine:solve", "space": {"rate": {"low": 0.0, "high": 1.0, "default": 0.1}}}
SWEEP = {"instances": {"arguments": list("1234567")}, "seeds": 2, "algorithms": MINE}
TUNING = {
    "instances": {"arguments": list("12")},
    "test_instances": {"arguments": list("345")},
    "seeds": 1,
    "budget": {"evaluations": 1},
    "tune": {"algorithm": MINE, "runs": 30},
}


@pytest.fixture
def run(cli, shared_ray, write_study):
    def run_study(study, *flags, level=10, best=0.7, tracking=False):
        Path("mine.py").write_text(MODULE.format(level=level, best=best) + "#" * level)
        write_study(study)
        return cli("run", "study.json", "--out", "out", *flags, *["--no-tracking"] * (not tracking))

    return run_study


@pytest.fixture
def stopped_after(monkeypatch):
    @contextmanager
    def stopping(count):
        keep = Runner._keep

        def keep_until_interrupted(runner, row):
            if runner.counts.new == count:
                raise KeyboardInterrupt
            return keep(runner, row)

        with monkeypatch.context() as patch:
            patch.setattr(Runner, "_keep", keep_until_interrupted)
            yield

    return stopping


def ranking(cli, *arguments, folder="out"):
    status, out, err = cli("report", folder, *arguments)
    assert status == 0, err
    return pd.read_csv(f"{folder}/report/ranking.csv"), out


def test_old_results_stay_in_the_report_until_new_ones_replace_them(run, cli, stopped_after):
    run(SWEEP)
    before = ranking(cli)[0]
    planned = run(SWEEP, "--dry-run", level=9).out
    assert "so its 14 runs are not reused. They took " in planned
    assert ("0 already stored" in planned, "judging by the stored runs" in planned) == (True, True)
    with stopped_after(0):
        assert "CPU seconds, and are done again" in run(SWEEP, level=9).err
    table, out = ranking(cli)
    pd.testing.assert_frame_equal(table, before)
    assert "The code has changed: the runs of solve are 14 of earlier code" in out
    assert "unfinished: 0 of 14 runs" in out

    with stopped_after(5):
        run(SWEEP, level=9)
    table, out = ranking(cli)
    assert (list(table.runs), "mixes versions" in out, "5 of 14 runs" in out) == ([14], True, True)
    assert "so its 9 runs are not reused" in run(SWEEP, level=9).err
    table, out = ranking(cli)
    assert (list(table.runs), "mixes" in out, "14 stored runs" in out) == ([14], False, True)
    assert "has changed" not in run(SWEEP, level=9).err

    run(SWEEP | {"instances": {"arguments": "8"}, "budget": {"evaluations": 3}}, level=8)
    pd.testing.assert_frame_equal(ranking(cli, folder="out/earlier/1")[0], before)
    assert sorted(path.name for path in Path("out/earlier").iterdir()) == ["1", "2"]


def test_by_code_says_whether_a_change_helped(run, cli):
    run(SWEEP)
    assert "no change can be judged" in ranking(cli, "--by-code")[1]
    run(SWEEP, level=9)
    rows = tuning.load("out")
    old, new = (f"code {code[:7]}" for code in rows.code.unique())
    table, out = ranking(cli, "--by-code")
    assert list(table.configuration) == [f"solve ({new})", f"solve ({old})"]
    assert f"The latest change to solve ({new} against {old}) helps" in out
    assert "wins on 7 of 7 instances and loses on 0 (Wilcoxon's p = 0.016)" in out
    gains = 100 * (
        rows.groupby("instance").objective.max() / rows.groupby("instance").objective.min() - 1
    )
    assert list(pd.read_csv("out/report/code-changes.csv").lead) == [pytest.approx(gains.mean())]

    assert "0 runs done and 14 reused" in run(SWEEP, level=10).err  # the change is taken back
    assert f"({old} against {new}) hurts" in ranking(cli, "--by-code")[1]


def test_old_code_can_count_as_done(run, cli):
    run(SWEEP, tracking=True)
    assert "14 already stored" in run(SWEEP, "--keep-old-code", "--dry-run", level=9).out
    err = run(SWEEP, "--keep-old-code", "--seeds", 3, level=9, tracking=True).err
    assert "14 runs of its old code count as done" in err
    assert "7 runs done and 14 reused" in err
    table, out = ranking(cli)
    assert (list(table.runs), "mixes versions" in out, "unfinished" in out) == ([21], True, False)
    assert keys_in(embedded("out"), "study") == sorted(tuning.load("out").key)
    [summary] = runs_in(embedded("out"), "study summary")
    assert summary.data.tags["version"].count("code ") == 2
    assert "0 runs done and 21 reused" in run(SWEEP, "--keep-old-code", "--seeds", 3, level=8).err


@pytest.mark.parametrize(
    ("change", "stored"),
    [
        ({"algorithms": MINE | {"space": MINE["space"] | {"new": {"choices": [1, 2]}}}}, 14),
        ({"algorithms": MINE | {"space": {}}}, 14),
        ({"algorithms": MINE | {"params": {"rate": 0.2}}}, 0),
        ({"algorithms": MINE | {"name": "another"}}, 0),
        ({"budget": {"evaluations": 2}}, 0),
    ],
)
def test_only_code_may_differ(run, change, stored):
    run(SWEEP)
    out = run(SWEEP | change, "--keep-old-code", "--dry-run", level=9).out
    assert f"14 runs, {stored} already stored" in out


def test_a_new_parameter_that_is_set_and_an_edited_instance_are_more_than_code(run):
    study = SWEEP | {"instances": "case.txt", "algorithms": {"command": ["sh", "a.sh"]}}
    for name, text in {"case.txt": "1", "a.sh": "echo 1"}.items():
        Path(name).write_text(text)
    run(study)
    Path("a.sh").write_text("echo 2")
    wider = {"command": ["sh", "a.sh", "{n}"], "space": {"n": {"choices": [1, 2]}}}
    study["algorithms"] = wider | {"params": {"n": [1, 2]}}
    assert "4 runs, 2 already stored" in run(study, "--keep-old-code", "--dry-run").out
    Path("case.txt").write_text("2")
    assert "4 runs, 0 already stored" in run(study, "--keep-old-code", "--dry-run").out


def test_a_changed_default_is_compared_as_a_change_of_code(run, cli):
    run(SWEEP)
    better = MINE | {"space": {"rate": {"low": 0.0, "high": 1.0, "default": 0.7}}}
    assert "none of its stored runs fits" in run(SWEEP | {"algorithms": better}, level=9).err
    assert ") helps: " in ranking(cli, "--by-code")[1]


def test_a_winner_says_which_study_it_is_from(run, cli, stopped_after):
    run(TUNING)
    first = Path("out/winner.json").read_text()
    err = cli("export", "out", "--out", "a.json").err
    assert ("is from the study 'study'" in err, "warning" in err) == (True, False)
    longer = TUNING | {"name": "longer", "tune": TUNING["tune"] | {"runs": 40}}
    with stopped_after(3):
        assert run(longer).status == 130
    status, _, err = cli("export", "out", "--out", "a.json")
    assert (status, Path("a.json").read_text()) == (0, first)
    assert "is from the study 'study'" in err
    assert "warning: that is an earlier study, kept in out/earlier/1" in err
    run(longer)
    err = cli("export", "out", "--out", "a.json").err
    assert ("is from the study 'longer'" in err, "warning" in err) == (True, False)
    assert cli("export", "out/earlier/1", "--out", "a.json").status == 0
    assert Path("a.json").read_text() == first


def test_a_search_is_kept_or_begun_anew(run, cli, stopped_after):
    run(TUNING)
    first, count = Path("out/winner.json").read_text(), len(tuning.load("out"))
    with stopped_after(4):
        assert f"so its {count} runs are not reused" in run(TUNING, best=0.4).err
    table, out = ranking(cli)
    assert list(table.configuration) == ["winner", "defaults"]
    assert "no winner yet. Other code ran the search in out/earlier/1. The winner beats" in out

    assert "0 runs done" in run(TUNING, "--keep-old-code", best=0.4).err
    run(TUNING, best=0.4)
    winner = json.loads(Path("out/winner.json").read_text())
    assert winner["params"]["rate"] == pytest.approx(0.4, abs=0.1)
    assert Path("out/earlier/1/winner.json").read_text() == first
    assert list(ranking(cli)[0].runs) == [3, 3]
    assert list(ranking(cli, "--by-code")[0].runs) == [3] * 4


def test_a_damaged_plan_is_kept_and_renewed(run, cli):
    run(SWEEP)
    Path("out/plan.json").write_text('{"format": 1, "na')
    assert "0 runs done" in run(SWEEP).err
    assert Path("out/earlier/1/plan.json").read_text() == '{"format": 1, "na'
    assert list(ranking(cli)[0].runs) == [14]
