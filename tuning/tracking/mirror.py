"""MLflow's copy of the store.

The mirror reads what is already on disk, so MLflow can be slow or dead without losing a run or
holding up a worker.
"""

import functools
import json
import logging
import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from solvers.core.errors import InputError, unknown
from tuning.results.folder import StudyFolder
from tuning.results.locks import file_lock
from tuning.results.plan_file import read_plan
from tuning.results.store import SCHEMA, Row, read_part
from tuning.study.plan import describe
from tuning.study.timing import CAPPED
from tuning.tracking import database, databricks, views
from tuning.tracking.derived_experiment import DerivedExperiment
from tuning.tracking.entries import (
    CURVE_METRIC,
    TIMED_CURVE_METRIC,
    Entry,
    escaped,
    measure_metrics,
)
from tuning.tracking.experiment import Experiment, Writer
from tuning.tracking.retrying import RetryingClient

MAX_CURVE_POINTS = 50  # each point is a database row, and 200 of them halve the rate
MIRRORED_COLUMNS = [name for name in SCHEMA.names if name != "solution"]
Opened = TypeVar("Opened", bound=Experiment)
URI_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# `retrying` takes the place of MLflow's own retries.
_REQUEST_SETTINGS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_DATABRICKS_ENDPOINT_HTTP_RETRY_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


def check_tracking_uri(uri: str) -> None:
    scheme = uri.partition(":")[0].partition("+")[0]
    if scheme not in URI_SCHEMES:
        raise unknown("tracking URI scheme", scheme, URI_SCHEMES)


def is_server(uri: str | None) -> bool:
    return uri is not None and uri.startswith(("http://", "https://"))


def import_mlflow() -> Any:
    os.environ.update(_REQUEST_SETTINGS | os.environ | NO_TELEMETRY)
    import mlflow

    mlflow.telemetry.set_telemetry_client()  # in case the host program imported MLflow first
    logging.getLogger("mlflow.store").setLevel(logging.WARNING)
    return mlflow


def _connect(
    folder: StudyFolder, uri: str, notify: Callable[[str], None]
) -> tuple[RetryingClient, Writer]:
    mlflow, artifacts, is_alone = import_mlflow(), None, False
    if uri.startswith("sqlite"):
        from sqlalchemy import make_url

        if not (name := make_url(uri).database):
            raise InputError(f"'{uri}' names no file; write sqlite:///FILE")
        is_alone = (file := Path(name).resolve()) == folder.mlflow_database.resolve()
        database.prepare(mlflow, *((folder.mlflow_database, notify) if is_alone else (file, None)))
        artifacts = folder.artifacts if is_alone else file.with_name("artifacts")
    elif not is_server(uri) and not uri.startswith("databricks"):
        database.require_answer(uri)
        artifacts = platformdirs.user_data_path("locatune") / "artifacts"
    writer = Writer(folder.identity, "{host}:{path}".format(**folder.place), artifacts, is_alone)
    return RetryingClient(mlflow.MlflowClient(uri)), writer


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
        *,
        notify: Callable[[str], None],
        report: Callable[[int], None] = lambda held: None,
    ) -> None:
        """`notify` gets what the user must be told. `report` is told how many runs and trials
        MLflow is known to hold, as that grows."""
        self._folder, self._report, self._held = folder, report, 0
        self._client, self._writer = _connect(folder, uri or folder.embedded_tracking_uri, notify)
        self._notify, self._name = notify, folder.name
        if uri and uri.startswith("databricks"):
            self._name = databricks.experiment_path(uri, folder.name)
        self._seen: dict[Path, tuple[int, int]] = {}
        self._opened: list[Experiment] = []
        self._journal: Any = None

    def _open(self, suffix: str, view: views.View, kind: type[Opened]) -> Opened:
        name = self._name + suffix
        experiment = kind(self._client, name, self._writer, view, self._count, self._notify)
        self._opened.append(experiment)
        return experiment

    @functools.cached_property
    def runs(self) -> Experiment:
        view = views.MAXIMISED_RUNS if _plan_has(self._folder, "maximise") else views.RUNS
        return self._open("", view, Experiment)

    @functools.cached_property
    def _trials(self) -> Experiment:
        """An experiment of their own, since they would be hard to find among the runs."""
        return self._open(" trials", views.TRIALS, Experiment)

    def summarise(self) -> str:
        """Bring the comparison up to date, and return its experiment's id."""
        from tuning.tracking.summaries import publish

        # `locatune ui` does this too, beside a running study.
        with file_lock(self._folder.path / ".summary.lock"):
            view = views.SHARES if _plan_has(self._folder, "explore") else views.SUMMARY
            experiment = self._open(" summary", view, DerivedExperiment)
            with database.scratch_beside(self._folder.path / "summary") as scratch:
                publish(self._folder, experiment, scratch)
            experiment.settle()
        experiment.tell_refusals()
        return experiment.id

    def further_views(self) -> dict[str, str]:
        """The ids of the experiments beside the summary, by their titles."""
        experiments = {"Single runs": self.runs}
        if self._folder.optuna_journal.exists():
            experiments["Trials"] = self._trials
        return {title: each.id for title, each in experiments.items() if not each.is_withheld}

    def _count(self, more: int) -> None:
        self._held += more
        self._report(self._held)

    def catch_up(self) -> int:
        """Copy what MLflow lacks, and return the number of rows among it."""
        return sum(self.copying())

    def copying(self, *, is_quiet: bool = False) -> Iterator[bool]:
        """The same, a step at a time. Each yields whether it added a row. A quiet pass leaves it to
        a later one to tell what MLflow refused."""
        for path in filter(Path.exists, [*self._folder.store.parts(), self._folder.optuna_journal]):
            state = (status := path.stat()).st_size, status.st_mtime_ns
            if self._seen.get(path) == state:
                continue
            is_journal = path == self._folder.optuna_journal
            for experiment, entry in self._new_trials() if is_journal else self._new_rows(path):
                yield experiment.add(entry) and not is_journal
            self._seen[path] = state
        for experiment in self._opened:
            experiment.settle()
            if not is_quiet:
                experiment.tell_refusals()

    def _new_rows(self, part: Path) -> Iterator[tuple[Experiment, Entry]]:
        table, lacking = read_part(part, MIRRORED_COLUMNS), []
        columns = table.select(["key", "finished_at", "seconds"]).to_pydict().values()
        for key, finished, seconds in zip(*columns, strict=True):
            self.runs.tidy(key, started := _span(finished, seconds)[0])
            lacking.append(self.runs.lacks(key, started))
        for row in table.filter(lacking).to_pylist() if any(lacking) else []:
            yield self.runs, _entry(row)

    def _new_trials(self) -> Iterator[tuple[Experiment, Entry]]:
        from tuning.results import journal_file

        path = self._folder.optuna_journal
        try:
            self._journal = self._journal or journal_file.open_storage(path)
            trials = list(journal_file.scored_trials(self._journal))
        except Exception:  # Optuna checks nothing, so a damaged line can raise any kind
            self._journal, readable = None, journal_file.Readable(path)
            trials = list(journal_file.scored_trials(readable.storage))
            if readable.is_damaged:
                self._notify(f"{path} is damaged, so trials are missing; `locatune run` mends it.")
        for name, trial in trials:
            entry = _trial_entry(name, trial)
            self._trials.tidy(entry.key, entry.started)
            if self._trials.lacks(entry.key, entry.started):
                yield self._trials, entry


