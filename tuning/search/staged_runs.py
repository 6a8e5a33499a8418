"""Beginning a block's runs: at once, or in stages if runs are capped or time is the budget."""

import math

import numpy as np

from tuning.search.block_results import Results
from tuning.search.head_to_head import LEAST_PAIRS
from tuning.search.interface import Executor, Task
from tuning.search.journal import Block, Journal
from tuning.study.timing import LEAST_SECONDS

LEAST_TRIALS = 2  # of a block, since a score is a comparison
SLACK, BOUND_QUANTILE = 1.5, 0.25  # a bound is so many times that quantile of the times on its pair
MOST_KEPT_SHARE = 0.3  # of a budget of time, for a race with slow defaults
RECENT = 200  # runs by which the next ones' time is judged


class Pacer:
    def __init__(self, task: Task, executor: Executor, journal: Journal, results: Results) -> None:
        self._tuning, self._executor, self._journal, self._results = (
            task.tuning,
            executor,
            journal,
            results,
        )
        self._of_defaults = {task.tuning.defaults.on(*each).identity for each in task.settings}

    def runs_left(self, kept_share: float, *, uncapped: bool = False, of_defaults: int = 0) -> int:
        """That may still begin, if a share of each budget is kept back. So many of them are
        `of_defaults`, which may take far longer than the latest runs."""
        tuning, runs, outcomes = self._tuning, self._results.distinct, self._executor.outcomes
        left = tuning.runs - int(kept_share * tuning.runs) - len(runs)
        ended = (
            [run for key, run in runs.items() if key in outcomes] if tuning.total_seconds else []
        )
        if not (tuning.total_seconds and ended):
            return left
        seconds = np.array([max(LEAST_SECONDS, outcomes[run.key].seconds or 0.0) for run in ended])
        whole = seconds[[not run.bound for run in ended]][-RECENT:]
        whole = whole if whole.size else seconds[-RECENT:]
        alike = whole if uncapped else seconds[-RECENT:]
        are_defaults = [run.configuration.identity in self._of_defaults for run in ended]
        slowest = seconds[are_defaults].max(initial=0.0)
        kept = kept_share * tuning.total_seconds
        if (
            kept_share
        ):  # enough for the race to compare the defaults with a finalist, and to overrun
            comparison = 2 * np.ptp(whole) + LEAST_PAIRS * (
                max(slowest, whole.mean()) + whole.mean()
            )
            kept = max(kept, min(comparison, MOST_KEPT_SHARE * tuning.total_seconds))
        room = tuning.total_seconds - kept - seconds.sum()
        if uncapped:  # nothing is kept back during the race, so it leaves room for one long run
            room -= np.ptp(alike)
        room -= of_defaults * max(0.0, slowest - alike.mean())
        return min(left, math.floor(room / alike.mean() + 1e-9) - (len(runs) - len(ended)))

    def _bounds(self, block: Block) -> list[float | None]:
        bounds, outcomes = [], self._executor.outcomes
        for runs in zip(*(trial.runs for trial in self._results.newest_trials), strict=True):
            costs = sorted(outcomes[run.key].cost for run in runs if run.key in outcomes)
            # A capped run's cost is infinite here. If most are, the worst that ended stands in.
            ended = [cost for cost in costs if cost < math.inf] or [math.inf]
            usual = ended[min(int(BOUND_QUANTILE * (len(costs) - 1)), len(ended) - 1)]
            bounds.append(self._tuning.timing.bound(SLACK * usual))
        return bounds

    def _stage(self, block: Block, kept_share: float) -> int:
        """How many trials to begin next, once the workers need them."""
        executor, tuning, results, pairs = (
            self._executor,
            self._tuning,
            self._results,
            len(block.pairs),
        )
        left, is_capping = len(block.trials) - block.begun, tuning.timing.is_capping
        if block.begun:
            executor.wait_for(results.newest_trials[0].runs if is_capping else [])
            executor.wait_for(results.runs[-block.size :], or_empty_queue=True)
        # The first trial runs to the cutoff and sets the first bounds. Workers that would only
        # wait for it may as well do others without a bound.
        count = (
            math.ceil(2 * executor.workers / pairs)
            if block.begun
            else max(1, executor.workers // pairs)
        )
        if tuning.has_evaluator and (block.begun or not is_capping):
            count = left  # it compares the runs that are begun together
        if tuning.total_seconds:
            count = min(
                count, max(self.runs_left(kept_share) // pairs, LEAST_TRIALS - block.begun, 0)
            )
        return min(count, left)

    def begin(self, block: Block, kept_share: float) -> None:
        """Also where a stop came in between. Trials that there is no time for are never begun."""
        self._executor.submit(self._results.add(block))
        while block.begun < len(block.trials) and (count := self._stage(block, kept_share)):
            is_capped = self._tuning.timing.is_capping and block.begun
            self._journal.stage(
                count, self._bounds(block) if is_capped else [None] * len(block.pairs)
            )
            self._executor.submit(self._results.add(block))
