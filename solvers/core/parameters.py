"""Typed parameters. Help texts, validation and the tuner's search space all come from these."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

from solvers.core.errors import InputError, at, unknown

Value = int | float | str
Condition = Mapping[str, tuple[str, ...]]  # the choices of other parameters under which one acts

SWITCH = ("off", "on")
UNLIMITED_WORDS = ("none", "free", "inf", "unlimited")
SWITCH_WORDS = {"false": "off", "no": "off", "0": "off", "true": "on", "yes": "on", "1": "on"}


def as_number(value: object, *, whole: bool) -> int | float:
    """A finite number from a number or from text."""
    try:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError
        number = float(value)
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f"expected a {'whole' if whole else 'finite'} number, got {value!r}")
    return int(number) if whole else number


def as_count(name: str, value: object, least: int = 1, most: int = 2**53) -> int:
    with at(name):
        count = int(as_number(value, whole=True))
        if count < least:
            raise InputError(f"must be at least {least}, got {count}")
        if count > most:
            raise InputError(f"must be at most {most:,}, got {value}")
    return count


def is_unlimited(value: object) -> bool:
    return value is None or str(value).strip().lower() in UNLIMITED_WORDS


def listed(value: Any) -> list[Any]:
    """The items of a list, of text with commas between them, or of a lone value."""
    if isinstance(value, str):
        return value.split(",")
    return list(value) if isinstance(value, Iterable) else [value]


def plain_number(number: float) -> int | float:
    """As it is stored and shown: a whole one without its point."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def choice_text(value: object) -> str:
    """Choices are text, but a study may write `variant: 3` or `greedy: true`."""
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Real:
    """A real parameter. `default` is the paper's value, and `low` to `high` is the range to tune.

    `minimum` and `maximum` bound what a user may set; they default to that range.
    """

    name: str
    default: float
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    minimum: float | None = None
    maximum: float | None = None
    symbol: str = ""
    help: str = ""
    when: Condition = field(default_factory=dict, hash=False)

    kind: ClassVar[str] = "real"

    def __post_init__(self) -> None:
        if not self.low < self.high:
            raise InputError(f"{self.name}: low ({self.low}) must be below high ({self.high})")
        if self.log and self.low <= 0:
            raise InputError(f"{self.name}: a log scale needs low above 0, got {self.low}")
        for value in (self.default, self.low, self.high):
            self.validate(value)

    @property
    def limits(self) -> tuple[float, float]:
        return (
            self.low if self.minimum is None else self.minimum,
            self.high if self.maximum is None else self.maximum,
        )

    def validate(self, value: object) -> Value:
        with at(self.name):
            number = as_number(value, whole=self.kind == "integer")
            least, most = self.limits
            if not least <= number <= most:
                raise InputError(f"{value} is out of range; it must be from {least} to {most}")
        return number


@dataclass(frozen=True)
class Integer(Real):
    """A whole-number parameter, declared like `Real`."""

    kind: ClassVar[str] = "integer"


@dataclass(frozen=True)
class Choice:
    """A parameter that takes one of a few names."""

    name: str
    default: str
    choices: tuple[str, ...]
    _: KW_ONLY
    symbol: str = ""
    help: str = ""
    when: Condition = field(default_factory=dict, hash=False)

    kind: ClassVar[str] = "choice"

    def __post_init__(self) -> None:
        if choice_text(self.default) not in self.choices and self.default in self.choices:
            raise InputError(f"the choices of {self.name} must be text, such as '{self.default}'")
        self.validate(self.default)

    def validate(self, value: object) -> Value:
        if self.choices == SWITCH:
            value = SWITCH_WORDS.get(str(value).lower(), value)
        if (text := choice_text(value)) not in self.choices:
            raise unknown(f"{self.name} value", value, self.choices)
        return text


Parameter = Real | Choice

STARTS = Integer(
    "starts", 100, 1, 300, log=True, maximum=10**9, help="independent starts; the best is kept"
)


def idle_under(parameter: Parameter, values: Mapping[str, Value]) -> str | None:
    """The value, as "name=value", that leaves the parameter without effect."""
    for name, choices in parameter.when.items():
        if name in values and values[name] not in choices:
            return f"{name}={values[name]}"
    return None
