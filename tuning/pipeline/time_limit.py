"""Stopping before a Slurm job's time limit, and having the job begin again."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tuning.execution import slurm
from tuning.execution.private_ray import address_in_force
from tuning.terminal import say

WARNING = signal.SIGUSR1  # which `submit.sbatch` asks for
EARLIEST_WARNING, LEAST_USE = 180.0, 0.75  # seconds before the limit; the share of it


class Job:
    def __init__(self, *, is_slurms: bool) -> None:
        self._is_slurms, self.is_stopped = is_slurms, False
        self.ended, self._once = threading.Event(), threading.Lock()
        self._folder: Path | None = None
        self._before = 0, 0

    def watch(self, folder: Path) -> None:
        if self._is_slurms:
            self._before, self._folder = _progress(folder), folder

    def stop_in_time(self, *, is_warned: bool) -> None:
        """For a thread. A short job is warned at once, maybe before it listens, and goes on."""
        spent, limit = 0.0, math.inf
        with suppress(ChildProcessError):
            spent, limit = slurm.times()
        is_near = limit - spent <= EARLIEST_WARNING
        pause = max(0.0, LEAST_USE * limit - spent) if is_near else 0.0
        if (is_warned or is_near) and not self.ended.wait(pause) and self._once.acquire(False):
            self.is_stopped = True
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)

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
    from tuning.results.run_index import BROKEN

    statuses = StudyFolder(folder).store.read(["status"])["status"].to_pylist()
    return len(statuses), sum(status not in BROKEN for status in statuses)


@contextmanager
def requeuing(address: str | None) -> Iterator[Job]:
    """Where the address is Slurm's. The job is requeued after all that is inside has ended."""
    job = Job(is_slurms=(is_slurms := address_in_force(address) == slurm.ADDRESS))

    def look(*signalled: object) -> None:
        given = {"is_warned": bool(signalled)}
        threading.Thread(target=job.stop_in_time, kwargs=given, daemon=True).start()

    if is_slurms:
        slurm.require_job()
        signal.signal(WARNING, look)
        look()
    try:
        yield job
    except KeyboardInterrupt:
        if job.is_stopped:
            job.requeue()
        raise
    finally:
        job.ended.set()
        if is_slurms:  # a late warning must not kill a study that has ended
            signal.signal(WARNING, signal.SIG_IGN)
