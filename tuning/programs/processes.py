"""Running a user's code in processes of its own, which end with its run or its worker."""

import functools
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from tuning.programs import descendants
from tuning.programs.output_tail import GATHERING_SECONDS, Tail
from tuning.programs.resources import Resources

with suppress(ImportError):  # Windows lacks it, and imports this file only to read studies
    import resource

ERROR_BYTES, OUTPUT_BYTES = 3000, 100_000  # of the tails that are kept
LEAST_PAUSE = 0.005  # between two looks at the CPU time
# Memory is looked at before a core could fill the rest at this rate, within these pauses.
BYTES_A_SECOND, MEMORY_PAUSES = 2e9, (0.05, 1.0)
IMPORT_SECONDS = 300.0
ENDING_SECONDS = 1.0
PASSING_SECONDS = 0.5  # for output that is on its way when a command ends
STILL_PRINTING = "\n(a process that it left behind was still printing)"


class Ended(NamedTuple):
    output: str
    errors: str  # the tail of its error output
    seconds: float | None  # of CPU time
    fault: str | None = None
    timed_out: bool = False
    is_cut_off: bool = False  # at its limit on CPU time
    status: int = 0  # of its exit
    excess_memory: int = 0  # the bytes that it used, if they are past its limit

    @property
    def last_line(self) -> str:
        return self.output.splitlines()[-1].strip() if self.output else ""


