"""A problem's typed options. Flags, help, a study's keys and its schema all come from these.

Nothing heavy is imported here, since a command's help needs every problem's options.
"""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at, unknown
from solvers.core.parameters import SWITCH, SWITCH_WORDS, as_number, choice_text, listed

Options = Mapping[str, Any]  # values by name

# `solve`, `verify`, `read` or a study's instance has a use of its own for these.
RESERVED = frozenset(
    {"problem", "algorithm", "set", "preset", "seed", "seconds", "evaluations", "threads", "out"}
    | {"plot", "data", "import", "help", "source", "file", "generate", "customers", "arguments"}
    | {"features"}
)


@dataclass(frozen=True)
class Kind:
    """What an option's type means to the command line and to a study."""

    metavar: str
    schema: Mapping[str, Any]  # the JSON Schema of one value
    convert: Callable[[Any], Any] | None = None  # without one, the problem's `build` checks it
    _: KW_ONLY
    depth: int = 0  # of lists in one value. A study's further list around them means each value.
    takes_none: bool = False  # as a value that replaces the file's, and not as one left out
    is_file: bool = False
    is_function: bool = False
    is_repeated: bool = False  # whether its flag is given once for each item
    words: tuple[str, ...] = ()  # that a shell completes, and that are never a file's name
    literal: str = ""  # a pattern of further texts that are never one

    def names_file(self, value: Any) -> bool:
        if not (self.is_file and isinstance(value, str | os.PathLike)) or value in self.words:
            return False
        return not (self.literal and isinstance(value, str) and re.fullmatch(self.literal, value))


def _whole(value: Any) -> int | float:
    return as_number(value, whole=True)


def _real(value: Any) -> int | float:
    return as_number(value, whole=False)


def _each(convert: Callable[[Any], Any], values: Any) -> list[Any]:
    return [convert(value) for value in listed(values)]


def _switch(value: Any) -> bool:
    word = str(value).lower()
    if (word := SWITCH_WORDS.get(word, word)) not in SWITCH:
        raise InputError(f"expected true or false, got {value!r}")
    return word == "on"


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"expected a file, got {value!r}")
    return Path(value)


def _choice(choices: Mapping[str, Any], value: Any) -> Any:
    if (text := choice_text(value)) not in choices:
        raise unknown("value", value, choices)
    return choices[text]


def _list_of(kind: Kind, metavar: str) -> Kind:
    assert kind.convert
    schema = {"anyOf": [kind.schema, {"type": "string"}, {"type": "array", "items": kind.schema}]}
    return Kind(metavar, schema, partial(_each, kind.convert), depth=1)


_WHOLE, _REAL = Kind("N", {"type": "integer"}, _whole), Kind("X", {"type": "number"}, _real)
_KINDS: dict[Any, Kind] = {
    int: _WHOLE,
    float: _REAL,
    list[int]: _list_of(_WHOLE, "N,N,..."),
    list[float]: _list_of(_REAL, "X,X,..."),
    str: Kind("TEXT", {"type": ["string", "number"]}, str),
    bool: Kind("", {"type": "boolean"}, _switch),
    Path: Kind("FILE", {"type": "string"}, _path, is_file=True),
}
# For the built-in problems, which check these against the instance.
_NUMBER_OR_WORD = {"type": ["number", "string", "null"]}
LIMIT = Kind("X|none", _NUMBER_OR_WORD, takes_none=True)
LIMITS = Kind(
    "X,X,...",
    {"anyOf": [_NUMBER_OR_WORD, {"type": "array", "items": _NUMBER_OR_WORD}]},
    depth=1,
    takes_none=True,
)
FUNCTION = Kind("MODULE:FUNCTION", {"type": "string"}, is_function=True)


@dataclass(frozen=True)
class Option:
    """Something that a user may say of an instance, beside its file.

    `type` is `int`, `float`, `str`, `bool`, `Path`, `list[int]`, `list[float]`, or a tuple of the
    values to choose from. An option that is not given and has no default is left out.
    """

    name: str
    type: Any
    _: KW_ONLY
    help: str = ""
    default: Any = None
    required: bool = False
    metavar: str = ""  # stands for the value in a command's help
    flag: str = ""  # if it is not the name with hyphens
    file_flag: str = ""  # a second one, by which the value is a file
    file_help: str = ""

    def __post_init__(self) -> None:
        if not (self.name.isidentifier() and self.name.isascii()):
            raise InputError(f"an option's name has only letters, digits and _, not '{self.name}'")
        if self.name in RESERVED:
            raise InputError(f"an option cannot be called '{self.name}', which locatune uses")
        self.converted(self.default)

    @cached_property
    def kind(self) -> Kind:
        if isinstance(self.type, Kind):
            return self.type
        if isinstance(self.type, tuple | list) and self.type:
            choices = {choice_text(choice): choice for choice in self.type}
            numbers = [int(text) for text in choices if text.isdecimal()]
            schema, convert = {"enum": [*choices, *numbers]}, partial(_choice, choices)
            return Kind("|".join(choices), schema, convert, words=tuple(choices))
        for known, kind in _KINDS.items():
            if self.type == known:
                return kind
        raise InputError(
            f"{self.name}: an option's type is int, float, str, bool, Path, list[int], "
            f"list[float] or a tuple of choices, not {self.type!r}"
        )

    def converted(self, value: Any) -> Any:
        if self.kind.convert is None or value is None:
            return value
        with at(self.name):
            return self.kind.convert(value)


def flag_of(option: Option) -> str:
    return option.flag or "--" + option.name.replace("_", "-")


def help_of(option: Option) -> str:
    if option.required:
        return f"{option.help} [required]".strip()
    if option.default is None:
        return option.help
    values = listed(option.default) if option.kind.depth else [option.default]
    return f"{option.help} [default: {','.join(map(choice_text, values))}]".strip()


def checked_values(problem: str, declared: Mapping[str, Option], given: Options) -> dict[str, Any]:
    """Each in its option's type."""
    values = {}
    for name, value in given.items():
        if name not in declared:
            raise unknown(f"{problem} option", name, declared)
        if value is not None or declared[name].kind.takes_none:
            values[name] = declared[name].converted(value)
    for name, option in declared.items():
        if option.required and name not in values:
            said = f": {option.help}" if option.help else ""
            raise InputError(f"the {problem} problem needs the option '{name}'{said}")
    return values


def with_defaults(declared: Mapping[str, Option], given: Options) -> dict[str, Any]:
    defaults = {name: option.converted(option.default) for name, option in declared.items()}
    return {name: value for name, value in defaults.items() if value is not None} | dict(given)
