"""Doing a sweep. There may be millions of runs, so they are made as needed, and only tallied."""

import itertools
import math
from dataclasses import dataclass

from solvers.core.problem import Instance
from tuning.execution.runner import Runner
from tuning.results.stored import Outcome
from tuning.study.plan import Configuration, Study, Sweep
from tuning.terminal import say

# The runs that wait for a worker, among which the longest go first.
LEAST_BACKLOG, BACKLOG_FOR_A_WORKER = 4000, 100


@dataclass(slots=True)
class Tally:
    """The figures are of the runs with a feasible solution."""

    runs: int = 0
    good: int = 0
    best: float = math.inf
    cost: float = 0.0  # these two are sums
    seconds: float = 0.0

    def add(self, outcome: Outcome) -> None:
        self.runs += 1
        if math.isfinite(cost := outcome.cost):
            self.good, self.best = self.good + 1, min(self.best, cost)
            self.cost, self.seconds = self.cost + cost, self.seconds + (outcome.seconds or 0.0)


Tallies = dict[tuple[Instance, Configuration], Tally]


def sweep(study: Study, runner: Runner) -> Tallies:
    assert isinstance(study.work, Sweep)
    groups = itertools.product(study.instances, study.work.configurations)
    tallies, missing = {group: Tally() for group in groups}, study.sweep_runs()
    if runner.reuse.stored:
        is_missing = bytearray()
        for run in study.sweep_runs():
            if stored := runner.take_stored(run):
                tallies[run.instance, run.configuration].add(stored)
            is_missing.append(stored is None)
        missing = itertools.compress(missing, is_missing)
        if runner.counts.reused == study.run_count:
            return tallies
        say(f"{runner.counts.reused} of the {study.run_count} runs are stored already.")
    pool = runner.pool
    while True:
        room = LEAST_BACKLOG + BACKLOG_FOR_A_WORKER * pool.size - pool.waiting
        for run in itertools.islice(missing, max(0, room)):
            pool.submit(run)
        if not pool.unfinished:
            return tallies
        for run, outcome in runner.step():
            tallies[run.instance, run.configuration].add(outcome)
