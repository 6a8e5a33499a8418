"""A team's MLflow as docs/clusters.md sets it up: a real server on a real PostgreSQL."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import mlflow
import pytest

import tuning
from tests.mlflow_runs import runs_in
from tests.waiting import is_listening, wait_until
from tuning.tracking.dashboard import HOST, choose_port

pytestmark = pytest.mark.slow

LOCATUNE = Path(sys.executable).with_name("locatune")
# A run waits until the file `allowed` holds its seed or more.
SCRIPT = 'until [ "$(cat allowed)" -ge $0 ]; do sleep 0.05; done; echo $0'
STUDY = {"instances": {"arguments": "a"}, "algorithms": {"command": ["sh", "-c", SCRIPT, "{seed}"]}}


class Postgres:
    def __init__(self, programs, folder):
        self._programs, self._folder, self.port = programs, folder, choose_port(0)
        self._user = None if os.geteuid() else "nobody"  # it refuses to run as root
        if self._user:
            shutil.chown(folder, self._user)

    def __call__(self, program, *words):
        settings = {"PGDATA": "data", "PGHOST": self._folder, "PGPORT": str(self.port)}
        command = [self._programs / program, *words]
        subprocess.run(command, cwd=self._folder, env=settings, user=self._user, check=True)


@pytest.fixture
def postgres():
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("needs PostgreSQL's server")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path must be short
        postgres = Postgres(Path(found[0]).parent, folder)
        postgres("initdb", "--no-sync", "--encoding=UTF8", "--auth-host=scram-sha-256")
        postgres("pg_ctl", "start", "--log=log", f"--options=-h {HOST} -k {folder}")
        try:
            postgres("psql", "postgres", "-c", "CREATE ROLE mlflow LOGIN PASSWORD 'secret'")
            postgres("createdb", "--owner", "mlflow", "mlflow")
            yield postgres
        finally:
            postgres("pg_ctl", "stop", "--mode=immediate")


@contextmanager
def mlflow_server(port, postgres, folder):
    """It ends as if its machine had lost power."""
    store = f"postgresql+psycopg2://mlflow:secret@{HOST}:{postgres.port}/mlflow"
    command = [LOCATUNE.with_name("mlflow"), "server", "--host", HOST, "--port", str(port)]
    command += ["--allowed-hosts", f"{HOST}:{port}", "--backend-store-uri", store]
    command += ["--artifacts-destination", folder / "artifacts", "--workers", "2"]
    settings = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with subprocess.Popen(command, env=settings, cwd=folder, start_new_session=True) as server:
        try:
            wait_until(lambda: is_listening(HOST, port) or server.poll() is not None, 240)
            assert server.poll() is None
            yield
        finally:
            os.killpg(server.pid, signal.SIGKILL)
    wait_until(lambda: not is_listening(HOST, port))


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
        with mlflow_server(port, postgres, tmp_path):
            runs = list(map(begin, folders))
            wait_until(lambda: writers() == set(folders))
        postgres("pg_ctl", "restart", "--log=log", "--mode=immediate")
        Path("allowed").write_text("140")
        wait_until(lambda: all(len(tuning.load(folder)) == 140 for folder in folders))
        stack.enter_context(mlflow_server(port, postgres, tmp_path))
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
