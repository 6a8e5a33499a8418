"""The runs of a search's blocks, and what is known of them."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.results.run_index import Outcome
from tuning.search.forecast import Table
from tuning.search.interface import Task
from tuning.search.journal import Block
from tuning.study.plan import Run
from tuning.study.timing import CAPPED, LEAST_SECONDS, Timing
from tuning.study.unit_space import UnitSpace


class Trial(NamedTuple):
    number: int
    values: dict[str, Value]
    runs: list[Run]


def costs_of(
    outcomes: list[list[Outcome]], timing: Timing, aim: int = 0
) -> tuple[Floats, np.ndarray]:
    """By configuration and pair, with whether each is only the bound of a capped run."""
    is_capped = np.array([[each.status == CAPPED for each in row] for row in outcomes])
    costs = np.array(
        [
            [each.objective if each.status == CAPPED else each.cost_in(aim) for each in row]
            for row in outcomes
        ],
        float,
    )
    if timing.is_aim:
        is_ok = np.isfinite(costs)
        unsolved = np.where(is_ok, costs, 0.0).max(axis=0, initial=timing.unsolved)
        costs = np.where(is_ok, np.where(costs == 0, LEAST_SECONDS, costs), unsolved)
    return costs, is_capped


class Results:
    def __init__(self, task: Task, unit_space: UnitSpace) -> None:
        self._task, self._unit_space = task, unit_space
        self._blocks: list[tuple[Block, list[Trial]]] = []
        self._outcomes: dict[int, list[Outcome]] = {}  # of the trials that are known, by number
        self._run_rows: dict[int, Floats] = {}
        self.runs: list[Run] = []  # in the order in which they start
        self.distinct: dict[str, Run] = {}  # a deterministic solver's recur
        self.is_stale = False  # whether the newest block has no run that is new

    def add(self, block: Block) -> list[Run]:
        """Returns the runs that it has begun since it was last added, a trial at a time."""
        if not self._blocks or self._blocks[-1][0] is not block:
            self._blocks.append((block, []))
            self.is_stale = True
        held = self._blocks[-1][1]
        trials = list(map(Trial, block.trials, block.configurations, block.runs(self._task)))
        runs = [run for trial in trials[len(held) :] for run in trial.runs]
        held += trials[len(held) :]
        self.is_stale &= all(run.key in self.distinct for run in runs)
        self.runs += runs
        self.distinct |= {run.key: run for run in runs}
        return runs

    @property
    def newest_trials(self) -> list[Trial]:
        return self._blocks[-1][1]

    def take_in(self, outcomes: Mapping[str, Outcome], first_runs: int) -> None:
        """The trials among the first runs that have finished."""
        trials = [trial for _, members in self._blocks for trial in members]
        ends = itertools.accumulate(len(trial.runs) for trial in trials)
        for trial, end in zip(trials, ends, strict=True):
            is_due = end <= first_runs and trial.number not in self._outcomes
            if is_due and all(run.key in outcomes for run in trial.runs):
                self._outcomes[trial.number] = [outcomes[run.key] for run in trial.runs]

    @property
    def any_succeeded(self) -> bool:
        return any(each.cost < np.inf for own in self._outcomes.values() for each in own)

    def _rows_of(self, trial: Trial) -> Floats:
        """What its values came to in each run."""
        if trial.number not in self._run_rows:
            unit_space, values_of = self._unit_space, self._task.tuning.values_of
            values = [unit_space.active(values_of(run.configuration)) for run in trial.runs]
            self._run_rows[trial.number] = unit_space.rows(values)
        return self._run_rows[trial.number]

    def tables(self, aim: int = 0) -> tuple[list[Trial], list[Table]]:
        """Of the blocks in which two configurations have met."""
        known, tables = list[Trial](), []
        for block, members in self._blocks:
            trials = [trial for trial in members if trial.number in self._outcomes]
            if len(trials) < min(2, len(block.trials)):
                continue
            outcomes = [self._outcomes[trial.number] for trial in trials]
            tables.append(
                Table(
                    self._unit_space.rows([trial.values for trial in trials]),
                    *costs_of(outcomes, self._task.tuning.timing, aim),
                    np.array([[bool(run.bound) for run in trial.runs] for trial in trials]),
                    [position for position, _ in block.pairs],
                    block.race_of is not None,
                )
            )
            if self._task.tuning.depends_on:
                tables[-1] = tables[-1]._replace(
                    run_rows=np.array(list(map(self._rows_of, trials)))
                )
            known += trials
        return known, tables
