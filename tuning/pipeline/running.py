"""The third stage: the planned runs, or a search with validation. Rows are stored as runs end."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

from tuning.execution.on_demand import RayOnDemand
from tuning.execution.private_ray import PrivateRay
from tuning.execution.runner import Counts, Runner
from tuning.execution.search_executor import RayExecutor
from tuning.execution.sweep import Swept, explore, sweep
from tuning.pipeline.planning import Planned
from tuning.pipeline.resuming import Resumption
from tuning.pipeline.settings import Settings
from tuning.progress import showing_progress
from tuning.results.folder import StudyFolder
from tuning.results.store import Store
from tuning.study.plan import (
    BEST_FIXED,
    WINNER,
    Configuration,
    Exploration,
    Run,
    Study,
    Sweep,
    point_label,
)


class Tuned(NamedTuple):
    finalists: list[Configuration]  # labelled for a report; none where the search kept the defaults
    export: dict[str, Any]


class Finished(NamedTuple):
    result: Swept | Tuned | None  # None of an exploration
    counts: Counts
    foreign_runs: int  # stored, but of another study or other code


def _workers(
    study: Study, folder: StudyFolder, settings: Settings, ray: PrivateRay | None
) -> RayOnDemand:
    return RayOnDemand(study, ray, settings.address, settings.workers, folder.record_machine)


def run(planned: Planned, settings: Settings, ray: PrivateRay | None) -> Finished:
    """Returns with every row stored and Ray ended."""
    resumption, store = planned.resumption, planned.folder.store
    study, reuse = resumption.study, resumption.reuse
    with (
        _workers(study, planned.folder, settings, ray) as workers,
        store.writing(),  # it ends first, so that no row waits for Ray's end
        showing_progress(study.name, study.expected_runs(0, 0.0)) as show,
    ):
        runner = Runner(store, reuse, workers, study, show)
        result: Swept | Tuned | None = None
        if isinstance(study.work, Sweep):
            result = sweep(study, runner)
        elif isinstance(study.work, Exploration):
            explore(study, runner)
        else:
            result = _tune(resumption, runner)
    counts = runner.counts
    return Finished(result, counts, len(reuse.stored) - counts.reused - counts.replaced)


def repeat(
    runs: list[Run],
    study: Study,
    folder: StudyFolder,
    store: Store,
    settings: Settings,
    ray: PrivateRay | None,
) -> None:
    """Do these runs, whatever the study would ask for."""
    with (
        _workers(study, folder, settings, ray) as workers,
        store.writing(),
        showing_progress(study.name, len(runs)) as show,
    ):
        reuse = Resumption(study, folder, settings).reuse
        runner = Runner(store, reuse, workers, study, lambda done, _: show(done, len(runs)))
        for run in runs:
            runner.scheduler.submit(run)
        while runner.is_busy:
            runner.step()


def _tune(resumption: Resumption, runner: Runner) -> Tuned:
    from tuning.search.ablation import measured_ablation
    from tuning.search.export import export_content
    from tuning.search.tuner import search
    from tuning.search.validation import validate

    found = search(task := resumption.task, executor := RayExecutor(runner))
    evidence, tuning = found.evidence, task.tuning
    seen = evidence.get("earlier_instances", ())
    validation = validate(task, found.winner, executor, seen, found.rivals)

    def may_run(run: Run) -> bool:  # a study that had come to its end stays as it is
        return not task.finalists or bool(resumption.stored_outcome(run))

    if validation["verdict"] == "gain":
        evidence["ablation"], runs = measured_ablation(
            task, evidence["ablation"], executor, may_run
        )
        evidence |= {"ablation_runs": runs} if runs else {}
    labels = map(point_label, itertools.count()) if tuning.aims[1:] else (WINNER, BEST_FIXED)
    finalists = [
        replace(each, label=label) for each, label in zip(found.finalists, labels, strict=False)
    ]
    is_new = tuning.aims[1:] or found.winner.identity != tuning.defaults.identity
    return Tuned(finalists if is_new else [], export_content(task, found, validation))
