"""MLflow's copy of the store.

The mirror reads what is already on disk, so MLflow can be slow or dead without losing a run or
holding up a worker.
"""

import functools
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from solvers.core.errors import unknown
from solvers.core.files import replacing
from solvers.core.kernel import cache_folder
from tuning.results.experiment import Entry, Experiment
from tuning.results.folder import StudyFolder, sqlite_uri
from tuning.results.store import SCHEMA, Row, read_part

CURVE_METRIC = "convergence"
MAX_CURVE_POINTS = 50  # each point is a database row, and 200 of them halve the rate
MIRRORED_COLUMNS = [name for name in SCHEMA.names if name != "solution"]
URI_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# MLflow's own defaults retry a dead server for minutes, and make a run twice on a slow one.
_IMPATIENCE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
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


def import_mlflow() -> Any:
    os.environ.update(_IMPATIENCE | os.environ | NO_TELEMETRY)
    import mlflow

    mlflow.telemetry.set_telemetry_client()  # in case the host program imported MLflow first
    logging.getLogger("mlflow.store").setLevel(logging.WARNING)
    return mlflow


def _embedded_client(folder: StudyFolder) -> Any:
    """A new database is made aside, since MLflow cannot open one whose making was cut short. That
    takes seconds, so an empty one is kept to copy."""
    mlflow = import_mlflow()
    empty = cache_folder() / f"mlflow-{mlflow.__version__}.db"
    if not folder.mlflow_database.exists():
        with replacing(folder.mlflow_database) as draft:
            if os.path.exists(empty):
                shutil.copyfile(empty, draft)
            else:
                mlflow.MlflowClient(sqlite_uri(draft)).search_experiments(max_results=1)
                with suppress(OSError), replacing(empty) as kept:
                    shutil.copyfile(draft, kept)
    return mlflow.MlflowClient(folder.embedded_tracking_uri)


def thin(seconds: list[float], objectives: list[float]) -> dict[int, float]:
    """At most `MAX_CURVE_POINTS` of a curve, by microsecond, with its first and last."""
    last = len(seconds) - 1
    count = min(len(seconds), MAX_CURVE_POINTS)
    chosen = (position * last // max(count - 1, 1) for position in range(count))
    return {round(seconds[index] * 1e6): objectives[index] for index in chosen}


class Mirror:
    def __init__(
        self,
        folder: StudyFolder,
        uri: str | None = None,
        report: Callable[[int], None] = lambda held: None,
    ) -> None:
        """`report` is told how many runs and trials MLflow is known to hold, as that grows."""
        self._folder, self._report, self._held = folder, report, 0
        artifacts = None if is_server(uri) else folder.artifacts
        client = import_mlflow().MlflowClient(uri) if uri else _embedded_client(folder)
        self._open = functools.cache(lambda name: Experiment(client, name, artifacts, self._count))
        self._runs = self._open(folder.name)
        self.experiment_id = self._runs.id
        self._seen: dict[Path, tuple[int, int]] = {}
        self._journal: Any = None

    def _count(self, more: int) -> None:
        self._held += more
        self._report(self._held)

    def catch_up(self) -> int:
        """Copy what MLflow lacks, and return the number of rows among it."""
        copied = 0
        for path in filter(Path.exists, [*self._folder.store.parts(), self._folder.optuna_journal]):
            state = (status := path.stat()).st_size, status.st_mtime_ns
            if self._seen.get(path) == state:
                continue
            is_journal = path == self._folder.optuna_journal
            for experiment, entry in self._new_trials() if is_journal else self._new_rows(path):
                experiment.add(entry)
                copied += not is_journal
            self._seen[path] = state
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
