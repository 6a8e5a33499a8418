"""Several algorithms in one search. The choice among them is the parameter `algorithm`, and a
parameter of one of them has that one's name in front, as in `sa.alpha`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from solvers.core.expressions import Expression, quoted_name
from solvers.core.parameters import Parameter
from tuning.study.rules import Rules

Item = TypeVar("Item")

ALGORITHM = "algorithm"


def prefixed(algorithm: str, items: Mapping[str, Item]) -> dict[str, Item]:
    return {f"{algorithm}.{name}": item for name, item in items.items()}


def own_of(algorithm: str, items: Mapping[str, Item]) -> dict[str, Item]:
    prefix = f"{algorithm}."
    return {name[len(prefix) :]: item for name, item in items.items() if name.startswith(prefix)}


def joint_parameters(algorithm: str, parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    named = prefixed(algorithm, parameters)
    return {name: replace(each, name=name, when={}) for name, each in named.items()}


class _Scoped(Expression):
    """Holds where an algorithm is chosen and a rule of its own holds, if it has one."""

    def __init__(self, algorithm: str, rule: Expression | None) -> None:
        self._algorithm, self._rule = algorithm, rule
        self.names = {ALGORITHM, *prefixed(algorithm, dict.fromkeys(rule.names if rule else ()))}
        self.text = f"{quoted_name(algorithm)}: {rule.text}" if rule else quoted_name(algorithm)

    def holds(self, active: Mapping[str, Any]) -> bool:
        if active[ALGORITHM] != self._algorithm:
            return False
        return self._rule is None or self._rule.holds(own_of(self._algorithm, active))


def joint_rules(rules: Mapping[str, Rules], names: Mapping[str, list[str]]) -> Rules:
    """From each algorithm's rules, and the names of its parameters."""
    conditions: dict[str, Expression] = {}
    for algorithm, own in rules.items():
        scoped = {name: _Scoped(algorithm, own.conditions.get(name)) for name in names[algorithm]}
        conditions |= prefixed(algorithm, scoped)
    forbidden = (_Scoped(name, rule) for name, own in rules.items() for rule in own.forbidden)
    return Rules(conditions, tuple(forbidden))
