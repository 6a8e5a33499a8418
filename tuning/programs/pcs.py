"""SMAC's parameter files, in the old PCS syntax and in the new one."""

import re
from collections import defaultdict
from pathlib import Path

from solvers.core.errors import InputError, at, unknown
from solvers.core.expressions import Expression, quoted_name
from solvers.core.parameters import Choice, Integer, Parameter, Real, Value, as_number
from tuning.programs.irace import LARGEST_BOUND
from tuning.programs.scenario_lines import lines_in, unquoted
from tuning.study.parameters import Ordinal, Space
from tuning.study.rules import Rules

_NAME = r"""[^\s|{}\[\](),=`'"]+"""
_DEFAULT = r"\s*\[(?P<default>[^\[\]]*)\]"
_NUMBER = re.compile(
    rf"(?P<name>{_NAME})\s*(?:\s(?P<type>real|integer|r|i)\s*)?"
    rf"\[(?P<low>[^,\]]*),(?P<high>[^,\]]*)\]{_DEFAULT}\s*(?P<flags>log|[il]\s*[il]?)?"
)
_CHOICE = re.compile(
    rf"(?P<name>{_NAME})\s*(?:\s(?P<type>categorical|ordinal|c|o)\s*)?"
    rf"\{{(?P<values>[^{{}}]*)\}}{_DEFAULT}\s*[il]*"
)
_CONDITION = re.compile(rf"(?P<name>{_NAME})\s*\|(?P<test>.*)")
_TEST = re.compile(
    r"(?P<name>\S+?)\s*(?:(?<=\s)in\s*\{(?P<values>[^{}]*)\}|(?P<sign>[=!<>]=|[=<>])\s*(?P<value>.+))"
)
_JOINT = re.compile(r"(\{[^{}]*\})|(&&|\|\||[(),])")
_HEADING = re.compile(r"(conditionals?|conditions|forbidden)\s*:", re.I)


def _listed(text: str) -> list[str]:
    return [unquoted(each.strip()) for each in text.split(",") if each.strip()]


def _number(found: re.Match[str]) -> Parameter:
    flags = found["flags"] or ""
    is_whole = found["type"] in ("integer", "i") or "i" in flags
    with at(found["name"]):
        default, low, high = (
            as_number(found[part].strip(), whole=is_whole) for part in ("default", "low", "high")
        )
        if max(abs(low), abs(high)) > LARGEST_BOUND:
            raise InputError(f"the limit for a bound is {LARGEST_BOUND:g}")
    if low == default == high:
        return Choice(found["name"], only := found["default"].strip(), (only,))
    return (Integer if is_whole else Real)(found["name"], default, low, high, log="l" in flags)


def _choice(found: re.Match[str]) -> Parameter:
    kind = Ordinal if found["type"] in ("ordinal", "o") else Choice
    choices = tuple(dict.fromkeys(_listed(found["values"])))
    return kind(found["name"], unquoted(found["default"].strip()), choices)


def _value(parameter: Parameter, text: str) -> Value:
    if isinstance(parameter, Choice):
        return parameter.validate(unquoted(text))
    with at(parameter.name):
        return as_number(text, whole=False)


def _comparison(text: str, parameters: dict[str, Parameter]) -> str:
    """In the notation of our rules. Ordinals compare by their positions."""
    if not (found := _TEST.fullmatch(text)):
        raise InputError(f"expected 'name == value' or 'name in {{values}}', got '{text[:80]}'")
    if not (parameter := parameters.get(found["name"])):
        raise unknown("parameter", found["name"], parameters)
    name, sign = quoted_name(parameter.name), "==" if found["sign"] == "=" else found["sign"]
    if not sign:
        return f"{name} in {[_value(parameter, each) for each in _listed(found['values'])]!r}"
    other = found["value"]
    if other in parameters and other not in getattr(parameter, "choices", ()):
        return f"{name} {sign} {quoted_name(other)}"
    value = _value(parameter, other)
    if not isinstance(parameter, Choice) or sign in ("==", "!="):
        return f"{name} {sign} {value!r}"
    if not isinstance(parameter, Ordinal):
        raise InputError(
            f"the values of {parameter.name} have no order, so '{sign}' cannot be used"
        )
    choices, position = list(parameter.choices), parameter.choices.index(str(value))
    beyond = choices[:position] if "<" in sign else choices[position + 1 :]
    allowed = [*beyond, value] if "=" in sign else beyond
    return f"{name} in {allowed!r}"


def _rule(text: str, parameters: dict[str, Parameter]) -> str:
    marked = _JOINT.sub(lambda found: found[1] or f"\0{found[2]}\0", text).split("\0")
    parts = [
        piece.replace(",", "&&") if position % 2 else _comparison(piece.strip(), parameters)
        for position, piece in enumerate(marked)
        if piece.strip()
    ]
    return f"({' '.join(parts)})"


def read_pcs(path: Path) -> Space:
    parameters, rule_lines = dict[str, Parameter](), []
    for place, line in lines_in(path):
        with at(place):
            if found := _NUMBER.fullmatch(line) or _CHOICE.fullmatch(line):
                if found["name"] in parameters:
                    raise InputError(f"{found['name']} is declared twice")
                parameters[found["name"]] = (_number if found.re is _NUMBER else _choice)(found)
            elif _CONDITION.fullmatch(line) or (line[0], line[-1]) == ("{", "}"):
                rule_lines.append((place, line))
            elif not _HEADING.fullmatch(line):
                raise InputError(
                    "expected 'name real [low, high] [default]', 'name categorical {values} "
                    f"[default]', 'name | condition' or '{{forbidden}}', got '{line[:80]}'"
                )
    if not parameters:
        raise InputError(f"{path}:1: there are no parameters")
    tests, conditions, places, forbidden = defaultdict(list), {}, {}, {}
    for place, line in rule_lines:
        with at(place):
            if not (found := _CONDITION.fullmatch(line)):
                forbidden[place] = Expression(_rule(line[1:-1], parameters), parameters)
            elif (name := found["name"]) not in parameters:
                raise unknown("parameter", name, parameters)
            else:  # all the lines for one parameter must hold
                tests[name].append(_rule(found["test"], parameters))
                conditions[name] = Expression(" && ".join(tests[name]), parameters)
                places[name] = place
    rules = Rules.placed(conditions, tuple(forbidden.values()), places)
    defaults = rules.active({name: each.default for name, each in parameters.items()})
    for place, rule in forbidden.items():
        if rule.holds(defaults):
            raise InputError(f"{place}: this forbids the defaults")
    return Space(parameters, rules, {name: f"-{name} " for name in parameters})
