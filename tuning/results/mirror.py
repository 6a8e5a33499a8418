"""MLflow's copy of the store.

The mirror reads what is already on disk, so MLflow can be slow or dead without losing a run or
holding up a worker.
"""

import functools
import json
import logging
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from solvers.core.errors import unknown
from tuning.results.experiment import Entry, Experiment
from tuning.results.folder import StudyFolder
from tuning.results.store import SCHEMA, Row, read_part

CURVE_METRIC = "convergence"
MAX_CURVE_POINTS = 50  # each point is a database row, and 200 of them halve the rate
MIRRORED_COLUMNS = [name for name in SCHEMA.names if name != "solution"]
POLL_SECONDS = 0.5
RETRY_SECONDS = 30.0
URI_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# MLflow's own defaults retry a dead server for minutes.
_IMPATIENCE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


def check_tracking_uri(uri: str) -> None:
    scheme = uri.partition(":")[0].partition("+")[0]
    if scheme not in URI_SCHEMES:
        raise unknown("tracking URI scheme", scheme, URI_SCHEMES)


def is_server(uri: str | None) -> bool:
    return uri is not None and uri.startswith(("http://", "https://"))


def without_password(uri: str) -> str:
    password = urlsplit(uri).password
    return uri.replace(f":{password}@", ":***@") if password else uri


def experiment_link(server: str, experiment_id: str) -> str:
    # Without the workflow type, the dashboard opens on its view for language models.
    return f"{server.rstrip('/')}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"


def _client(uri: str) -> Any:
    os.environ.update(_IMPATIENCE | os.environ | NO_TELEMETRY)
    import mlflow

    mlflow.telemetry.set_telemetry_client()  # in case the host program imported MLflow first
    logging.getLogger("mlflow.store").setLevel(logging.WARNING)
    return mlflow.MlflowClient(uri)


def thin(seconds: list[float], objectives: list[float]) -> dict[int, float]:
    """At most `MAX_CURVE_POINTS` of a curve, by microsecond, with its first and last."""
    last = len(seconds) - 1
    count = min(len(seconds), MAX_CURVE_POINTS)
    chosen = (position * last // max(count - 1, 1) for position in range(count))
    return {round(seconds[index] * 1e6): objectives[index] for index in chosen}


class Mirror:
    def __init__(self, folder: StudyFolder, uri: str | None = None) -> None:
        self._folder = folder
        artifacts = None if is_server(uri) else folder.artifacts
        client = _client(uri or folder.embedded_tracking_uri)
        self._open = functools.cache(lambda name: Experiment(client, name, artifacts))
        self._runs = self._open(folder.name)
        self.experiment_id = self._runs.id
        self._seen_sizes: dict[Path, int] = {}
        self._journal: Any = None

    def catch_up(self, cancelled: threading.Event | None = None) -> int:
        """Copy what MLflow lacks, and return the number of rows among it."""
        copied = 0
        for path in [*self._folder.store.parts(), self._folder.optuna_journal]:
            size = path.stat().st_size if path.exists() else 0
            if self._seen_sizes.get(path, 0) == size:
                continue
            is_journal = path == self._folder.optuna_journal
            for experiment, entry in self._new_trials() if is_journal else self._new_rows(path):
                if cancelled and cancelled.is_set():
                    return copied
                experiment.add(entry)
                copied += not is_journal
            self._seen_sizes[path] = size
        return copied

    def _new_rows(self, part: Path) -> Iterator[tuple[Experiment, Entry]]:
        table = read_part(part, MIRRORED_COLUMNS)
        states = zip(table["key"].to_pylist(), table["status"].to_pylist(), strict=True)
        lacking = [self._runs.lacks(key, status == "ok") for key, status in states]
        for row in table.filter(lacking).to_pylist() if any(lacking) else []:
            yield self._runs, _entry(row)

    def _new_trials(self) -> Iterator[tuple[Experiment, Entry]]:
        """In an experiment of their own, where they do not drown among the runs."""
        from tuning.results import trials

        self._journal = self._journal or trials.open_storage(self._folder.optuna_journal)
        experiment = self._open(f"{self._folder.name} trials")
        for entry in trials.scored_trials(self._journal):
            if experiment.lacks(entry.key, True):
                yield experiment, entry


def _entry(row: Row) -> Entry:
    ended = int(row["finished_at"].timestamp() * 1000)
    started = ended - int((row["seconds"] or 0.0) * 1000)
    described = ("problem", "instance", "algorithm", "configuration", "seed")
    given = json.loads(row["options"]) | json.loads(row["params"])
    # A user's solver may have a parameter called `algorithm`.
    params = {f"param.{key}" if key in described else key: each for key, each in given.items()}
    finals = _present(row, "objective", "gap_pct", "seconds", "evaluations")
    curve = thin(row["curve_seconds"], row["curve_objective"])
    return Entry(
        key=row["key"],
        name=f"{row['configuration']} | {row['instance']} | seed {row['seed']}",
        started=started,
        ended=ended,
        is_ok=row["status"] == "ok",
        params=params | _present(row, *described, "budget_seconds", "budget_evaluations"),
        tags=_present(row, "status", "phase", "host", "error", "code"),
        metrics=[(key, value, ended, 0) for key, value in finals.items()]
        + [(CURVE_METRIC, value, started + step // 1000, step) for step, value in curve.items()],
    )


def _present(row: Row, *columns: str) -> dict[str, Any]:
    return {column: row[column] for column in columns if row[column] is not None}


class BackgroundMirror:
    """A mirror that follows the store from a thread, and reports a failure only at the end."""

    def __init__(self, folder: StudyFolder, uri: str | None) -> None:
        self.experiment_id: str | None = None
        self.error: Exception | None = None
        self._finishing, self._cancelled = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._follow, args=(folder, uri), daemon=True)

    def _follow(self, folder: StudyFolder, uri: str | None) -> None:
        mirror, is_last = None, False
        while not is_last and not self._cancelled.is_set():
            is_last = self._finishing.is_set()
            try:
                mirror = mirror or Mirror(folder, uri)
                self.experiment_id = mirror.experiment_id
                mirror.catch_up(self._cancelled)
                self.error = None
            except Exception as error:
                # A new mirror asks MLflow what it holds, so a half-copied run is not doubled.
                mirror, self.error = None, error
            self._finishing.wait(RETRY_SECONDS if self.error else POLL_SECONDS)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def finish(self) -> None:
        self._finishing.set()
        self.start()
        self._thread.join()

    def cancel(self) -> None:
        self._cancelled.set()
        self._finishing.set()
        if self._thread.is_alive():
            self._thread.join(timeout=10)  # long enough to finish making a new database
