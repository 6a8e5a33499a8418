"""MLflow's copy of the store.

The mirror reads what is already on disk, so MLflow can be slow or dead without losing a run or
holding up a worker.
"""

import functools
import json
import logging
import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import filelock

from solvers.core.cache import cache_folder
from solvers.core.errors import unknown
from solvers.core.files import replacing
from tuning.results import views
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


def without_password(text: str) -> str:
    """Of a URI, or of a message that quotes one."""
    return re.sub(r"(://[^/\s:]*):[^/\s]*@", r"\1:***@", text)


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
    _skip_syncing(folder.mlflow_database.resolve())
    return mlflow.MlflowClient(folder.embedded_tracking_uri)


@functools.cache
def _skip_syncing(database: Path) -> None:
    """Waiting for the disk is a third of a run's cost. Without it, only a crash of the machine can
    damage the database, which is a copy. A write-ahead log is as fast, but a stale one left by an
    earlier rsync would damage the database too."""
    from sqlalchemy import Engine, event

    def on_connect(connection: Any, _: Any) -> None:
        is_sqlite = isinstance(connection, sqlite3.Connection)
        if is_sqlite and connection.execute("PRAGMA database_list").fetchone()[2] == str(database):
            connection.execute("PRAGMA synchronous = OFF")

    event.listen(Engine, "connect", on_connect)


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
        self._artifacts = None if is_server(uri) else folder.artifacts
        self._client = import_mlflow().MlflowClient(uri) if uri else _embedded_client(folder)
        self._seen: dict[Path, tuple[int, int]] = {}
        self._journal: Any = None

    def _open(self, suffix: str, tags: dict[str, str], *, is_derived: bool = False) -> Experiment:
        name, count = self._folder.name + suffix, self._count
        return Experiment(self._client, name, self._artifacts, tags, count, is_derived=is_derived)

    @functools.cached_property
    def runs(self) -> Experiment:
        return self._open("", views.RUNS)

    @functools.cached_property
    def _trials(self) -> Experiment:
        """Apart, so that they do not drown among the runs."""
        return self._open(" trials", views.TRIALS)

    def summarise(self) -> str:
        """Bring the comparison up to date, and return its experiment's id."""
        from tuning.results.summaries import publish

        # `locatune ui` does this too, beside a running study.
        with filelock.FileLock(self._folder.path / ".summary.lock"):
            experiment = self._open(" summary", views.SUMMARY, is_derived=True)
            publish(self._folder, experiment)
        return experiment.id

    def _count(self, more: int) -> None:
        self._held += more
        self._report(self._held)

    def catch_up(self) -> int:
        """Copy what MLflow lacks, and return the number of rows among it."""
        return sum(self.copying())

    def copying(self) -> Iterator[bool]:
        """The same, a step at a time. Each yields whether it was a row."""
        for path in filter(Path.exists, [*self._folder.store.parts(), self._folder.optuna_journal]):
            state = (status := path.stat()).st_size, status.st_mtime_ns
            if self._seen.get(path) == state:
                continue
            is_journal = path == self._folder.optuna_journal
            for experiment, entry in self._new_trials() if is_journal else self._new_rows(path):
                experiment.add(entry)
                yield not is_journal
            self._seen[path] = state

    def _new_rows(self, part: Path) -> Iterator[tuple[Experiment, Entry]]:
        table = read_part(part, MIRRORED_COLUMNS)
        states = zip(table["key"].to_pylist(), table["status"].to_pylist(), strict=True)
        lacking = [self.runs.lacks(key, status == "ok") for key, status in states]
        for row in table.filter(lacking).to_pylist() if any(lacking) else []:
            yield self.runs, _entry(row)

    def _new_trials(self) -> Iterator[tuple[Experiment, Entry]]:
        from tuning.results import trials

        self._journal = self._journal or trials.open_storage(self._folder.optuna_journal)
        for entry in trials.scored_trials(self._journal):
            if self._trials.lacks(entry.key, True):
                yield self._trials, entry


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
