"""Doing a sweep or an exploration. There may be millions of runs, so they are made as needed."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from solvers.core.instance import Instance
from tuning.execution.runner import Runner
from tuning.results.run_index import Outcome
from tuning.study.plan import Arm, Run, Study, Sweep
from tuning.terminal import say

# The runs that wait for a worker, among which the longest go first.
LEAST_BACKLOG, BACKLOG_FOR_A_WORKER = 4000, 100
LARGEST_SAMPLE = 20_000  # runs, from which the verdict at a sweep's end is drawn


@dataclass(slots=True)
class Tally:
    """The figures are of the runs with a feasible solution, and are costs: lower is better."""

    runs: int = 0
    good: int = 0
    best: float = math.inf
    cost: float = 0.0  # these two are sums
    seconds: float = 0.0

    @property
    def mean(self) -> float:
        return self.cost / self.good

    def add(self, outcome: Outcome) -> None:
        self.runs += 1
        if math.isfinite(cost := outcome.cost):
            self.good, self.best = self.good + 1, min(self.best, cost)
            self.cost, self.seconds = self.cost + cost, self.seconds + (outcome.seconds or 0.0)


Tallies = dict[tuple[Instance, Arm], Tally]


class Swept:
    """`sample` has the single runs of the first instances and seeds: all, in most sweeps."""

    def __init__(self, study: Study) -> None:
        assert isinstance(study.work, Sweep)
        arms = list(itertools.starmap(Arm, itertools.product(study.configurations, study.budgets)))
        groups, seeds = itertools.product(study.instances, arms), study.work.seeds
        self.tallies: Tallies = {group: Tally() for group in groups}
        self.sample: list[tuple[Arm, Run, Outcome]] = []
        self._instances = set(study.instances[: LARGEST_SAMPLE // len(arms) or 1])
        self._seeds = set(seeds[: LARGEST_SAMPLE // len(self.tallies) or 1])
        self._arms, self._results = study.arms, len(self.tallies) * len(seeds)
        self.study = study

    def add(self, run: Run, outcome: Outcome) -> None:
        for arm in self._arms[run.instance][run.configuration, run.budget]:
            self.tallies[run.instance, arm].add(outcome)
            if run.seed in self._seeds and run.instance in self._instances:
                self.sample.append((arm, run, outcome))

    @property
    def is_sample_whole(self) -> bool:
        return len(self.sample) == self._results


def outcomes(study: Study, runner: Runner) -> Iterator[tuple[Run, Outcome]]:
    """Of all the planned runs: the stored ones, and then the others as they end."""
    missing = study.planned_runs()
    if runner.reuse.stored:
        is_missing = bytearray()
        for run in study.planned_runs():
            if stored := runner.take_stored(run):
                yield run, stored
            is_missing.append(stored is None)
        missing = itertools.compress(missing, is_missing)
        if runner.counts.reused == study.run_count:
            return
        say(f"{runner.counts.reused} of the {study.run_count} runs are stored already.")
    scheduler = runner.scheduler
    while True:
        room = LEAST_BACKLOG + BACKLOG_FOR_A_WORKER * scheduler.size - scheduler.waiting
        for run in itertools.islice(missing, max(0, room)):
            scheduler.submit(run)
        if not scheduler.unfinished:
            return
        yield from runner.step()


def sweep(study: Study, runner: Runner) -> Swept:
    swept = Swept(study)
    for run, outcome in outcomes(study, runner):
        swept.add(run, outcome)
    return swept


def explore(study: Study, runner: Runner) -> None:
    """Its verdict is drawn from the stored rows."""
    for _ in outcomes(study, runner):
        pass
