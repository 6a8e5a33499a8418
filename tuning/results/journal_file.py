"""The file in which Optuna keeps the trials of a folder's searches."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import (
    BaseJournalBackend,
    JournalFileBackend,
    JournalFileOpenLock,
    JournalStorage,
)
from optuna.trial import FrozenTrial, TrialState

from tuning.study.plan import WINNER


def open_storage(path: Path) -> JournalStorage:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path))))


class Buffer(BaseJournalBackend):
    """For the journal's one writer. Optuna would lock and sync the file for each value of each
    trial, which takes longer than the model's fit."""

    def __init__(self, path: Path) -> None:
        self._file = JournalFileBackend(str(path), JournalFileOpenLock(str(path)))
        self._unread, self._unwritten = list(self._file.read_logs(0)), list[dict[str, Any]]()

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        """Optuna reads each once."""
        unread, self._unread = self._unread, []
        return iter(unread)

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self._unread += logs
        self._unwritten += logs

    def flush(self) -> None:
        if self._unwritten:
            self._file.append_logs(self._unwritten)
            self._unwritten = []


class _Lines(BaseJournalBackend):
    def __init__(self, lines: list[bytes]) -> None:
        self.lines, self.read = lines, 0

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        for self.read in range(log_number_from, len(self.lines)):  # noqa: B020
            yield json.loads(self.lines[self.read])

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        raise NotImplementedError("this journal is only read")


class Readable:
    """A journal as far as it can be read. Each line counts on those before it, so that is up to
    its first damaged one. Half a line at the end is no damage, since a stop leaves that."""

    def __init__(self, path: Path) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        *lines, rest = (path.read_bytes() if path.exists() else b"").split(b"\n")
        backend, self.is_damaged = _Lines(lines), b"\0" in rest
        try:
            self.storage = JournalStorage(backend)
        except Exception:  # Optuna checks nothing, so a line can raise any kind
            backend, self.is_damaged = _Lines(lines[: backend.read]), True
            self.storage = JournalStorage(backend)
        self.content = b"".join(line + b"\n" for line in backend.lines)

    def attributes(self) -> dict[str, dict[str, Any]]:
        """Of each Optuna study, by its name."""
        return {each.study_name: each.user_attrs for each in self.storage.get_all_studies()}


def is_verdict(trial: FrozenTrial) -> bool:
    """Whether it is no trial of the search, but shows its winner to those who read the journal."""
    return trial.user_attrs.get("source") == WINNER


def scored_trials(storage: JournalStorage) -> Iterator[tuple[str, FrozenTrial]]:
    """Each with the name of its Optuna study."""
    for name in optuna.get_all_study_names(storage):
        study = storage.get_study_id_from_name(name)
        for trial in storage.get_all_trials(study, False, [TrialState.COMPLETE]):
            if not is_verdict(trial):
                yield name, trial
