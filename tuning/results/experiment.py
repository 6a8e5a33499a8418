"""An MLflow experiment whose runs carry keys, which makes copying into it safe to repeat."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

KEY_TAG = "locatune.key"
LONGEST_NAME, LONGEST_PARAM = 250, 6000


class Entry(NamedTuple):
    key: str
    name: str
    started: int  # in milliseconds
    ended: int
    is_ok: bool
    params: Mapping[str, Any]
    tags: Mapping[str, Any]
    metrics: Iterable[tuple[str, float, int, int]]  # key, value, time, step


class Experiment:
    def __init__(self, client: Any, name: str, artifacts: Path | None) -> None:
        self._client = client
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

        token = None
        while True:
            page = self._client.search_runs([self.id], run_view_type=ViewType.ALL, page_token=token)
            for run in page:
                key, is_active = run.data.tags.get(KEY_TAG), run.info.lifecycle_stage == "active"
                if is_active and run.info.status == "RUNNING":
                    self._unfinished[key] = run.info.run_id
                    continue
                self._whole.add(key)
                if is_active and run.info.status == "FAILED":
                    self._failed[key] = run.info.run_id
            if not (token := page.token):
                self._whole -= self._unfinished.keys()
                return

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
        if not entry.is_ok:
            self._failed[entry.key] = run_id
