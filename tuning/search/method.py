"""The one interface between a tuning method and the rest of the platform."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from solvers.core.budget import Budget
from solvers.core.problem import Instance
from tuning.execution.runner import Outcome
from tuning.study.plan import Configuration, Run, Tuning

FIRST_VALIDATION_SEED = 1_000_001  # a search draws its seeds from below this

Evaluate = Callable[[list[Run]], list[Outcome]]
"""Does a batch of runs in parallel. Runs that are already stored cost nothing."""


@dataclass(frozen=True)
class Task:
    name: str
    tuning: Tuning
    instances: list[Instance]
    budget: Budget
    journal: Path  # Optuna's storage


class Recommendation(NamedTuple):
    winner: Configuration
    evidence: dict[str, object]  # goes into the export file


Method = Callable[[Task, Evaluate], Recommendation]
"""Spends at most `task.tuning.runs` runs. Called again after a stop, it goes on where it was."""
