"""What the rest of the product needs to know about a problem, and an instance of one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from solvers.core.arrays import Floats

Solution = dict[str, Any]  # the problem's keys of a solution file, as plain lists


class Customers(NamedTuple):
    """What a reader or a generator delivers."""

    xy: Floats
    weights: Floats


class Verdict(NamedTuple):
    """The independent check's answer. The objective is NaN where it cannot be computed."""

    objective: float
    violations: list[str]


@dataclass(frozen=True)
class Problem:
    name: str
    default_algorithm: str
    options: tuple[str, ...]
    # The data that algorithms get, and the options with their defaults filled in.
    build: Callable[[Customers, Mapping[str, Any]], tuple[Any, dict[str, Any]]]
    # The full solution for what an algorithm offered.
    complete: Callable[[Any, Any], Solution]
    check: Callable[[Any, Mapping[str, Any]], Verdict]
    # Small data on which an algorithm is run once to load its kernels.
    sample: Callable[[], Any]
    # The part of an instance's name that its options add.
    label: Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True, eq=False)
class Instance:
    """Algorithms get `data` alone, so none can know a name or a best-known value."""

    problem: str
    name: str
    options: dict[str, Any]
    digest: str
    best_known: float | None
    data: Any

    def gap_pct(self, objective: float) -> float | None:
        if not self.best_known:
            return None
        return 100.0 * (objective - self.best_known) / self.best_known
