"""The units that headings and cells state, as in "Weight (t)", "distance_m" or "£0.50/km"."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats

MASS, VOLUME, LENGTH, TIME, PERIOD = "mass", "volume", "length", "time", "period"
UNKNOWN = "unknown"
# What a column may measure. A load is a mass, a volume or a number of packages of one kind.
LOAD, MONEY, TRAVEL = "load", "money", "travel"


class Unit(NamedTuple):
    name: str
    dimension: str  # only units of one dimension convert
    size: float  # in kg, litres, km, minutes, or whole units of a currency


def _table(dimension: str, sizes: dict[str, float]) -> dict[str, Unit]:
    """Each key has a unit's name, and then its other spellings."""
    return {
        word: Unit(words.split()[0], dimension or words.split()[0], size)
        for words, size in sizes.items()
        for word in words.split()
    }


_MASSES = {
    "kg kgs kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes": 1.0,
    "t tonne tonnes tonnen toneladas metricton metrictons": 1000.0,
    "tons ton": 1000.0,
    "kt kilotonnes": 1e6,
    "g gram grams gramm grammes": 0.001,
    "lb lbs pound pounds": 0.45359237,
    "oz ounce ounces": 0.028349523125,
    "shortton shorttons uston ustons": 907.18474,
    "longton longtons": 1016.0469088,
}
_VOLUMES = {
    "l ltr litre litres liter liters": 1.0,
    "ml millilitres": 0.001,
    "hl hectolitre hectolitres hectoliters": 100.0,
    "m3 kl cbm cubicm cubicmetre cubicmetres cubicmeter cubicmeters": 1000.0,
    "ft3 cuft cubicft cubicfoot cubicfeet": 28.316846592,
    "gal gallon gallons": 3.785411784,
    "usgal usgallons": 3.785411784,
    "ukgal ukgallons impgal imperialgallons": 4.54609,
}
_PACKAGES = (
    "pallets pallet plt plts paletten palette palettes palets",
    "boxes box cartons carton ctns kartons cases",
    "crates crate kisten",
    "parcels parcel packages pakete colli colis",
    "cages cage rollcages",
    "pieces pcs items stuck",
    "ldm lademeter",
    "teu",
)
_LENGTHS = {
    "km kms kilometre kilometres kilometer kilometers": 1.0,
    "m metre metres meter meters": 0.001,
    "mi mile miles meilen": 1.609344,
    "ft foot feet": 0.0003048,
    "yd yds": 0.0009144,
    "nmi nauticalmile nauticalmiles": 1.852,
}
_TIMES = {
    "min mins minute minutes minuten minutos": 1.0,
    "h hr hrs hour hours hourly std stunde stunden heures horas": 60.0,
    "s sec secs second seconds sekunden": 1 / 60,
}
_PERIODS = {
    "week weekly wk woche": 7.0,
    "month monthly mo pcm monat": 365.25 / 12,
    "year yearly yr annual annum pa jahr": 365.25,
}
_CURRENCIES = (
    "GBP £ gbp",
    "EUR € eur euro euros",
    "USD $ usd dollar dollars",
    "JPY ¥ jpy",
    "INR ₹ inr",
    "kr sek nok dkk",
    "PLN pln zł",
    *(f"{code.upper()} {code}" for code in ("chf", "cad", "aud", "nzd", "cny", "brl", "zar")),
    *(f"{code.upper()} {code}" for code in ("czk", "huf", "mxn", "sgd", "hkd", "aed")),
)
ANY = "any"  # the dimension of cents, and of thousands of what is not said
_CENTS = _table("GBP", {"pence p": 0.01}) | _table(ANY, {"cents cent ct": 0.01})
_SCALES = dict.fromkeys(["thousand", "thousands", "000", "tsd"], 1e3)
_SCALES |= dict.fromkeys(["million", "millions", "mio", "mn"], 1e6)
_SCALE_LETTERS = {"k": 1e3, "m": 1e6}  # only beside a currency

_UNITS = {
    LOAD: _table(MASS, _MASSES)
    | _table(VOLUME, _VOLUMES)
    | _table("", dict.fromkeys(_PACKAGES, 1)),
    LENGTH: _table(LENGTH, _LENGTHS),
    TIME: _table(TIME, _TIMES),
    MONEY: _table("", dict.fromkeys(_CURRENCIES, 1.0)) | _CENTS,
}
_UNITS[TRAVEL] = _UNITS[LENGTH] | _UNITS[TIME]
# A week may have five working days or seven, so days do not convert to the longer periods.
_PERIOD_UNITS = _table(PERIOD, _PERIODS) | _table("day", {"day daily tag": 1.0})
_KNOWN_WORDS = {word for units in _UNITS.values() for word in units}
_AFFIX_WORDS = {"/", "per", "100", *_SCALES, *_SCALE_LETTERS, *_PERIOD_UNITS, *_KNOWN_WORDS}

KILOMETRE, MINUTE = _UNITS[LENGTH]["km"], _UNITS[TIME]["min"]
TIME_OF_DAY = Unit("times of day", TIME, 1.0)  # minutes after midnight
SOME_LENGTH, SOME_TIME = Unit("", LENGTH, 0.0), Unit("", TIME, 0.0)  # as "distance" says
_UNSIZED = dict.fromkeys(["distance", "distances", "dist", "length", "entfernung"], SOME_LENGTH)
_UNSIZED |= dict.fromkeys(
    ["time", "times", "duration", "durations", "dauer", "fahrzeit"], SOME_TIME
)
# The words that mean different sizes in different countries.
AMBIGUOUS = {"tons": "t, short_tons or long_tons", "gal": "us_gal or uk_gal"}


