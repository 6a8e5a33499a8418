"""The one interface between the search and the rest of the platform."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from solvers.core.budget import Budget
from solvers.core.instance import Instance
from tuning.programs.program import is_maximised
from tuning.results.run_index import Outcome
from tuning.study.plan import Configuration, Run, Tuning, runs_of

FIRST_VALIDATION_SEED = 1_000_001  # a search draws its seeds from below this
SEED_STRIDE = 618_033  # shares no factor with the number of seeds, so none comes twice

Answer = TypeVar("Answer")


class Executor(Protocol):
    """Where runs are done. Those that are already stored cost nothing."""

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """Of the finished runs, by key."""

    @property
    def workers(self) -> int: ...

    def submit(self, runs: Iterable[Run]) -> None:
        """They start in this order."""

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        """With `or_empty_queue`, only for as long as some run has yet to start."""

    def meanwhile(self, work: Callable[[], Answer]) -> Answer:
        """Call the function, and keep the workers supplied while it computes."""


@dataclass(frozen=True)
class Task:
    name: str
    tuning: Tuning
    instances: list[Instance]
    budget: Budget
    journal: Path  # Optuna's storage
    begun_as: str | None = None  # the defaults' identity, where other code began the search
    winner: Configuration | None = None  # where it has come to its end with this budget before

    @property
    def validation_seeds(self) -> range:
        return range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.tuning.validation_seeds)

    @property
    def maximise(self) -> bool:
        """Whether its objectives are better if higher. The search itself sees only costs."""
        return is_maximised(self.first_run)

    @property
    def closing_budget(self) -> int | str:
        """By which a race is known as the one that closes this search."""
        runs, seconds = self.tuning.runs, self.tuning.total_seconds
        return f"{runs} runs or {seconds} s" if seconds else runs

    def pairs(self, first: int, count: int) -> list[tuple[int, int]]:
        """Of the search, as positions and seeds. The instances take turns, in a new order each time
        round. A deterministic solver has one seed for each."""
        seed, instances, pairs = self.tuning.seed, len(self.instances), []
        offset = int(np.random.default_rng(seed).integers(FIRST_VALIDATION_SEED))
        for index in range(first, first + count):
            order = np.random.default_rng([seed, 0, index // instances]).permutation(instances)
            position = int(order[index % instances])
            step = position if self.tuning.is_deterministic else index
            pairs.append(
                (position, 1 + (offset + step * SEED_STRIDE) % (FIRST_VALIDATION_SEED - 1))
            )
        return list(dict.fromkeys(pairs))

    @property
    def first_run(self) -> Run:
        [(position, seed)] = self.pairs(0, 1)
        return Run(self.instances[position], self.tuning.defaults, seed, self.budget, "search")

    def validation_runs(self, winner: Configuration) -> list[Run]:
        """By instance, seed and side: the defaults, then the winner."""
        pairs = itertools.product(self.tuning.test_instances, self.validation_seeds)
        return runs_of(pairs, [self.tuning.defaults, winner], self.budget, "validation")


class Recommendation(NamedTuple):
    winner: Configuration
    evidence: dict[str, Any]  # goes into the export file
