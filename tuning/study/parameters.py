"""The kinds of parameters that only users' solvers have."""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

from solvers.core.parameters import Choice, Parameter, Real, Value, plain_number
from tuning.study.rules import Rules


@dataclass(frozen=True)
class Ordinal(Choice):
    """Choices whose order means something."""


@dataclass(frozen=True)
class Rounded(Real):
    """A real with so many decimal places, which its range's ends must not exceed."""

    digits: int = 4

    def validate(self, value: object) -> Value:
        return round(float(super().validate(value)), self.digits) + 0.0  # never -0


@dataclass(frozen=True)
class Number(Real):
    """Any number, where the user declares no range. A whole one is an integer."""

    def validate(self, value: object) -> Value:
        return plain_number(float(super().validate(value)))

    @classmethod
    def named(cls, name: str) -> "Number":
        return cls(name, 0, -sys.float_info.max, sys.float_info.max)


class Space(NamedTuple):
    """As a file declares it."""

    parameters: dict[str, Parameter]
    rules: Rules
    switches: dict[str, str]  # what goes before each value on a command line


def middle(low: float, high: float, *, log: bool, whole: bool) -> float:
    """What stands in for a default."""
    value = math.sqrt(low) * math.sqrt(high) if log and 0 < low < high else low / 2 + high / 2
    return round(value) if whole else min(max(float(f"{value:.6g}"), low), high)
