"""MLflow's copy of the store.

The mirror reads what is already in Parquet, so MLflow can be slow or dead without losing a run or
holding up a worker. Each MLflow run carries its row's key, which makes copying safe to repeat.
"""

import json
import logging
import math
import os
import threading
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from solvers.core.errors import unknown
from tuning.results.folder import StudyFolder
from tuning.results.store import SCHEMA, Row, read_part

KEY_TAG = "locatune.key"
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
        self._client = _client(uri or folder.embedded_tracking_uri)
        self.experiment_id = self._experiment(None if is_server(uri) else folder.artifacts)
        self._whole: set[str] = set()
        self._unfinished: dict[str, str] = {}  # MLflow's ids, by key
        self._seen_sizes: dict[Path, int] = {}
        self._list_mirrored()

    def _experiment(self, artifacts: Path | None) -> str:
        experiment = self._client.get_experiment_by_name(self._folder.name)
        if experiment is None:
            location = artifacts.resolve().as_uri() if artifacts else None
            return str(self._client.create_experiment(self._folder.name, location))
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            self._client.restore_experiment(experiment.experiment_id)
        return str(experiment.experiment_id)

    def _list_mirrored(self) -> None:
        from mlflow.entities import ViewType

        token = None
        while True:
            page = self._client.search_runs(
                [self.experiment_id], run_view_type=ViewType.ALL, page_token=token
            )
            for run in page:
                key = run.data.tags.get(KEY_TAG)
                if run.info.status == "RUNNING" and run.info.lifecycle_stage == "active":
                    self._unfinished[key] = run.info.run_id
                else:
                    self._whole.add(key)
            if not (token := page.token):
                return

    def catch_up(self, cancelled: threading.Event | None = None) -> int:
        """Copy the rows that MLflow lacks, and return their number."""
        copied = 0
        for part in self._folder.store.parts():
            size = part.stat().st_size
            if self._seen_sizes.get(part) == size:
                continue
            table = read_part(part, MIRRORED_COLUMNS)
            lacking = [key not in self._whole for key in table["key"].to_pylist()]
            for row in table.filter(lacking).to_pylist():
                if cancelled and cancelled.is_set():
                    return copied
                self._copy(row)
                copied += 1
            self._seen_sizes[part] = size
        return copied

    def _copy(self, row: Row) -> None:
        from mlflow.entities import Metric, Param

        ended = int(row["finished_at"].timestamp() * 1000)
        started = ended - int((row["seconds"] or 0.0) * 1000)
        tags = {KEY_TAG: row["key"], **_present(row, "status", "phase", "host", "error", "code")}
        name = f"{row['configuration']} | {row['instance']} | seed {row['seed']}"[:250]
        run_id = self._unfinished.get(row["key"]) or (
            self._client.create_run(self.experiment_id, started, tags, name).info.run_id
        )
        described = ("problem", "instance", "algorithm", "configuration", "seed")
        params = json.loads(row["options"]) | json.loads(row["params"])
        params |= _present(row, *described, "budget_seconds", "budget_evaluations")
        finals = _present(row, "objective", "gap_pct", "seconds", "evaluations")
        metrics = [Metric(key, value, ended, 0) for key, value in finals.items()]
        metrics += [
            Metric(CURVE_METRIC, value, started + step // 1000, step)
            for step, value in thin(row["curve_seconds"], row["curve_objective"]).items()
        ]
        self._client.log_batch(
            run_id,
            metrics=[metric for metric in metrics if math.isfinite(metric.value)],
            params=[Param(key, str(value)) for key, value in params.items()],
        )
        self._client.set_terminated(
            run_id, "FINISHED" if row["status"] == "ok" else "FAILED", ended
        )
        self._whole.add(row["key"])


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
