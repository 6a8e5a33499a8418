"""Ending a worker whose run hangs. The system does it, since compiled code heeds no exception."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from solvers.core.budget import when_compiling

LONGEST = 1e8  # seconds that the system's timer takes


class _PausedForCompiler:
    """Compiling, or waiting for another process to, is no hang."""

    def __init__(self) -> None:
        self._lock, self._depth, self._left = threading.Lock(), 0, 0.0

    def begin(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._left = signal.setitimer(signal.ITIMER_REAL, 0)[0]

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                signal.setitimer(signal.ITIMER_REAL, self._left)


@cache
def _pause_for_compiler() -> None:
    paused = _PausedForCompiler()
    when_compiling(paused.begin, paused.end)


@contextmanager
def dying_after(seconds: float) -> Iterator[None]:
    _pause_for_compiler()
    signal.setitimer(signal.ITIMER_REAL, min(seconds, LONGEST))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
