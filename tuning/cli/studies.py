"""Commands on studies and their folders."""

import glob
import os
import signal
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from solvers.core import errors, plugins
from solvers.core.errors import InputError
from solvers.core.files import MEGABYTE, require_writable, write_json
from solvers.core.registry import has_own_algorithms
from tuning.cli.options import Data, Folder, Imports, TrackingUri
from tuning.study.shipped import shipped_folder, shipped_studies
from tuning.terminal import say

COPY_SECONDS = 15.0  # for which the dashboard waits for runs that MLflow lacks


def _study_names(incomplete: str) -> list[str]:
    paths = glob.glob(f"{glob.escape(incomplete)}*")
    files = [path for path in paths if path.endswith((".yaml", ".yml", ".json", ".txt"))]
    return [*shipped_studies(), *files]


def _may_have_own_code(study: str) -> bool:
    """Ray starts before the study is read, and sooner if it need not show what workers print. Our
    algorithms print nothing."""
    if has_own_algorithms() or plugins.are_installed():
        return True
    if not os.path.isfile(study):
        return False
    with suppress(OSError), open(study, "rb") as file:
        return b"imports" in file.read(2 * MEGABYTE).replace(b"\0", b"")  # also in UTF-16
    return False


def run(
    study: Annotated[
        str,
        Argument(
            metavar="STUDY",
            help="A file, a study folder, a shipped study's name, or a scenario of irace or SMAC.",
            autocompletion=_study_names,
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The study folder. [default: locatune-out/NAME]")
    ] = None,
    workers: Annotated[int | None, Option(help="Runs at once. [default: one a core]")] = None,
    address: Annotated[
        str | None, Option(help="Join this Ray cluster, or 'auto'; 'slurm' uses a job's nodes.")
    ] = None,
    data: Data = None,
    seeds: Annotated[int | None, Option(help="Use this many seeds, not the study's.")] = None,
    tracking_uri: TrackingUri = None,
    no_tracking: Annotated[bool, Option("--no-tracking", help="Leave MLflow out.")] = False,
    timeout: Annotated[
        float | None, Option(metavar="T", help="Wall seconds after which a run counts as hung.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Do the failed and timed-out runs again.")
    ] = False,
    keep_old_code: Annotated[
        bool, Option("--keep-old-code", help="Count runs that differ only in their code as done.")
    ] = False,
    fail_timeouts: Annotated[
        bool, Option("--fail-timeouts", help="Count a wrapper's TIMEOUT as a failed run.")
    ] = False,
    imports: Imports = None,
    dry_run: Annotated[
        bool,
        Option("--dry-run", help="Only check the study, count its runs and show the first call."),
    ] = False,
) -> None:
    """Run a sweep or a tuning study, or resume it."""
    from tuning.execution.private_ray import starting_ray
    from tuning.pipeline.starting import starting_from
    from tuning.pipeline.time_limit import requeuing

    with ExitStack() as scope:
        source, out, folder = scope.enter_context(
            starting_from(study, out, data, has_imports=bool(imports))
        )
        if not dry_run:
            job = scope.enter_context(requeuing(address))
            may_print = bool(imports or folder) or _may_have_own_code(study)
            starting = starting_ray(address, with_logs=may_print, working_folder=folder)
            ray = scope.enter_context(starting)
        from tuning.pipeline.driver import run_study
        from tuning.pipeline.preview import describe_study
        from tuning.pipeline.settings import Settings

        settings = Settings(
            out=out,
            data=data,
            seeds=seeds,
            timeout=timeout,
            workers=workers,
            address=address,
            tracking_uri=tracking_uri,
            tracking=not no_tracking,
            retry_failed=retry_failed,
            keep_old_code=keep_old_code,
            fail_timeouts=fail_timeouts,
            imports=tuple(imports or ()),
        )
        if dry_run:
            describe_study(source, settings)
            return
        try:
            ending = run_study(source, settings, ray, job)
        except KeyboardInterrupt:
            say("Interrupted. The finished runs are stored, and the same command resumes.")
            raise
    if ending.bad_runs:
        raise Exit(1)


def sbatch() -> None:
    """Print the script that runs a study on Slurm."""
    print((shipped_folder() / "submit.sbatch").read_text(), end="")


def ui(
    folder: Folder,
    port: Annotated[int | None, Option(min=1, max=65535, help="[default: 5000 if free]")] = None,
) -> None:
    """Serve MLflow's dashboard on a study, to this machine only."""
    from tuning.results.folder import StudyFolder
    from tuning.results.locks import FolderInUse, LockUnseen
    from tuning.tracking import dashboard
    from tuning.tracking.mirror import Mirror
    from tuning.tracking.views import experiment_link

    opened, port = StudyFolder.open(folder), dashboard.choose_port(port)
    try:
        with opened.locked():
            pass
    except LockUnseen as error:
        raise InputError(
            f"{error}, and this disk's locks do not keep two machines from damaging its MLflow "
            "database. Use `locatune report`, or a copy of the folder"
        ) from None
    except FolderInUse:
        pass
    say("Starting MLflow. Ctrl-C stops it.")
    signal.signal(signal.SIGHUP, signal.default_int_handler)  # a closed terminal ends it too
    mirror, server = Mirror(opened, notify=say), f"http://{dashboard.HOST}:{port}"
    summary = mirror.summarise()
    with dashboard.serving(opened, port) as process, ExitStack() as lock:
        try:
            lock.enter_context(opened.locked())
            copying = mirror.copying()
        except FolderInUse:  # a running study copies its own runs
            copying = iter(())
        deadline = time.monotonic() + COPY_SECONDS
        is_behind = any(time.monotonic() > deadline for _ in copying)
        for title, experiment in mirror.further_views().items():
            say(f"{title}: {experiment_link(server, experiment)}")
        print(experiment_link(server, summary), flush=True)
        if is_behind:
            say("More single runs are still being copied.")
            say(f"Copied the other {sum(copying)} runs.")
        lock.close()
        raise Exit(1 if process.wait() else 0)


def sync(folder: Folder, tracking_uri: TrackingUri = None) -> None:
    """Copy to MLflow the stored runs that it lacks."""
    from tuning.results.folder import StudyFolder
    from tuning.tracking.mirror import Mirror, check_tracking_uri
    from tuning.tracking.passwords import without_password

    opened = StudyFolder.open(folder)
    if tracking_uri is not None:
        check_tracking_uri(tracking_uri)
    with opened.locked():
        try:
            copied = (mirror := Mirror(opened, tracking_uri, notify=say)).catch_up()
            mirror.summarise()
        except InputError:
            raise
        except Exception as error:  # MLflow's, a database driver's or an HTTP library's
            said = without_password(str(error))
            raise ConnectionError(f"MLflow did not take the runs: {said}") from None
    print(f"Copied {copied} runs to MLflow.")


def export(
    folder: Folder,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The file to write; --preset reads it.")
    ] = None,
    install: Annotated[bool, Option("--install", help="Make it your own default.")] = False,
    force: Annotated[bool, Option("--force", help="Even if validation shows a loss.")] = False,
    at: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Plain values: for this feature, or within this limit on an aim.",
        ),
    ] = None,
) -> None:
    """Write a tuning study's winner, with its evidence."""
    from tuning.report.tuning_summary import print_winner, verdict_text
    from tuning.results.folder import StudyFolder
    from tuning.search import export as exporting
    from tuning.search.picking import picked_at

    if not (out or install):
        raise InputError("give --out FILE, --install, or both")
    opened = StudyFolder.open_any_study(folder)
    content = exporting.exportable(opened, force=force)
    if at:
        with errors.at("--at"):
            content = picked_at(content, at)
    if out:
        require_writable(out)
    print_winner(content)
    print(*verdict_text(content["evidence"]["validation"]))
    for sentence in exporting.origin(opened, content):
        say(sentence)
    for path in exporting.install(content) if install else ():
        say(f"Installed as {path}; delete that file to go back.")
    if out:
        write_json(out, content)
        say(f"Wrote {out}")
