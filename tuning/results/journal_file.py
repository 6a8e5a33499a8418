"""The file in which Optuna keeps the trials of a folder's searches."""

from collections.abc import Iterator
from pathlib import Path

import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage
from optuna.trial import FrozenTrial, TrialState


def open_storage(path: Path) -> JournalStorage:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path))))


def scored_trials(storage: JournalStorage) -> Iterator[tuple[str, FrozenTrial]]:
    """Each with the name of its Optuna study."""
    for name in optuna.get_all_study_names(storage):
        study = storage.get_study_id_from_name(name)
        for trial in storage.get_all_trials(study, False, [TrialState.COMPLETE]):
            yield name, trial
