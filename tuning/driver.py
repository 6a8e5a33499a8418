"""One study from start to end: its folder, Ray, the sweep or the search, MLflow, the summary."""

import errno
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from solvers.core.errors import InputError
from solvers.core.files import write_json
from solvers.core.parameters import as_count
from tuning.execution.lab import RayLab
from tuning.execution.runner import Reuse, Runner
from tuning.execution.sweep import sweep
from tuning.programs.program import Program
from tuning.progress import showing_progress
from tuning.report import summary
from tuning.results import mirror
from tuning.results.folder import StudyFolder
from tuning.results.following import Follower
from tuning.results.plan_file import write_plan
from tuning.results.views import experiment_link
from tuning.study.plan import DEFAULTS, WINNER, Study, Sweep, Tuning
from tuning.terminal import messages, say

if TYPE_CHECKING:
    from tuning.execution.pool import Pool

DEFAULT_PARENT = Path("locatune-out")
MAX_WORKERS = 100_000
LEAST_TUNING_ROUNDS = 10  # a search must learn as it goes, so it cannot use a core for each run
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Settings:
    """How and where to run. None of it changes a result."""

    out: Path | None = None
    workers: int | None = None
    address: str | None = None
    tracking_uri: str | None = None
    tracking: bool = True
    retry_failed: bool = False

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


def run_study(study: Study, settings: Settings) -> Ending:
    for algorithm in study.algorithms:
        if isinstance(algorithm, Program):
            algorithm.require_start()
    folder = StudyFolder.open_or_create(settings.folder_for(study), study.name)
    with _naming_a_full_disk(folder), folder.locked(), ExitStack() as cleanup:
        folder.remove_drafts()
        reuse = Reuse(study, folder.store, retry_failed=settings.retry_failed)
        for change in changes(study, folder, reuse):
            say(change)
        folder.record_study(study.text)
        follower = None
        if settings.tracking:
            follower = cleanup.enter_context(closing(Follower(folder, settings.tracking_uri)))
        runner, print_result = _work(study, settings, folder, reuse)
        print_result()
        _report_counts(runner, folder)
        say(f"Report: locatune report {shlex.quote(str(folder.path))}")
        say(_settle_mlflow(folder, settings.tracking_uri, follower))
    return Ending(folder.path, runner.counts.bad)


@contextmanager
def _naming_a_full_disk(folder: StudyFolder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"{folder.path}: the disk is full ({error.strerror}). What was stored is intact; "
            "make room or move the folder, and run the study again to resume it"
        ) from None


def changes(study: Study, folder: StudyFolder, reuse: Reuse) -> Iterator[str]:
    """What differs from the last time that a study was run in the folder."""
    if folder.last_study not in (None, study.text):
        yield "The study has changed since it was last run here. Runs that still match are reused."
    codes = reuse.stored.codes
    for algorithm in study.algorithms:
        older = sum(count for (name, _), count in codes.items() if name == algorithm.name)
        if older and not codes[algorithm.name, algorithm.code_digest]:
            yield f"The code of {algorithm.name} has changed, so its {older} runs are not reused."


def _work(
    study: Study, settings: Settings, folder: StudyFolder, reuse: Reuse
) -> tuple[Runner, Callable[[], None]]:
    """Returns, with all runs stored and Ray ended, a function that prints the result."""
    with (
        ExitStack() as ray_scope,
        folder.store.writing(),  # it ends first, since Ray takes seconds to
        showing_progress(study.name, study.run_count) as show,
    ):
        runner = Runner(
            folder.store,
            reuse,
            lambda: _start_pool(study, settings, ray_scope),
            study.run_count,
            show,
        )
        if isinstance(study.work, Sweep):
            write_plan(folder, study, study.work.configurations, study.work.seeds)
            tallies = sweep(study, runner)
            return runner, lambda: summary.print_sweep(tallies)
        export = _tune(study, study.work, folder, RayLab(runner))

    def print_tuning() -> None:
        summary.print_tuning(export)
        say(f"Export: locatune export {shlex.quote(str(folder.path))} --out tuned.json")

    return runner, print_tuning


def _start_pool(study: Study, settings: Settings, scope: ExitStack) -> "Pool":
    from tuning.execution.backlog import Backlog
    from tuning.execution.connection import connected
    from tuning.execution.crew import Crew
    from tuning.execution.pool import Pool

    connection = scope.enter_context(connected(settings.address, settings.workers))
    is_sweep = isinstance(study.work, Sweep)
    useful = study.run_count if is_sweep else max(1, study.run_count // LEAST_TUNING_ROUNDS)
    crew = scope.enter_context(closing(Crew(connection, settings.workers, useful)))
    return Pool(crew, Backlog(longest_first=is_sweep), study.timeout)


def _tune(study: Study, tuning: Tuning, folder: StudyFolder, lab: RayLab) -> dict[str, Any]:
    from tuning.search.blocks import search
    from tuning.search.export import export_content
    from tuning.search.journal import study_name
    from tuning.search.method import Task
    from tuning.search.validation import validate

    task = Task(study.name, tuning, study.instances, study.budget, folder.optuna_journal)
    compared, seeds = [replace(tuning.defaults, label=DEFAULTS)], task.validation_seeds
    state = {"optuna_study": study_name(task), "is_finished": False}
    write_plan(folder, study, compared, seeds, state)
    found = search(task, lab)
    if found.winner.identity != tuning.defaults.identity:
        compared.append(replace(found.winner, label=WINNER))
    export = export_content(task, found, validate(task, found.winner, lab))
    folder.store.flush()
    write_json(folder.winner, export)
    write_plan(folder, study, compared, seeds, state | {"is_finished": True})
    return export


def _report_counts(runner: Runner, folder: StudyFolder) -> None:
    """Say what was done, reused, left aside and lost."""
    counts = runner.counts
    say(f"{counts.new} runs done and {counts.reused} reused, in {folder.path}")
    if others := len(runner.reuse.stored) - counts.reused - counts.replaced:
        say(f"{others} stored runs are from another study or other code: kept, but not shown.")
    if counts.bad:
        say(f"{counts.bad} runs failed or were infeasible. The first said:\n{counts.first_error}")
    if counts.broken:
        say(f"With --retry-failed, the {counts.broken} that failed or timed out are done again.")


def _settle_mlflow(folder: StudyFolder, uri: str | None, follower: Follower | None) -> str:
    """Wait for MLflow. Returns where the dashboard is, or how to catch up."""
    path, shown = shlex.quote(str(folder.path)), uri and mirror.without_password(uri)
    if follower:
        with messages.status("Recording the last runs in MLflow"):
            reason = follower.finish()
        if reason:
            flag = f" --tracking-uri {shlex.quote(shown)}" if shown else ""
            return (
                f"Every run is stored, but MLflow is behind: {mirror.without_password(reason)}\n"
                f"Catch up with: locatune sync {path}{flag}"
            )
        if shown and mirror.is_server(shown) and follower.experiment_id:
            return f"Dashboard: {experiment_link(shown, follower.experiment_id)}"
    return f"Dashboard: locatune ui {path}"
