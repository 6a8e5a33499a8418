"""The third stage: the planned runs, or a search with validation. Rows are stored as runs end."""

from typing import TYPE_CHECKING, Any, NamedTuple

from tuning.execution.on_demand import RayOnDemand
from tuning.execution.private_ray import PrivateRay
from tuning.execution.runner import Counts, Runner
from tuning.execution.search_executor import RayExecutor
from tuning.execution.sweep import Swept, explore, sweep
from tuning.pipeline.planning import Planned
from tuning.pipeline.settings import Settings
from tuning.progress import showing_progress
from tuning.study.plan import Configuration, Exploration, Sweep

if TYPE_CHECKING:
    from tuning.search.interface import Task


class Tuned(NamedTuple):
    new_winner: Configuration | None  # None where the search kept the defaults
    export: dict[str, Any]


class Finished(NamedTuple):
    result: Swept | Tuned | None  # None of an exploration
    counts: Counts
    foreign_runs: int  # stored, but of another study or other code


def run(planned: Planned, settings: Settings, ray: PrivateRay | None) -> Finished:
    """Returns with every row stored and Ray ended."""
    resumption, store = planned.resumption, planned.folder.store
    study, reuse = resumption.study, resumption.reuse
    with (
        RayOnDemand(study, ray, settings.address, settings.workers) as workers,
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
            result = _tune(resumption.task, runner)
    counts = runner.counts
    return Finished(result, counts, len(reuse.stored) - counts.reused - counts.replaced)


def _tune(task: "Task", runner: Runner) -> Tuned:
    from tuning.search.blocks import search
    from tuning.search.export import export_content
    from tuning.search.validation import validate

    found = search(task, executor := RayExecutor(runner))
    validation = validate(task, found.winner, executor, found.evidence.get("earlier_instances", ()))
    is_new = found.winner.identity != task.tuning.defaults.identity
    return Tuned(found.winner if is_new else None, export_content(task, found, validation))
