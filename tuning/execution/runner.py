"""Getting runs done: from the store where it has them, and on Ray where it does not."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from solvers.core.features import features_of
from tuning.execution.on_demand import RayOnDemand
from tuning.execution.reuse import Reuse
from tuning.programs.program import ABORT, Program, is_maximised
from tuning.results.run_index import BROKEN, Outcome
from tuning.results.store import Row, Store
from tuning.study.plan import Run, Study
from tuning.study.reach import edit_message
from tuning.study.timing import CAPPED

if TYPE_CHECKING:
    from tuning.execution.scheduler import Scheduler

TICK_SECONDS = 0.5
# The setup is taken to be at fault once so many first runs fail on several instances, or on one.
FIRST_RUNS, FIRST_RUNS_OF_ONE_INSTANCE = 12, 40


def _row(run: Run, result: Row) -> Row:
    return result | {
        "key": run.key,
        "problem": run.instance.problem,
        "instance": run.instance.name,
        "options": json.dumps(run.instance.options),
        "features": json.dumps(features_of(run.instance)),
        "algorithm": run.configuration.algorithm.name,
        "configuration": run.configuration.label,
        "params": run.configuration.params_json,
        "seed": run.seed,
        "budget_seconds": run.budget.seconds,
        "budget_evaluations": run.budget.evaluations,
        "phase": run.phase,
        "best_known": run.instance.best_known,
        "maximise": is_maximised(run),
        "code": run.configuration.code,
        "finished_at": datetime.now(UTC),
    }


@dataclass
class Counts:
    new: int = 0
    reused: int = 0
    replaced: int = 0  # among the new
    bad: int = 0
    broken: int = 0  # among the bad
    helped: int = 0  # by a fallback, among the new
    first_error: str | None = None
    seconds: float = 0.0

    def note(self, outcome: Outcome) -> None:
        self.seconds += outcome.seconds or 0.0
        if outcome.status not in ("ok", CAPPED):
            self.bad, self.broken = self.bad + 1, self.broken + (outcome.status in BROKEN)
            self.first_error = self.first_error or outcome.error


class Runner:
    def __init__(
        self,
        store: Store,
        reuse: Reuse,
        workers: RayOnDemand,
        study: Study,
        show: Callable[[int, int], None],
    ) -> None:
        self.reuse, self.counts = reuse, Counts()
        self._store, self._workers, self._study = store, workers, study
        self._show, self._may_stop_early = show, reuse.suspects_setup
        self._broken_instances: set[str] = set()
        self._programs = [each for each in study.algorithms if isinstance(each, Program)]

    @property
    def scheduler(self) -> "Scheduler":
        return self._workers.scheduler

    @property
    def is_busy(self) -> bool:
        return self._workers.is_busy

    def take_stored(self, run: Run) -> Outcome | None:
        """To be asked once for each run. Without an answer, the run is for the scheduler."""
        if outcome := self.reuse.outcome(run):
            self.counts.reused += 1
            self.counts.note(outcome)
            self._may_stop_early &= outcome.status in BROKEN
        return outcome

    def step(self, timeout: float = TICK_SECONDS) -> list[tuple[Run, Outcome]]:
        """Store the runs that end in this time, or sooner."""
        self._store.raise_if_failed()
        done = self.counts.new + self.counts.reused
        self._show(done, expected := self._study.expected_runs(done, self.counts.seconds))
        finished = self.scheduler.poll(timeout, max(expected - done, self.scheduler.unfinished))
        if finished:
            self._require_same_code()
        kept = [
            (run, self._keep(_row(run, result)))
            for run, result in finished
            if result["status"] != ABORT
        ]
        for run, result in finished:
            if result["status"] == ABORT:
                raise ChildProcessError(
                    f"a run on {run.instance.name} asked for the study to stop:\n{result['error']}"
                )
        return kept

    def _require_same_code(self) -> None:
        """A user's program is read anew for its runs, so an edit would mix two versions."""
        for program in self._programs:
            if path := program.reach.edited_file():
                raise ChildProcessError(edit_message(path, program.name))

    def _keep(self, row: Row) -> Outcome:
        replaced = self.reuse.to_replace.pop(row["key"], None)
        self._store.add(row, replacing=replaced)
        counts, outcome = self.counts, self.reuse.stored.outcome_of(row)
        counts.new, counts.replaced = counts.new + 1, counts.replaced + bool(replaced)
        counts.helped += bool(row.get("fallback"))
        counts.note(outcome)
        self._may_stop_early &= outcome.status in BROKEN
        if self._may_stop_early:
            self._broken_instances.add(row["instance"])
            enough = FIRST_RUNS if len(self._broken_instances) > 1 else FIRST_RUNS_OF_ONE_INSTANCE
            if counts.new >= enough:
                raise ChildProcessError(
                    f"the first {counts.new} runs all failed, so the study is stopped. "
                    f"The last, on {row['instance']}, said:\n{outcome.error}"
                )
        return outcome
