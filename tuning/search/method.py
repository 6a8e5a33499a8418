"""The one interface between the search and the rest of the platform."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from solvers.core.budget import Budget
from solvers.core.problem import Instance
from tuning.results.stored import Outcome
from tuning.study.plan import Configuration, Run, Tuning, runs_of

FIRST_VALIDATION_SEED = 1_000_001  # a search draws its seeds from below this

Answer = TypeVar("Answer")


class Lab(Protocol):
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

    @property
    def validation_seeds(self) -> range:
        return range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.tuning.validation_seeds)

    def validation_runs(self, winner: Configuration) -> list[Run]:
        """By instance, seed and side: the defaults, then the winner."""
        pairs = itertools.product(self.tuning.test_instances, self.validation_seeds)
        return runs_of(pairs, [self.tuning.defaults, winner], self.budget, "validation")


class Recommendation(NamedTuple):
    winner: Configuration
    evidence: dict[str, Any]  # goes into the export file
