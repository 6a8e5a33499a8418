"""The end of what a process prints. It is kept in memory, since a full disk would cut it off."""

import os
import select
import threading
import time

CUT = "…"  # stands for what is left out, so that the rest of a line is never read as a number
PIPE_BYTES, MOST_PIPE_BYTES = 2**16, 2**20  # that a pipe holds at first, and can be made to hold
GATHERING_SECONDS = 0.001
LOOK_MILLISECONDS = 1000


class Tail:
    """A pipe that a thread keeps empty. Nothing waits for the pipe to close, since any descendant
    of the process can hold it open."""

    def __init__(self, most: int) -> None:
        self._most, self._kept, self._lock = most, b"", threading.Lock()
        self._count, self._is_wanted, self.is_open = 0, True, True
        self._pipe, inlet = os.pipe()
        os.set_blocking(self._pipe, False)
        self.inlet = os.fdopen(inlet, "wb", buffering=0)  # to be closed once the process has it
        threading.Thread(target=self._drain, daemon=True).start()

    def _take(self) -> int:
        with self._lock:
            try:
                chunk = os.read(self._pipe, PIPE_BYTES) if self.is_open else b""
            except BlockingIOError:
                return 0
            self._kept = (self._kept + chunk)[-self._most :]
            self._count, self.is_open = self._count + len(chunk), bool(chunk)
            return len(chunk)

    def _drain(self) -> None:
        pipe = select.poll()
        pipe.register(self._pipe, select.POLLIN)
        while self.is_open and self._is_wanted:
            # To wake this thread for each line would cost the solver CPU time, which is measured.
            if pipe.poll(LOOK_MILLISECONDS) and 0 < self._take() < PIPE_BYTES // 8:
                time.sleep(GATHERING_SECONDS)
        with self._lock:
            self.is_open = False
            os.close(self._pipe)

    def catch_up(self) -> int:
        """Take all that has been printed until now. Returns the number of bytes so far."""
        most = self._count + MOST_PIPE_BYTES
        while self._take() and self._count <= most:
            pass
        return self._count

    def text(self, most: int | None = None) -> str:
        self.catch_up()
        with self._lock:
            kept, count = self._kept[-(most or self._most) :], self._count
        text = kept.decode(errors="replace")
        return (CUT + text if count > len(kept) else text).strip()

    def clear(self) -> None:
        self.catch_up()
        with self._lock:
            self._kept, self._count = b"", 0

    def close(self) -> None:
        """Its text stays."""
        self.inlet.close()
        self.catch_up()
        self._is_wanted = False