def _plan_has(folder: StudyFolder, key: str) -> bool:
    """The plan must say, since an experiment is made before there is a row."""
    with suppress(InputError):
        return bool((read_plan(folder) or {}).get(key))
    return False


def _span(finished: datetime, seconds: float | None) -> tuple[int, int]:
    """In milliseconds. The start is part of what a run is known by, so this must never change."""
    ended = int(finished.timestamp() * 1000)
    return ended - int((seconds or 0.0) * 1000), ended


def _entry(row: Row) -> Entry:
    started, ended = _span(row["finished_at"], row["seconds"])
    described = ("problem", "instance", "algorithm", "configuration", "seed")
    given = json.loads(row["options"]) | json.loads(row["params"])
    # A user's solver may have a parameter called `algorithm`.
    params = {f"param.{key}" if key in described else key: each for key, each in given.items()}
    features = json.loads(row["features"] or "{}")
    params |= {f"feature.{key}": each for key, each in features.items() if given.get(key) != each}
    finals = _present(row, "objective", "gap_pct", "seconds", "evaluations", "unaided_objective")
    finals |= measure_metrics(dict(row["measures"] or ()), [CURVE_METRIC, TIMED_CURVE_METRIC])
    tags = _present(row, "status", "phase", "host", "error", "code", "fallback")
    if row["maximise"]:
        tags["maximise"] = "true"
    return Entry(
        key=row["key"],
        name=f"{row['configuration']} | {row['instance']} | seed {row['seed']}",
        started=started,
        ended=ended,
        is_ok=row["status"] in ("ok", CAPPED),
        params=params | _present(row, *described, "budget_seconds", "budget_evaluations"),
        tags=tags,
        metrics=[(key, value, ended, 0) for key, value in finals.items()] + _curves(row, started),
    )


def _curves(row: Row, started: int) -> list[tuple[str, float, int, int]]:
    """Each goes on from the last improvement to the run's end."""
    if not (curve := thin(row["curve_seconds"], row["curve_objective"])):
        return []
    # A user's solver times its curve by its own clock, which may run on past its CPU time.
    curve[max(*curve, round((row["seconds"] or 0.0) * 1e6))] = row["curve_objective"][-1]
    by_ms = {math.ceil(step / 1000): value for step, value in curve.items()}
    points = [(CURVE_METRIC, value, started + step // 1000, step) for step, value in curve.items()]
    return points + [(TIMED_CURVE_METRIC, value, started + ms, ms) for ms, value in by_ms.items()]


def _trial_entry(study: str, trial: Any) -> Entry:
    times = trial.datetime_start, trial.datetime_complete
    started, ended = (int(moment.timestamp() * 1000) for moment in times)
    scores = {f"score_{at}" if at > 1 else "score": each for at, each in enumerate(trial.values, 1)}
    return Entry(
        key=escaped(f"{study}/{trial.number}"),
        name=" ".join([f"trial {trial.number}", *describe(trial.params)]),
        started=started,
        ended=ended,
        is_ok=True,
        params=trial.params,
        tags={"optuna_study": study, **trial.user_attrs},
        metrics=[
            (key, value, ended, 0) for key, value in {**scores, "trial": trial.number}.items()
        ],
    )


def _present(row: Row, *columns: str) -> dict[str, Any]:
    return {column: row[column] for column in columns if row[column] is not None}
