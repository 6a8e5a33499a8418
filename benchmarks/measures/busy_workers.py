"""How busy the tuner keeps its workers, and what it costs itself."""

import heapq
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import tuning
from measures.commands import leave_ray
from measures.figures import Figures, keeps_figures
from measures.scenarios import InstantExecutor, Problem, Scenario, locatune
from tuning.study.plan import Run

SPREAD = 0.3  # of the logarithm of a simulated run's time


class ClockedExecutor(InstantExecutor):
    """Its workers are simulated. The tuner's computing takes its real time on the same clock."""

    def __init__(self, problem: Problem, workers: int, seconds: float) -> None:
        super().__init__(problem)
        self._seconds = seconds
        self.workers, self.busy, self._rng = workers, 0.0, np.random.default_rng(0)
        self._free_at, self._last_start = [0.0] * workers, 0.0
        self._ends: dict[str, float] = {}
        self._hidden: dict = {}
        self._offset = -time.monotonic()

    @property
    def now(self) -> float:
        return time.monotonic() + self._offset

    def submit(self, runs: Iterable[Run]) -> None:
        now, visible, self.outcomes = self.now, self.outcomes, self._hidden
        super().submit(runs := list(runs))
        for run in runs:
            seconds = self._seconds * self._rng.lognormal(-(SPREAD**2) / 2, SPREAD)
            self._last_start = max(now, self._free_at[0])
            self._ends[run.key], self.busy = self._last_start + seconds, self.busy + seconds
            heapq.heapreplace(self._free_at, self._ends[run.key])
        self.outcomes = visible
        self._offset -= self.now - now  # the solver's time is not the tuner's

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        until = max((self._ends[run.key] for run in runs), default=0.0)
        until = min(until, self._last_start) if or_empty_queue else until
        self._offset += max(0.0, until - self.now)
        now = self.now
        for key in [key for key in self._hidden if self._ends[key] <= now]:
            self.outcomes[key] = self._hidden.pop(key)


def simulated(workers: int, runs: int, seconds: float) -> dict[str, float]:
    scenario, started = Scenario("noisy", 1), time.process_time()
    executor = ClockedExecutor(scenario, workers, seconds)
    with tempfile.TemporaryDirectory() as folder:
        locatune(scenario, runs, 1, Path(folder), executor)
    busy = 100 * executor.busy / (workers * executor.now)
    return {"busy %": busy, "the tuner's CPU s": time.process_time() - started}


def on_ray(workers: int, runs: int, seconds: float) -> dict[str, float]:
    """A solver that sleeps, so that many workers fit on a few cores."""
    leave_ray()
    command = ["sh", "-c", f"sleep {seconds}; echo $0", "{cost}"]
    algorithm = {"command": command, "space": {"cost": {"low": 1, "high": 2}}}
    study = {"instances": {"arguments": ["a", "b", "c"]}, "test_instances": []}
    study |= {"budget": {"seconds": 1}, "tune": {"algorithm": algorithm, "runs": runs}}
    with tempfile.TemporaryDirectory() as folder:
        rows = tuning.load(tuning.run(study, out=folder, workers=workers, tracking=False))
    ends = np.sort((rows.finished_at - rows.finished_at.min()).dt.total_seconds().to_numpy())
    # Ray starts as many workers at a time as there are real cores. The last has begun its first
    # run when as many runs as workers end within one run's time.
    all_started = (
        ends[np.argmax(ends[workers - 1 :] - ends[: 1 - workers] < seconds) + workers - 1] - seconds
    )
    since = np.clip(ends - all_started, 0, seconds).sum() / (ends[-1] - all_started)
    busy = 100 * len(rows) * seconds / (workers * (ends[-1] + seconds))
    return {"busy %": busy, "once all have started": 100 * since / workers}


@keeps_figures
def busy(instance: str, seed: int, repeats: int = 10) -> Figures:
    """An instance reads like `32 simulated workers, 5000 runs of 1 s`."""
    workers, kind, _, runs, _, _, seconds, _ = instance.split()
    if kind == "simulated":
        return simulated(int(workers), int(runs), float(seconds))
    found = pd.DataFrame(
        on_ray(int(workers), int(runs), float(seconds))
        for _ in range(repeats if int(workers) > 2 else 1)
    )
    return found.mean().to_dict()
