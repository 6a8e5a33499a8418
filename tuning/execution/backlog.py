"""The runs that wait for a worker: which go first, and how many travel together."""

import heapq
import itertools
import math
import os
from functools import cache

from solvers.core.instance import Instance
from tuning.study.plan import Run

BATCH_SECONDS, LARGEST_BATCH = 0.25, 1000
SHORT_SECONDS = 0.1  # the order of runs below this does not matter
UNBOUNDED_SECONDS = 1e6
MEMORY = 0.75  # the weight of an estimate against a new measurement


def _size(instance: Instance) -> int:
    if instance.definition and instance.definition.rows:
        return len(instance.definition.rows(instance.data))
    return sum(os.path.getsize(word) for word in instance.arguments[:1] if os.path.isfile(word))


def _kinds(run: Run) -> tuple[object, ...]:
    """The groups of runs that it belongs to, the narrowest first."""
    name, limits = run.configuration.algorithm.name, (run.budget.seconds, run.budget.evaluations)
    return (run.instance, run.configuration, limits), (run.instance, name, limits), (name, limits)


class Backlog:
    """With `longest_first`, no long run is left to the end, when all the other workers would wait
    for it. Runs of about the same length keep their order."""

    def __init__(self, *, longest_first: bool) -> None:
        self._longest_first = longest_first
        self._heap: list[tuple[tuple[int, int], int, Run]] = []
        self._retries: list[Run] = []
        self._seconds: dict[object, float] = {}
        self._numbers, self._size = itertools.count(), cache(_size)
        self._measured, self._measured_seconds = 0, 0.0

    def __len__(self) -> int:
        return len(self._heap) + len(self._retries)

    @property
    def mean_seconds(self) -> float | None:
        return self._measured_seconds / self._measured if self._measured else None

    def add(self, run: Run) -> None:
        heapq.heappush(self._heap, (self._rank(run), next(self._numbers), run))

    def give_back(self, runs: list[Run]) -> None:
        """Runs that were taken and not begun. They are ahead of all others of their length."""
        for run in reversed(runs):
            heapq.heappush(self._heap, (self._rank(run), -next(self._numbers), run))

    def retry(self, runs: list[Run]) -> None:
        """They go first and alone, so that one which ends its process takes no other along."""
        self._retries += reversed(runs)

    def learn(self, run: Run, seconds: float) -> None:
        self._measured += 1
        self._measured_seconds += seconds
        for kind in _kinds(run):
            self._seconds[kind] = MEMORY * self._seconds.get(kind, seconds) + (1 - MEMORY) * seconds

    def _rank(self, run: Run) -> tuple[int, int]:
        """The halvings from the longest that it could take. A run of an unmeasured kind counts as
        that long, and if no time budget bounds it, the more so on a larger instance."""
        if not self._longest_first:
            return 0, 0
        seconds = self._seconds.get(_kinds(run)[0])
        if seconds is None:
            return 0, 0 if run.budget.seconds else -self._size(run.instance)
        longest = run.budget.seconds or UNBOUNDED_SECONDS
        return max(0, round(math.log2(longest / max(seconds, SHORT_SECONDS)))), 0

    def _expected(self, run: Run) -> float:
        for kind in _kinds(run):
            if kind in self._seconds:
                return self._seconds[kind]
        return math.inf

    def take(self, workers: int) -> list[Run]:
        """Batches shrink as the backlog does, so that the workers end together."""
        if self._retries:
            return [self._retries.pop()]
        most = min(LARGEST_BATCH, math.ceil(len(self._heap) / (2 * workers)))
        batch, seconds = list[Run](), 0.0
        while len(batch) < most:
            rank, number, run = self._heap[0]
            if (fresh := self._rank(run)) > rank:  # measured since it was added
                heapq.heapreplace(self._heap, (fresh, number, run))
                continue
            if (seconds := seconds + self._expected(run)) > BATCH_SECONDS and batch:
                break
            batch.append(heapq.heappop(self._heap)[2])
        return batch
