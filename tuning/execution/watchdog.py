"""Ending a worker whose run hangs. The system does it, since compiled code heeds no exception."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

LONGEST = 1e8  # seconds that the system's timer takes


class _PausedForCompiler(event.Listener):
    """Compiling, or waiting for another process to, is no hang."""

    def __init__(self) -> None:
        self._lock, self._depth, self._left = threading.Lock(), 0, 0.0

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._left = signal.setitimer(signal.ITIMER_REAL, 0)[0]

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                signal.setitimer(signal.ITIMER_REAL, self._left)


def install() -> None:
    event.register("numba:compiler_lock", _PausedForCompiler())


@contextmanager
def dying_after(seconds: float) -> Iterator[None]:
    signal.setitimer(signal.ITIMER_REAL, min(seconds, LONGEST))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
