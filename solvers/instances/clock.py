"""Times of day as people and programs write them, alone or two in a cell."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from solvers.core import units
from solvers.instances.numerals import is_numeral
from solvers.instances.quantities import MISSING, split

HOUR, NOON, DAY = 60.0, 720.0, 1440.0  # minutes

_ANY_TIME = MISSING | {"nat", "<na>", "inf", "infinity", "∞", "any", "anytime", "any time"}
_ANY_TIME |= {"always", "all day", "flexible", "unlimited", "24/7"}
_ALL_DAY = re.compile(r"(open )?24 ?(h|hrs?|hours)", re.I)
_WORDS = {"noon": "12:00", "midday": "12:00", "12 noon": "12:00", "midnight": "00:00"}
_TIME = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d|\d{1,4}[./-]\d\d?[./-]\d{1,4})(?:t|,? )"
    r"|(?P<days>\d{1,3}) days?,? )?"
    r"(?P<hours>\d{1,3})(?:(?P<mark>[:.h])(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<word>uhr|o'clock)|h|hrs?)?"
    r"(?(date)(?:z| utc|(?(seconds)(?P<offset>[+-]\d\d:?\d\d)|(?!)))?|z?)"
    r"(?P<later> ?\(?\+1\)?)?"
)
_BETWEEN = re.compile(r"[-‐‑–—−~/]|\.\.|(?<![a-z])(?:to|until|till|and|bis|à|tot)(?![a-z])")
_OPENING = re.compile(r"(?:from|after|not before|between|ab|von|>=?|≥) ?(.+)")
_CLOSING = re.compile(r"(?:by|before|not after|<=?|≤) ?(.+)")
_PAIR = re.compile(r"[(\[][ ']*([^ ,;']+)[ ,;']+([^ ,;']+)[ ']*[)\]]")  # a list of two
_SOME_TIME = r"\d[\d:.h]*\s*(?:[ap]\.?m\.?)?"
_SPAN = re.compile(rf"{_SOME_TIME}\s*(?:[-–—]|to|bis)\s*{_SOME_TIME}", re.I)
# Excel counts days from here, so a time of 24:00 or more comes with such a date.
_EXCEL_DAYS = {"1899-12-30": 0, "1899-12-31": 0} | {f"1900-01-0{day}": day for day in range(1, 10)}
_LONGEST = 100  # characters


class Moment(NamedTuple):
    minutes: float  # after the midnight that begins its date, or else the first day
    is_sure: bool  # that it is a time of day, as "8" and "8.30" are not
    half: str = ""  # "a" or "p", if it says which half of the day
    date: str = ""
    offset: float | None = None  # of its time zone, in minutes
    is_padded: bool = False  # as 08:00 is, which no clock of twelve hours shows


def _plain(cell: str) -> str:
    return " ".join(cell[:_LONGEST].lower().split())


def is_any_time(cell: str) -> bool:
    return _plain(cell) in _ANY_TIME


@lru_cache(maxsize=4096)
def moment(cell: str) -> Moment | None:
    text = _plain(cell)
    if not (found := _TIME.fullmatch(_WORDS.get(text, text))):
        return None
    hours, half, day = int(found["hours"]), found["half"] or "", found["date"] or ""
    is_sure = bool(half or day or found["word"] or found["mark"] in (":", "h"))
    if hours > (999 if found["mark"] == ":" and not half else 24) or (half == "a" and hours > 12):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    days = int(found["days"] or 0) + bool(found["later"]) + _EXCEL_DAYS.get(day, 0)
    # A fraction of a day is seldom a whole second.
    seconds = round(float(found["seconds"] or 0))
    minutes = DAY * days + HOUR * hours + int(found["minutes"] or 0) + seconds / 60
    offset = None
    if zone := found["offset"]:
        offset = (HOUR * int(zone[1:3]) + int(zone[-2:])) * (-1 if zone[0] == "-" else 1)
    day = "" if day in _EXCEL_DAYS else day
    return Moment(minutes, is_sure, half, day, offset, found["hours"][0] == "0")


def is_time_of_day(cell: str) -> bool:
    found = moment(cell)
    return found is not None and found.is_sure


def day_number(text: str) -> int | None:
    """None unless the year comes first, since 02/03/2031 is two dates."""
    try:
        year, month, day = map(int, re.split("[./-]", text))
        return date(year, month, day).toordinal() if year > 999 else None
    except ValueError:
        return None


def _is_bound(text: str) -> bool:
    return is_any_time(text) or bool(moment(text)) or is_numeral(split(text, units.TIME)[0])


@lru_cache(maxsize=4096)
def bounds(cell: str) -> tuple[str, str] | None:
    """The two ends of "08:00-12:00". That of "from 8 am" or "by noon" is empty."""
    text = _plain(cell)
    if text in _ANY_TIME or _ALL_DAY.fullmatch(text):
        return "", ""
    if is_time_of_day(text) and text.count(":") > 2:  # what follows its minus is a time zone
        return None
    pairs = [(pair[1], pair[2])] if (pair := _PAIR.fullmatch(text)) else []
    if opening := _OPENING.fullmatch(text):
        pairs.append((text := opening[1], ""))
    elif closing := _CLOSING.fullmatch(text):
        pairs.append(("", closing[1]))
    for mark in _BETWEEN.finditer(text):
        pairs.append((text[: mark.start()].strip(), text[mark.end() :].strip()))
    return next((pair for pair in pairs if all(map(_is_bound, pair))), None)


def is_span(cell: str) -> bool:
    return (any(bounds(cell) or ()) and not is_numeral(cell)) or has_several_spans(cell)


def has_several_spans(cell: str) -> bool:
    text = _plain(cell)
    return len(_SPAN.findall(text)) > 1 and not re.search(r"\d{4}-\d\d-\d\d", text)


def written(minutes: float) -> str:
    """As `moment` reads it. The hours of the next day go on from 24."""
    hours, seconds = divmod(round(minutes * 60), 3600)
    return f"{hours:02}:{seconds // 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def time_of_day(minutes: float) -> str:
    """As the answers show it: to the nearest minute, and with 01:30+1 on the second day."""
    hours, minute = divmod(math.floor(minutes + 0.5), 60)
    days, hour = divmod(hours, 24)
    return f"{hour:02}:{minute:02}" + (f"+{days}" if days else "")
