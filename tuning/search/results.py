"""The runs of a search's blocks, and what is known of them."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.parameters import Value
from tuning.results.stored import Outcome
from tuning.search import scoring
from tuning.search.cube import Cube
from tuning.search.journal import Block
from tuning.search.method import Task
from tuning.search.model import Scores
from tuning.study.plan import Run


class Trial(NamedTuple):
    number: int
    values: dict[str, Value]
    runs: list[Run]


class Results:
    def __init__(self, task: Task, cube: Cube) -> None:
        self._task, self._cube = task, cube
        self._blocks: list[tuple[Block, list[Trial]]] = []
        self._costs: dict[int, list[float]] = {}  # of the trials that are known, by number
        self.runs: list[Run] = []  # in the order in which they start

    def add(self, block: Block) -> list[Run]:
        """Returns its runs, a trial at a time."""
        trials = list(map(Trial, block.trials, block.configurations, block.runs(self._task)))
        self._blocks.append((block, trials))
        self.runs += (runs := [run for trial in trials for run in trial.runs])
        return runs

    def take_in(self, outcomes: Mapping[str, Outcome], first_runs: int) -> None:
        """The trials among the first runs that have finished."""
        trials = [trial for _, members in self._blocks for trial in members]
        ends = itertools.accumulate(len(trial.runs) for trial in trials)
        for trial, end in zip(trials, ends, strict=True):
            is_due = end <= first_runs and trial.number not in self._costs
            if is_due and all(run.key in outcomes for run in trial.runs):
                self._costs[trial.number] = [outcomes[run.key].cost for run in trial.runs]

    @property
    def any_succeeded(self) -> bool:
        return any(min(costs) < np.inf for costs in self._costs.values())

    def scored(self) -> tuple[list[Trial], Scores] | None:
        """None until two configurations have met."""
        known: list[Trial] = []
        values, blocks, typical = [], list[int](), scoring.FIRST_TYPICAL
        mixes = np.zeros((len(self._blocks), len(self._task.instances)))
        for index, (block, members) in enumerate(self._blocks):
            trials = [trial for trial in members if trial.number in self._costs]
            if len(trials) < min(2, len(members)):
                continue
            excess = scoring.excesses(np.array([self._costs[trial.number] for trial in trials]))
            # The few in a race are alike, and their own spread would magnify noise.
            if is_search := block.race_of is None:
                typical = scoring.typical(excess, typical)
            values.append(scoring.scores(excess, typical, by_pair=is_search))
            np.add.at(mixes[index], [position for position, _ in block.pairs], 1 / len(block.pairs))
            known, blocks = known + trials, blocks + [index] * len(trials)
        if not known:
            return None
        rows = self._cube.rows([trial.values for trial in known])
        pairs = np.array([len(trial.runs) for trial in known])
        return known, Scores(rows, np.concatenate(values), np.array(blocks), pairs, mixes)
