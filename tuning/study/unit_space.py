"""Configurations as rows of numbers, for designs and models.

A value v of a range becomes (g(v) − g(low)) / (g(high) − g(low)), where g is the logarithm on a log
scale and else the identity. A range of integers is first widened by ½ at each end. Choice i of n,
counted from 0, becomes (i + ½)/n. A parameter that has no effect is NaN.

`levels` has the number of each unordered parameter's choices, and 0 for an ordered parameter.
"""

import math
from collections.abc import Mapping

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.parameters import Choice, Integer, Parameter, Real, Value
from tuning.study.parameters import Ordinal, Rounded
from tuning.study.plan import Tuning
from tuning.study.rules import Rules

DIGITS = 5  # of a real's range; finer steps would only make configurations differ in name
MOST_DRAWS = 200_000  # before all configurations count as forbidden
DRAWS_PER_CONFIGURATION = 50  # at most, once one that is allowed has been found
LEAST_SWITCH_CHANCE = 0.15  # that a choice which moves is drawn anew; the step is added to it
TINY = 1e-300  # keeps a logarithm finite


class _Range:
    levels = 0  # of an unordered choice

    def __init__(self, parameter: Real) -> None:
        self._parameter, self._is_whole = parameter, isinstance(parameter, Integer)
        margin = 0.5 if self._is_whole else 0.0  # the ends get a whole cell each
        self._low, self._high = (
            self._scaled(end) for end in (parameter.low - margin, parameter.high + margin)
        )

    @property
    def span(self) -> float:
        return float(self._high - self._low)

    def _scaled(self, values: Floats | float) -> Floats:
        return np.log(np.maximum(values, TINY)) if self._parameter.log else np.asarray(values)

    def units(self, values: list[Value]) -> Floats:
        """A default may lie outside the range."""
        units = (self._scaled(np.array(values, float)) - self._low) / (self._high - self._low)
        return np.clip(units, -0.5, 1.5)

    def values(self, units: Floats) -> list[Value]:
        parameter, scaled = self._parameter, self._low + units * (self._high - self._low)
        values = np.exp(scaled) if parameter.log else scaled
        if self._is_whole:
            return list(map(int, np.clip(values.round(), parameter.low, parameter.high)))
        sizes = values if parameter.log else np.full(len(values), self._high - self._low)
        decimals = (DIGITS - 1 - np.floor(np.log10(sizes))).astype(int).tolist()
        rounded = np.array(list(map(round, values.tolist(), decimals)))
        found = np.clip(rounded, parameter.low, parameter.high).tolist()
        return list(map(parameter.validate, found) if isinstance(parameter, Rounded) else found)


class _Choices:
    def __init__(self, parameter: Choice) -> None:
        self._choices = parameter.choices
        self.levels = 0 if isinstance(parameter, Ordinal) else len(parameter.choices)

    def units(self, values: list[Value]) -> Floats:
        """A default that is not among the choices comes after them."""
        positions = np.array([(*self._choices, value).index(value) for value in values], float)
        return (positions + 0.5) / len(self._choices)

    def values(self, units: Floats) -> list[Value]:
        positions = np.clip(units * len(self._choices), 0, len(self._choices) - 1).astype(int)
        return [self._choices[position] for position in positions]


def axis_of(parameter: Parameter) -> _Range | _Choices:
    return _Choices(parameter) if isinstance(parameter, Choice) else _Range(parameter)


def span_of(parameter: Real) -> float:
    """What a step of 1 in the unit space is on the parameter's scale."""
    return _Range(parameter).span


class UnitSpace:
    def __init__(
        self, parameters: Mapping[str, Parameter], rules: Rules, defaults: Mapping[str, Value]
    ) -> None:
        self.names, self._rules, self._defaults = list(parameters), rules, defaults
        self._axes = [axis_of(parameter) for parameter in parameters.values()]
        self.levels = np.array([axis.levels for axis in self._axes])

    @classmethod
    def of(cls, tuning: Tuning) -> "UnitSpace":
        return cls(tuning.space, tuning.rules, tuning.default_values)

    def active(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """The searched values that have an effect."""
        active = self._rules.active({**self._defaults, **values})
        return {name: active[name] for name in self.names if name in active}

    def allows(self, values: Mapping[str, Value]) -> bool:
        return not self._rules.broken(self._rules.active({**self._defaults, **values}))

    def rows(self, configurations: list[dict[str, Value]]) -> Floats:
        """Of active values."""
        rows = np.empty((len(configurations), len(self.names)))
        for column, (name, axis) in enumerate(zip(self.names, self._axes, strict=True)):
            values = [each.get(name, self._defaults[name]) for each in configurations]
            is_active = [name in each for each in configurations]
            rows[:, column] = np.where(is_active, axis.units(values), math.nan)
        return rows

    def configurations(self, points: Floats, *, strictly: bool = True) -> list[dict[str, Value]]:
        """The active values nearest to each point; if `strictly`, without forbidden ones."""
        columns = [axis.values(units) for axis, units in zip(self._axes, points.T, strict=True)]
        found = [
            dict(zip(self.names, values, strict=True)) for values in zip(*columns, strict=True)
        ]
        if strictly and self._rules.forbidden:
            found = list(filter(self.allows, found))
        return list(map(self.active, found)) if self._rules.conditions else found

    def latin_hypercube(self, count: int, rng: np.random.Generator) -> list[dict[str, Value]]:
        """At least one and up to so many, by Latin hypercubes."""
        found: list[dict[str, Value]] = []
        size, drawn = count, 0
        while len(found) < count and drawn < (
            DRAWS_PER_CONFIGURATION * count if found else MOST_DRAWS
        ):
            cells = rng.permuted(np.tile(np.arange(size), (len(self.names), 1)), axis=1).T
            found += self.configurations((cells + rng.random(cells.shape)) / size)
            size, drawn = 2 * size, drawn + size
        if not found:
            raise InputError(f"all of {drawn:,} random configurations are forbidden")
        return found[:count]

    def neighbours(
        self, rows: Floats, steps: Floats, rng: np.random.Generator
    ) -> list[dict[str, Value]]:
        """A random neighbour of each row, at about its step's distance in the values that move."""
        redrawn, steps = rng.random(rows.shape), steps[:, None]
        moves = rng.random(rows.shape) < rng.uniform(1 / rows.shape[1], 1.0, (len(rows), 1))
        is_ordered = self.levels == 0
        points = rows + np.where(moves & is_ordered, steps * rng.standard_normal(rows.shape), 0.0)
        switches = moves & ~is_ordered & (rng.random(rows.shape) < LEAST_SWITCH_CHANCE + steps)
        return self.configurations(np.where(switches | np.isnan(rows), redrawn, points).clip(0, 1))


def distinct(configurations: list[dict[str, Value]]) -> list[dict[str, Value]]:
    return list({tuple(each.items()): each for each in configurations}.values())
