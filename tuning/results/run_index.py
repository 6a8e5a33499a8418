"""What a folder already holds, looked up by key. It takes some 45 bytes for each run."""

import math
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tuning.results.store import Row, Store, read_part
from tuning.study.timing import CAPPED, TIMEOUT

STATUSES = ("ok", "infeasible", "failed", "timeout", CAPPED)
BROKEN = ("failed", "timeout")
CURVE = ("curve_seconds", "curve_objective", "budget_seconds", "maximise")  # for `mean_objective`

_FACTS = np.dtype(
    [
        ("part", "i4"),
        ("status", "i1"),
        ("reports_timeout", "?"),
        ("maximise", "?"),
        ("objective", "f8"),
        ("seconds", "f8"),
    ]
)


class Outcome(NamedTuple):
    """The columns of a row that the driver works with."""

    status: str
    objective: float | None
    seconds: float | None
    error: str | None
    reports_timeout: bool = False  # a wrapper's own word, whatever the status
    maximise: bool = False

    @property
    def cost(self) -> float:
        """The objective with the sign by which lower is better, or infinity for a run without a
        feasible solution. Whatever compares runs uses this."""
        if self.status != "ok" or self.objective is None:
            return math.inf
        return -self.objective if self.maximise else self.objective


def mean_objective(
    seconds: list[float], objectives: list[float], budget: float | None, maximise: bool = False
) -> float:
    """The area under a convergence curve, over the budget. The time before the first solution
    counts at a gap of 100% to that solution."""
    sign = -1.0 if maximise else 1.0
    if not objectives or not budget:
        return sign * math.inf
    unsolved = objectives[0] + sign * abs(objectives[0])
    spans = np.diff(np.minimum([0.0, *seconds, budget], budget))
    return float(spans @ [unsolved, *objectives]) / budget


def _errors(part: Path) -> dict[str, str]:
    table = read_part(part, ["key", "error"]).drop_null()
    return dict(zip(*table.to_pydict().values(), strict=True))


class StoredRuns:
    """As they were when this was made. `by_area` puts the mean objective in the last's place."""

    def __init__(self, store: Store, *, by_area: bool = False) -> None:
        self._parts, self._by_area, self._errors = store.parts(), by_area, lru_cache(4)(_errors)
        self.codes: set[str] = set()
        self.working_codes: set[str] = set()  # that have done more than break
        self.codes_without_status: set[str] = set()  # with a good run that has none reported
        self.first_ends: dict[str, float] = {}  # by code, when its first run ended
        read = [self._read(number) for number in range(len(self._parts))]
        keys = np.concatenate([np.empty(0, "S1"), *(keys for keys, _ in read)])
        facts = np.concatenate([np.empty(0, _FACTS), *(facts for _, facts in read)])
        order = keys.argsort()
        self._keys, self._facts = keys[order], facts[order]

    def _read(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        names = ["key", "status", "objective", "seconds", "code", "reported_status", "finished_at"]
        names += CURVE if self._by_area else ["maximise"]
        table = read_part(self._parts[number], names)
        columns = table.drop_columns("finished_at").to_pydict()
        ends = table["finished_at"].to_numpy().astype("int64") / 1000
        if self._by_area:
            columns["objective"] = list(map(mean_objective, *(columns[name] for name in CURVE)))
        facts = np.empty(len(columns["key"]), _FACTS)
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
        number, status, reports_timeout, maximise, *figures = self._facts[at].item()
        objective, seconds = (None if math.isnan(figure) else figure for figure in figures)
        error = self._errors(self._parts[number]).get(key) if status else None
        outcome = Outcome(STATUSES[status], objective, seconds, error, reports_timeout, maximise)
        return outcome, self._parts[number]

    def outcome_of(self, row: Row) -> Outcome:
        """Of a new row, in the same terms."""
        figures = row.get("objective"), row.get("seconds")
        reports_timeout = row.get("reported_status") == TIMEOUT
        outcome = Outcome(
            row["status"], *figures, row.get("error"), reports_timeout, row["maximise"]
        )
        if self._by_area:
            return outcome._replace(objective=mean_objective(*(row[name] for name in CURVE)))
        return outcome
