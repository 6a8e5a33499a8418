"""irace's files of parameters, forbidden combinations and first configurations."""

import itertools
import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.errors import InputError, at, unknown
from solvers.core.files import read_text
from solvers.core.parameters import Choice, Integer, Parameter, Real, Value, as_number
from tuning.programs.program import Ordinal
from tuning.study.expressions import Expression
from tuning.study.rules import Rules
from tuning.study.schema import AlgorithmSection

FILE_KEYS = ("parameters", "forbidden_file", "configurations")
MOST_DRAWS = 10_000  # for defaults that are not forbidden

_QUOTED = r"""\"[^"]*"|'[^']*'"""
_UNCOMMENTED = re.compile(rf"(?:{_QUOTED}|[^#])*")
_PARAMETER = re.compile(
    rf"(?P<name>[^\W\d][\w.]*)\s*(?P<switch>{_QUOTED})\s*(?P<type>[cior])\s*(?P<log>,\s*log)?\s*"
    rf"\((?P<values>(?:{_QUOTED}|[^)\"'])*)\)\s*(?:\|(?P<condition>.*))?"
)
_VALUE = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)")


def lines_in(path: Path) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that holds more than a comment."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if (kept := _UNCOMMENTED.match(line)) and kept[0].strip():
            yield f"{path}:{number}", kept[0].strip()


def split_words(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise InputError(f"a quotation mark is never closed in '{text[:80]}'") from None
    if not words:
        raise InputError("expected at least one word")
    return words


def unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def middle(low: float, high: float, *, log: bool, whole: bool) -> float:
    """What stands in for a default."""
    value = math.sqrt(low * high) if log and 0 < low < high else (low + high) / 2
    return round(value) if whole else min(max(float(f"{value:.6g}"), low), high)


def _extremes(bound: Expression, parameters: dict[str, Parameter]) -> list[float]:
    """The values that a bound takes at the ends of the ranges that it depends on."""
    names = sorted(bound.names)
    ends = [
        each.choices if isinstance(each, Choice) else (each.low, each.high)
        for each in map(parameters.__getitem__, names)
    ]
    corners = (dict(zip(names, corner, strict=True)) for corner in itertools.product(*ends))
    return [as_number(bound.value(corner), whole=False) for corner in corners]


def _parameter(
    found: re.Match[str], earlier: dict[str, Parameter], forbidden: list[str]
) -> Parameter:
    """A bound that depends on other parameters becomes its widest, and a forbidden rule."""
    name = found["name"]
    values = [unquoted(each) for each in _VALUE.findall(found["values"]) if each]
    if found["type"] in "co":
        if not values:
            raise InputError(f"{name} has no values")
        kind, choices = Choice if found["type"] == "c" else Ordinal, tuple(dict.fromkeys(values))
        return kind(name, choices[len(choices) // 2 if kind is Ordinal else 0], choices)
    if len(values) != 2:
        raise InputError(f"{name} needs two bounds, got {len(values)}")
    bounds, is_whole = [Expression(value, earlier) for value in values], found["type"] == "i"
    forbidden += [
        f"{name} {sign} ({b.text})" for sign, b in zip("<>", bounds, strict=True) if b.names
    ]
    low, high = min(_extremes(bounds[0], earlier)), max(_extremes(bounds[1], earlier))
    low, high = (math.ceil(low), math.floor(high)) if is_whole else (low, high)
    if low == high:
        return Choice(name, str(low), (str(low),))
    default = middle(low, high, log=bool(found["log"]), whole=is_whole)
    return (Integer if is_whole else Real)(name, default, low, high, log=bool(found["log"]))


def _read_parameters(path: Path) -> tuple[dict[str, Parameter], Rules, dict[str, str]]:
    parameters, switches, section = dict[str, Parameter](), {}, ""
    conditions, forbidden = {}, []
    for place, line in lines_in(path):
        with at(place):
            if line in ("[forbidden]", "[global]"):  # of irace 4; the second holds only `digits`
                section = line
            elif section:
                forbidden += [(place, line)] * (section == "[forbidden]")
            elif not (found := _PARAMETER.fullmatch(line)):
                raise InputError(
                    f"expected 'name \"switch\" type (values) | condition', got '{line[:80]}'"
                )
            elif (name := found["name"]) in parameters:
                raise InputError(f"{name} is declared twice")
            else:
                parameters[name] = _parameter(found, parameters, implied := list[str]())
                switches[name] = unquoted(found["switch"])
                forbidden += [(place, text) for text in implied]
                if found["condition"] is not None:
                    conditions[name] = place, found["condition"]
    if not parameters:
        raise InputError(f"{path}: there are no parameters")
    read = {name: _expression(*line, parameters) for name, line in conditions.items()}
    rules = tuple(_expression(*line, parameters) for line in forbidden)
    with at(path):
        return parameters, Rules(read, rules), switches


def _expression(place: str, text: str, parameters: dict[str, Parameter]) -> Expression:
    with at(place):
        return Expression(text, parameters)


def read_configurations(path: Path, parameters: dict[str, Parameter]) -> list[dict[str, Value]]:
    names, found = list[str](), []
    for place, line in lines_in(path):
        with at(place):
            cells = split_words(line)
            if not names:
                for name in set(names := cells) - parameters.keys():
                    raise unknown("parameter", name, parameters)
            elif len(cells) - len(names) not in (0, 1):  # R writes a row's name first
                raise InputError(f"expected {len(names)} values, got {len(cells)}")
            else:
                given = zip(names, cells[-len(names) :], strict=True)
                found.append(
                    {n: parameters[n].validate(v) for n, v in given if v not in ("NA", "<NA>")}
                )
    return found


def _allowed(
    parameters: dict[str, Parameter], rules: Rules, given: dict[str, Value]
) -> dict[str, Any]:
    """Defaults: those given, and for the others their middles or, if it takes that, any."""
    rng = np.random.default_rng(0)
    values = {name: each.default for name, each in parameters.items()}
    for _ in range(MOST_DRAWS):
        if not (broken := rules.broken(rules.active(values | given))):
            return values | given
        for name in sorted(broken.names):
            if isinstance(each := parameters[name], Choice):
                values[name] = each.choices[rng.integers(len(each.choices))]
            else:
                drawn = rng.uniform(each.low, each.high)
                values[name] = round(drawn) if isinstance(each, Integer) else drawn
    raise InputError(
        "the first configuration is forbidden, whatever the values that it leaves open"
    )


def read_space(
    entry: AlgorithmSection, beside: Path
) -> tuple[dict[str, Parameter], Rules, dict[str, str]]:
    """With the rules and the switches. The first configuration gives the defaults."""
    parameters, rules, switches = _read_parameters(beside / (entry.parameters or "parameters.txt"))
    if entry.forbidden_file:
        more = (_expression(*line, parameters) for line in lines_in(beside / entry.forbidden_file))
        rules = replace(rules, forbidden=(*rules.forbidden, *more))
    listed = (
        read_configurations(beside / entry.configurations, parameters)
        if entry.configurations
        else []
    )
    defaults = _allowed(parameters, rules, listed[0] if listed else {})
    return (
        {name: replace(each, default=defaults[name]) for name, each in parameters.items()},
        rules,
        switches,
    )
