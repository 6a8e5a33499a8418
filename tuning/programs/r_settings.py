"""The assignments in a file of R code, which is what an irace scenario is. Nothing in it is run."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from solvers.core.errors import InputError, at
from solvers.core.expressions import NAME, TOKEN, Expression
from solvers.core.operations import FUNCTIONS, Operation
from tuning.programs.scenario_lines import path_from, text_of
from tuning.programs.scenario_study import Setting

MOST_FILES = 50

_ASSIGNMENT = re.compile(rf"({NAME})\s*(?:=(?!=)|<<?-)(.*)", re.S)
_INCLUSION = re.compile(r"(?:source|include\.scenario)\s*\((.*)\)", re.S)
_UNFINISHED = re.compile(r"[-+*/^=<>&|,:!]+|%.*%")


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its line. One ends at a semicolon, or with its line unless something is open."""
    depth, line, end, start, first_line, last = 0, 1, 0, None, 1, ""
    for token in TOKEN.finditer(text):
        if token[0][0] == "#":
            continue
        breaks = text.count("\n", end, token.start())
        goes_on = _UNFINISHED.fullmatch(last) or (last, token[0]) == (")", "{")  # a function's body
        is_over = token[0] == ";" or (breaks and not goes_on)
        if start is not None and depth <= 0 and is_over:
            yield first_line, text[start:end]
            start, depth = None, 0
        line, end, last = line + breaks, token.end(), token[0]
        if start is None and last != ";":
            start, first_line = token.start(), line
        line, depth = line + last.count("\n"), depth + (last in "([{") - (last in ")]}")
    if start is not None:
        yield first_line, text[start:end]


def _functions(folder: Path) -> dict[str, Operation]:
    """irace reads a file from within its folder."""
    return FUNCTIONS | {
        "getwd": lambda: str(folder),
        "normalizePath": lambda name: str(path_from(folder, name)),
        "path.expand": os.path.expanduser,
        "Sys.getenv": lambda name, unset="": os.environ.get(name, unset),
        **dict.fromkeys(("detectCores", "parallel::detectCores"), os.cpu_count),
    }


def _value(text: str, settings: dict[str, Setting], folder: Path) -> object:
    if re.match(r"\s*function\b", text):
        raise InputError("this is an R function, and R code is not run")
    try:
        expression = Expression(text, settings, _functions(folder))
    except InputError as error:
        raise InputError(f"R code is not run; {error}") from None
    known = {name: settings[name].value for name in expression.names}
    for each in known.values():
        if isinstance(each, InputError):
            raise each
    value = expression.value(known)
    if value is None and not re.search(r"\b(NA|NULL)\b", text) and None not in known.values():
        raise InputError(f"cannot compute '{expression.text[:80]}'")
    return value


def _read(path: Path, settings: dict[str, Setting], opened: list[Path]) -> None:
    opened.append(path)
    folder = path.absolute().parent
    for line, statement in _statements(text_of(path)):
        place, value = f"{path}:{line}", None
        if found := _ASSIGNMENT.fullmatch(statement):
            try:
                with at(place := f"{place}: {found[1]}"):
                    value = _value(found[2], settings, folder)
            except InputError as error:
                value = error
                if "cannot read" in str(error):  # it may have swallowed the lines after it
                    raise
            settings[found[1]] = Setting(place, value, folder)
            continue
        with at(place):
            if not (found := _INCLUSION.fullmatch(statement)):
                shown = statement.partition("\n")[0][:80]
                raise InputError(f"expected 'name = value', got '{shown}'; R code is not run")
            if len(opened) >= MOST_FILES:
                raise InputError(f"the limit is {MOST_FILES} files; does one include itself?")
            included = path_from(folder, str(_value(found[1], settings, folder)))
            if not os.path.isfile(included):
                raise InputError(f"there is no file {included}")
        _read(included, settings, opened)


def read_settings(path: Path) -> dict[str, Setting]:
    """A value that would take R to compute is an `InputError`, for whoever needs it to raise."""
    _read(path, settings := dict[str, Setting](), [])
    return settings
