"""An instance's features, such as its size, and the formulas that are written in them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

from solvers.core.budget import Budget
from solvers.core.errors import InputError, at
from solvers.core.expressions import Expression
from solvers.core.instance import Instance
from solvers.core.operations import plain
from solvers.core.parameters import Choice, Parameter, Value, as_number, choice_text, plain_number

Features = dict[str, Value]

MOST_FEATURES = 100  # of an entry, or of a problem
_features: WeakKeyDictionary[Instance, Features] = WeakKeyDictionary()


def _as_feature(value: Any) -> Value:
    if isinstance(value, str) and not re.fullmatch(r"[\d.]+[eE][+-]?\d+", value):  # YAML's 1e3
        return value
    if isinstance(value, bool):
        return choice_text(value)
    if isinstance(value, list | dict) or value is None:
        raise InputError(f"a feature is one number or one text, not {value!r}")
    return plain_number(float(as_number(value, whole=False)))


def checked_features(given: Any) -> Features:
    if not isinstance(given, Mapping):
        raise InputError("expected names with values, as in {size: 100}")
    if len(given) > MOST_FEATURES:
        raise InputError(f"{len(given):,} features are more than the limit of {MOST_FEATURES}")
    features = {}
    for name, value in given.items():
        with at(name):
            features[str(name)] = _as_feature(value)
    return features


def _own_features(instance: Instance) -> Features:
    features: Features = {}
    if layout := instance.layout:
        features["customers"] = len(layout.xy)
        if layout.pairs is not None:
            features["flows"] = len(layout.pairs)
    for name, value in instance.options.items():
        if type(value) in (int, float) and math.isfinite(value):
            features[name] = plain_number(float(value))
    if (problem := instance.definition) and problem.features:
        with at(f"the features of {instance.name}"):
            features |= checked_features(problem.features(instance.data))
    return features


def features_of(instance: Instance) -> Features:
    """Its customers and numeric options, what its problem says, and then what the study says."""
    if instance not in _features:
        _features[instance] = _own_features(instance) | instance.features
    return _features[instance]


def context_of(instance: Instance, budget: Budget) -> Features:
    """With the budget's limits. One that is not set is infinite, so a rule takes it as the largest
    that it has seen."""
    return {name: limit or math.inf for name, limit in vars(budget).items()} | features_of(instance)


def feature_names(instances: Iterable[Instance]) -> list[str]:
    return list(dict.fromkeys(name for each in instances for name in features_of(each)))


def is_formula(value: Any) -> bool:
    """Whether a value that should be a number is text instead."""
    try:
        float(value)
    except ValueError:
        return True
    except (TypeError, OverflowError):
        pass
    return False


def read_formula(text: str, features: Iterable[str]) -> Expression:
    try:
        return Expression(text, list(features), noun="feature")
    except InputError as error:
        raise InputError(f"expected a finite number or a formula, got {text!r}: {error}") from None


def reads_as_formula(value: Any, features: Iterable[str]) -> bool:
    """For a value that might as well be a word: whether it computes something from a feature."""
    try:
        formula = read_formula(value, features) if is_formula(value) else None
    except InputError:
        return False
    return bool(formula and formula.names and formula.text not in formula.names)


def as_value(parameter: Parameter, value: Any, features: Iterable[str]) -> Value:
    """A number's place may hold a formula, which stays text."""
    if isinstance(parameter, Choice) or not is_formula(value):
        return parameter.validate(value)
    with at(parameter.name):
        return read_formula(value, features).text


def evaluated(formula: Expression, features: Features, *, whole: bool) -> int | float:
    """To twelve digits, so that 0.01 * 70 is 0.7. A whole number is rounded."""
    if missing := formula.names - features.keys():
        raise InputError(f"'{formula.text}' needs the feature {min(missing)}, which it lacks")
    value = plain(formula.value(features))
    if type(value) not in (int, float) or not math.isfinite(value):
        raise InputError(f"'{formula.text}' does not give a number")
    number = float(f"{value:.12g}")
    return math.floor(number + 0.5) if whole else number
