"""The first stage: reading the study. Bad input is refused here, before anything is written."""

from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.files import FilePath
from tuning.archive.keeping import files_version
from tuning.archive.restoring import Restored
from tuning.archive.sources import DATA
from tuning.loading.study_file import load_study, open_study
from tuning.pipeline.former_versions import with_code_names
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.study.document import Document
from tuning.study.plan import Study, Tuning
from tuning.terminal import say

# A file, a shipped study's name, a study file's keys, or a study with its stored sources.
Source = FilePath | Mapping[str, Any] | Restored


class Loaded(NamedTuple):
    study: Study
    document: Document
    source: Source


def load(source: Source, settings: Settings) -> Loaded:
    """This runs the plug-ins' modules, and none of the user's solvers."""
    if isinstance(source, Restored):
        return _load_restored(source, settings)
    return Loaded(_study_of(document := open_study(source), settings), document, source)


def _load_restored(restored: Restored, settings: Settings) -> Loaded:
    """With the options that it was given then, unless others are given now."""
    then = restored.sources
    settings = replace(
        settings,
        data=restored.tree / DATA,
        seeds=then.seeds if settings.seeds is None else settings.seeds,
        timeout=then.timeout if settings.timeout is None else settings.timeout,
        fail_timeouts=settings.fail_timeouts or then.fail_timeouts,
        imports=tuple(map(restored.moved, then.imports)),
    )
    with chdir(restored.working_folder):
        study = _study_of(document := restored.document(), settings)
    # A command's version covers its words, in which whole paths have moved.
    names = {
        each.version: then.solvers[each.name][1]
        for each in study.algorithms
        if isinstance(each, Program) and settings.fail_timeouts == then.fail_timeouts
        if files_version(each) == then.solvers.get(each.name, [None])[0]
    }
    return Loaded(with_code_names(study, names), document, restored)


def _study_of(document: Document, settings: Settings) -> Study:
    study = load_study(
        document,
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
