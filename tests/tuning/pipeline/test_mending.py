"""Damage to a study folder's files, all of which follow from its rows."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import tuning
from solvers import Real
from tests.paths import SAMPLES
from tuning.results.folder import StudyFolder
from tuning.search import restoring
from tuning.search.journal import Journal
from tuning.study.timing import Timing

DAMAGE = {
    "zeros": lambda text: text[: len(text) // 3] + bytes(200) + text[len(text) // 3 + 200 :],
    "cut": lambda text: text[: len(text) // 2],
    "empty": lambda text: b"",
}
MODULE = (
    "def solve(instance, seed, x):\n    return int(instance) * (1 + (x - 0.7) ** 2) + seed % 3\n"
)
TUNE = {"algorithm": {"function": "mine:solve", "space": {"x": {"low": 0, "high": 1}}}, "runs": 60}
STUDY = {"instances": {"arguments": list("123456")}, "seeds": 1, "budget": {"evaluations": 1}}


def damage(path, kind):
    Path(path).write_bytes(damaged := DAMAGE[kind](Path(path).read_bytes()))
    return damaged


@pytest.fixture
def resume(cli):
    """A finished search of an earlier release."""
    shutil.copytree(SAMPLES / "release-0.2" / "finished", "out")
    shutil.copyfile("out/study.yaml", "finished.yaml")
    flags = ["--out", "out", "--keep-old-code", "--no-tracking"]
    return lambda *more: cli("run", "finished.yaml", *flags, *more)


def winner():
    content = json.loads(Path("out/winner.json").read_text())
    return (
        content["params"],
        content["evidence"]["validation"],
        content["evidence"]["search"]["runs"],
    )


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *(("optuna.log", kind) for kind in DAMAGE),
        *(("locatune.json", kind) for kind in DAMAGE),
        ("places/*.npz", "cut"),
        ("places/*.npz", "zeros"),
        ("winner.json", "cut"),
    ],
)
def test_a_file_is_set_aside_and_made_anew(resume, cli, name, kind):
    before, rows, file = winner(), tuning.load("out"), min(Path("out").glob(name))
    damaged = damage(file, kind)
    pd.testing.assert_frame_equal(tuning.load("out"), rows)
    status, _, err = cli("report", "out")
    assert status == (2 if name == "winner.json" else 0)
    assert "`locatune run`" in err or (name == "optuna.log" and kind != "zeros")
    assert resume("--dry-run").status == 0
    assert file.read_bytes() == damaged

    status, _, err = resume()
    assert (status, "0 runs done and 44 reused" in err, "another study" in err) == (0, True, False)
    assert f"{file} is damaged, so it is set aside as {file.name}.damaged-1 and " in err
    assert (Path(f"{file}.damaged-1").read_bytes(), winner()) == (damaged, before)
    assert "damaged" not in resume().err + cli("report", "out").err


def test_a_folder_keeps_its_id_and_history(resume):
    resume()
    manifest = Path("out/locatune.json").read_text()
    Path("out/locatune.json").unlink()
    assert "locatune.json is missing, so it is rebuilt" in resume().err
    assert Path("out/locatune.json").read_text() == manifest


def test_a_later_releases_manifest_is_no_damage(resume):
    Path("out/locatune.json").write_text('{"format": 2}')
    status, _, err = resume()
    assert (status, "upgrade locatune" in err, list(Path("out").glob("*damaged*"))) == (2, True, [])


def test_sync_and_export_name_the_remedy(resume, cli):
    damage("out/winner.json", "cut")
    status, _, err = cli("export", "out", "--out", "tuned.json")
    assert (status, "with `locatune run` mends it" in err) == (2, True)
    resume()
    damage("out/optuna.log", "zeros")
    assert cli("sync", "out")[:2] == (0, "Copied 44 runs to MLflow.\n")


def test_a_read_only_folder_gets_a_plain_message(resume, cli, monkeypatch):
    access = os.access  # root may write anywhere

    def read_only(path, mode):
        return access(path, mode) and not (mode == os.W_OK and "out" in Path(path).parts)

    monkeypatch.setattr(os, "access", read_only)
    for status, _, err in (resume(), cli("sync", "out"), cli("report", "out")):
        assert (status, "is read-only" in err, "--out" in err) == (2, True, True)
    assert cli("report", "out", "--out", "elsewhere.html").status == 0


@pytest.fixture
def run(cli, write_files, write_study, shared_ray):
    def run_study(study):
        write_files({"mine.py": MODULE})
        write_study(study)
        return cli("run", "study.json", "--out", "out", "--no-tracking")

    return run_study


def test_an_unfinished_search_ends_as_if_undisturbed(run):
    run(study := STUDY | {"tune": TUNE})
    whole, keys = Path("out/winner.json").read_text(), sorted(tuning.load("out").key)
    [part] = StudyFolder(Path("out")).store.parts()
    pq.write_table(pq.read_table(part)[:40], part)
    for name in ("winner.json", "optuna.log"):
        Path("out", name).unlink()
    plan = json.loads(Path("out/plan.json").read_text())
    plan["search"]["is_finished"], plan["configurations"][1:] = False, []
    Path("out/plan.json").write_text(json.dumps(plan))
    err = run(study).err
    assert ("optuna.log is missing, so it is rebuilt" in err, "and 40 reused" in err) == (
        True,
        True,
    )
    assert (Path("out/winner.json").read_text(), sorted(tuning.load("out").key)) == (whole, keys)


@pytest.mark.parametrize("more", [{}, {"deterministic": True}])
def test_a_search_that_went_by_the_clock_is_read_off_its_rows(run, write_files, more):
    runner = (
        '#!/bin/sh\nawk "BEGIN { t = 0.01 + $4 * ($7 - 0.7) ^ 2; if (t > $5) t = $5; print t, t }"'
    )
    write_files({"runner": runner, "parameters.txt": 'x "--x " r (0, 1)'})
    tune = {"algorithm": {"target_runner": "runner"}, "aim": "time", "cutoff": 5, "runs": 60}
    run(study := STUDY | {"tune": tune | {"total_seconds": 100} | more})
    before, rows = winner(), tuning.load("out")
    assert (rows.status == "capped").any()
    for kind in ("cut", "empty"):
        damage("out/optuna.log", kind)
        err = run(study).err
        assert (f"0 runs done and {len(rows)} reused" in err, "another" in err) == (True, False)
        assert winner() == before
    assert "damaged" not in run(study).err


def test_the_runs_of_another_search_are_no_sign_of_damage(run):
    run(STUDY | {"tune": TUNE})
    Path("out/optuna.log").unlink()
    shorter = STUDY | {"tune": TUNE | {"runs": 30, "sampler": "random"}}
    assert "optuna.log" not in run(shorter).err + run(shorter).err


def test_a_race_on_the_pairs_of_a_capped_search_is_restored_last_and_whole(task_of):
    task = task_of(60, [Real("x", 0.5, 0.0, 1.0)], is_deterministic=True, timing=Timing(5, 1, True))
    first, second = task.pairs(0, 2)
    runs = [(first, 0.018, False, 1), (first, 0.016, False, 3), (first, None, True, 4)]
    runs.append((second, None, False, 2))
    lost = [restoring.Stored(pair, {"x": x}, *rest) for pair, *rest in runs for x in (0.6, 0.7)]
    restoring._rebuild(task, lost, has_same_budget=True)
    assert [(each.bounds, each.race_of) for each in Journal(task).blocks] == [
        ([[0.018]] * 2, None),
        ([[0.016]] * 2, None),
        ([[None]] * 2, None),
        ([[None]] * 2, 60),
    ]
