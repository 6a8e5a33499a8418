"""An export's rule: values that depend on an instance's features and on the budget.

An export has one or two *sides*, each with an `algorithm`, plain `params`, and a `rule` whose
formulas replace some of those. The second side is its `case`, which applies where `when` holds.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from solvers.core.errors import InputError, at
from solvers.core.expressions import Expression
from solvers.core.features import Features, evaluated
from solvers.core.parameters import Value, plain_number

Side = Mapping[str, Any]


class _AnyName(frozenset[str]):
    """A rule is read before it is known which features an instance has."""

    def __contains__(self, name: object) -> bool:
        return True


@lru_cache(4096)
def _read(text: str) -> Expression:
    return Expression(text, _AnyName(), noun="feature")


def sides_of(export: Side) -> list[Side]:
    return [export, export["case"]] if export.get("case") else [export]


def features_in(export: Side) -> list[str]:
    """Those that its rule uses."""
    texts = [text for side in sides_of(export) for text in side.get("rule", {}).values()]
    texts += [side.get("when") for side in sides_of(export)[1:]]
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"expected a formula, got {text!r}")
    return sorted({name for text in texts for name in _read(text).names})


def _require_features(formula: Expression, features: Features) -> None:
    if missing := formula.names - features.keys():
        name = min(missing)
        raise InputError(
            f"'{formula.text}' needs the feature {name}, which it lacks; a study gives that under "
            f"'features', and `locatune export DIR --at {name}=…` turns a rule into plain values"
        )


def holds(when: str, features: Features) -> bool:
    _require_features(condition := _read(when), features)
    return condition.holds(features)


def side_at(sides: list[Side], features: Features) -> Side:
    return sides[1] if len(sides) > 1 and holds(sides[1]["when"], features) else sides[0]


def number_at(text: str, features: Features, *, whole: bool = False) -> int | float:
    _require_features(formula := _read(text), features)
    return evaluated(formula, features, whole=whole)


def values_at(side: Side, features: Features) -> dict[str, Value]:
    values = dict(side["params"])
    for name, text in side.get("rule", {}).items():
        with at(name):
            number = float(number_at(text, features))
        values[name] = number if isinstance(values.get(name), float) else plain_number(number)
    return values
