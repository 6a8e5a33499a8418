"""What a column's heading means: its role."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from solvers.core.errors import InputError, unknown

# A table has one of these sets of coordinates. Where it has several, the first counts.
FLOW_AXES, FLOW_DEGREES = ("x1", "y1", "x2", "y2"), ("lon1", "lat1", "lon2", "lat2")
AXES, DEGREES = ("x", "y"), ("lon", "lat")
COORDINATES = (FLOW_AXES, FLOW_DEGREES, AXES, DEGREES)
SIDES = {
    "from": "1 a from origin orig source start pickup",
    "to": "2 b to destination dest target end dropoff",
}
# Simplified headings. One after a bar counts only if the table has none of those before it.
VOCABULARY = {
    "x": "x xcoord xcoordinate coordx xpos posx easting | xkm xm",
    "y": "y ycoord ycoordinate coordy ypos posy northing | ykm ym",
    "weight": "weight weights w demand demands | quantity qty",
    "flow": "flow intensity amount",
    "service": "service servicetime serviceduration droptime"
    " | servicemin serviceminutes servicetimemin servicetimeminutes servicehours servicetimeh"
    " serviceseconds servicetimes servicetimesec",
    "depot": "depot isdepot",
    "candidate": "candidate iscandidate",
    "opening_cost": "openingcost opencost fixedcost setupcost depotcost | cost",
    "capacity": "capacity capacities depotcapacity | supply",
    "type": "type kind role",
    "name": "name customername | customer label title store shop site facility place location"
    " | town city address | id customerid custno code node point",
    "from": "from origin source",
    "to": "to destination target",
} | {
    f"{axis}{number}": " ".join(f"{side}{axis} {axis}{side}" for side in sides.split())
    for number, sides in enumerate(SIDES.values(), 1)
    for axis in (*AXES, *DEGREES)
}
ROLES = (*DEGREES, *VOCABULARY)
UNUSED = "none"  # in place of a heading: no column has this role

Meaning = tuple[str, int]  # a role, and a rank of which the lowest counts

_MEANINGS = {
    heading: (role, rank)
    for role, listed in VOCABULARY.items()
    for rank, headings in enumerate(listed.split("|"))
    for heading in headings.split()
}
_ANGLES = dict.fromkeys(["lon", "lng", "long", "longitude"], "lon")
_ANGLES |= dict.fromkeys(["lat", "latitude"], "lat")
_FILLERS = {"x", "y", "deg", "degree", "degrees", "dd", "decimal", "wgs", "84", "gps", "coord"}
# In a heading such as "Annual demand" or "POP2020".
_WEIGHT_WORDS = {"weight", "demand", "quantity", "qty", "pop", "population", "inhabitants"}
_WEIGHT_WORDS |= {"residents", "einwohner", "nachfrage", "bedarf", "gewicht", "menge", "demanda"}
_WEIGHT_WORDS |= {"demande", "poids", "habitants", "poblacion", "peso", "inwoners"}
_NO_AMOUNT_WORDS = {"id", "code", "rank", "class", "type", "zone", "point", "node", "limit", "max"}
_NO_AMOUNT_WORDS |= {"density", "dens", "growth", "change", "date", "other", "min"}
_WORD = re.compile(r"longitude|latitude|\d+|(?:(?!longitude|latitude)[^\W\d_])+")
_UNIT_COST = re.compile(r"(?:unit)?cost0*(\d{1,6})")
_LONGEST_HEADING = 200


def simplified(heading: str) -> str:
    plain = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain)


def _spaced(text: str) -> str:
    """With the words of camel case apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_HEADING])


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    plain = simplified(heading)
    words = _WORD.findall(_spaced(heading).lower())
    # Units are looked at first, since "x (longitude)" and "x (deg)" are no plane.
    if len(angles := {_ANGLES[word] for word in words if word in _ANGLES}) == 1:
        angle, rest = angles.pop(), [word for word in words if word not in {*_ANGLES, *_FILLERS}]
        return _MEANINGS.get("".join([*rest, angle]), (angle, int(bool(rest))))
    if plain in AXES and ("°" in heading or any(word.startswith(("deg", "wgs")) for word in words)):
        return DEGREES[AXES.index(plain)], 0
    if plain in _ANGLES:
        return _ANGLES[plain], 0
    if cost := _UNIT_COST.fullmatch(plain):
        return f"cost{cost[1]}", 0
    return _MEANINGS.get(plain)


def words_of(text: str) -> list[str]:
    """Without case or accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _spaced(text)))
    return re.findall("[a-z]+", bare.lower())


def suggests_weight(heading: str) -> bool:
    words = set(words_of(heading))
    return bool(words & _WEIGHT_WORDS) and not words & _NO_AMOUNT_WORDS


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for part in re.split(r",(?=\s*[\w-]+\s*=)", text):
        role, equals, heading = part.partition("=")
        if not equals:
            raise InputError(f"columns: expected ROLE=HEADING, as in x=East,y=North; got '{part}'")
        yield role, heading


def named_columns(value: Any) -> dict[str, str]:
    """The user's option, as a mapping or as "x=East,y=North"."""
    if not isinstance(value, str | Mapping):
        raise InputError(f"columns: expected roles with their headings, got {value!r}")
    named = {}
    for name, heading in _pairs(value) if isinstance(value, str) else value.items():
        if (meant := meaning(str(name))) is None:
            raise InputError(f"columns: {unknown('role', name, ROLES)}")
        if meant[0] in named:
            raise InputError(f"columns: {meant[0]} is given twice")
        named[meant[0]] = UNUSED if heading is None else str(heading).strip()
    return named


def position_of(wanted: str, cells: Sequence[str]) -> int | None:
    """Of a column that the user named by its heading, or by its number from 1."""
    for form in (str, str.casefold, simplified):
        found = [at for at, cell in enumerate(cells) if form(cell) == form(wanted) != ""]
        if len(found) == 1 and not wanted.isdecimal():
            return found[0]
    numbers = [str(at + 1) for at in range(len(cells))]
    return numbers.index(wanted) if wanted in numbers else None


def roles_of(cells: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
    """For each role, the columns that have the best claim to it."""
    chosen = {
        role: position_of(wanted, cells) for role, wanted in named.items() if wanted != UNUSED
    }
    # Naming one set of coordinates rules out the others.
    others = [axes for axes in COORDINATES if not chosen.keys() & axes]
    barred = set(named).union(*others if len(others) < len(COORDINATES) else ())
    claims: dict[str, dict[int, list[int]]] = {}
    for at, cell in enumerate(cells):
        if at not in chosen.values() and (meant := meaning(cell)) and meant[0] not in barred:
            claims.setdefault(meant[0], {}).setdefault(meant[1], []).append(at)
    found = {role: ranked[min(ranked)] for role, ranked in claims.items()}
    return found | {role: [at] for role, at in chosen.items() if at is not None}


def coordinates_in(roles: Mapping[str, Any]) -> tuple[str, ...] | None:
    return next((axes for axes in COORDINATES if roles.keys() >= set(axes)), None)
