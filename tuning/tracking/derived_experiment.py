"""An experiment whose runs follow from the folder's results, as its summaries do.

They are known by their keys alone. They can be made anew, and are if they were deleted, or if their
artifacts have moved.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tuning.tracking import views
from tuning.tracking.entries import Entry, escaped, storable
from tuning.tracking.experiment import (
    FOLDER_TAG,
    KEY_TAG,
    MISSING_TAG,
    OUTDATED_TAG,
    PLACE_TAG,
    Experiment,
    Held,
)


class DerivedExperiment(Experiment):
    _is_derived = True

    def start_of(self, key: str) -> int | None:
        return next((run.started for run in self._matches(key, 0) if run.is_active), None)

    def tidy_all(self, is_meant: Callable[[str], bool]) -> None:
        for key in list(filter(is_meant, self._held)):
            self.tidy(key)

    def own_data(self, is_meant: Callable[[str], bool]) -> dict[str, Any]:
        """Of the whole runs that this folder has, by key."""
        return {key: run.data for key in filter(is_meant, self._held) if (run := self._own(key))}

    def _whole(self, key: str) -> list[Held]:
        ended = [run for run in self._matches(key, 0) if run.is_active and run.status != "RUNNING"]
        known = [run for run in ended if run.data]  # and not added by this mirror
        return [run for run in known if not (run.is_partial or OUTDATED_TAG in run.data.tags)]

    def _own(self, key: str) -> Held | None:
        return next((run for run in self._whole(key) if self._is_own(run) or not run.folder), None)

    def take_over(self, key: str, entry: Entry, artifacts: Path) -> None:
        """Make a run of `own_data` the entry's, unless MLflow refuses. It keeps its id, its
        results and whatever a user has attached to it."""
        client = self._client.plain if self._refused else self._client
        entry, run = storable(entry), self._own(key)
        assert run

        def send() -> None:
            client.update_run(run.id, name=entry.name)
            client.log_artifacts(run.id, str(artifacts))
            own = {PLACE_TAG: escaped(self._writer.place), FOLDER_TAG: self._writer.folder}
            for tag in {**entry.tags, **own, KEY_TAG: entry.key}.items():  # the key is the last
                client.set_tag(run.id, *tag)

        if not self._refusal(send):
            self._note(key, run, is_gone=True)
            self._note(entry.key, run._replace(folder=self._writer.folder))

    def attach_where_none(self, is_meant: Callable[[str], bool], make: Callable[..., Path]) -> None:
        """`make` gives the artifacts for a run's params. The last run stands for all."""
        runs = [run for key in sorted(filter(is_meant, self._held)) for run in self._whole(key)]

        def send() -> None:
            if runs and not self._client.list_artifacts(runs[-1].id, views.OWN_FOLDER):
                for run in runs:
                    self._client.log_artifacts(run.id, str(make(run.data.params)))

        self._refusal(send)  # a later mirror tries again

    def let_stand_for_all(self, entry: Entry) -> None:
        """Have a later mirror find this run lacking, if MLflow refused any other."""
        if self._refused and (run := self._begun(entry)) and not run.is_partial:
            self._client.set_tag(run.id, MISSING_TAG, "other runs")

    def delete(self, is_outdated: Callable[[str], bool]) -> None:
        """Of this folder's own runs."""
        for key in list(filter(is_outdated, self._held)):
            for run in self._held[key]:
                if run.is_active and (self._is_own(run) or not run.folder):
                    self._delete(key, run)
