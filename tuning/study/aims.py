"""What a search optimises. An aim turns a run's row into a number."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

Row = Mapping[str, Any]

LEAST_TIME = 1e-6  # seconds; times are compared by their ratios


@dataclass(frozen=True)
class Aim:
    """The row's objective: the cost at the run's end."""

    name: str = "final"

    columns: ClassVar[tuple[str, ...]] = ("objective",)  # that `value` reads
    is_time: ClassVar[bool] = False

    @property
    def identity(self) -> object:
        """In the name of a search's Optuna study."""
        return self.name

    @property
    def is_objective(self) -> bool:
        return self.columns == Aim.columns

    @property
    def noun(self) -> str | None:
        """For a verdict, unless the aim is the objective in some form."""
        return None

    def value(self, row: Row) -> float | None:
        """Of a run that succeeded. None if its solver did not report it."""
        objective: float | None = row["objective"]
        return objective

    def is_maximised(self, objective_is_maximised: bool) -> bool:
        return objective_is_maximised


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


@dataclass(frozen=True)
class Area(Aim):
    name: str = "area"

    columns = ("curve_seconds", "curve_objective", "budget_seconds", "maximise")

    def value(self, row: Row) -> float:
        if not row["budget_seconds"]:  # as an earlier study's run may have none
            return float(row["curve_objective"][-1])
        return mean_objective(*(row[name] for name in self.columns))


@dataclass(frozen=True)
class TimeWithCutoff(Aim):
    """Of a user's program that is ended at a cutoff. Its rows have that time as their objective."""

    name: str = "time"

    is_time = True


@dataclass(frozen=True)
class Time(Aim):
    """A whole run's CPU seconds."""

    name: str = "time"

    columns: ClassVar[tuple[str, ...]] = ("seconds",)
    is_time = True

    @property
    def noun(self) -> str:
        return "CPU time"

    def value(self, row: Row) -> float:
        return max(LEAST_TIME, row["seconds"] or 0.0)

    def is_maximised(self, objective_is_maximised: bool) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class TimeToTarget(Time):
    """Until a run is within a gap of the best-known value."""

    gap_pct: float
    penalty: float  # times its budget, for a run that never gets there
    # By instance. A stored row has the value of its day, which a study's edit may have changed.
    best_known: Mapping[str, float] = field(hash=False)

    columns = (*Area.columns, "instance", "seconds")

    @property
    def identity(self) -> object:
        return [self.name, self.gap_pct, self.penalty, sorted(self.best_known.items())]

    @property
    def noun(self) -> str:
        return f"time to a gap of {self.gap_pct:g}%"

    def value(self, row: Row) -> float:
        best, sign = self.best_known.get(row["instance"]), -1.0 if row["maximise"] else 1.0
        for seconds, objective in zip(row["curve_seconds"], row["curve_objective"], strict=True):
            # The last term is for a target of 0, which rounding would otherwise miss.
            if best and 100 * sign * (objective - best) / abs(best) <= self.gap_pct + 1e-7:
                return max(LEAST_TIME, float(seconds))
        return self.penalty * max(LEAST_TIME, row["budget_seconds"] or row["seconds"] or 0.0)


@dataclass(frozen=True)
class Measure(Aim):
    """A further number that a user's solver reports."""

    maximise: bool = False

    columns = ("measures",)

    @property
    def identity(self) -> object:
        return ["maximise", self.name] if self.maximise else self.name

    @property
    def noun(self) -> str:
        return self.name

    def value(self, row: Row) -> float | None:
        found: float | None = dict(row.get("measures") or ()).get(self.name)
        return found

    def is_maximised(self, objective_is_maximised: bool) -> bool:
        return self.maximise


FINAL = Aim()


def columns_of(aims: Sequence[Aim]) -> list[str]:
    return list(dict.fromkeys(name for aim in aims for name in aim.columns))
