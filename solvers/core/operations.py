"""R's operators and functions, as far as conditions and scenarios use them.

None is R's NA, and a list or a range is a vector. What cannot be computed is NA too.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

Operation = Callable[..., Any]

LONGEST = 10_000  # a vector that is written out, or a text


@functools.lru_cache(4096)
def _meaning(text: str) -> Any:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    return {"true": True, "false": False}.get(text.lower(), text)


def plain(value: Any) -> Any:
    """Choices are text, and `level == 2` must hold for "2"."""
    return _meaning(value) if isinstance(value, str) else value


def items(value: Any) -> Sequence[Any]:
    if not isinstance(value, list | range):
        return [value]
    if value[LONGEST:]:
        raise OverflowError
    return value


def as_word(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "NA", True: "TRUE", False: "FALSE"}[value]
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _joined(*values: Any) -> list[Any]:
    return list(items(list(itertools.islice(itertools.chain(*map(items, values)), LONGEST + 1))))


def _each(function: Operation) -> Operation:
    """Item by item, with shorter vectors recycled."""

    def by_item(*values: Any, **named: Any) -> Any:
        if not any(isinstance(value, list | range) for value in values):
            return function(*values, **named)
        vectors = list(map(items, values))
        rows = zip(*map(itertools.cycle, vectors), strict=False)
        return [function(*row, **named) for row in itertools.islice(rows, max(map(len, vectors)))]

    return by_item


def _of_known(function: Operation, convert: Operation = plain) -> Operation:
    return _each(
        lambda *values, **named: (
            None if None in values else function(*map(convert, values), **named)
        )
    )


def _arithmetic(function: Operation) -> Operation:
    return _of_known(function, lambda value: float(plain(value)))


def _of_all(function: Operation) -> Operation:
    def summary(*values: Any) -> Any:
        known = _joined(*values)
        return None if None in known else function([float(plain(each)) for each in known])

    return summary


def decided(decisive: bool, *values: Any) -> bool | None:
    """Whether any holds, or with `decisive` false, whether all do."""
    known = _joined(*values)
    if any(each is not None and bool(plain(each)) == decisive for each in known):
        return decisive
    return None if None in known else not decisive


def _is_in(value: Any, vector: Any) -> Any:
    if isinstance(value, list | range):
        members = vector if isinstance(vector, range) else set(map(plain, items(vector)))
        return [_is_in(each, members) for each in items(value)]
    value = plain(value)
    if isinstance(vector, range):
        return isinstance(value, int | float) and value % 1 == 0 and int(value) in vector
    return value is not None and value in (
        vector if isinstance(vector, set) else map(plain, items(vector))
    )


def _sequence(first: Any = None, to: Any = None, by: Any = None, **named: Any) -> Any:
    first, to = (1, first) if to is None else (named.pop("from", first), to)
    first, to = float(plain(first)), float(plain(to))
    by = math.copysign(1, to - first) if by is None else float(plain(by))
    count = math.floor((to - first) / by + 1e-10) + 1
    if named or count < 1:
        return None
    if first.is_integer() and by.is_integer():
        return range(int(first), int(first) + count * int(by), int(by))
    return [round(first + step * by, 12) for step in items(range(count))]


def _paste(*values: Any, sep: str = " ", collapse: str | None = None) -> Any:
    def text(*parts: Any, between: str = sep) -> str:
        if sum(len(as_word(part)) + len(between) for part in parts) > LONGEST:
            raise OverflowError
        return str(between).join(map(as_word, parts))

    pasted = _each(text)(*values)
    return pasted if collapse is None else text(*items(pasted), between=collapse)


OPERATORS: dict[str, Operation] = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
    "^": _arithmetic(math.pow),
    "%%": _arithmetic(operator.mod),
    "%/%": _arithmetic(operator.floordiv),
    "==": _of_known(operator.eq),
    "!=": _of_known(operator.ne),
    "<": _of_known(operator.lt),
    "<=": _of_known(operator.le),
    ">": _of_known(operator.gt),
    ">=": _of_known(operator.ge),
    "!": _of_known(operator.not_),
    "%in%": _is_in,
    "not in": lambda value, vector: OPERATORS["!"](_is_in(value, vector)),
    ":": lambda first, to: None if to is None else _sequence(first, to),
}
FUNCTIONS: dict[str, Operation] = {
    "c": _joined,
    "seq": _sequence,
    "length": lambda value: len(items(value)),
    "is.element": _is_in,
    "is.na": _each(lambda value: value is None),
    "isTRUE": lambda value: plain(value) is True,
    "isFALSE": lambda value: plain(value) is False,
    "any": functools.partial(decided, True),
    "all": functools.partial(decided, False),
    "xor": _of_known(lambda first, second: bool(first) != bool(second)),
    "ifelse": _each(lambda test, yes, no: None if test is None else yes if plain(test) else no),
    "min": _of_all(min),
    "max": _of_all(max),
    "clip": _arithmetic(lambda value, low, high: min(max(value, low), high)),
    "sum": _of_all(sum),
    "prod": _of_all(math.prod),
    "abs": _arithmetic(abs),
    "sqrt": _arithmetic(math.sqrt),
    "exp": _arithmetic(math.exp),
    "log": _arithmetic(lambda value, base=math.e: math.log(value, base)),
    "log2": _arithmetic(math.log2),
    "log10": _arithmetic(math.log10),
    "round": _arithmetic(lambda value, digits=0: round(value, int(digits))),
    "floor": _arithmetic(math.floor),
    "ceiling": _arithmetic(math.ceil),
    "trunc": _arithmetic(math.trunc),
    "as.integer": _arithmetic(math.trunc),
    "as.numeric": _arithmetic(float),
    "as.double": _arithmetic(float),
    "as.logical": _arithmetic(bool),
    "as.character": _of_known(str, as_word),
    "startsWith": _of_known(str.startswith, as_word),
    "endsWith": _of_known(str.endswith, as_word),
    "paste": _paste,
    "paste0": functools.partial(_paste, sep=""),
    "file.path": functools.partial(_paste, sep="/"),
}
# The arguments that may be given by name.
KEYWORDS = {
    "seq": ("from", "to", "by"),
    "log": ("base",),
    "round": ("digits",),
    "paste": ("sep", "collapse"),
    "paste0": ("collapse",),
}
