"""A folder's runs in an MLflow experiment that other folders may share.

A run is known by its key, its start and the origin of its folder. So copying is safe to repeat,
also from a copy of the folder, and two folders that did the same run each have their own.
"""

import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from tuning.tracking import choosing, sending, views
from tuning.tracking.entries import CURVE_METRIC, TIMED_CURVE_METRIC, Entry, escaped, storable
from tuning.tracking.passwords import without_password
from tuning.tracking.retrying import RetryingClient, is_denied, may_pass, retrying

KEY_TAG, FOLDER_TAG, DOUBLE_TAG = "locatune.key", "locatune.folder", "locatune.double"
MISSING_TAG, OUTDATED_TAG = "locatune.missing", "locatune.outdated"
CHECKED_TAG = "locatune.checked"  # of an experiment
PLACE_TAG = "folder"
PAGE = 1000
LONGEST_REASON = 200


class Writer(NamedTuple):
    folder: str  # its identity
    place: str  # for people
    artifacts: Path | None  # where a new experiment keeps them, unless a server decides
    is_alone: bool  # in the folder's own database


class Held(NamedTuple):
    id: str
    status: str
    started: int
    folder: str  # empty if release 0.1 made it
    is_active: bool
    is_partial: bool = False  # MLflow refused some of it
    has_short_curve: bool = False  # as releases 0.1 and 0.2 wrote it
    data: Any = None  # its params, final metrics and tags, in a derived experiment


def _has_short_curve(run: Any) -> bool:
    return CURVE_METRIC in run.data.metrics and TIMED_CURVE_METRIC not in run.data.metrics


@contextmanager
def _if_allowed() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_denied(error):
            raise


