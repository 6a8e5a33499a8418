"""An MLflow experiment whose runs carry keys, which makes copying into it safe to repeat."""

import math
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


class Experiment:
    def __init__(
        self, client: Any, name: str, artifacts: Path | None, count: Callable[[int], None]
    ) -> None:
        """`count` is told of runs as they are found or added."""
        self._client, self._count = client, count
        self.id = self._open(name, artifacts)
        self._whole: set[str] = set()
        self._unfinished: dict[str, str] = {}  # MLflow's ids, by key
        self._failed: dict[str, str] = {}
        self._list_runs()

    def _open(self, name: str, artifacts: Path | None) -> str:
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            location = artifacts.resolve().as_uri() if artifacts else None
            return str(self._client.create_experiment(name, location))
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            self._client.restore_experiment(experiment.experiment_id)
        return str(experiment.experiment_id)

    def _list_runs(self) -> None:
        from mlflow.entities import ViewType

        token, active, doubles = None, dict[str, tuple[str, str]](), list[str]()
        while True:
            page = self._client.search_runs(
                [self.id], run_view_type=ViewType.ALL, max_results=PAGE, page_token=token
            )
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
        self._unfinished = {key: at for key, (status, at) in active.items() if status == "RUNNING"}
        self._failed = {key: at for key, (status, at) in active.items() if status == "FAILED"}
        self._whole -= self._unfinished.keys()

    def lacks(self, key: str, is_ok: bool) -> bool:
        """A failed run that was done again, and worked, is lacking too."""
        return key not in self._whole or (is_ok and key in self._failed)

    def add(self, entry: Entry) -> None:
        from mlflow.entities import Metric, Param

        client, tags = self._client, {KEY_TAG: entry.key, **entry.tags}
        run_id = self._unfinished.pop(entry.key, None) or (
            client.create_run(self.id, entry.started, tags, entry.name[:LONGEST_NAME]).info.run_id
        )
        if entry.key in self._failed:
            client.delete_run(self._failed.pop(entry.key))
        client.log_batch(
            run_id,
            metrics=[Metric(*metric) for metric in entry.metrics if math.isfinite(metric[1])],
            params=[Param(key, str(value)[:LONGEST_PARAM]) for key, value in entry.params.items()],
        )
        client.set_terminated(run_id, "FINISHED" if entry.is_ok else "FAILED", entry.ended)
        self._whole.add(entry.key)
        self._count(1)
        if not entry.is_ok:
            self._failed[entry.key] = run_id
