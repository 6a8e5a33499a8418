"""One study from start to end: its folder, Ray, the sweep or the search, MLflow, the summary."""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rich import progress

from solvers.core.errors import InputError
from solvers.core.files import write_json
from solvers.core.parameters import as_count
from tuning.execution.runner import Runner, stored_outcomes
from tuning.programs.program import Program
from tuning.report import summary
from tuning.results import mirror
from tuning.results.folder import StudyFolder
from tuning.study.plan import Study, Sweep, Tuning
from tuning.terminal import messages, say

if TYPE_CHECKING:
    from tuning.execution.pool import Pool

DEFAULT_PARENT = Path("locatune-out")
MAX_WORKERS = 100_000


@dataclass(frozen=True)
class Settings:
    """How and where to run. None of it changes a result."""

    out: Path | None = None
    workers: int | None = None
    address: str | None = None
    tracking_uri: str | None = None
    tracking: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None:
            as_count("workers", self.workers, most=MAX_WORKERS)
        if self.tracking_uri is not None:
            if not self.tracking:
                raise InputError("give --tracking-uri or --no-tracking, not both")
            mirror.check_tracking_uri(self.tracking_uri)

    def folder_for(self, study: Study) -> Path:
        return self.out or DEFAULT_PARENT / re.sub(r"^\.|[^\w.-]+", "-", study.name)


class Ending(NamedTuple):
    folder: Path
    bad_runs: int


def describe_study(study: Study, settings: Settings) -> None:
    """What `run_study` would do. Writes nothing."""
    path, to_do = settings.folder_for(study), study.run_count
    if isinstance(study.work, Sweep):
        stored = stored_outcomes(StudyFolder(path).store)
        to_do = sum(run.key not in stored for run in study.sweep_runs())
        print(f"{study.name}: {study.run_count} runs, {study.run_count - to_do} already stored")
    else:
        print(f"{study.name}: at most {study.run_count} runs, validation included")
    if study.budget.seconds:
        print(f"CPU time: at most {to_do * study.budget.seconds / 3600:.3g} hours")
    print(f"Folder: {path}")


def run_study(study: Study, settings: Settings) -> Ending:
    folder = StudyFolder.open_or_create(settings.folder_for(study), study.name)
    with folder.locked(), ExitStack() as cleanup:
        folder.record_study(study.text)
        tracker = mirror.BackgroundMirror(folder, settings.tracking_uri)
        cleanup.callback(tracker.cancel)
        with ExitStack() as ray_scope, _progress_bar(study) as advance:

            def start_pool() -> "Pool":
                pool = _start_pool(settings, ray_scope)
                ray_scope.callback(folder.store.flush)  # before the seconds that Ray takes to end
                if settings.tracking:  # only now: starting Ray changes the environment, and forks
                    tracker.start()
                return pool

            is_tuning = isinstance(study.work, Tuning)
            runner = Runner(
                folder.store,
                start_pool,
                advance,
                cautious=is_tuning or any(isinstance(each, Program) for each in study.algorithms),
                by_area=isinstance(study.work, Tuning) and study.work.aim == "area",
            )
            if isinstance(study.work, Tuning):
                export = _tune(study, study.work, folder, runner)
            else:
                runner.complete(study.sweep_runs())
        if isinstance(study.work, Tuning):
            summary.print_tuning(export)
            say(f"Export: locatune export {shlex.quote(str(folder.path))} --out tuned.json")
        else:
            summary.print_sweep(study.sweep_runs(), runner.outcomes)
        bad_runs = _report_counts(runner, folder)
        if settings.tracking:
            with messages.status("Recording the last runs in MLflow"):
                tracker.finish()
        say(_dashboard_advice(folder, settings.tracking_uri, tracker))
    return Ending(folder.path, bad_runs)


def _start_pool(settings: Settings, scope: ExitStack) -> "Pool":
    from tuning.execution.connection import connected
    from tuning.execution.pool import Pool

    home = scope.enter_context(connected(settings.address, settings.workers))
    pool = Pool(settings.workers, home)
    scope.callback(pool.close)
    return pool


def _tune(study: Study, tuning: Tuning, folder: StudyFolder, runner: Runner) -> dict[str, Any]:
    from tuning.search.blocks import search
    from tuning.search.export import export_content
    from tuning.search.method import Task
    from tuning.search.validation import validate

    task = Task(study.name, tuning, study.instances, study.budget, folder.optuna_journal)
    found = search(task, runner)
    export = export_content(task, found, validate(task, found.winner, runner))
    folder.store.flush()
    write_json(folder.winner, export)
    return export


@contextmanager
def _progress_bar(study: Study) -> Iterator[Callable[[], None]]:
    columns = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    ]
    with progress.Progress(*columns, console=messages, refresh_per_second=4) as bar:
        task = bar.add_task(study.name, total=study.run_count)
        yield lambda: bar.advance(task)
        bar.update(task, total=bar.tasks[0].completed)  # a search can end with runs to spare


def _report_counts(runner: Runner, folder: StudyFolder) -> int:
    """Say what was done, reused, left aside and lost. Returns the number of bad runs."""
    reused = len(runner.requested) - runner.new_count
    say(f"{runner.new_count} runs done and {reused} reused, in {folder.path}")
    if others := len(runner.outcomes) - len(runner.requested):
        say(f"{others} stored runs are from another study or other code: kept, but not shown.")
    bad = [
        outcome
        for key, outcome in runner.outcomes.items()
        if outcome.status != "ok" and key in runner.requested
    ]
    if bad:
        say(f"{len(bad)} runs failed or were infeasible. The first said:\n{bad[0].error}")
    return len(bad)


def _dashboard_advice(
    folder: StudyFolder, uri: str | None, tracker: mirror.BackgroundMirror
) -> str:
    path = shlex.quote(str(folder.path))
    if tracker.error:
        flag = f" --tracking-uri {shlex.quote(mirror.without_password(uri))}" if uri else ""
        return (
            f"MLflow is behind, but every run is stored. It said: {tracker.error}\n"
            f"Catch up with: locatune sync {path}{flag}"
        )
    if uri and mirror.is_server(uri) and tracker.experiment_id:
        link = mirror.experiment_link(mirror.without_password(uri), tracker.experiment_id)
        return f"Dashboard: {link}"
    return f"Dashboard: locatune ui {path}"
