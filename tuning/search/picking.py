"""Plain values from an export: a point of its front, or its rule at some features."""

from collections.abc import Iterable, Mapping
from typing import Any

from solvers.core import value_rules
from solvers.core.errors import InputError, at, unknown
from solvers.core.features import Features
from solvers.core.parameters import as_number, plain_number
from solvers.core.presets import EXPORT_FORMAT, PLAIN_FORMAT

Export = dict[str, Any]

_OF_VALUES = ("algorithm", "params", "rule", "case")
_OF_EVIDENCE = ("inactive", "switches")


def with_values(export: Export, values: Mapping[str, Any]) -> Export:
    """In the place of its own. Only a rule needs the newer format, which 0.2 cannot read."""
    evidence = {key: each for key, each in export["evidence"].items() if key not in _OF_EVIDENCE}
    return {
        "format": EXPORT_FORMAT if values.get("rule") or values.get("case") else PLAIN_FORMAT,
        **{key: values[key] for key in _OF_VALUES if key in values},
        "evidence": evidence | {key: values[key] for key in _OF_EVIDENCE if key in values},
    }


def point_within(export: Export, limits: Mapping[str, Any]) -> Export:
    """The best in the first aim, of those on the front whose means keep to the limits."""
    validation = export["evidence"]["validation"]
    signs = [-1 if aim["maximise"] else 1 for aim in validation["aims"]]
    points = [point for point in validation["front"] if point["is_on_front"]]
    for position, (aim, sign) in enumerate(zip(validation["aims"], signs, strict=True)):
        if (limit := limits.get(aim["name"])) is not None:
            nearest = sign * min(sign * point["means"][position] for point in points)
            points = [point for point in points if sign * point["means"][position] <= sign * limit]
            if not points:
                raise InputError(
                    f"no point of the front has a mean {aim['name']} of at "
                    f"{'least' if sign < 0 else 'most'} {limit:g}; the nearest has {nearest:.6g}"
                )
    best = min(points, key=lambda point: signs[0] * point["means"][0])
    picked = with_values(export, best)
    picked["evidence"]["point"] = best["label"]
    return picked


def _numbers(assignments: Iterable[str]) -> Features:
    numbers = Features()
    for text in assignments:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals):
            raise InputError(f"expected NAME=VALUE, as in customers=500, got '{text}'")
        with at(name):
            if name in numbers:
                raise InputError("it is given twice")
            numbers[name] = plain_number(float(as_number(value, whole=False)))
    return numbers


def picked_at(export: Export, assignments: Iterable[str]) -> Export:
    given, evidence = _numbers(assignments), export["evidence"]
    has_front = evidence["validation"]["verdict"] == "front"
    aims = [aim["name"] for aim in evidence["validation"]["aims"]] if has_front else []
    valid = [*aims, *evidence.get("depends_on", ()), *value_rules.features_in(export)]
    if not valid:
        raise InputError(
            "this winner is one set of values; a study with 'depends_on' or several aims has more"
        )
    for name in given:
        if name not in valid:
            raise unknown("aim" if aims else "feature", name, list(dict.fromkeys(valid)))
    if aims:
        export = point_within(export, given)
    if (needed := value_rules.features_in(export)) and given.keys() - aims:
        if missing := [name for name in needed if name not in given]:
            raise InputError(f"the rule also depends on {missing[0]}; add --at {missing[0]}=…")
        side = value_rules.side_at(value_rules.sides_of(export), given)
        values = {"algorithm": side["algorithm"], "params": value_rules.values_at(side, given)}
        inactive = side.get("inactive", evidence.get("inactive", []))
        export = with_values(export, values | {"inactive": inactive})
    return export | {"evidence": export["evidence"] | {"at": given}}
