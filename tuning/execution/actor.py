"""The Ray actor. This module travels to the nodes as code and imports nothing of locatune until
it is asked to, so it can report on a node whose locatune is another version, or is missing."""

import ctypes
import hashlib
import importlib.util
import os
import signal
import socket
import sys
from pathlib import Path
from typing import Any

import ray

PACKAGES = ("locatune", "solvers", "tuning")


def installed_code() -> str:
    """A hash of the source of locatune, as this process would import it."""
    hasher = hashlib.sha256()
    for package in PACKAGES:
        found = importlib.util.find_spec(package)
        if not (found and found.origin):
            raise ModuleNotFoundError(f"No module named '{package}'")
        root = Path(found.origin).parent
        # Only folders with this file are packages; a wheel also has the studies in one.
        folders = [marker.parent for marker in root.rglob("__init__.py")]
        for file in sorted(file for folder in folders for file in folder.glob("[!.]*.py")):
            hasher.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return hasher.hexdigest()[:12]


class Actor:
    def __init__(self, home: str | None, foreign_path: str | None) -> None:
        """Ray puts the driver's working folder on the path. If the driver does not import from
        there, a user's own `solvers` folder in it must not take the place of ours."""
        if home:
            os.environ["HOME"] = home
            # Slurm ends a job by sending this to every process. Ray's handler would let a worker
            # first report a solver's run that was cut short. Python sets none from this thread.
            ctypes.CDLL(None).signal(signal.SIGTERM, None)
        sys.path[:] = [entry for entry in sys.path if entry != foreign_path]
        self._worker: Any = None
        self._receiver: Any = None

    def greet(self, code: str) -> dict[str, Any]:
        """Where it is, and why it cannot serve, if so. Answers once it has a core."""
        fault = None
        try:
            if self._worker is None:
                importlib.import_module("locatune._packages").put_ours_first()
            if self._worker is None and (own := installed_code()) != code:
                fault = f"it has another version of locatune's code ({own}, not {code})"
            elif self._worker is None:
                self._worker = importlib.import_module("tuning.execution.worker").Worker()
        except Exception as error:
            fault = f"it cannot import locatune ({error})"
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
        node = ray.get_runtime_context().get_node_id()
        place = {"node": node, "host": socket.gethostname(), "cores": cores or 1}
        return place | {"fault": fault, "machine": None if fault else self._worker.machine}

    def run(self, *batch: Any) -> Any:
        return self._worker.run(*batch)

    def held(self) -> Any:
        return self._worker.held()

    def use(self, copies: Any) -> None:
        self._worker.use(copies)

    def receive(self, method: str, *given: Any) -> Any:
        """For the one actor of a node that keeps its files, and does no runs."""
        if self._receiver is None:
            self._receiver = importlib.import_module("tuning.execution.file_receiver").Receiver()
        return getattr(self._receiver, method)(*given)
