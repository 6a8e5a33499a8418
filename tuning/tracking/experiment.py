"""A folder's runs in an MLflow experiment that other folders may share.

A run is known by its key, its start and the origin of its folder. So copying is safe to repeat,
also from a copy of the folder, and two folders that did the same run each have their own.
"""

import math
import re
import shutil
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from tuning.tracking.retrying import RetryingClient, may_pass, retrying

KEY_TAG, FOLDER_TAG, DOUBLE_TAG = "locatune.key", "locatune.folder", "locatune.double"
PLACE_TAG = "folder"
LONGEST_NAME, LONGEST_PARAM = 250, 6000
PAGE = 1000


class Entry(NamedTuple):
    key: str
    name: str
    started: int  # in milliseconds
    ended: int
    is_ok: bool
    params: Mapping[str, Any]
    tags: Mapping[str, Any]
    metrics: Iterable[tuple[str, float, int, int]]  # key, value, time, step


class Writer(NamedTuple):
    folder: str  # its identity
    place: str  # for people
    artifacts: Path | None  # where a new experiment keeps them, unless a server decides
    is_alone: bool  # in the folder's own database


class _Held(NamedTuple):
    id: str
    status: str
    started: int
    folder: str  # empty if release 0.1 made it
    is_active: bool


def _usable(key: str) -> str:
    return re.sub(r"[^\w\-. ]", "_", key)[:LONGEST_NAME]


