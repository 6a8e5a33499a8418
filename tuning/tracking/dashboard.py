"""MLflow's dashboard on a study folder, served on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solvers.core.errors import InputError
from tuning.results.folder import StudyFolder
from tuning.tracking import dashboard_app
from tuning.tracking.mirror import NO_TELEMETRY

HOST = "127.0.0.1"
USUAL_PORT = 5000
START_SECONDS = 120


def choose_port(wanted: int | None) -> int:
    """The port asked for; else MLflow's usual one, or any that is free."""
    for port in [USUAL_PORT, 0] if wanted is None else [wanted]:
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return int(probe.getsockname()[1])
    raise InputError(f"port {wanted} is in use or not allowed; choose another with --port")


def _declare_app(place: Path) -> None:
    """MLflow takes an app only as an entry point, and a checkout may not be installed."""
    (info := place / "locatune_dashboard-0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: locatune-dashboard\nVersion: 0\n")
    entry = f"locatune = {dashboard_app.__name__}:create"
    (info / "entry_points.txt").write_text(f"[mlflow.app]\n{entry}\n")


@contextmanager
def serving(folder: StudyFolder, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """The server's process, once it answers."""
    with tempfile.TemporaryDirectory(prefix="locatune-ui-") as place:
        _declare_app(Path(place))
        yield from _serve(folder, port, place)


def _serve(folder: StudyFolder, port: int, place: str) -> Iterator[subprocess.Popen[bytes]]:
    # One worker and no job runner: a sixth of the default's memory, and a quarter of its wait.
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--workers", "1"]
    command += ["--host", HOST, "--port", str(port), "--app-name", "locatune"]
    command += ["--backend-store-uri", folder.embedded_tracking_uri]
    command += ["--artifacts-destination", folder.artifacts.resolve().as_uri()]
    unused = ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "MLFLOW_ENABLE_AI_GATEWAY"]
    settings = NO_TELEMETRY | dict.fromkeys(unused, "false")
    settings[dashboard_app.URI_VARIABLE] = folder.embedded_tracking_uri
    settings["PYTHONPATH"] = os.pathsep.join([place, *map(os.path.abspath, sys.path)])
    log_path = folder.path / "dashboard.log"
    with log_path.open("wb") as log:
        server = subprocess.Popen(
            command,
            cwd=place,  # uvicorn imports from there first, and a user may have a tuning.py
            env=os.environ | settings,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while not _answers(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise ChildProcessError(f"MLflow's server did not start; see {log_path}")
            time.sleep(0.2)
        yield server
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGTERM)  # the server has children of its own
        server.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
