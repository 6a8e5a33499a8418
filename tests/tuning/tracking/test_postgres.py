"""A team's MLflow as docs/clusters.md sets it up: a real server on a real PostgreSQL."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import mlflow
import pytest

import tuning
from tests.mlflow_runs import runs_in
from tests.tuning.tracking.servers import mlflow_server
from tests.waiting import wait_until
from tuning.tracking.dashboard import HOST, choose_port

pytestmark = pytest.mark.slow

LOCATUNE = Path(sys.executable).with_name("locatune")
# A run waits until the file `allowed` holds its seed or more.
SCRIPT = 'until [ "$(cat allowed)" -ge $0 ]; do sleep 0.05; done; echo $0'
STUDY = {"instances": {"arguments": "a"}, "algorithms": {"command": ["sh", "-c", SCRIPT, "{seed}"]}}


def test_two_studies_write_at_once_through_a_restart(postgres, joining, cli, tmp_path):
    uri, folders = f"http://{HOST}:{(port := choose_port(0))}", ["first", "second"]
    Path("study.json").write_text(json.dumps(STUDY | {"name": "team", "seeds": 150}))
    Path("allowed").write_text("100")

    def begin(folder):
        command = [LOCATUNE, "run", "study.json", "--out", folder, "--tracking-uri", uri]
        run = subprocess.Popen(
            [*command, "--workers=1"], env=os.environ | joining, text=True, **said
        )
        stack.enter_context(run)
        stack.callback(run.terminate)
        return run

    def writers():
        return {Path(run.data.tags["folder"]).name for run in runs_in(uri, "team")}

    said = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with ExitStack() as stack:
        with mlflow_server(port, postgres.uri, tmp_path):
            runs = list(map(begin, folders))
            wait_until(lambda: writers() == set(folders))
        postgres("pg_ctl", "restart", "--log=log", "--mode=immediate")
        Path("allowed").write_text("140")
        wait_until(lambda: all(len(tuning.load(folder)) == 140 for folder in folders))
        stack.enter_context(mlflow_server(port, postgres.uri, tmp_path))
        Path("allowed").write_text("150")
        for run in runs:
            assert f"Dashboard: {uri}/#/experiments/" in run.communicate(timeout=300)[1]
            assert run.returncode == 0

        held = [
            (Path(tags["folder"]).name, tags["locatune.key"], run.data.metrics["objective"])
            for run in runs_in(uri, "team")
            if run.info.status == "FINISHED" and (tags := run.data.tags)
        ]
        stored = [
            (folder, row.key, row.objective)
            for folder in folders
            for row in tuning.load(folder).itertuples()
        ]
        assert sorted(held) == sorted(stored)
        assert len(runs_in(uri, "team")) == 300
        summaries = runs_in(uri, "team summary")
        assert sorted(Path(run.data.tags["folder"]).name for run in summaries) == folders
        attached = mlflow.MlflowClient(uri).list_artifacts(summaries[0].info.run_id)
        assert "report.html" in [each.path for each in attached]
        assert cli("sync", "first", "--tracking-uri", uri).out == "Copied 0 runs to MLflow.\n"
