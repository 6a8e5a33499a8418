"""Edits of the code that a solver reaches, between studies and during one."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import tuning
from solvers.core import registry
from tuning.pipeline import loading

ALGORITHM = """
import numpy as np
import solvers
from edited_kit import steps

@solvers.algorithm("weber/stepping", randomised=False)
def stepping(data, search, params):
    sites = data.xy[:1] + 0.0
    for _ in range(steps.COUNT):
        search.offer(data.weights @ np.linalg.norm(data.xy - sites, axis=1), sites)
"""
OUTER = """
import numba
from inner import inner

@numba.njit(cache=True)
def outer():
    return inner()

def solve(instance, seed):
    return outer()
"""
WEBER = {"problem": "weber", "instances": {"generate": "uniform", "customers": 9, "facilities": 1}}


def forget():
    registry._algorithms.get("weber", {}).pop("stepping", None)
    for name in [name for name in sys.modules if name.startswith("edited_kit")]:
        del sys.modules[name]


@pytest.mark.slow
def test_an_algorithm_runs_again_once_its_helper_is_edited(write_files, tmp_path, monkeypatch):
    program = "import edited_kit.mine, tuning; "
    program += f"tuning.run({WEBER | {'algorithms': 'stepping'}}, out='out', tracking=False)"
    for count in (3, 20, 3):
        files = {"edited_kit/mine.py": ALGORITHM, "edited_kit/steps.py": f"COUNT = {count}"}
        write_files(files | {"run.py": program})
        subprocess.run([sys.executable, "-B", "run.py"], cwd=tmp_path, check=True)
    assert list(tuning.load(tmp_path / "out").evaluations) == [3, 20]


def test_a_worker_refuses_a_helper_that_was_edited_since_the_study_began(
    write_files, tmp_path, monkeypatch, shared_ray
):
    write_files(
        {
            "edited_kit/mine.py": ALGORITHM.replace("from edited_kit import steps", ""),
            "table.csv": "1",
        }
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        loading, "require_solvers_start", lambda _: write_files({"table.csv": "22"})
    )
    try:
        importlib.import_module("edited_kit.mine")
        with pytest.raises(
            ChildProcessError, match=r"table\.csv differs from the code of stepping"
        ):
            tuning.run(
                WEBER | {"algorithms": {"name": "stepping", "files": "table.csv"}},
                out="out",
                tracking=False,
            )
    finally:
        forget()
    assert tuning.load("out").empty


@pytest.mark.slow
def test_a_cached_kernel_does_not_outlive_an_edit_of_its_callee(
    cli, write_files, write_study, shared_ray
):
    write_study({"instances": {"arguments": "1"}, "algorithms": {"function": "mine:solve"}})
    write_files({"mine.py": OUTER})
    for cost in (1, 22):
        write_files({"inner.py": f"import numba\n@numba.njit\ndef inner():\n    return {cost}\n"})
        assert cli("run", "study.json", "--out", "out", "--no-tracking").status == 0
    assert list(tuning.load("out").objective) == [1, 22]


@pytest.mark.parametrize(("addition", "status"), [("echo 2", 1), ("# a comment", 0)])
def test_an_edit_during_a_study_stops_it(
    cli, write_files, write_study, shared_ray, addition, status
):
    write_files({"run.sh": f"#!/bin/sh\n[ $1 = 2 ] && echo '{addition}' >> $0\necho 1\n"})
    command = {"command": ["./run.sh", "{seed}"]}
    write_study({"instances": {"arguments": "1"}, "seeds": 4, "workers": 1, "algorithms": command})
    ended = cli("run", "study.json", "--out", "out", "--no-tracking")
    assert (ended.status, "run.sh differs from the code" in ended.err) == (status, bool(status))
    assert set(tuning.load(Path("out")).objective) <= {1}