class _Family:
    """A process and all that it starts. They bear the first mark, or a call's the second."""

    def __init__(
        self, words: list[str], folder: str, resources: Resources | None, **streams: Any
    ) -> None:
        self.marks, self.excess_memory = descendants.watcher().new_marks(), 0
        self._resources = resources or Resources()
        settings = os.environ | resources.thread_settings if resources else None
        with descendants.marking(self.marks[0]):
            self.process = subprocess.Popen(
                words, cwd=folder, env=settings, start_new_session=True, **streams
            )
        descendants.watcher().toggle_group(self.process.pid)
        self.timed_out = self.is_cut_off = False

    def _kill(self) -> None:
        descendants.kill_group(self.process.pid)
        descendants.kill_marked(self.marks, spared=self.process.pid)

    def _cpu_seconds(self) -> float:
        """Where they cannot be read, the clock stands in."""
        return descendants.cpu_seconds(self.marks) if descendants.HAS_MARKS else time.monotonic()

    def note_memory(self, used: int) -> None:
        if 0 < self._resources.memory < used:
            self.excess_memory = max(self.excess_memory, used)

    def _memory_pause(self, used: int) -> float:
        cpus, most = self._resources
        filled_in = (most - used) / (cpus * BYTES_A_SECOND)
        return sorted([*MEMORY_PAUSES, filled_in])[1] if most else threading.TIMEOUT_MAX

    def _watch(self, done: threading.Event, seconds: float, cpu_limit: float | None) -> None:
        deadline, cores = time.monotonic() + seconds, os.cpu_count() or 1
        cpu_left, cpu_before = cpu_limit or math.inf, self._cpu_seconds() if cpu_limit else 0.0
        used, most = 0, self._resources.memory
        while (left := deadline - time.monotonic()) > 0 and cpu_left > 0 and not self.excess_memory:
            if done.wait(min(left, max(LEAST_PAUSE, cpu_left / cores), self._memory_pause(used))):
                return
            if cpu_limit:
                cpu_left = cpu_limit - (self._cpu_seconds() - cpu_before)
            if most:
                self.note_memory(used := descendants.memory(self.marks, most))
        if not self.excess_memory:
            self.timed_out, self.is_cut_off = cpu_left > 0, cpu_left <= 0
        self._kill()

    @contextmanager
    def limited(self, seconds: float, cpu_limit: float | None) -> Iterator[None]:
        done = threading.Event()
        watch = threading.Thread(target=self._watch, args=(done, seconds, cpu_limit))
        watch.start()
        try:
            yield
        finally:
            done.set()
            watch.join()

    def end(self) -> tuple[str | None, float]:
        """Kill what is left. Returns what was wrong with the exit, and the CPU seconds. The leader
        is reaped last, so that its number cannot have gone to another group."""
        self._kill()
        descendants.watcher().toggle_group(self.process.pid)
        _, status, usage = os.wait4(self.process.pid, 0)
        code = self.process.returncode = os.waitstatus_to_exitcode(status)
        # A peak between two looks. A process begins with the peak of the one that started it.
        if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:
            self.note_memory(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        if code in (-signal.SIGTERM, 128 + signal.SIGTERM):
            time.sleep(ENDING_SECONDS)  # if a whole job is being ended, this is no result
        fault = f"it was ended by signal {-code}" if code < 0 else f"it exited with status {code}"
        return fault if code else None, usage.ru_utime + usage.ru_stime


def _printed(family: _Family, output: Tail, errors: Tail) -> tuple[str, str, str]:
    """Of a command that has just ended: its output, the last of that, and its error output.

    A filter such as `tee` may still be passing them on, so the processes that are left get time to
    end or fall idle. If they keep printing instead, no line is known to be the last."""
    at_exit, deadline = output.catch_up(), time.monotonic() + PASSING_SECONDS
    before, note = None, ""
    errors.catch_up()
    while output.is_open or errors.is_open:
        now = output.catch_up(), errors.catch_up(), descendants.are_idle(family.marks)
        if now == before and now[-1]:
            break
        if time.monotonic() > deadline:
            note = STILL_PRINTING if now[0] > at_exit else ""
            break
        before = now
        time.sleep(GATHERING_SECONDS)
    return output.text() + note, output.text(ERROR_BYTES), errors.text()


def run(
    words: list[str],
    folder: str,
    limit: float,
    cpu_limit: float | None = None,
    resources: Resources | None = None,
) -> Ended:
    with closing(Tail(OUTPUT_BYTES)) as output, closing(Tail(ERROR_BYTES)) as errors:
        try:
            with output.inlet, errors.inlet:
                streams = {"stdout": output.inlet, "stderr": errors.inlet}
                family = _Family(words, folder, resources, stdin=subprocess.DEVNULL, **streams)
        except OSError as error:
            return Ended("", "", None, f"cannot start {words[0]} in {folder} ({error.strerror})")
        try:
            with family.limited(limit, cpu_limit):
                os.waitid(os.P_PID, family.process.pid, os.WEXITED | os.WNOWAIT)
            printed, last_printed, said = _printed(family, output, errors)
        finally:
            fault, seconds = family.end()
    # Many scripts print their errors on standard output.
    said = said or (last_printed if fault else "")
    how = family.timed_out, family.is_cut_off, family.process.returncode, family.excess_memory
    return Ended(printed, said, seconds, fault, *how)


class Host:
    """A Python process that has imported a function, and calls it on request. It lasts from run
    to run, so that imports and compiling are paid for once."""

    def __init__(
        self, target: str, search_path: tuple[str, ...], folder: str, resources: Resources | None
    ) -> None:
        self._resources = resources
        script = str(Path(__file__).with_name("function_host.py"))
        self._words, self._folder = [sys.executable, "-P", script, target, *search_path], folder
        self._family: _Family | None = None

    def start(self) -> Ended:
        """Its last line is the file of the function."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._errors = Tail(ERROR_BYTES)
        with self._errors.inlet as inlet:
            self._family = _Family(
                self._words, self._folder, self._resources, **pipes, stderr=inlet
            )
        started = self._answer(IMPORT_SECONDS)
        if started.fault:
            self.close()
        return started

    def _answer(self, limit: float, cpu_limit: float | None = None) -> Ended:
        family = self._family
        assert family
        assert family.process.stdout
        with family.limited(limit, cpu_limit):
            line = family.process.stdout.readline()
        if self._resources and self._resources.memory:
            family.note_memory(descendants.peak_memory(family.process.pid))
        is_stopped = family.timed_out or family.is_cut_off or family.excess_memory
        if line.endswith(b"\n") and not is_stopped:
            answer = json.loads(line)
            return Ended(answer["value"], self._errors.text(), answer["seconds"], answer["fault"])
        fault = self.close() or "it ended its process"
        ended = Ended("", self._errors.text(), None, fault, family.timed_out, family.is_cut_off)
        return ended._replace(excess_memory=family.excess_memory)

    def call(self, request: dict[str, Any], limit: float, cpu_limit: float | None = None) -> Ended:
        if self._family:
            self._errors.clear()
        elif (started := self.start()).fault:
            return started
        assert self._family
        assert self._family.process.stdin
        pid, call_marks = self._family.process.pid, self._family.marks[1:]
        descendants.set_mark(pid, call_marks[0])
        with suppress(BrokenPipeError):  # its end shows as a missing answer
            self._family.process.stdin.write(json.dumps(request).encode() + b"\n")
            self._family.process.stdin.flush()
        ended = self._answer(limit, cpu_limit)
        if descendants.kill_marked(call_marks, spared=pid):
            self.close()  # its next call might count on them, as on a pool that it keeps
        return ended

    def close(self) -> str | None:
        family, self._family = self._family, None
        if not family:
            return None
        fault = family.end()[0]
        self._errors.close()
        with suppress(BrokenPipeError), family.process:  # closes its pipes
            return fault
        return fault


@functools.cache
def host(
    target: str,
    search_path: tuple[str, ...],
    folder: str,
    resources: Resources | None,
    code_digest: str,
) -> Host:
    return Host(target, search_path, folder, resources)
