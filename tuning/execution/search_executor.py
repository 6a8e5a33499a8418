"""The runner as a search uses it; `tuning.search.interface.Executor` says how."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from tuning.execution.runner import TICK_SECONDS, Runner
from tuning.results.run_index import Outcome
from tuning.study.plan import Run

Answer = TypeVar("Answer")

SHORT_TICK_SECONDS = 0.005


class RayExecutor:
    def __init__(self, runner: Runner) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._runner, self._requested = runner, set[str]()

    @property
    def workers(self) -> int:
        return self._runner.scheduler.size

    def submit(self, runs: Iterable[Run]) -> None:
        for run in runs:
            if run.key in self._requested:
                continue
            self._requested.add(run.key)
            if stored := self._runner.take_stored(run):
                self.outcomes[run.key] = stored
            else:
                self._runner.scheduler.submit(run)
        if self._runner.is_busy:
            self._runner.scheduler.dispatch()

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        for run in runs:
            while run.key not in self.outcomes:
                if or_empty_queue and not self._runner.scheduler.waiting:
                    return
                self._step(TICK_SECONDS)

    def meanwhile(self, work: Callable[[], Answer]) -> Answer:
        with ThreadPoolExecutor(1) as thread:
            computing = thread.submit(work)
            while self._runner.is_busy and not computing.done():
                self._step(SHORT_TICK_SECONDS)
            return computing.result()

    def _step(self, timeout: float) -> None:
        for run, outcome in self._runner.step(timeout):
            self.outcomes[run.key] = outcome
