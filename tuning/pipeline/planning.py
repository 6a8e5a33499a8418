"""The second stage: taking the study's folder, and settling which runs it still lacks."""

import errno
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from tuning.archive import keeping
from tuning.archive.finding import Found
from tuning.archive.restoring import Restored
from tuning.archive.sources import Sources
from tuning.pipeline.loading import Loaded
from tuning.pipeline.mending import mend_journal, mend_results
from tuning.pipeline.resuming import Resumption
from tuning.pipeline.settings import Settings
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, begin_study, explored, new_plan, plans_of
from tuning.study.plan import DEFAULTS, Exploration, Study, Sweep
from tuning.terminal import say

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Planned(NamedTuple):
    folder: StudyFolder
    resumption: Resumption
    plan: Plan  # as plan.json has it


@contextmanager
def locked_folder(study: Study, settings: Settings) -> Iterator[StudyFolder]:
    """A disk that fills up meanwhile is reported by the folder's name."""
    folder = StudyFolder.open_or_create(settings.folder_for(study), study.name)
    try:
        with folder.locked():
            folder.remove_drafts()
            yield folder
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"{folder.path}: the disk is full ({error.strerror}). What was stored is intact; "
            "make room or move the folder, and run the study again to resume it"
        ) from None


def plan(study: Study, settings: Settings, folder: StudyFolder) -> Planned:
    """Say what has changed, and make the study the folder's present one."""
    mend_results(folder)
    resumption = Resumption(study, folder, settings)
    if mend_journal(folder, resumption):
        resumption = Resumption(study, folder, settings)
    for change in resumption.changes():
        say(change)
    if resumption.code_names:
        folder.update_manifest(code_names=resumption.code_names)
    study = resumption.study
    if isinstance(study.work, Sweep):
        content = new_plan(folder, study, study.work.configurations, study.work.seeds)
    elif isinstance(study.work, Exploration):
        content = new_plan(folder, study, [study.work.defaults], study.work.seeds)
        content["explore"] = explored(study, resumption.reuse.key_of)
    else:
        from tuning.search.journal import study_name

        task, defaults = resumption.task, replace(study.work.defaults, label=DEFAULTS)
        search = {"optuna_study": study_name(task), "is_finished": False}
        content = new_plan(folder, study, [defaults], task.validation_seeds, search)
    content["keeps_old_code"] = resumption.reuse.keeps_old_code
    content["searching_code"] = resumption.reuse.searching_code
    replaced = begin_study(folder, study.text, content)
    if replaced and any(each.study_path == replaced.study_path for each, _ in plans_of(folder)):
        say(f"The study before is kept: locatune report {shlex.quote(str(replaced.study_path))}")
    return Planned(folder, resumption, content)


def keep_sources(loaded: Loaded, settings: Settings, planned: Planned) -> None:
    """So that the folder can be run again, and packed, whatever becomes of the originals."""
    (study, document, source), folder = loaded, planned.folder
    if isinstance(source, Restored):
        sources = keeping.take_over(source, folder)
    else:
        sources = Sources(name=study.name, text=study.text, imports=list(settings.imports))
        found = Found(document, study, settings.data)
        if document.origins and isinstance(source, str | PathLike):
            found.add(Path(source), "study")  # a scenario
        keeping.gather(sources, found, document, study, folder)
    sources.seeds = settings.seeds or sources.seeds
    sources.timeout = settings.timeout or sources.timeout
    sources.fail_timeouts |= settings.fail_timeouts
    keeping.record(sources, folder, planned.plan)
