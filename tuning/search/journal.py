"""The Optuna study in which a search is recorded."""

from dataclasses import asdict
from pathlib import Path

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage

from solvers.core.fingerprint import digest_of_json
from solvers.core.parameters import Choice, Integer, Parameter
from tuning.search.method import Task
from tuning.study.plan import instance_identity


def distribution(parameter: Parameter) -> BaseDistribution:
    if isinstance(parameter, Choice):
        return CategoricalDistribution(parameter.choices)
    if isinstance(parameter, Integer):
        return IntDistribution(int(parameter.low), int(parameter.high), log=parameter.log)
    return FloatDistribution(parameter.low, parameter.high, log=parameter.log)


def open_study(task: Task, method: object) -> optuna.Study:
    """Scores from other instances, ranges, code or `method` settings go to a study of their own."""
    tuning = task.tuning
    space = {name: repr(distribution(parameter)) for name, parameter in tuning.space.items()}
    instances = [instance_identity(instance) for instance in task.instances]
    facts = [method, tuning.defaults.identity, space, instances, asdict(task.budget), tuning.seed]
    _clear_up_after_crash(task.journal)
    backend = JournalFileBackend(str(task.journal), JournalFileOpenLock(str(task.journal)))
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna.create_study(
        study_name=f"{task.name}-{digest_of_json(facts)[:8]}",
        storage=JournalStorage(backend),
        direction="minimize",
        load_if_exists=True,
    )


def _clear_up_after_crash(journal: Path) -> None:
    """We hold the folder's lock, so a journal lock or half a line is a dead writer's."""
    Path(f"{journal}.lock").unlink(missing_ok=True)
    if journal.exists():
        with journal.open("rb+") as file:
            file.truncate(file.read().rfind(b"\n") + 1)
