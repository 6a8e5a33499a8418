"""The error for bad input, and the wording that its messages share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place and the cause."""


class CustomerError(InputError):
    """About the customer with that index of `count`. `{}` in the message stands for it."""

    def __init__(self, message: str, index: int, count: int) -> None:
        super().__init__(message.format(f"customer {index}"))
        self.message, self.index, self.count = message, index, count


def near(name: object, valid: Iterable[str]) -> str:
    """A hint at the valid name that is nearest, if any is near."""
    nearest = difflib.get_close_matches(str(name).lower(), list(valid), n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'? " if nearest else ""


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist."""
    names = sorted(valid)
    listed = ", ".join(names) or "none"
    return InputError(f"unknown {kind} '{name}'; {near(name, names)}(valid: {listed})")


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
