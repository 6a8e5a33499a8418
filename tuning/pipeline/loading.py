"""The first stage: reading the study. Bad input is refused here, before anything is written."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solvers.core.files import FilePath
from tuning.loading.study_file import load_study
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.study.plan import Study, Tuning
from tuning.terminal import say

Source = FilePath | Mapping[str, Any]  # a file, a shipped study's name, or a study file's keys


def load(source: Source, settings: Settings) -> Study:
    """This runs the plug-ins' modules, and none of the user's solvers."""
    study = load_study(
        source,
        data=settings.data,
        seeds=settings.seeds,
        timeout=settings.timeout,
        fail_timeouts=settings.fail_timeouts,
        imports=settings.imports,
    )
    if isinstance(study.work, Tuning) and study.work.earlier:
        _require_warm_start(study, study.work)
    return study


def _require_warm_start(study: Study, tuning: Tuning) -> None:
    from tuning.search.interface import Task
    from tuning.search.warm_start import warm_start_of
    from tuning.study.unit_space import UnitSpace

    task = Task.of(study, Path())
    found = warm_start_of(task, UnitSpace.of(tuning))
    trials, winners = sum(len(table.rows) for table in found.tables), len(found.starts)
    say(f"Earlier trials to learn from: {trials}. Earlier winners to try: {winners}.")


def require_solvers_start(study: Study) -> None:
    for algorithm in study.algorithms:
        if isinstance(algorithm, Program):
            algorithm.require_start()
