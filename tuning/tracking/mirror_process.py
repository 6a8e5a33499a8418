"""The mirror as a process beside the driver, so that MLflow takes neither its time nor its memory.

The driver writes the tracking URI, and a second line when the study has ended. The process answers
with its state, a line of JSON at a time, and ends at once if the driver does.
"""

import gc
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from tuning.results.folder import StudyFolder
from tuning.terminal import say
from tuning.tracking.mirror import Mirror, import_mlflow

POLL_SECONDS = 5.0  # runs cost less to copy several at a time
LONGEST_PAUSE_SECONDS = 60.0  # after failures
# At its end a study waits so long for MLflow, and then only while the rest is in sight.
PATIENCE_SECONDS, LONGEST_WAIT_SECONDS = 20.0, 300.0
SUMMARY_SECONDS = 100.0
SLOWEST_SERVER = 2.0  # runs a second
RESTARTS = 3  # of a process that was killed, as for lack of memory


class MirrorProcess:
    """The driver's side. A failure is reported only at the end."""

    def __init__(self, folder: StudyFolder, uri: str | None) -> None:
        self._folder, self._is_remote = folder, bool(uri) and not str(uri).startswith("sqlite")
        self._state: dict[str, Any] = {}
        self._told = [uri]  # an argument would show its password to all
        self._environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))
        }
        self._changing, self._is_closed = threading.Lock(), False
        self._start()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._folder.path],
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # Ctrl-C is for the driver
        )
        for message in self._told:
            self._tell(message)

    def _tell(self, message: str | None) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # the listener sees its end
            self._process.stdin.write(json.dumps(message).encode() + b"\n")

    def _listen(self) -> None:
        for restarts_left in range(RESTARTS, -1, -1):
            assert self._process.stdout
            for line in open(self._process.stdout.fileno(), "rb", closefd=False):  # noqa: SIM115
                with suppress(ValueError):  # cut off by its end
                    if notice := (news := json.loads(line)).pop("notice", None):
                        say(notice)
                    self._state = self._state | news
            with self._changing:
                self._process.communicate()  # which closes its pipes
                if self._is_closed or not (self._process.returncode and restarts_left):
                    return
                self._state = {}
                self._start()

    @property
    def experiment_id(self) -> str | None:
        return self._state.get("experiment")

    @property
    def further_views(self) -> dict[str, str]:
        return dict(self._state.get("views", {}))

    def finish(self) -> str | None:
        """Wait for the last runs. Returns why MLflow is behind, if it is."""
        with self._changing:
            self._told.append("finish")
            if self._process.returncode is None:
                self._tell("finish")
        stored = self._folder.store.count()
        deadline = time.monotonic() + SUMMARY_SECONDS
        while self._listener.is_alive():
            before = self._state
            self._listener.join(PATIENCE_SECONDS)
            if not self._listener.is_alive():
                break
            was_summarising = before.get("is_summarising") or self._state.get("is_summarising")
            if was_summarising or "held" not in before:
                if time.monotonic() > deadline:
                    return "the summary takes too long"
                continue
            rate = ((held := self._state.get("held", 0)) - before["held"]) / PATIENCE_SECONDS
            if self._is_remote and 0 <= rate < SLOWEST_SERVER:
                return self._state.get("error") or f"it takes only {rate:.1f} runs a second"
            if 0 < rate < (left := stored - held) / LONGEST_WAIT_SECONDS:
                return f"the rest would take about {left / rate / 60:.0f} minutes"
        if self._state.get("is_level"):
            return None
        return self._state.get("error") or "the process that copies the runs was ended"

    def close(self) -> None:
        with self._changing:
            self._is_closed = True
            self._process.kill()  # MLflow's databases have transactions
        self._listener.join()


def _follow(folder: StudyFolder) -> None:
    # What a library prints must not mix with the answers.
    answers, finishing = os.fdopen(os.dup(1), "w"), threading.Event()
    os.dup2(2, 1)
    uri = json.loads(sys.stdin.readline())

    def obey() -> None:
        for _ in sys.stdin:
            finishing.set()
        os._exit(1)

    def tell(**state: object) -> None:
        print(json.dumps(state), file=answers, flush=True)

    threading.Thread(target=obey, daemon=True).start()
    gc.disable()  # the import makes many objects and frees none, while Ray needs the cores
    import_mlflow()
    gc.freeze()
    gc.enable()
    mirror, is_last, pause = None, False, POLL_SECONDS
    while not is_last:
        is_last = finishing.is_set()
        try:
            if mirror is None:
                tell(held=0)
                mirror = Mirror(
                    folder,
                    uri,
                    notify=lambda text: tell(notice=text),
                    report=lambda held: tell(held=held),
                )
                tell(experiment=mirror.runs.id)  # MLflow's slow first use, while Ray starts
                gc.freeze()
            try:
                if is_last:  # first, since it is what a user looks at if the single runs lag
                    tell(is_summarising=True)
                    tell(experiment=mirror.summarise())
            finally:
                tell(is_summarising=False)
                for _ in mirror.copying(is_quiet=not is_last):
                    if finishing.is_set() and not is_last:
                        break
            if is_last:
                tell(views=mirror.further_views())
            tell(error=None, is_level=is_last)
            pause = POLL_SECONDS
        except Exception as error:
            # A new mirror asks MLflow what it holds, so a half-copied run is not doubled.
            mirror, pause = None, min(2 * pause, LONGEST_PAUSE_SECONDS)
            tell(error=str(error)[:1000] or type(error).__name__)
        finishing.wait(pause)
    os._exit(0)  # without the second that MLflow's modules take to unload


if __name__ == "__main__":
    _follow(StudyFolder(Path(sys.argv[1])))