class Experiment:
    _is_derived = False  # see DerivedExperiment

    def __init__(
        self,
        client: RetryingClient,
        name: str,
        writer: Writer,
        view: views.View,
        count: Callable[[int], None],
        notify: Callable[[str], None],
    ) -> None:
        """`count` is told of runs as they are found or added."""
        self._client, self._count = client, count
        self._name, self._writer, self._view, self._notify = name, writer, view, notify
        self._held: defaultdict[str, list[Held]] = defaultdict(list)  # by key
        self._added: dict[str, int] = {}  # the starts of those that may have a double by now
        self._refused: set[str] = set()  # keys
        self._untold: list[str] = []  # a sentence for each refused run
        self._undeleted = 0
        self._described: Any = None
        self._open()

    def _open(self) -> None:
        client, writer = self._client, self._writer
        own_runs = f"tags.`{FOLDER_TAG}` = '{writer.folder}'"
        choice = choosing.choose(client, self._name, own_runs, is_served=not writer.artifacts)
        self._chosen, experiment = choice.name, choice.experiment
        self._id: str | None = experiment and str(experiment.experiment_id)
        self._is_displaced = bool(choice.notice)
        is_movable = experiment and self._is_derived and writer.is_alone
        if is_movable and experiment.artifact_location != self._artifact_location():
            for run in client.search_runs([self._id]):
                self._remove_artifacts(run.info.run_id)
            client.rename_experiment(self._id, f"moved {uuid.uuid4().hex}")
            client.delete_experiment(self._id)
            return self._open()
        if choice.notice:
            self._notify(choice.notice)
        if experiment:
            for key, value in self._view.tags_beside(experiment.tags).items():
                client.set_experiment_tag(self._id, key, value)
            self._look("")
        for other in [] if self._is_derived else choice.others:
            self._look("", other)

    def _artifact_location(self) -> str | None:
        return self._writer.artifacts.resolve().as_uri() if self._writer.artifacts else None

    @property
    def id(self) -> str:
        """The experiment is made only when it is needed, so no empty one follows a deleted one."""
        while self._id is None:
            name, location = self._chosen, self._artifact_location()
            tags = self._view.tags_beside({})
            try:
                self._id = str(self._client.create_experiment(name, location, tags))
            except Exception as error:
                if not may_pass(error):  # another folder, or our own first attempt, was sooner
                    self._open()
                if self._id is None and self._chosen == name:
                    raise
        return self._id

    @property
    def is_withheld(self) -> bool:
        """Its name is taken, as by a deleted one, and no run has called for another yet."""
        return self._id is None and self._is_displaced

    def _look(self, condition: str, elsewhere: Any = None) -> None:
        """Learn of the runs that meet it, if they are from this folder or a copy. `elsewhere` is
        another experiment of the study, where nothing more is written."""
        from mlflow.entities import ViewType

        token, origin = None, self._writer.folder.partition("-")[0]
        view = ViewType.ACTIVE_ONLY if self._is_derived else ViewType.ALL
        where = [elsewhere.experiment_id if elsewhere else self.id]
        while True:
            page = self._client.search_runs(where, condition, view, PAGE, page_token=token)
            short_curves = 0  # these are counted when they are completed
            for run in page:
                tags, info = run.data.tags, run.info
                folder = tags.get(FOLDER_TAG, "")
                is_active = info.lifecycle_stage == "active" and not choosing.is_deleted(elsewhere)
                if elsewhere and is_active and info.status == "RUNNING":
                    continue
                if KEY_TAG in tags and folder.partition("-")[0] in ("", origin):
                    is_partial = MISSING_TAG in tags and not elsewhere
                    held = Held(
                        info.run_id, info.status, info.start_time, folder, is_active, is_partial
                    )
                    if self._is_derived:
                        held = held._replace(data=run.data)
                    elif is_active and not elsewhere and _has_short_curve(run):
                        held = held._replace(has_short_curve=True)
                        short_curves += 1
                    self._note(tags[KEY_TAG], held, is_gone=DOUBLE_TAG in tags and not is_active)
            self._count(0 if condition else len(page) - short_curves)
            if not (token := page.token):
                break

    def _note(self, key: str, run: Held, *, is_gone: bool = False) -> None:
        others = [each for each in self._held[key] if each.id != run.id]
        self._held[key] = others if is_gone else [*others, run]

    def _is_own(self, run: Held) -> bool:
        return self._writer.is_alone or run.folder == self._writer.folder

    def _matches(self, key: str, started: int) -> list[Held]:
        """The active ones first, and among those the whole. Every writer has the same order."""
        runs = [
            run for run in self._held.get(key, []) if self._is_derived or run.started == started
        ]
        return sorted(runs, key=lambda run: (not run.is_active, run.status == "RUNNING", run.id))

    def lacks(self, key: str, started: int = 0) -> bool:
        """A run that was cut short is lacking, and one that the user has deleted is not. What
        MLflow refused is tried once by each mirror."""
        if key in self._refused:
            return False
        if not (runs := self._matches(key, started)):
            return True
        run = runs[0]
        return run.is_active and (run.status == "RUNNING" or run.is_partial or run.has_short_curve)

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
                with _if_allowed():
                    self._client.set_tag(run.id, PLACE_TAG, escaped(self._writer.place))
                    self._client.set_tag(run.id, FOLDER_TAG, self._writer.folder)
                self._note(key, run._replace(folder=self._writer.folder))

    def _sparing_reads(self) -> AbstractContextManager[object]:
        """For each new run, MLflow's store reads the experiment again, and looks for datasets that
        the run cannot have yet. That is a fifth of a run's cost. Other names would be ignored."""
        store = getattr(getattr(self._client.plain, "_tracking_client", None), "store", None)
        if not (store and self._writer.is_alone) or self._is_derived:
            return nullcontext()
        described = self._described = self._described or self._client.get_experiment(self.id)
        answers = {"get_experiment": lambda *_: described, "_get_run_inputs": lambda *_: []}
        return mock.patch.dict(vars(store), answers)

    def _begun(self, entry: Entry) -> Held | None:
        runs = self._matches(entry.key, entry.started)
        return runs[0] if runs and runs[0].is_active else None

    def _create(self, entry: Entry) -> Held:
        tags = {KEY_TAG: entry.key, FOLDER_TAG: self._writer.folder, **entry.tags}
        with self._sparing_reads():
            run = self._client.plain.create_run(self.id, entry.started, tags, entry.name)
        return Held(run.info.run_id, "RUNNING", entry.started, self._writer.folder, True)

    def _find_or_create(self, entry: Entry) -> Held:
        """An earlier request may have arrived, and only its answer not."""
        self._look(f"attributes.start_time = {entry.started}")
        return self._begun(entry) or self._create(entry)

    def _end(self, client: Any, run: Held, entry: Entry) -> None:
        client.set_terminated(
            run.id, status := "FINISHED" if entry.is_ok else "FAILED", entry.ended
        )
        self._note(entry.key, run._replace(status=status, has_short_curve=False))
        if not self._writer.is_alone:
            self._added[entry.key] = entry.started

    def _add_whole(self, entry: Entry, artifacts: Path | None) -> None:
        client, create = self._client, partial(self._create, entry)
        if self._refused:  # a refusal may look like a passing fault, and the pauses would add up
            client, run = client.plain, self._begun(entry) or create()
        else:
            run = self._begun(entry) or retrying(create, partial(self._find_or_create, entry))
        sending.whole(client, run.id, entry, artifacts)
        self._end(client, run, entry)

    def _complete_curves(self, run: Held, entry: Entry) -> None:
        client = self._client.plain if self._refused else self._client
        if why := self._refusal(lambda: sending.rest_of_curves(client, run.id, entry)):
            self._refuse(entry, f"is there without the end of its curve ({why})")
        else:
            self._note(entry.key, run._replace(has_short_curve=False))

    def _add_in_pieces(self, entry: Entry, artifacts: Path | None) -> None:
        """As much as MLflow takes. The run says what it lacks, from the first."""
        client, missing = self._client.plain, {}
        run = self._find_or_create(entry._replace(name=entry.key, tags={MISSING_TAG: "all"}))
        for piece, send in sending.pieces(client, run.id, entry, artifacts):
            if reason := self._refusal(send):
                missing[piece] = reason
        listed = ", ".join(missing).encode("ascii", "replace").decode()[:LONGEST_REASON]
        client.set_tag(run.id, MISSING_TAG, listed or "nothing")
        if not missing:
            client.delete_tag(run.id, MISSING_TAG)
        self._end(client, run._replace(is_partial=bool(missing)), entry)
        if missing:
            reason = next(iter(missing.values()))
            self._refuse(entry, f"is there without its {listed} ({reason})")

    def _refusal(self, send: Callable[[], object]) -> str | None:
        """Why MLflow refuses it, if it does. An error does not show whose fault it is: a database
        that refuses a text may come across as a server's error. So another write is tried, and if
        that fails too, MLflow is down or closed to us, and its error ends the copying."""
        try:
            send()
        except Exception as error:
            self._client.set_experiment_tag(self.id, CHECKED_TAG, str(time.time_ns()))
            said = without_password(str(error).strip() or repr(error))
            return said.splitlines()[0][:LONGEST_REASON]
        return None

    def _refuse(self, entry: Entry, outcome: str) -> None:
        self._refused.add(entry.key)
        self._untold.append(f"'{entry.name}' {outcome}")

    def add(self, entry: Entry, artifacts: Path | None = None) -> bool:
        """Returns whether MLflow now has a run more."""
        entry = storable(entry._replace(tags={PLACE_TAG: self._writer.place, **entry.tags}))
        begun = self._begun(entry)
        is_new = not begun or begun.status == "RUNNING"
        is_partial = begun and begun.is_partial
        if begun and begun.has_short_curve and not (is_new or is_partial):
            self._complete_curves(begun, entry)
            self._count(1)
            return False
        needs_pieces = is_partial or self._refusal(lambda: self._add_whole(entry, artifacts))
        if needs_pieces and (why := self._refusal(lambda: self._add_in_pieces(entry, artifacts))):
            self._refuse(entry, f"is not copied ({why})")
            is_new = False
        self._count(1)
        return is_new

    def tell_refusals(self) -> None:
        if count := len(self._untold):
            runs = "a run" if count == 1 else f"{count} runs"
            self._notify(
                f"MLflow refused all or part of {runs} in '{self._chosen}', which `locatune sync` "
                f"tries again. {'' if count == 1 else 'For one, '}{self._untold[0]}."
            )
        if self._undeleted:
            self._notify(
                f"You may not delete runs in MLflow's experiment '{self._chosen}', so outdated "
                f"ones stay there, with the tag {OUTDATED_TAG}. Ask for the permission MANAGE."
            )
        self._untold, self._undeleted = [], 0

    def settle(self) -> None:
        """Undo what a copy of the folder doubled meanwhile, or a request that came late."""
        self._described = None  # the user may delete the experiment while a study runs
        if self._added:
            earliest = 0 if self._is_derived else min(self._added.values())
            self._look(f"attributes.start_time >= {earliest}")
            for key, started in self._added.items():
                self.tidy(key, started)
            self._added.clear()

    def _delete(self, key: str, run: Held, *, is_double: bool = False) -> None:
        from mlflow import MlflowException

        if is_double:  # so that it is not taken for a run that the user wants gone
            with suppress(MlflowException):  # another writer has deleted it
                self._client.set_tag(run.id, DOUBLE_TAG, "true")
        try:
            self._client.delete_run(run.id)
        except MlflowException as error:
            if not is_denied(error):  # as it is to one who may only edit another's experiment
                raise
            with _if_allowed():
                self._client.set_tag(run.id, OUTDATED_TAG, "true")
                self._undeleted += 1
        self._note(key, run._replace(is_active=False), is_gone=is_double or self._is_derived)
        self._remove_artifacts(run.id)

    def _remove_artifacts(self, run_id: str) -> None:
        if self._is_derived and self._writer.artifacts and run_id.isalnum():
            shutil.rmtree(self._writer.artifacts / run_id, ignore_errors=True)
