"""Finding every process that a run started, whatever its group, session, parent or environment.

A process is marked by its soft limit on file locks. Linux has ignored that limit since 2.4.25, but
hands it down through fork and exec, and tells it for any process of the same user. Other systems
have no marks, and there a run's process group is all that can be ended.

A killed worker cannot clean up. So it keeps a watcher, `descendants.py FIRST_MARK`, whose input
closes when the worker ends. This file therefore imports the standard library alone.
"""

import functools
import itertools
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

with suppress(ImportError):  # Windows lacks it, and imports this file only to read studies
    import resource

RLIMIT_LOCKS = 10  # Python has no name for it
MARKS_OF_A_WORKER = 2**32
MOST_SCANS = 100
HAS_MARKS = sys.platform == "linux"


def set_mark(pid: int, mark: int) -> int:
    """The process's later children inherit it. Returns the mark that it had."""
    if HAS_MARKS:
        with suppress(OSError, ValueError):  # it has ended, or a hard limit forbids this
            before, most = resource.prlimit(pid, RLIMIT_LOCKS)
            resource.prlimit(pid, RLIMIT_LOCKS, (mark, most))
            return before
    return resource.RLIM_INFINITY


@contextmanager
def marking(mark: int) -> Iterator[None]:
    """Mark the processes that are started inside."""
    before = set_mark(0, mark)
    try:
        yield
    finally:
        set_mark(0, before)


def _status(pid: int) -> list[bytes]:
    """The fields of proc(5) from the third, which is the state."""
    with open(f"/proc/{pid}/stat", "rb") as file:
        return file.read().rpartition(b")")[2].split()


def _summed(marks: range, measure: Callable[[int], int]) -> int:
    total = 0
    for pid in map(int, filter(str.isdecimal, os.listdir("/proc") if HAS_MARKS else [])):
        with suppress(OSError):
            if resource.prlimit(pid, RLIMIT_LOCKS)[0] in marks:
                total += measure(pid)
    return total


def cpu_seconds(marks: range) -> float:
    """Of the marked processes, and of the children that they have waited for."""
    return _summed(marks, lambda pid: sum(map(int, _status(pid)[11:15]))) / os.sysconf("SC_CLK_TCK")


def are_idle(marks: range) -> bool:
    """Whether none is computing or waiting for a disk. Without marks that cannot be known."""
    return HAS_MARKS and not _summed(marks, lambda pid: _status(pid)[:1] in ([b"R"], [b"D"]))


def _stated_bytes(pid: int, file: str, name: bytes) -> int:
    with open(f"/proc/{pid}/{file}", "rb") as lines:
        return next((int(line.split()[1]) * 1024 for line in lines if line.startswith(name)), 0)


def peak_memory(pid: int) -> int:
    with suppress(OSError):
        return _stated_bytes(pid, "status", b"VmHWM:")
    return 0


def memory(marks: range, limit: int) -> int:
    """Resident. A page that several of them share counts once, which is slow to find out, so only
    where the plain sum is past the limit."""
    plain = _summed(marks, lambda pid: int(_status(pid)[21])) * resource.getpagesize()
    if plain <= limit or not os.path.exists("/proc/self/smaps_rollup"):
        return plain
    return _summed(marks, lambda pid: _stated_bytes(pid, "smaps_rollup", b"Pss:"))


def kill_marked(marks: range, spared: int = 0) -> list[int]:
    """Returns those that were still running. A process can fork and end between the listing and
    the look at it, so the listing is repeated until nothing new in it can have done that."""
    seen, killed = {str(spared)}, []
    for _ in range(MOST_SCANS if HAS_MARKS else 0):
        fresh, is_settled = set(filter(str.isdecimal, os.listdir("/proc"))) - seen, True
        seen |= fresh
        for pid in map(int, fresh):
            try:
                if resource.prlimit(pid, RLIMIT_LOCKS)[0] in marks:
                    is_settled, was_running = False, _status(pid)[:1] != [b"Z"]
                    os.kill(pid, signal.SIGKILL)
                    if was_running:
                        killed.append(pid)
            except PermissionError:  # another user's
                pass
            except OSError:
                is_settled = False
        if is_settled:
            break
    return killed


def kill_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


class Watcher:
    """Ends what this process has marked, and the groups that it has named, when it ends."""

    def __init__(self) -> None:
        first = (1 + int.from_bytes(os.urandom(4)) // 4) * MARKS_OF_A_WORKER
        self._marks = itertools.count(first, 2)
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, str(first)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        process.wait()
        assert process.stdin
        self._input = process.stdin
        os.register_at_fork(after_in_child=self._input.close)  # a fork must not hold it open
        os.register_at_fork(after_in_child=watcher.cache_clear)

    def new_marks(self) -> range:
        """Two, which no other run has."""
        return range(first := next(self._marks), first + 2)

    def toggle_group(self, group: int) -> None:
        """Once when the group begins, and once when it has ended."""
        with suppress(BrokenPipeError):  # runs can go on without a watcher
            self._input.write(b"%d\n" % group)


watcher = functools.cache(Watcher)


def _has_children() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


@contextmanager
def ending_leftovers() -> Iterator[None]:
    """For code that runs in this process. Most starts no other, and then none is looked for."""
    marks, waited_for = watcher().new_marks(), resource.getrusage(resource.RUSAGE_CHILDREN)
    try:
        with marking(marks[0]):
            yield
    finally:
        has_waited = resource.getrusage(resource.RUSAGE_CHILDREN) != waited_for
        for pid in kill_marked(marks) if HAS_MARKS and (has_waited or _has_children()) else []:
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)


def _watch(first_mark: int) -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        groups ^= {int(line)}
    for group in groups:
        kill_group(group)
    kill_marked(range(first_mark, first_mark + MARKS_OF_A_WORKER))


# The fork hides the watcher from Ray, which kills a worker's children.
if __name__ == "__main__" and os.fork() == 0:
    _watch(int(sys.argv[1]))
