"""Getting runs done: from the store where it has them, and on Ray where it does not."""

import json
import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from tuning.results.store import Row, Store
from tuning.study.plan import Run

if TYPE_CHECKING:
    from tuning.execution.pool import Pool

Answer = TypeVar("Answer")

TICK_SECONDS, SHORT_TICK_SECONDS = 0.25, 0.005
BROKEN = ("failed", "timeout")
# A cautious runner stops when so many first runs have broken on several instances, or on one.
FIRST_RUNS, FIRST_RUNS_OF_ONE_INSTANCE = 12, 40
UNSOLVED_FACTOR = 2.0  # the time before a first solution counts at a gap of 100% to it
CURVE = ("curve_seconds", "curve_objective", "budget_seconds")


class Outcome(NamedTuple):
    """The columns of a row that the driver keeps in memory."""

    status: str
    objective: float | None
    seconds: float | None
    error: str | None

    @property
    def cost(self) -> float:
        """The objective, or infinity for a run without a feasible solution."""
        return self.objective if self.status == "ok" and self.objective is not None else math.inf


def mean_objective(seconds: list[float], objectives: list[float], budget: float | None) -> float:
    """The area under a convergence curve, over the budget."""
    if not objectives or not budget:
        return math.inf
    spans = np.diff(np.minimum([0.0, *seconds, budget], budget))
    return float(spans @ [UNSOLVED_FACTOR * objectives[0], *objectives]) / budget


def stored_outcomes(store: Store, *, by_area: bool = False) -> dict[str, Outcome]:
    """`by_area` puts the mean objective in the place of the last."""
    columns = store.read(["key", *Outcome._fields, *CURVE * by_area]).to_pydict()
    if by_area:
        columns["objective"] = map(mean_objective, *(columns[name] for name in CURVE))
    outcomes = map(Outcome, *(columns[name] for name in Outcome._fields))
    return dict(zip(columns["key"], outcomes, strict=True))


def _never_worked(store: Store) -> set[str]:
    """The keys of code that has only ever broken. The cause may lie outside it, and be mended."""
    rows = list(zip(*store.read(["key", "code", "status"]).to_pydict().values(), strict=True))
    working = {code for _, code, status in rows if status not in BROKEN}
    return {key for key, code, _ in rows if code not in working}


def _row(run: Run, result: dict[str, Any]) -> Row:
    return result | {
        "key": run.key,
        "problem": run.instance.problem,
        "instance": run.instance.name,
        "options": json.dumps(run.instance.options),
        "algorithm": run.configuration.algorithm.name,
        "configuration": run.configuration.label,
        "params": json.dumps(run.configuration.params),
        "seed": run.seed,
        "budget_seconds": run.budget.seconds,
        "budget_evaluations": run.budget.evaluations,
        "phase": run.phase,
        "best_known": run.instance.best_known,
        "code": run.configuration.algorithm.code_digest,
        "finished_at": datetime.now(UTC),
    }


class Runner:
    """`start_pool` is called when a run is first missing, so a finished study starts no Ray.

    A `cautious` runner stops if its first runs all break, and tries those again on a resume.
    """

    def __init__(
        self,
        store: Store,
        start_pool: Callable[[], "Pool"],
        advance: Callable[[], None],
        *,
        cautious: bool = False,
        by_area: bool = False,
    ) -> None:
        self.outcomes = stored_outcomes(store, by_area=by_area)
        self.requested: set[str] = set()
        self.new_count = 0
        self._store, self._start_pool, self._advance = store, start_pool, advance
        self._by_area, self._is_wary = by_area, cautious
        self._to_repeat = _never_worked(store) if cautious else set()
        self._broken_instances: set[str] = set()
        self._queue: deque[Run] = deque()
        self._started_pool: Pool | None = None

    @property
    def _pool(self) -> "Pool":
        self._started_pool = self._started_pool or self._start_pool()
        return self._started_pool

    @property
    def workers(self) -> int:
        return self._pool.size

    def submit(self, runs: Iterable[Run]) -> None:
        for run in runs:
            is_new = run.key not in self.requested
            self.requested.add(run.key)
            if is_new and run.key in self._to_repeat:
                del self.outcomes[run.key]
            if is_new and run.key not in self.outcomes:
                self._queue.append(run)
            else:
                self._is_wary &= not is_new or self.outcomes[run.key].status in BROKEN
                self._advance()
        self._dispatch()

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        for run in runs:
            while run.key not in self.outcomes:
                if or_empty_queue and not self._queue:
                    return
                self._step(TICK_SECONDS)

    def meanwhile(self, work: Callable[[], Answer]) -> Answer:
        with ThreadPoolExecutor(1) as thread:
            computing = thread.submit(work)
            while self._is_busy and not computing.done():
                self._step(SHORT_TICK_SECONDS)
            return computing.result()

    def complete(self, runs: Iterable[Run]) -> None:
        """Return when each has ended. They are taken one by one, since there may be millions."""
        for run in runs:
            self.submit([run])
            while self._queue:
                self._step(TICK_SECONDS)
        while self._is_busy:
            self._step(TICK_SECONDS)

    @property
    def _is_busy(self) -> bool:
        return bool(self._queue or (self._started_pool and self._started_pool.under_way))

    def _dispatch(self) -> None:
        while self._queue and self._pool.has_room:
            self._pool.send(self._queue.popleft())

    def _step(self, timeout: float) -> None:
        finished = self._pool.poll(timeout)
        try:
            self._dispatch()
        finally:
            if finished:
                self._keep(_row(*finished))
        self._store.flush_if_due()

    def _keep(self, row: Row) -> None:
        if row["key"] in self._to_repeat:
            self._store.discard(row["key"])
        self._store.add(row)
        outcome = Outcome._make(map(row.get, Outcome._fields))
        if self._by_area:
            outcome = outcome._replace(objective=mean_objective(*(row[name] for name in CURVE)))
        self.outcomes[row["key"]] = outcome
        self.new_count += 1
        self._advance()
        self._is_wary &= outcome.status in BROKEN
        if self._is_wary:
            self._broken_instances.add(row["instance"])
            enough = FIRST_RUNS if len(self._broken_instances) > 1 else FIRST_RUNS_OF_ONE_INSTANCE
            if self.new_count >= enough:
                raise ChildProcessError(
                    f"the first {self.new_count} runs all failed, so the study is stopped. "
                    f"The last, on {row['instance']}, said:\n{outcome.error}"
                )