class Measure(NamedTuple):
    """A load may be one for each period, and money one for each distance or time."""

    unit: Unit | None = None
    per: Unit | None = None

    def __str__(self) -> str:
        names = [self.unit.name if self.unit else "", self.per.name if self.per else ""]
        return " per ".join([names[0] or "units", names[1]]) if self.per else names[0]


def _words(text: str) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z](?!\b))|(?<=[a-z]{2})(?=[A-Z])",
        " ",
        unicodedata.normalize("NFKC", text[:200]),
    )
    plain = re.sub(r"(?<=[a-z])['’]s\b|\(s\)(?=\s*[(\[])|\^", "", spaced.lower())
    plain = re.sub(r"\b(km/h|m+:s+)\b", "", re.sub(r"\bp\.a\b", "pa", plain))
    plain = plain.replace("000s", "000")
    words = list[str]()
    for word in re.findall(r"[£€$¥₹/]|\d+|[^\W\d_]+\d*", plain):
        if words and len(words[-1]) > 1 and words[-1] + word in _KNOWN_WORDS:  # as in "cu ft"
            word = words.pop() + word
        words.append(word)
    return words


def _scaled(unit: Unit, factor: float) -> Unit:
    return unit._replace(name=f"{factor:,.0f} {unit.name}", size=unit.size * factor)


def is_bare_scale(unit: Unit) -> bool:
    return unit.name.endswith("units")


def unscaled(unit: Unit | None) -> Unit | None:
    """Pounds for thousands of pounds."""
    scale, _, name = unit.name.rpartition(" ") if unit else ("", "", "")
    factor = float(scale.replace(",", "") or 1)
    return unit and unit._replace(name=name, size=unit.size / factor)


def _first(words: list[str], family: str) -> Unit | None:
    """A later one is more likely part of a remark, as in "minutes (peak hour)"."""
    units = _UNITS[family]
    scales = [_SCALES[word] for word in words if word in _SCALES]
    if not (found := [at for at, word in enumerate(words) if word in units]):
        scales += [_SCALE_LETTERS["k"]] if "k" in words else []
        is_scaled = scales and family in (LOAD, MONEY)
        return _scaled(Unit("units", ANY, 1.0), scales[0]) if is_scaled else None
    # In "min distance (km)" the first word is no unit, and in "cost p. day (€)" the second.
    at = next((at for at in found if at or words[0] != "min"), 0)
    at = next((each for each in found if words[each] != "p"), at) if words[at] == "p" else at
    if family == MONEY:
        beside = words[max(0, at - 1) : at + 2]
        scales += [_SCALE_LETTERS[word] for word in beside if word in _SCALE_LETTERS]
    elif family != LOAD:
        scales = []
    if family != MONEY and at and words[at - 1] in ("100", "1000"):
        scales.append(float(words[at - 1]))
    return _scaled(units[words[at]], scales[0]) if scales else units[words[at]]


def _unknown_package(heading: str) -> Unit | None:
    """A plural in brackets, as in "Demand (kegs)"."""
    found = re.search(r"[(\[]([a-z]{2,20}[^s\W]s)[)\]]", heading[:200].lower())
    is_package = found and found[1] not in _KNOWN_WORDS and found[1] != "units"
    return Unit(found[1], UNKNOWN, 1.0) if found and is_package else None


@lru_cache(maxsize=4096)
def measure_in(text: str, family: str) -> Measure:
    words = _words(text)
    unsized = next((_UNSIZED[word] for word in words if word in _UNSIZED), None)
    if family == TIME or (family == TRAVEL and unsized == SOME_TIME):  # no metres can be meant
        words = ["min" if word == "m" else word for word in words]
    if family == TIME:
        return Measure(_first(words, TRAVEL))
    period = next((_PERIOD_UNITS[word] for word in words if word in _PERIOD_UNITS), None)
    if family == LOAD:
        return Measure(_first(words, LOAD) or _unknown_package(text), period)
    if family == MONEY:
        currency = _first(words, MONEY)
        if currency and currency.size >= _SCALE_LETTERS["m"]:
            words = [word for word in words if word != "m"]
        return Measure(currency, _first(words, TRAVEL) or period)
    if family == TRAVEL and unsized:
        return Measure(_first(words, unsized.dimension) or _first(words, TRAVEL) or unsized)
    return Measure(_first(words, family))


@lru_cache(maxsize=4096)
def measure_of_affix(text: str, family: str) -> Measure | None:
    """Of what stands beside a number in a cell. None if any word of it is no unit."""
    measure = measure_in(text, family)
    return measure if measure.unit and _AFFIX_WORDS.issuperset(_words(text)) else None


def ratio(unit: Unit, target: Unit) -> float | None:
    """How many of the target make one of the unit. None if they do not convert."""
    dimensions = {unit.dimension, target.dimension}
    if len(dimensions - {ANY}) > 1:
        return None
    if ANY in dimensions and dimensions & {MASS, VOLUME}:  # its size is not in kg or litres
        return None
    return unit.size / target.size


def tidy(values: Any, factors: Any) -> Floats:
    """Converted, to the digits that a float holds. Else 0.7 t might not fit a van of 700 kg."""
    products = np.asarray(values, float) * factors
    return np.reshape([float(f"{each:.14g}") for each in products.flat], products.shape)
