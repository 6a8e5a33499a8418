"""Getting runs done: from the store where it has them, and on Ray where it does not."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from tuning.results.store import Row, Store
from tuning.study.plan import Run

if TYPE_CHECKING:
    from tuning.execution.pool import Pool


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


def stored_outcomes(store: Store) -> dict[str, Outcome]:
    keys, *columns = store.read(["key", *Outcome._fields]).to_pydict().values()
    return dict(zip(keys, map(Outcome, *columns), strict=True))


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
    """`start_pool` is called when a run is first missing, so a finished study starts no Ray."""

    def __init__(
        self, store: Store, start_pool: Callable[[], "Pool"], advance: Callable[[], None]
    ) -> None:
        self.outcomes = stored_outcomes(store)
        self.requested: set[str] = set()
        self.new_count = 0
        self._store, self._start_pool, self._advance = store, start_pool, advance
        self._pool: Pool | None = None

    def evaluate(self, runs: list[Run]) -> list[Outcome]:
        self.complete(runs)
        return [self.outcomes[run.key] for run in runs]

    def complete(self, runs: Iterable[Run]) -> None:
        """Return when each of the runs is in the store."""
        missing = self._missing(runs)
        if (first := next(missing, None)) is None:
            return
        self._pool = self._pool or self._start_pool()
        try:
            for finished in self._pool.map(itertools.chain([first], missing)):
                if finished:
                    self._keep(_row(*finished))
                self._store.flush_if_due()
        finally:
            self._store.flush()

    def _missing(self, runs: Iterable[Run]) -> Iterator[Run]:
        for run in runs:
            is_new = run.key not in self.outcomes and run.key not in self.requested
            self.requested.add(run.key)
            if is_new:
                yield run
            else:
                self._advance()

    def _keep(self, row: Row) -> None:
        self._store.add(row)
        self.outcomes[row["key"]] = Outcome._make(map(row.get, Outcome._fields))
        self.new_count += 1
        self._advance()
