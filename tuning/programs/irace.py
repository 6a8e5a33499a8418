"""irace's files of parameters, forbidden combinations and first configurations."""

import itertools
import math
import re
from dataclasses import replace
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core.errors import InputError, at, unknown
from solvers.core.expressions import Expression, quoted_name
from solvers.core.parameters import Choice, Integer, Parameter, Value, as_count, plain_number
from tuning.programs.scenario_lines import QUOTED, lines_in, split_words, unquoted
from tuning.study.parameters import Ordinal, Rounded, Space, middle
from tuning.study.rules import Rules

MOST_DRAWS = 10_000  # for defaults that are not forbidden
MOST_CORNERS = 4096  # of the ranges that one bound depends on
USUAL_DIGITS, MOST_DIGITS = 4, 15
LARGEST_BOUND = 1e18

_PARAMETER = re.compile(
    rf"(?P<name>[\w.]+)\s*(?P<switch>{QUOTED})\s*(?P<type>[cior])\s*(?P<log>,\s*log\s*)?"
    rf"\((?P<values>(?:{QUOTED}|[^)\"'])*)\)\s*(?:\|(?P<condition>.*))?"
)
_VALUE = re.compile(rf"\s*({QUOTED}|[^,]*?)\s*(?:,|$)")
_DIGITS = re.compile(r"digits\s*(?:=|<-)\s*(\d+)L?")

Line = tuple[str, str]  # a place and a text


class _Declared(NamedTuple):
    place: str
    found: re.Match[str]

    @property
    def values(self) -> list[str]:
        return [unquoted(each) for each in _VALUE.findall(self.found["values"]) if each]


def as_digits(value: object) -> int:
    return as_count("digits", value, 0, MOST_DIGITS)


def _sections(path: Path) -> tuple[dict[str, _Declared], list[Line], int | None]:
    """The parameters, and irace 4's forbidden rules and digits."""
    declared, forbidden, digits, section = dict[str, _Declared](), [], None, ""
    for place, line in lines_in(path):
        with at(place):
            if line in ("[forbidden]", "[global]"):
                section = line
            elif section == "[forbidden]":
                forbidden.append((place, line))
            elif section:
                if not (found := _DIGITS.fullmatch(line)):
                    raise InputError(f"[global] takes only 'digits = N', got '{line[:80]}'")
                digits = as_digits(found[1])
            elif not (found := _PARAMETER.fullmatch(line)):
                raise InputError(
                    f"expected 'name \"switch\" type (values) | condition', got '{line[:80]}'"
                )
            elif declared.setdefault(found["name"], _Declared(place, found)).place != place:
                raise InputError(f"{found['name']} is declared twice")
    if not declared:
        raise InputError(f"{path}:1: there are no parameters")
    return declared, forbidden, digits


def _bounds(name: str, declared: dict[str, _Declared]) -> list[Expression]:
    if (own := declared[name]).found["type"] in "co":
        return []
    with at(own.place):
        if len(own.values) != 2:
            raise InputError(f"{name} needs two bounds, got {len(own.values)}")
        return [Expression(value, declared) for value in own.values]


def _extremes(bound: Expression, parameters: dict[str, Parameter]) -> list[float]:
    """The values that a bound takes at the ends of the ranges that it depends on."""
    names, found = sorted(bound.names), []
    ends = [
        each.choices if isinstance(each, Choice) else (each.low, each.high)
        for each in map(parameters.__getitem__, names)
    ]
    if math.prod(map(len, ends)) > MOST_CORNERS:
        raise InputError(f"the bound '{bound.text[:80]}' depends on too many values")
    for corner in itertools.product(*ends):
        try:
            found.append(float(bound.value(dict(zip(names, corner, strict=True)))))
        except (TypeError, ValueError):
            found.append(math.nan)
    if not all(abs(each) <= LARGEST_BOUND for each in found):
        raise InputError(f"the bound '{bound.text[:80]}' is not a number up to {LARGEST_BOUND:g}")
    return found


def _decimals(number: float) -> int:
    return -int(Decimal(f"{number:.6g}").as_tuple().exponent)


def _number(declared: _Declared, low: float, high: float, digits: int | None) -> Parameter:
    """Where no digits are given, a range that needs more than irace's four gets them."""
    name, is_log = declared.found["name"], bool(declared.found["log"])
    if is_whole := declared.found["type"] == "i":
        digits = 0
    elif digits is None:
        digits = max(USUAL_DIGITS, _decimals(low), _decimals(high))
    inner = [
        float(Decimal(f"{end:.15g}").scaleb(digits).to_integral(inwards).scaleb(-digits))
        for end, inwards in ((low, "ROUND_CEILING"), (high, "ROUND_FLOOR"))
    ]
    if low <= high and inner[0] > inner[1]:
        raise InputError(f"{name}: no number with {digits} digits lies from {low:g} to {high:g}")
    low, high = map(int, inner) if is_whole else inner
    if low == high:
        only = np.format_float_positional(plain_number(float(low)), trim="-")
        return Choice(name, only, (only,))
    default = round(middle(low, high, log=is_log, whole=is_whole), digits)
    if is_whole:
        return Integer(name, default, low, high, log=is_log)
    return Rounded(name, default, low, high, digits, log=is_log)


