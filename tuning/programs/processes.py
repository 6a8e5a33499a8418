"""Running a user's code in a process group of its own, which ends with its run or its worker."""

import functools
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

TAIL_BYTES = 3000
IMPORT_SECONDS = 300.0

# A killed worker cannot clean up, but its end closes this pipe. The fork hides the watcher from
# Ray, which kills a worker's children.
_WATCHER = """
import os, signal, sys
if os.fork() == 0:
    groups = set()
    for line in sys.stdin:
        groups ^= {int(line)}
    for group in groups:
        try:
            os.killpg(group, signal.SIGKILL)
        except OSError:
            pass
"""


class Ended(NamedTuple):
    last_line: str
    errors: str  # the tail of its error output
    seconds: float | None  # of CPU time
    fault: str | None = None
    timed_out: bool = False


@functools.cache
def _watcher() -> IO[bytes]:
    command, quiet = [sys.executable, "-I", "-S", "-c", _WATCHER], subprocess.DEVNULL
    process = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=quiet,
        stderr=quiet,
        bufsize=0,
        start_new_session=True,
    )
    process.wait()
    assert process.stdin
    return process.stdin


def _tail(file: IO[bytes]) -> str:
    size = os.fstat(file.fileno()).st_size
    tail = os.pread(file.fileno(), TAIL_BYTES, max(0, size - TAIL_BYTES))
    return tail.decode(errors="replace").strip()


class _Group:
    def __init__(self, words: list[str], folder: str, **streams: Any) -> None:
        watcher = _watcher()
        self.process = subprocess.Popen(words, cwd=folder, start_new_session=True, **streams)
        watcher.write(b"%d\n" % self.process.pid)
        self.timed_out = False

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)

    def _expire(self) -> None:
        self.timed_out = True
        self._kill()

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def end(self) -> tuple[str | None, float]:
        """Kill what is left. Returns what was wrong with the exit, and the CPU seconds. The leader
        is reaped last, so that its number cannot have gone to another group."""
        self._kill()
        _watcher().write(b"%d\n" % self.process.pid)
        _, status, usage = os.wait4(self.process.pid, 0)
        code = self.process.returncode = os.waitstatus_to_exitcode(status)
        fault = f"it was ended by signal {-code}" if code < 0 else f"it exited with status {code}"
        return fault if code else None, usage.ru_utime + usage.ru_stime


def run(words: list[str], folder: str, limit: float) -> Ended:
    # Files, since a pipe would stay open for as long as any descendant lived.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            group = _Group(words, folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        except OSError as error:
            return Ended("", "", None, f"cannot start {words[0]} in {folder} ({error.strerror})")
        try:
            with group.limited(limit):
                os.waitid(os.P_PID, group.process.pid, os.WEXITED | os.WNOWAIT)
        finally:
            fault, seconds = group.end()
        printed = _tail(output)
        last_line = printed.splitlines()[-1].strip() if printed else ""
        # Many scripts print their errors on standard output.
        said = _tail(errors) or (printed if fault else "")
        return Ended(last_line, said, seconds, fault, group.timed_out)


class Host:
    """A Python process that has imported a function, and calls it on request. It lasts from run
    to run, so that imports and compiling are paid for once."""

    def __init__(self, target: str, search_path: tuple[str, ...], folder: str) -> None:
        script = str(Path(__file__).with_name("hosting.py"))
        self._words, self._folder = [sys.executable, "-P", script, target, *search_path], folder
        self._errors = tempfile.TemporaryFile("ab+")  # noqa: SIM115
        self._group: _Group | None = None

    def start(self) -> Ended:
        """Its last line is the file of the function."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._group = _Group(self._words, self._folder, **pipes, stderr=self._errors)
        started = self._answer(IMPORT_SECONDS)
        if started.fault:
            self.close()
        return started

    def _answer(self, limit: float) -> Ended:
        group = self._group
        assert group
        assert group.process.stdout
        with group.limited(limit):
            line = group.process.stdout.readline()
        if line.endswith(b"\n") and not group.timed_out:
            answer = json.loads(line)
            return Ended(answer["value"], _tail(self._errors), answer["seconds"], answer["fault"])
        fault = self.close() or "it ended its process"
        return Ended("", _tail(self._errors), None, fault, group.timed_out)

    def call(self, request: dict[str, Any], limit: float) -> Ended:
        self._errors.truncate(0)
        if not self._group and (started := self.start()).fault:
            return started
        assert self._group
        assert self._group.process.stdin
        with suppress(BrokenPipeError):  # its end shows as a missing answer
            self._group.process.stdin.write(json.dumps(request).encode() + b"\n")
            self._group.process.stdin.flush()
        return self._answer(limit)

    def close(self) -> str | None:
        group, self._group = self._group, None
        if not group:
            return None
        fault = group.end()[0]
        with suppress(BrokenPipeError), group.process:  # closes its pipes
            return fault
        return fault


@functools.cache
def host(target: str, search_path: tuple[str, ...], folder: str, code_digest: str) -> Host:
    return Host(target, search_path, folder)
