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
from tuning.execution.private_ray import PrivateRay
from tuning.execution.runner import Runner
from tuning.execution.start_faults import require_readable_settings
from tuning.execution.sweep import sweep
from tuning.programs.program import Program
from tuning.progress import showing_progress
from tuning.report import summary
from tuning.results import mirror
from tuning.results.folder import StudyFolder
from tuning.results.following import Follower
from tuning.results.plan_file import Plan, begin_study, entry_of, new_plan, write_plan
from tuning.results.views import experiment_link
from tuning.resuming import Resumption
from tuning.study.plan import DEFAULTS, MAX_WORKERS, WINNER, Study, Sweep, Tuning
from tuning.terminal import messages, say

if TYPE_CHECKING:
    from tuning.execution.pool import Pool
    from tuning.search.method import Task

DEFAULT_PARENT = Path("locatune-out")
LEAST_TUNING_ROUNDS = 10  # a search must learn as it goes, so it cannot use a core for each run
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Settings:
    """How and where to run. None of it changes what a run gives."""

    out: Path | None = None
    workers: int | None = None
    address: str | None = None
    tracking_uri: str | None = None
    tracking: bool = True
    retry_failed: bool = False
    keep_old_code: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            as_count("workers", self.workers, most=MAX_WORKERS)
        if self.tracking_uri is not None:
            if not self.tracking:
                raise InputError("give --tracking-uri or --no-tracking, not both")
            mirror.check_tracking_uri(self.tracking_uri)

    def folder_for(self, study: Study) -> Path:
        return self.out or DEFAULT_PARENT / re.sub(r"^\.|[^\w.-]+", "-", study.name)

    def resumption(self, study: Study, folder: StudyFolder) -> Resumption:
        return Resumption(
            study, folder, retry_failed=self.retry_failed, keep_old_code=self.keep_old_code
        )


class Ending(NamedTuple):
    folder: Path
    bad_runs: int


def require_lessons(study: Study) -> None:
    """Refuse a `start_from` that cannot be read, before anything is written."""
    if isinstance(tuning := study.work, Tuning) and tuning.earlier:
        from tuning.search.cube import Cube
        from tuning.search.earlier import lessons_of
        from tuning.search.method import Task

        lessons = lessons_of(Task("", tuning, study.instances, study.budget, Path()), Cube(tuning))
        trials, winners = sum(len(table.rows) for table in lessons.tables), len(lessons.starts)
        say(f"Earlier trials to learn from: {trials}. Earlier winners to try: {winners}.")


def run_study(study: Study, settings: Settings, ray: PrivateRay | None) -> Ending:
    """`ray` is what `starting_ray` gave, before the study was read."""
    for algorithm in study.algorithms:
        if isinstance(algorithm, Program):
            algorithm.require_start()
    require_lessons(study)
    folder = StudyFolder.open_or_create(settings.folder_for(study), study.name)
    with _naming_a_full_disk(folder), folder.locked(), ExitStack() as cleanup:
        folder.remove_drafts()
        resumption = settings.resumption(study, folder)
        plan = _begin(resumption, folder)
        follower = None
        if settings.tracking:
            follower = cleanup.enter_context(closing(Follower(folder, settings.tracking_uri)))
        runner, print_result = _work(resumption, settings, ray, folder, plan)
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


def _begin(resumption: Resumption, folder: StudyFolder) -> Plan:
    """Say what has changed, and make the study the folder's present one."""
    for change in resumption.changes():
        say(change)
    if resumption.code_names:
        folder.update_manifest(code_names=resumption.code_names)
    study = resumption.study
    if isinstance(study.work, Sweep):
        plan = new_plan(folder, study, study.work.configurations, study.work.seeds)
    else:
        from tuning.search.journal import study_name

        task, defaults = resumption.task, replace(study.work.defaults, label=DEFAULTS)
        search = {"optuna_study": study_name(task), "is_finished": False}
        plan = new_plan(folder, study, [defaults], task.validation_seeds, search)
    plan["keeps_old_code"] = resumption.reuse.keeps_old_code
    plan["searching_code"] = resumption.reuse.searching_code
    if replaced := begin_study(folder, study.text, plan):
        say(f"The study before is kept: locatune report {shlex.quote(str(replaced.study_path))}")
    return plan


def _work(
    resumption: Resumption,
    settings: Settings,
    ray: PrivateRay | None,
    folder: StudyFolder,
    plan: Plan,
) -> tuple[Runner, Callable[[], None]]:
    """Returns, with all runs stored and Ray ended, a function that prints the result."""
    study = resumption.study
    with (
        ExitStack() as ray_scope,
        folder.store.writing(),  # it ends first, so that no row waits for Ray's end
        showing_progress(study.name, study.expected_runs(0, 0.0)) as show,
    ):
        runner = Runner(
            folder.store,
            resumption.reuse,
            lambda: _start_pool(study, settings, ray, ray_scope),
            study,
            show,
        )
        if isinstance(study.work, Sweep):
            tallies = sweep(study, runner)
            return runner, lambda: summary.print_sweep(tallies)
        export = _tune(resumption.task, plan, folder, RayLab(runner))

    def print_tuning() -> None:
        summary.print_tuning(export)
        say(f"Export: locatune export {shlex.quote(str(folder.path))} --out tuned.json")

    return runner, print_tuning


def _start_pool(
    study: Study, settings: Settings, ray: PrivateRay | None, scope: ExitStack
) -> "Pool":
    require_readable_settings()
    from tuning.execution.connection import connected
    from tuning.execution.crew import Crew
    from tuning.execution.pool import Pool

    workers = settings.workers or study.workers
    connection = scope.enter_context(connected(settings.address, ray))
    is_sweep = isinstance(study.work, Sweep)
    useful = study.run_count if is_sweep else max(1, study.run_count // LEAST_TUNING_ROUNDS)
    crew = scope.enter_context(closing(Crew(connection, study, workers, useful)))
    return Pool(crew, study.timeout, longest_first=is_sweep)


def _tune(task: "Task", plan: Plan, folder: StudyFolder, lab: RayLab) -> dict[str, Any]:
    from tuning.search.blocks import search
    from tuning.search.export import export_content
    from tuning.search.validation import validate

    found = search(task, lab)
    validation = validate(task, found.winner, lab, found.evidence.get("earlier_instances", ()))
    export = export_content(task, found, validation)
    folder.store.flush()
    write_json(folder.winner, export)
    if found.winner.identity != task.tuning.defaults.identity:
        plan["configurations"].append(entry_of(replace(found.winner, label=WINNER)))
    plan["search"]["is_finished"] = True
    write_plan(folder, plan)
    return export


def _report_counts(runner: Runner, folder: StudyFolder) -> None:
    """Say what was done, reused, left aside and lost."""
    counts = runner.counts
    say(f"{counts.new} runs done and {counts.reused} reused, in {folder.path}")
    if others := len(runner.reuse.stored) - counts.reused - counts.replaced:
        say(f"{others} stored runs are from another study or other code: kept, but not shown.")
    if counts.bad:
        say(f"{counts.bad} runs failed or were infeasible. The first said:\n{counts.first_error}")
    if counts.helped:
        say(f"In {counts.helped} new runs a fallback made the solution; the report says whose.")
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