class Experiment:
    def __init__(
        self,
        client: RetryingClient,
        name: str,
        writer: Writer,
        tags: dict[str, str],
        count: Callable[[int], None],
        *,
        is_derived: bool = False,
    ) -> None:
        """`count` is told of runs as they are found or added. The runs of a derived experiment
        can be made anew, and are if they were deleted, or if their artifacts have moved."""
        self._client, self._count, self._is_derived = client, count, is_derived
        self._writer, self._tags = writer, tags
        self._folder_tags = {PLACE_TAG: writer.place, FOLDER_TAG: writer.folder}
        self.id = self._open(name)
        self._held: defaultdict[str, list[_Held]] = defaultdict(list)  # by key
        self._added: dict[str, int] = {}  # the starts of those that may have a double by now
        self._look("")

    def _open(self, name: str) -> str:
        client, artifacts = self._client, self._writer.artifacts
        location = artifacts and artifacts.resolve().as_uri()
        if (experiment := client.get_experiment_by_name(name)) is None:
            try:
                return str(client.create_experiment(name, location, self._tags))
            except Exception as error:  # another folder, or our own first attempt, was sooner
                if may_pass(error) or not (experiment := client.get_experiment_by_name(name)):
                    raise
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            client.restore_experiment(experiment.experiment_id)
        if self._is_derived and self._writer.is_alone and location != experiment.artifact_location:
            for run in client.search_runs([experiment.experiment_id]):
                self._remove_artifacts(run.info.run_id)
            client.rename_experiment(experiment.experiment_id, f"moved {uuid.uuid4().hex}")
            client.delete_experiment(experiment.experiment_id)
            return self._open(name)
        for key in self._tags.keys() - experiment.tags.keys():  # it was made by another
            client.set_experiment_tag(experiment.experiment_id, key, self._tags[key])
        return str(experiment.experiment_id)

    def _look(self, condition: str) -> None:
        """Learn of the runs that meet it, if they are from this folder or a copy."""
        from mlflow.entities import ViewType

        token, origin = None, self._writer.folder.partition("-")[0]
        view = ViewType.ACTIVE_ONLY if self._is_derived else ViewType.ALL
        while True:
            page = self._client.search_runs([self.id], condition, view, PAGE, page_token=token)
            self._count(0 if condition else len(page))
            for run in page:
                tags, info = run.data.tags, run.info
                folder, is_active = tags.get(FOLDER_TAG, ""), info.lifecycle_stage == "active"
                if KEY_TAG in tags and folder.partition("-")[0] in ("", origin):
                    held = _Held(info.run_id, info.status, info.start_time, folder, is_active)
                    self._note(tags[KEY_TAG], held, is_gone=DOUBLE_TAG in tags and not is_active)
            if not (token := page.token):
                break

    def _note(self, key: str, run: _Held, *, is_gone: bool = False) -> None:
        others = [each for each in self._held[key] if each.id != run.id]
        self._held[key] = others if is_gone else [*others, run]

    def _is_own(self, run: _Held) -> bool:
        return self._writer.is_alone or run.folder == self._writer.folder

    def _matches(self, key: str, started: int) -> list[_Held]:
        """The active ones first, and among those the whole. Every writer has the same order."""
        runs = [
            run for run in self._held.get(key, []) if self._is_derived or run.started == started
        ]
        return sorted(runs, key=lambda run: (not run.is_active, run.status == "RUNNING", run.id))

    def lacks(self, key: str, started: int = 0) -> bool:
        """A run that was cut short is lacking, and one that the user has deleted is not."""
        runs = self._matches(key, started)
        return not runs or (runs[0].is_active and runs[0].status == "RUNNING")

    def tidy(self, key: str, started: int = 0) -> None:
        """Delete the run's doubles, and the runs that it has replaced in the folder."""
        matches = self._matches(key, started)
        for run in [run for run in self._held.get(key, []) if run.is_active]:
            is_own, is_cut_short = self._is_own(run), run.status == "RUNNING"
            if run not in matches:
                is_failure = bool(run.folder) and run.status == "FAILED"  # a copy may redo those
                if (run.started < started and (is_own or is_failure)) or (is_cut_short and is_own):
                    self._delete(key, run)
            elif run is not matches[0]:
                if is_own or not is_cut_short:  # else its writer may still be at work
                    self._delete(key, run, is_double=True)
            elif not (run.folder or self._writer.is_alone):
                for tag in self._folder_tags.items():
                    self._client.set_tag(run.id, *tag)
                self._note(key, run._replace(folder=self._writer.folder))

    def tidy_all(self, is_meant: Callable[[str], bool]) -> None:
        """Of a derived experiment, whose runs are known by their keys alone."""
        for key in list(filter(is_meant, self._held)):
            self.tidy(key)

    @cached_property
    def _described(self) -> Any:
        return self._client.get_experiment(self.id)

    def _sparing_reads(self) -> AbstractContextManager[object]:
        """For each new run, MLflow's store reads the experiment again, and looks for datasets that
        the run cannot have yet. That is a fifth of a run's cost. Other names would be ignored."""
        store = getattr(getattr(self._client.plain, "_tracking_client", None), "store", None)
        if not (store and self._writer.is_alone) or self._is_derived:
            return nullcontext()
        described = self._described
        answers = {"get_experiment": lambda *_: described, "_get_run_inputs": lambda *_: []}
        return mock.patch.dict(vars(store), answers)

    def _create(self, entry: Entry) -> _Held:
        def begun() -> _Held | None:
            runs = self._matches(entry.key, entry.started)
            return runs[0] if runs and runs[0].is_active else None

        def create() -> _Held:
            tags = {KEY_TAG: entry.key, **self._folder_tags, **entry.tags}
            name = entry.name[:LONGEST_NAME]
            with self._sparing_reads():
                run = self._client.plain.create_run(self.id, entry.started, tags, name)
            return _Held(run.info.run_id, "RUNNING", entry.started, self._writer.folder, True)

        def find_or_create() -> _Held:  # the request may have arrived, and only its answer not
            self._look(f"attributes.start_time = {entry.started}")
            return begun() or create()

        return begun() or retrying(create, find_or_create)

    def add(self, entry: Entry, artifacts: Path | None = None) -> None:
        from mlflow.entities import Metric, Param

        client, run, params = self._client, self._create(entry), entry.params.items()
        client.log_batch(
            run.id,
            metrics=[Metric(*metric) for metric in entry.metrics if math.isfinite(metric[1])],
            params=[Param(_usable(key), str(value)[:LONGEST_PARAM]) for key, value in params],
        )
        if artifacts:
            client.log_artifacts(run.id, str(artifacts))
        client.set_terminated(
            run.id, status := "FINISHED" if entry.is_ok else "FAILED", entry.ended
        )
        self._note(entry.key, run._replace(status=status))
        if not self._writer.is_alone:
            self._added[entry.key] = entry.started
        self._count(1)

    def settle(self) -> None:
        """Undo what a copy of the folder doubled meanwhile, or a request that came late."""
        if self._added:
            earliest = 0 if self._is_derived else min(self._added.values())
            self._look(f"attributes.start_time >= {earliest}")
            for key, started in self._added.items():
                self.tidy(key, started)
            self._added.clear()

    def delete(self, is_outdated: Callable[[str], bool]) -> None:
        """Of this folder's own runs."""
        for key in list(filter(is_outdated, self._held)):
            for run in self._held[key]:
                if run.is_active and (self._is_own(run) or not run.folder):
                    self._delete(key, run)

    def _delete(self, key: str, run: _Held, *, is_double: bool = False) -> None:
        from mlflow import MlflowException

        if is_double:  # so that it is not taken for a run that the user wants gone
            with suppress(MlflowException):  # another writer has deleted it
                self._client.set_tag(run.id, DOUBLE_TAG, "true")
        self._client.delete_run(run.id)
        self._note(key, run._replace(is_active=False), is_gone=is_double or self._is_derived)
        self._remove_artifacts(run.id)

    def _remove_artifacts(self, run_id: str) -> None:
        if self._is_derived and self._writer.artifacts and run_id.isalnum():
            shutil.rmtree(self._writer.artifacts / run_id, ignore_errors=True)
