"""The account of reading: what became of the rows, columns and units of a user's files.

Readers enter what they do with these four functions. Each entry is logged at once, and an instance
keeps those of its own reading.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from solvers.core.errors import InputError

DETAIL, NOTE, WARNING, GUESS = "detail", "note", "warning", "guess"
_LEVELS = {DETAIL: logging.DEBUG, NOTE: logging.INFO}


class Entry(NamedTuple):
    kind: str
    text: str


_recorded: ContextVar[list[Entry] | None] = ContextVar("recorded", default=None)


def repeat(entries: Iterable[Entry]) -> None:
    """Those of a file that was read earlier. They have been logged."""
    if (recorded := _recorded.get()) is not None:
        recorded += (entry for entry in entries if entry not in recorded)


def _enter(kind: str, text: str) -> None:
    logging.getLogger("locatune").log(_LEVELS.get(kind, logging.WARNING), "%s", text)
    repeat([Entry(kind, text)])


def detail(text: str) -> None:
    """Shown only to a user who asks for the account."""
    _enter(DETAIL, text)


def note(text: str) -> None:
    _enter(NOTE, text)


def warn(text: str) -> None:
    _enter(WARNING, text)


def guess(text: str) -> None:
    """Something that the files leave open, and that could change the answer."""
    _enter(GUESS, text)


@contextmanager
def recording() -> Iterator[list[Entry]]:
    """The entries of the block. If it ends well, an enclosing recording gets them too."""
    entries: list[Entry] = []
    token = _recorded.set(entries)
    try:
        yield entries
    finally:
        _recorded.reset(token)
    repeat(entries)


class Account(NamedTuple):
    entries: tuple[Entry, ...] = ()
    is_strict: bool = False
    leg_unit: str = ""  # of the distances or the matrix, if the files state it
    crs: str = ""  # the coordinate system, if the places are in a plane and the files name it
    placeholder: float | None = None  # a cost in the matrix that may stand for "no way"

    @property
    def guesses(self) -> list[str]:
        return [text for kind, text in self.entries if kind == GUESS]


def refuse(guesses: list[str]) -> None:
    if guesses:
        raise InputError("\n".join(["the option 'strict' allows no guess:", *guesses]))
