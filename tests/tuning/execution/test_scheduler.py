"""Runs that hang, crash or run out of memory, in real workers."""

import json
import os
import signal
import time
from pathlib import Path

import mlflow
import pytest

import solvers
import tuning
from solvers.core import registry
from tuning.results.folder import StudyFolder

pytestmark = pytest.mark.slow

FAULTS = ("none", "lies", "raises", "crashes", "killed", "once", "hangs", "memory")


@pytest.fixture
def run(cli, shared_ray, write_study, tmp_path):
    @solvers.algorithm("weber/faulty", params=[solvers.Choice("fault", "none", FAULTS)])
    def faulty(data, search, params):
        is_spared = len(data.xy) != 4 or (tmp_path / "mended").exists()  # as the warm-up is
        fault = "none" if is_spared else params["fault"]
        with (tmp_path / fault).open("a") as attempts:
            attempts.write("x")
        if fault == "raises":
            raise ZeroDivisionError("no luck")
        if fault == "crashes":
            os._exit(1)
        if fault == "killed" or (fault == "once" and (tmp_path / fault).read_text() == "x"):
            os.kill(os.getpid(), signal.SIGKILL)  # as the kernel does for lack of memory
        if fault == "hangs":
            time.sleep(600)
        if fault == "memory":
            bytearray(2**60)
        search.offer(1.0 if fault == "lies" else 0.0, data.xy)

    def run_faults(faults, *flags):
        instances = {"generate": "uniform", "customers": 4, "facilities": 4}
        algorithms = {"name": "faulty", "params": {"fault": faults}}
        write_study({"problem": "weber", "instances": instances, "algorithms": algorithms})
        finished, rows = cli("run", "study.json", "--out", "out", *flags), tuning.load("out")
        return finished, rows.set_index(rows.params.map(lambda text: json.loads(text)["fault"]))

    yield run_faults
    del registry._algorithms["weber"]["faulty"]


def mlflow_statuses():
    client = mlflow.MlflowClient(StudyFolder(Path("out")).embedded_tracking_uri)
    runs = client.search_runs([client.get_experiment_by_name("study").experiment_id])
    return sorted(each.info.status for each in runs)


def test_each_fault_is_recorded_and_can_be_tried_again(run):
    (status, _, err), rows = run(FAULTS, "--workers", 50, "--timeout", 3)
    assert status == 1
    assert "2 workers are used, not 50" in err
    assert "6 runs failed or were infeasible" in err
    expected = ["ok", "infeasible", "failed", "failed", "failed", "ok", "timeout", "failed"]
    assert list(rows.status[list(FAULTS)]) == expected
    assert "ZeroDivisionError: no luck" in rows.error["raises"]
    assert "died on each of 3 attempts" in rows.error["crashes"]
    assert "MemoryError" in rows.error["memory"]
    assert "time limit on each of 2 attempts" in rows.error["hangs"]
    assert mlflow_statuses() == ["FAILED"] * 6 + ["FINISHED"] * 2

    Path("mended").touch()
    assert "0 runs done and 8 reused" in run(FAULTS, "--no-tracking")[0].err
    (_, _, err), rows = run(FAULTS, "--retry-failed")
    assert ("5 runs done and 3 reused" in err, "another study" in err) == (True, False)
    assert sorted(rows.status) == ["infeasible"] + ["ok"] * 7
    assert mlflow_statuses() == ["FAILED"] + ["FINISHED"] * 7


def test_a_death_in_a_batch_costs_no_run(run):
    # The first run shows how short they are, so the others travel together.
    (status, _, _), rows = run(["none", "once"], "--seeds", 100, "--workers", 1, "--no-tracking")
    assert (status, len(rows), rows.key.nunique()) == (0, 200, 200)
