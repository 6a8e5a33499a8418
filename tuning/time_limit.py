"""Stopping before a Slurm job's time limit, and having the job begin again."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tuning.execution import slurm
from tuning.execution.private_ray import address_in_force
from tuning.terminal import say

WARNING = signal.SIGUSR1  # which `submit.sbatch` asks for


class Job:
    def __init__(self, *, is_slurms: bool) -> None:
        self._is_slurms, self.is_warned = is_slurms, False
        self._folder: Path | None = None
        self._before = 0, 0

    def watch(self, folder: Path) -> None:
        if self._is_slurms:
            self._before, self._folder = _progress(folder), folder

    def warn(self, *_: object) -> None:
        self.is_warned = True
        signal.signal(WARNING, signal.SIG_IGN)
        raise KeyboardInterrupt

    def requeue(self) -> None:
        """A job that got nothing done would only begin again for ever."""
        if not self._folder or _progress(self._folder) <= self._before:
            say("The job's time is nearly up, and it has ended no run. Give it a longer --time.")
            return
        try:
            if slurm.is_running():  # Slurm would also requeue one that was cancelled meanwhile
                say("The job's time is nearly up, so it is requeued.")
                slurm.requeue()
        except ChildProcessError as error:
            say(f"{error}. Submit it again to resume the study.")


def _progress(folder: Path) -> tuple[int, int]:
    """The stored runs, and those that did not break, which `--retry-failed` adds to."""
    from tuning.results.folder import StudyFolder
    from tuning.results.stored import BROKEN

    statuses = StudyFolder(folder).store.read(["status"])["status"].to_pylist()
    return len(statuses), sum(status not in BROKEN for status in statuses)


@contextmanager
def requeuing(address: str | None) -> Iterator[Job]:
    """Where the address is Slurm's. The job is requeued after all that is inside has ended."""
    job = Job(is_slurms=(is_slurms := address_in_force(address) == slurm.ADDRESS))
    before = signal.signal(WARNING, job.warn) if is_slurms else None
    try:
        yield job
    except KeyboardInterrupt:
        if job.is_warned:
            job.requeue()
        raise
    finally:
        if is_slurms:
            signal.signal(WARNING, before)
