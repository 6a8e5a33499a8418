"""What a folder already holds, looked up by key. It takes some 45 bytes for each run."""

import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tuning.results.store import Row, Store, read_part
from tuning.study.aims import FINAL, Aim, columns_of
from tuning.study.timing import CAPPED, TIMEOUT

STATUSES = ("ok", "infeasible", "failed", "timeout", CAPPED)
BROKEN = ("failed", "timeout")

_FACTS = [
    ("part", "i4"),
    ("status", "i1"),
    ("reports_timeout", "?"),
    ("maximise", "?"),
    ("objective", "f8"),
    ("seconds", "f8"),
]


class Outcome(NamedTuple):
    """The columns of a row that the driver works with."""

    status: str
    objective: float | None
    seconds: float | None
    error: str | None
    reports_timeout: bool = False  # a wrapper's own word, whatever the status
    maximise: bool = False
    further: tuple[float, ...] = ()  # its costs in the aims after the first

    @property
    def cost(self) -> float:
        """The objective with the sign by which lower is better, or infinity for a run without a
        feasible solution. Whatever compares runs uses this."""
        if self.status != "ok" or self.objective is None:
            return math.inf
        return -self.objective if self.maximise else self.objective

    def cost_in(self, aim: int) -> float:
        return self.further[aim - 1] if aim and self.cost < math.inf else self.cost


def judged(outcome: Outcome, aims: Sequence[Aim], values: Sequence[float | None]) -> Outcome:
    """With its values in these aims, the first of which takes the objective's place."""
    if outcome.status != "ok":
        return outcome
    costs = []
    for aim, value in zip(aims, values, strict=True):
        if value is None or math.isnan(value):
            error = f"tune.aim names '{aim.name}', and the run reported no such measure"
            return outcome._replace(status="failed", error=error)
        costs.append(-value if aim.is_maximised(outcome.maximise) else value)
    maximise = aims[0].is_maximised(outcome.maximise)
    return outcome._replace(objective=values[0], maximise=maximise, further=tuple(costs[1:]))


def aim_values(row: Row, aims: Sequence[Aim]) -> list[float | None]:
    return [aim.value(row) if row["status"] == "ok" else None for aim in aims]


def _errors(part: Path) -> dict[str, str]:
    table = read_part(part, ["key", "error"]).drop_null()
    return dict(zip(*table.to_pydict().values(), strict=True))


class StoredRuns:
    """As they were when this was made. Their outcomes are in the terms of the `aims`."""

    def __init__(self, store: Store, aims: Sequence[Aim] = (FINAL,)) -> None:
        self._parts, self._errors = store.parts(), lru_cache(4)(_errors)
        self._aims = [] if len(aims) == 1 and aims[0].is_objective else aims
        self._type = np.dtype([*_FACTS, ("values", "f8", (len(self._aims),))])
        self.codes: set[str] = set()
        self.working_codes: set[str] = set()  # that have done more than break
        self.codes_without_status: set[str] = set()  # with a good run that has none reported
        self.first_ends: dict[str, float] = {}  # by code, when its first run ended
        read = [self._read(number) for number in range(len(self._parts))]
        keys = np.concatenate([np.empty(0, "S1"), *(keys for keys, _ in read)])
        facts = np.concatenate([np.empty(0, self._type), *(facts for _, facts in read)])
        order = keys.argsort()
        self._keys, self._facts = keys[order], facts[order]

    def _read(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        names = ["key", "status", "objective", "seconds", "code", "reported_status", "finished_at"]
        names = list(dict.fromkeys([*names, "maximise", *columns_of(self._aims)]))
        table = read_part(self._parts[number], names)
        columns = table.drop_columns("finished_at").to_pydict()
        ends = table["finished_at"].to_numpy().astype("int64") / 1000
        facts = np.empty(len(columns["key"]), self._type)
        for at, cells in enumerate(zip(*columns.values(), strict=True) if self._aims else ()):
            facts["values"][at] = aim_values(dict(zip(columns, cells, strict=True)), self._aims)
        facts["part"], facts["status"] = number, list(map(STATUSES.index, columns["status"]))
        facts["objective"], facts["seconds"] = columns["objective"], columns["seconds"]
        facts["reports_timeout"] = [each == TIMEOUT for each in columns["reported_status"]]
        facts["maximise"] = columns["maximise"]
        states = zip(columns["code"], columns["status"], columns["reported_status"], strict=True)
        for code, status, reported in set(states):
            if code not in self.codes:
                self.codes.add(code)
                self.first_ends[code] = ends[columns["code"].index(code)]
            if status not in BROKEN:
                self.working_codes.add(code)
            if status == "ok" and not reported:
                self.codes_without_status.add(code)
        return np.array(columns["key"], "S"), facts

    def __len__(self) -> int:
        return len(self._keys)

    def find(self, key: str) -> tuple[Outcome, Path] | None:
        """With the file that holds it."""
        at = self._keys.searchsorted(wanted := key.encode())
        if at == len(self._keys) or self._keys[at] != wanted:
            return None
        number, status, reports_timeout, maximise, *figures, values = self._facts[at].item()
        objective, seconds = (None if math.isnan(figure) else figure for figure in figures)
        error = self._errors(self._parts[number]).get(key) if status else None
        outcome = Outcome(STATUSES[status], objective, seconds, error, reports_timeout, maximise)
        if self._aims:
            outcome = judged(outcome, self._aims, values.tolist())
        return outcome, self._parts[number]

    def outcome_of(self, row: Row) -> Outcome:
        """Of a new row, in the same terms."""
        figures = row.get("objective"), row.get("seconds")
        reports_timeout = row.get("reported_status") == TIMEOUT
        outcome = Outcome(
            row["status"], *figures, row.get("error"), reports_timeout, row["maximise"]
        )
        return judged(outcome, self._aims, aim_values(row, self._aims)) if self._aims else outcome
