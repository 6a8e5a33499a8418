"""The trials of a folder's searches, read from Optuna's journal for MLflow."""

from collections.abc import Iterator
from pathlib import Path

import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage

from tuning.results.experiment import Entry
from tuning.study.plan import describe


def open_storage(path: Path) -> JournalStorage:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path))))


def scored_trials(storage: JournalStorage) -> Iterator[Entry]:
    for name in optuna.get_all_study_names(storage):
        study = storage.get_study_id_from_name(name)
        for trial in storage.get_all_trials(study, False, [optuna.trial.TrialState.COMPLETE]):
            assert trial.datetime_start
            assert trial.datetime_complete
            assert trial.value is not None
            times = trial.datetime_start, trial.datetime_complete
            started, ended = (int(moment.timestamp() * 1000) for moment in times)
            yield Entry(
                key=f"{name}/{trial.number}",
                name=" ".join([f"trial {trial.number}", *describe(trial.params)]),
                started=started,
                ended=ended,
                is_ok=True,
                params=trial.params,
                tags={"optuna_study": name, **trial.user_attrs},
                metrics=[("score", trial.value, ended, 0), ("trial", trial.number, ended, 0)],
            )
