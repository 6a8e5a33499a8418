"""A rule's slopes, as shifts in the unit space and as formulas that a paper can print.

A feature x is taken as z = log(x/x₀), where x₀ is its median in the search, or as z = x − x₀ if it
is not always positive. It is first clipped to the range that the search has seen. A slope b moves
a parameter from v₀ to v₀ + b·z, or on a log scale to v₀·exp(b·z), which is v₀·(x/x₀)^b.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.expressions import quoted_name
from solvers.core.parameters import Choice, Integer, Real, Value
from tuning.search.interface import Task
from tuning.study.unit_space import span_of

Slopes = dict[str, dict[str, float]]  # by parameter and feature

DIGITS = 3  # of a slope


class Scale(NamedTuple):
    """Of a feature."""

    name: str
    values: Floats  # in each setting
    middle: float

    @property
    def is_log(self) -> bool:
        return bool(self.values.min() > 0)

    @property
    def offsets(self) -> Floats:
        """z."""
        return np.log(self.values / self.middle) if self.is_log else self.values - self.middle

    @property
    def text(self) -> str:
        """x/x₀, or x − x₀."""
        low, high = _text(self.values.min()), _text(self.values.max())
        clipped = f"clip({quoted_name(self.name)}, {low}, {high})"
        if self.is_log:
            return f"{clipped} / {_text(self.middle)}"
        return f"{clipped} {_signed(-self.middle)}" if self.middle else clipped


def _text(number: float) -> str:
    return f"{number:.12g}"


def _signed(number: float) -> str:
    return f"{'-' if number < 0 else '+'} {_text(abs(number))}"


def scales_of(task: Task) -> list[Scale]:
    contexts, middle = task.contexts, task.tuning.middle
    return [
        Scale(name, np.array([each[name] for each in contexts], float), float(middle[name]))
        for name in task.tuning.depends_on
    ]


def as_matrix(slopes: Slopes | None, task: Task) -> Floats:
    """In the unit space, by parameter and feature."""
    tuning = task.tuning
    matrix = np.zeros((len(tuning.space), len(tuning.depends_on)))
    for row, (name, parameter) in zip(matrix, tuning.space.items(), strict=True):
        if slopes and name in slopes and not isinstance(parameter, Choice):
            row[:] = [
                slopes[name].get(each, 0.0) / span_of(parameter) for each in tuning.depends_on
            ]
    return matrix


def from_matrix(matrix: Floats, task: Task) -> Slopes | None:
    slopes = {
        name: {
            feature: float(f"{slope * span_of(parameter):.{DIGITS}g}")
            for feature, slope in zip(task.tuning.depends_on, row, strict=True)
            if slope
        }
        for row, (name, parameter) in zip(matrix, task.tuning.space.items(), strict=True)
        if row.any() and not isinstance(parameter, Choice)
    }
    return slopes or None


def _formula(parameter: Real, value: float, terms: list[tuple[Scale, float]]) -> str:
    text = _text(value)
    for scale, slope in terms:
        if not parameter.log:
            text += f" {_signed(slope)} * {'log' if scale.is_log else ''}({scale.text})"
        elif scale.is_log:
            text += f" * ({scale.text})^{_text(slope)}"
        else:
            text += f" * exp({_text(slope)} * ({scale.text}))"
    # Any mix of the features' ends can occur, also one that the search has not seen.
    ends = np.sum([np.sort(slope * scale.offsets)[[0, -1]] for scale, slope in terms], axis=0)
    low, high = value * np.exp(ends) if parameter.log else value + ends
    is_inside = parameter.low < low and high < parameter.high
    if not is_inside or math.isclose(low, parameter.low) or math.isclose(high, parameter.high):
        text = f"clip({text}, {_text(parameter.low)}, {_text(parameter.high)})"
    return f"round({text})" if isinstance(parameter, Integer) else text


def formulas_of(values: Mapping[str, Value], slopes: Slopes | None, task: Task) -> dict[str, Value]:
    """From the values for a middling setting. Those without a slope stay as they are."""
    found = dict(values)
    if not slopes:
        return found
    scales = {scale.name: scale for scale in scales_of(task)}
    for name in slopes.keys() & values.keys():
        if not isinstance(parameter := task.tuning.space[name], Choice):
            terms = [(scales[feature], slope) for feature, slope in slopes[name].items()]
            found[name] = _formula(parameter, float(values[name]), terms)
    return found