def _choice(declared: _Declared) -> Choice:
    name, choices = declared.found["name"], tuple(dict.fromkeys(declared.values))
    if not choices:
        raise InputError(f"{name} has no values")
    if declared.found["type"] == "c":
        return Choice(name, choices[0], choices)
    return Ordinal(name, choices[len(choices) // 2], choices)


def _parameters(
    declared: dict[str, _Declared], bounds: dict[str, list[Expression]], digits: int | None
) -> dict[str, Parameter]:
    """A bound that depends on other parameters is taken at its widest."""
    needs = {name: sorted(n for each in bounds[name] for n in each.names) for name in declared}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        place = declared[circle[0]].place
        raise InputError(f"{place}: the bounds form a circle: {', '.join(circle)}") from None
    made: dict[str, Parameter] = {}
    for name in order:
        with at((own := declared[name]).place):
            ends = [_extremes(bound, made) for bound in bounds[name]]
            made[name] = _number(own, min(ends[0]), max(ends[1]), digits) if ends else _choice(own)
            for value in own.values if not ends else ["0"]:
                split_words(unquoted(own.found["switch"]) + value, or_none=True)
    return {name: made[name] for name in declared}


def _expression(place: str, text: str, parameters: dict[str, Parameter]) -> Expression:
    with at(place):
        return Expression(text, parameters)


def read_parameters(path: Path, digits: int | None) -> Space:
    """A bound that depends on other parameters is also a forbidden rule. As in irace, its parameter
    is inactive where they are."""
    declared, forbidden, own_digits = _sections(path)
    bounds = {name: _bounds(name, declared) for name in declared}
    parameters = _parameters(declared, bounds, digits if own_digits is None else own_digits)
    conditions = {
        name: _expression(place, found["condition"], parameters)
        for name, (place, found) in declared.items()
        if found["condition"] is not None
    }
    implied = []
    for name, (place, _) in declared.items():
        for sign, bound in zip("<>", bounds[name], strict=False):
            if bound.names:
                implied.append((place, f"{quoted_name(name)} {sign} ({bound.text})"))
    while lacking := [
        (name, parent)
        for name in declared
        for bound in bounds[name]
        for parent in sorted(bound.names & conditions.keys())
        if name not in conditions or parent not in conditions[name].names
    ]:
        for name, parent in lacking:
            own = f"({conditions[name].text}) & " if name in conditions else ""
            text = f"{own}!is.na({quoted_name(parent)})"
            conditions[name] = _expression(declared[name].place, text, parameters)
    rules = tuple(_expression(*line, parameters) for line in implied + forbidden)
    switches = {name: unquoted(each.found["switch"]) for name, each in declared.items()}
    places = {name: each.place for name, each in declared.items()}
    return Space(parameters, Rules.placed(conditions, rules, places), switches)


def with_forbidden(space: Space, path: Path) -> Space:
    more = [_expression(*line, space.parameters) for line in lines_in(path)]
    return space._replace(rules=replace(space.rules, forbidden=(*space.rules.forbidden, *more)))


def read_configurations(
    path: Path, parameters: dict[str, Parameter]
) -> dict[str, dict[str, Value]]:
    """By their places."""
    names, found = list[str](), {}
    for place, line in lines_in(path):
        with at(place):
            cells = split_words(line)
            if not names:
                for name in sorted(set(names := cells) - parameters.keys()):
                    raise unknown("parameter", name, parameters)
            elif len(cells) - len(names) not in (0, 1):  # R writes a row's name first
                raise InputError(f"expected {len(names)} values, got {len(cells)}")
            else:
                given = zip(names, cells[-len(names) :], strict=True)
                found[place] = {
                    name: parameters[name].validate(value)
                    for name, value in given
                    if value not in ("NA", "<NA>")
                }
    return found


def with_defaults(space: Space, given: dict[str, Value]) -> Space:
    """Those given, and for the others their own or, if those are forbidden, any."""
    (parameters, rules, _), rng = space, np.random.default_rng(0)
    values: dict[str, Any] = {name: each.default for name, each in parameters.items()} | given
    for _ in range(MOST_DRAWS):
        if not (broken := rules.broken(rules.active(values))):
            chosen = {name: replace(parameters[name], default=values[name]) for name in parameters}
            return space._replace(parameters=chosen)
        if not (left_open := sorted(broken.names - given.keys())):
            break
        for name in left_open:
            if isinstance(each := parameters[name], Choice):
                values[name] = each.choices[rng.integers(len(each.choices))]
            else:
                drawn = rng.uniform(each.low, each.high)
                values[name] = round(drawn) if isinstance(each, Integer) else each.validate(drawn)
    assert broken
    raise InputError(
        f"the first configuration is forbidden by '{broken.text[:200]}', "
        "whatever the values that it leaves open"
    )
