"""An MLflow experiment whose runs carry keys, which makes copying into it safe to repeat."""

import math
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

KEY_TAG = "locatune.key"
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


def _least_whole_last(run: tuple[str, str]) -> tuple[bool, bool]:
    return run[0] == "RUNNING", run[0] == "FAILED"


def _usable(key: str) -> str:
    return re.sub(r"[^\w\-. ]", "_", key)[:LONGEST_NAME]


class Experiment:
    def __init__(
        self,
        client: Any,
        name: str,
        artifacts: Path | None,
        tags: dict[str, str],
        count: Callable[[int], None],
        *,
        is_derived: bool = False,
    ) -> None:
        """`count` is told of runs as they are found or added. The runs of a derived experiment
        can be made anew, and are if they were deleted, or if their artifacts have moved."""
        self._client, self._count, self._is_derived = client, count, is_derived
        self._artifacts, self._tags = artifacts, tags
        self.id = self._open(name)
        self._whole: set[str] = set()
        self._active: dict[str, tuple[str, str]] = {}  # MLflow's status and id, by key
        self._list_runs()

    def _open(self, name: str) -> str:
        client, location = self._client, self._artifacts and self._artifacts.resolve().as_uri()
        if (experiment := client.get_experiment_by_name(name)) is None:
            return str(client.create_experiment(name, location, self._tags))
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            client.restore_experiment(experiment.experiment_id)
        if self._is_derived and location not in (None, experiment.artifact_location):
            for run in client.search_runs([experiment.experiment_id]):
                self._remove_artifacts(run.info.run_id)
            client.rename_experiment(experiment.experiment_id, f"moved {uuid.uuid4().hex}")
            client.delete_experiment(experiment.experiment_id)
            return self._open(name)
        for key in self._tags.keys() - experiment.tags.keys():  # it was made by another
            client.set_experiment_tag(experiment.experiment_id, key, self._tags[key])
        return str(experiment.experiment_id)

    def _list_runs(self) -> None:
        from mlflow.entities import ViewType

        token, active, doubles = None, self._active, list[str]()
        view = ViewType.ACTIVE_ONLY if self._is_derived else ViewType.ALL
        while True:
            page = self._client.search_runs([self.id], "", view, PAGE, page_token=token)
            self._count(len(page))
            for run in page:
                if (key := run.data.tags.get(KEY_TAG)) is None:  # the user's own
                    continue
                self._whole.add(key)
                if run.info.lifecycle_stage == "active":
                    found = run.info.status, run.info.run_id
                    # A request that was given up on can still arrive, beside its repeat.
                    if active.setdefault(key, found)[1] != run.info.run_id:
                        active[key], double = sorted([active[key], found], key=_least_whole_last)
                        doubles.append(double[1])
            if not (token := page.token):
                break
        for run_id in doubles:
            self._client.delete_run(run_id)

    def lacks(self, key: str, is_ok: bool) -> bool:
        """A run that was cut short is lacking, and so is a failed one that has since worked."""
        status = self._active.get(key, ("", ""))[0]
        return key not in self._whole or status == "RUNNING" or (is_ok and status == "FAILED")

    def add(self, entry: Entry, artifacts: Path | None = None) -> None:
        from mlflow.entities import Metric, Param

        client, tags = self._client, {KEY_TAG: entry.key, **entry.tags}
        status, run_id = self._active.get(entry.key, ("", ""))
        if status != "RUNNING":
            run = client.create_run(self.id, entry.started, tags, entry.name[:LONGEST_NAME])
            if status == "FAILED":  # only now, since a deleted run is taken as the user's wish
                client.delete_run(run_id)
            run_id = run.info.run_id
        params = entry.params.items()
        client.log_batch(
            run_id,
            metrics=[Metric(*metric) for metric in entry.metrics if math.isfinite(metric[1])],
            params=[Param(_usable(key), str(value)[:LONGEST_PARAM]) for key, value in params],
        )
        if artifacts:
            client.log_artifacts(run_id, str(artifacts))
        client.set_terminated(
            run_id, status := "FINISHED" if entry.is_ok else "FAILED", entry.ended
        )
        self._whole.add(entry.key)
        self._active[entry.key] = status, run_id
        self._count(1)

    def delete(self, is_outdated: Callable[[str], bool]) -> None:
        for key in list(filter(is_outdated, self._active)):
            self._client.delete_run(run_id := self._active.pop(key)[1])
            self._whole.remove(key)
            self._remove_artifacts(run_id)

    def _remove_artifacts(self, run_id: str) -> None:
        if self._artifacts and run_id.isalnum():
            shutil.rmtree(self._artifacts / run_id, ignore_errors=True)
