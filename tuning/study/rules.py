"""When a parameter has an effect, and which combinations are forbidden."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

from solvers.core.errors import InputError, unknown
from solvers.core.expressions import Expression, quoted_name
from solvers.core.parameters import Parameter, Value
from tuning.study.document import as_list


def _in_order(conditions: Mapping[str, Expression], places: Mapping[str, str]) -> list[str]:
    """Each after those that it depends on."""
    parents = {name: sorted(condition.names) for name, condition in conditions.items()}
    try:
        return [name for name in TopologicalSorter(parents).static_order() if name in parents]
    except CycleError as error:
        said = f"the conditions form a circle: {', '.join(error.args[1])}"
        raise InputError(": ".join(filter(None, [places.get(error.args[1][0]), said]))) from None


@dataclass(frozen=True)
class Rules:
    conditions: dict[str, Expression] = field(default_factory=dict)
    forbidden: tuple[Expression, ...] = ()

    def __post_init__(self) -> None:
        order = _in_order(self.conditions, {})
        object.__setattr__(self, "conditions", {name: self.conditions[name] for name in order})

    @classmethod
    def placed(
        cls,
        conditions: dict[str, Expression],
        forbidden: tuple[Expression, ...],
        places: Mapping[str, str],
    ) -> "Rules":
        """`places` are the files and lines of the conditions, for an error."""
        _in_order(conditions, places)
        return cls(conditions, forbidden)

    def active(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """The values that have an effect."""
        active = dict(values)
        for name, condition in self.conditions.items():
            if not condition.holds(active):
                del active[name]
        return active

    def broken(self, active: Mapping[str, Value]) -> Expression | None:
        return next((rule for rule in self.forbidden if rule.holds(active)), None)

    @property
    def texts(self) -> list[object]:
        conditions = {name: condition.text for name, condition in self.conditions.items()}
        return [conditions, [rule.text for rule in self.forbidden]]


def read_rule(rule: Any, parameters: Mapping[str, Parameter]) -> Expression:
    """An expression, or a mapping that holds if each parameter has one of its listed values."""
    if isinstance(rule, str):
        return Expression(rule, parameters)
    if not isinstance(rule, Mapping) or not rule:
        raise InputError(
            f'expected {{name: [values]}} or an expression such as "a < b", got {rule!r}'
        )
    parts = []
    for name, values in rule.items():
        if name not in parameters:
            raise unknown("parameter", name, parameters)
        listed = list(values) if isinstance(values, tuple) else as_list(values)
        checked = [parameters[name].validate(value) for value in listed]
        parts.append(f"{quoted_name(name)} in {checked!r}")
    return Expression(" and ".join(parts), parameters)


def declared_rules(parameters: Mapping[str, Parameter]) -> Rules:
    with_when = {name: each.when for name, each in parameters.items() if each.when}
    return Rules({name: read_rule(when, parameters) for name, when in with_when.items()})
