"""The one interface between the search and the rest of the platform."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from solvers.core.budget import Budget
from solvers.core.features import Features, context_of, features_of
from solvers.core.instance import Instance
from tuning.programs.program import is_maximised
from tuning.results.run_index import Outcome
from tuning.study.budgets import BudgetRule
from tuning.study.plan import Configuration, Run, Study, Tuning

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


class Setting(NamedTuple):
    instance: Instance
    budget: Budget

    def run(
        self, configuration: Configuration, seed: int, phase: str, bound: float | None = None
    ) -> Run:
        return Run(self.instance, configuration.on(*self), seed, self.budget, phase, bound)


@dataclass(frozen=True)
class Task:
    name: str
    tuning: Tuning
    instances: list[Instance]
    budget: Budget
    journal: Path  # Optuna's storage
    begun_as: str | None = None  # the defaults' identity, where other code began the search
    # What was validated, where it has come to its end with this budget before; the winner first.
    finalists: Sequence[Configuration] = ()
    budgets: Sequence[
        BudgetRule
    ] = ()  # in the place of `budget`, if there are several or a formula

    @classmethod
    def of(cls, study: Study, journal: Path) -> "Task":
        assert isinstance(study.work, Tuning)
        is_plain = len(study.budgets) == 1 and study.budgets[0].is_fixed
        budgets = () if is_plain else study.budgets
        return cls(study.name, study.work, study.instances, study.budget, journal, budgets=budgets)

    def settings_of(self, instances: list[Instance]) -> list[Setting]:
        if not self.budgets:
            return [Setting(instance, self.budget) for instance in instances]
        return [
            Setting(instance, rule.on(features_of(instance)))
            for rule in self.budgets
            for instance in instances
        ]

    @cached_property
    def settings(self) -> list[Setting]:
        """Of the search: each instance with each budget."""
        return self.settings_of(self.instances)

    @cached_property
    def contexts(self) -> list[Features]:
        return [context_of(*each) for each in self.settings]

    @property
    def test_settings(self) -> list[Setting]:
        """With nothing held out, a front is measured on the search's instances."""
        tuning = self.tuning
        return self.settings_of(
            tuning.test_instances or (self.instances if tuning.aims[1:] else [])
        )

    @property
    def validation_seeds(self) -> range:
        return range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.tuning.validation_seeds)

    @property
    def maximise(self) -> bool:
        """Whether its first aim is better if higher. The search itself sees only costs."""
        return self.tuning.aims[0].is_maximised(is_maximised(self.first_run))

    @property
    def closing_budget(self) -> int | str:
        """By which a race is known as the one that closes this search."""
        runs, seconds = self.tuning.runs, self.tuning.total_seconds
        return f"{runs} runs or {seconds} s" if seconds else runs

    def _order(self, lap: int) -> list[int]:
        """Of the settings. The budgets alternate, since a short search sees only the first few."""
        rng, count = np.random.default_rng([self.tuning.seed, 0, lap]), len(self.instances)
        starts = range(0, len(self.settings), count)
        by_budget = [start + rng.permutation(count) for start in starts]
        return list(np.column_stack(by_budget).ravel().tolist())

    def pairs(self, first: int, count: int) -> list[tuple[int, int]]:
        """Of the search, as positions and seeds. The settings take turns, in a new order each time
        round. A deterministic solver has one seed for each."""
        seed, instances, pairs = self.tuning.seed, len(self.settings), []
        offset = int(np.random.default_rng(seed).integers(FIRST_VALIDATION_SEED))
        for index in range(first, first + count):
            position = self._order(index // instances)[index % instances]
            step = position if self.tuning.is_deterministic else index
            pairs.append(
                (position, 1 + (offset + step * SEED_STRIDE) % (FIRST_VALIDATION_SEED - 1))
            )
        return list(dict.fromkeys(pairs))

    @property
    def first_run(self) -> Run:
        [(position, seed)] = self.pairs(0, 1)
        return self.settings[position].run(self.tuning.defaults, seed, "search")

    def validation_runs(self, finalists: Sequence[Configuration]) -> list[Run]:
        """By setting, seed and side: the defaults, then the finalists."""
        return [
            setting.run(side, seed, "validation")
            for setting in self.test_settings
            for seed in self.validation_seeds
            for side in (self.tuning.defaults, *finalists)
        ]


class Recommendation(NamedTuple):
    winner: Configuration
    evidence: dict[str, Any]  # goes into the export file
    rivals: Sequence[Configuration] = ()  # the best fixed one beside a rule, or the rest of a front

    @property
    def finalists(self) -> list[Configuration]:
        return [self.winner, *self.rivals]
