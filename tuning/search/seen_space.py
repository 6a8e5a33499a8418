"""The space of a plain Optuna study, as its trials have shown it so far.

Optuna's user declares no space: the objective asks for what it needs. So the ranges are the widest
that were asked for, and a parameter's condition is found from the trials that had it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from solvers.core.expressions import Expression
from solvers.core.parameters import Choice, Integer, Parameter, Real, Value
from tuning.study.rules import Rules
from tuning.study.unit_space import UnitSpace, axis_of

Values = dict[str, Value]


class _Seen(Expression):
    """Holds where a parent has one of some choices, or a number within bounds."""

    def __init__(self, parent: str, values: set[Any]) -> None:
        self._parent, self._values = parent, values
        self._is_choice = isinstance(next(iter(values)), str)
        self.names, self.text = {parent}, parent
        self.low, self.high = min(values), max(values)

    def holds(self, active: Mapping[str, Any]) -> bool:
        if (value := active.get(self._parent)) is None:
            return False
        return value in self._values if self._is_choice else bool(self.low <= value <= self.high)


def parameter_of(name: str, distribution: BaseDistribution) -> Parameter:
    """A choice may be any object, so ours is its position. A step is applied afterwards."""
    if isinstance(distribution, CategoricalDistribution):
        return Choice(name, "0", tuple(map(str, range(len(distribution.choices)))))
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    kind = Integer if isinstance(distribution, IntDistribution) else Real
    return kind(name, distribution.low, distribution.low, distribution.high, log=distribution.log)


def as_asked(value: Value, distribution: BaseDistribution) -> Any:
    """The nearest value that the distribution has."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(value)]
    assert isinstance(distribution, FloatDistribution | IntDistribution) and not isinstance(
        value, str
    )
    low, step = distribution.low, distribution.step
    number = low + step * round((value - low) / step) if step else value
    return min(max(number, low), distribution.high)


def _widest(known: BaseDistribution, other: BaseDistribution) -> BaseDistribution:
    if isinstance(known, FloatDistribution) and isinstance(other, FloatDistribution):
        return FloatDistribution(min(known.low, other.low), max(known.high, other.high), known.log)
    if isinstance(known, IntDistribution) and isinstance(other, IntDistribution):
        return IntDistribution(min(known.low, other.low), max(known.high, other.high), known.log)
    return known  # Optuna allows no other change


def _condition(name: str, configurations: list[Values]) -> _Seen | None:
    """On one parameter that was always asked for before it, if one tells who had it."""
    having = [each for each in configurations if name in each]
    lacking = [each for each in configurations if name not in each]
    if not (having and lacking):
        return None
    earlier = [list(each)[: list(each).index(name)] for each in having]
    parents = [parent for parent in earlier[0] if all(parent in each for each in earlier)]
    for parent in sorted(parents, key=lambda parent: not isinstance(having[0][parent], str)):
        seen = _Seen(parent, {each[parent] for each in having})
        if not isinstance(seen.low, str):  # it is open on a side on which none lacked it
            others = [float(each[parent]) for each in lacking if parent in each]
            seen.low = seen.low if any(each < seen.low for each in others) else -math.inf
            seen.high = seen.high if any(each > seen.high for each in others) else math.inf
        if not any(map(seen.holds, lacking)):
            return seen
    return None


class SeenSpace:
    def __init__(self, trials: Sequence[FrozenTrial], whole: Sequence[FrozenTrial]) -> None:
        """The `whole` trials ran to their end, so they lack only what had no effect."""
        self._distributions: dict[str, BaseDistribution] = {}
        for trial in trials:
            for name, each in trial.distributions.items():
                if (known := self._distributions.setdefault(name, each)) != each:
                    self._distributions[name] = _widest(known, each)
        self.parameters = {
            name: parameter_of(name, each)
            for name, each in self._distributions.items()
            if not each.single()
        }
        configurations = list(map(self.values_of, whole))
        conditions: dict[str, Expression] = {}
        for name in self.parameters:
            if condition := _condition(name, configurations):
                conditions[name] = condition
        middle = {
            name: axis_of(each).values(np.array([0.5]))[0] for name, each in self.parameters.items()
        }
        self.unit_space = UnitSpace(self.parameters, Rules(conditions), middle)

    def values_of(self, trial: FrozenTrial) -> Values:
        """In the order in which it asked for them."""
        values = Values()
        for name, value in trial.params.items():
            if name in self.parameters:
                is_choice = isinstance(own := self._distributions[name], CategoricalDistribution)
                values[name] = str(int(own.to_internal_repr(value))) if is_choice else value
        return values
