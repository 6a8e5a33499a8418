"""What a column's heading says: its role, or else the ideas that it expresses."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from solvers.core import units
from solvers.instances.roles import AXES, COORDINATES, CUSTOMERS, DEGREES, IDEAS, Role, roles_in

UNUSED = "none"  # in place of a heading: no column has this role
IGNORE = "ignore"  # in place of a role: these columns have none

Meaning = tuple[str, int]  # a role, and a rank of which the lowest counts

_ANGLES = dict.fromkeys(["lon", "lng", "long", "longitude"], "lon")
_ANGLES |= dict.fromkeys(["lat", "latitude"], "lat")
_FILLERS = {"x", "y", "deg", "degree", "degrees", "dd", "decimal", "wgs", "84", "gps", "coord"}
_WORD = re.compile(r"longitude|latitude|\d+|(?:(?!longitude|latitude)[^\W\d_])+")
_UNIT_COST = re.compile(r"(?:unit)?cost0*(\d{1,6})")
_IDEA_WORDS = {idea: set(listed.split()) for idea, listed in IDEAS.items()}
_IDEA_STEMS = [(w[:-1], idea) for idea, own in _IDEA_WORDS.items() for w in own if w[-1] == "*"]
_LONGEST_HEADING = 200


@cache
def _meanings(kind: str) -> dict[str, Meaning]:
    return {
        heading: (role.name, rank)
        for role in roles_in(kind)
        if not role.rule
        for rank, headings in enumerate(role.headings.split("|"))
        for heading in headings.split()
    }


def simplified(heading: str) -> str:
    plain = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain)


def _spaced(text: str) -> str:
    """With the words of camel case apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_HEADING])


def words_of(text: str) -> list[str]:
    """Without case or accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _spaced(text)))
    return re.findall("[a-z]+", bare.lower())


@lru_cache(maxsize=4096)
def meaning(heading: str, kind: str = CUSTOMERS) -> Meaning | None:
    plain, meanings = simplified(heading), _meanings(kind)
    if "x" not in meanings:
        return meanings.get(plain)
    words = _WORD.findall(_spaced(heading).lower())
    # Units are looked at first, since "x (longitude)" and "x (deg)" are no plane.
    if len(angles := {_ANGLES[word] for word in words if word in _ANGLES}) == 1:
        angle, rest = angles.pop(), [word for word in words if word not in {*_ANGLES, *_FILLERS}]
        return meanings.get("".join([*rest, angle]), (angle, int(bool(rest))))
    if plain in AXES and ("°" in heading or any(word.startswith(("deg", "wgs")) for word in words)):
        return DEGREES[AXES.index(plain)], 0
    if plain in _ANGLES:
        return _ANGLES[plain], 0
    if cost := _UNIT_COST.fullmatch(plain):
        return f"cost{cost[1]}", 0
    return meanings.get(plain)


@lru_cache(maxsize=4096)
def ideas_in(heading: str) -> frozenset[str]:
    words = words_of(heading)
    joined = "".join(words)
    known = {*words, re.sub("(id|name)$", "", joined)}  # "originid" is two words
    ideas = {idea for idea, own in _IDEA_WORDS.items() if not own.isdisjoint(known)}
    ideas.update(idea for stem, idea in _IDEA_STEMS if stem in joined)
    for family in (units.LOAD, units.LENGTH, units.MONEY):
        unit = units.measure_in(heading, family).unit
        if unit and unit.dimension != units.UNKNOWN and not units.is_bare_scale(unit):
            ideas |= {family, unit.dimension}
    travel = units.measure_in(heading, units.TRAVEL).unit
    # In "min demand", the first word is no unit.
    if travel and travel.dimension == units.TIME and words[:1] != ["min"]:
        ideas = (ideas | {units.TIME}) - {"least"}
    if travel and travel.name in ("m", "ft"):
        ideas.add("metres")
    if re.search(r"m²|ft²|\b(m2|ft2|sq\.? ?(m|ft)|square|acres?|hectares?)\b", heading, re.I):
        ideas = (ideas | {"area"}) - {"length", "metres"}
    if "%" in heading:
        ideas |= {"other", "percent"}
    return frozenset(ideas)


def has_only_ideas(heading: str, ideas: Sequence[str]) -> bool:
    """Whether each of its words expresses one of them."""
    words = words_of(heading)
    return bool(words) and all(not ideas_in(word).isdisjoint(ideas) for word in words)


def _is_label(heading: str) -> bool:
    """By its last word, since "zone demand" is a demand and "demand zone" is not."""
    *others, last = words_of(re.sub(r"\(.*\)|\[.*\]", "", heading)) or [""]
    return last in _IDEA_WORDS["label"] or (bool(others) and last in _IDEA_WORDS["number"])


def is_off_topic(heading: str, despite: str = "") -> bool:
    is_other = despite != "other" and "other" in ideas_in(heading)
    return is_other or (despite != "label" and _is_label(heading))


def _is_voided(heading: str, role: Role) -> bool:
    return bool(role.unless) and not ideas_in(heading).isdisjoint(role.unless.split())


def shows_signs(heading: str, role: Role) -> bool:
    ideas = ideas_in(heading)
    return not _is_voided(heading, role) and any(
        all(sign[1:] not in ideas if sign[0] == "-" else sign in ideas for sign in signs.split())
        for signs in role.signs.split("|")
        if signs
    )


def position_of(wanted: str, cells: Sequence[str]) -> int | None:
    """Of a column that the user named by its heading, or by its number from 1."""
    for form in (str, str.casefold, simplified):
        found = [at for at, cell in enumerate(cells) if form(cell) == form(wanted) != ""]
        if len(found) == 1 and not wanted.isdecimal():
            return found[0]
    numbers = [str(at + 1) for at in range(len(cells))]
    return numbers.index(wanted) if wanted in numbers else None


def ignored_in(named: Mapping[str, str]) -> list[str]:
    return [each.strip() for each in named[IGNORE].split("|")] if IGNORE in named else []


def ignored_columns(cells: Sequence[str], named: Mapping[str, str]) -> set[int]:
    found = (position_of(each, cells) for each in ignored_in(named))
    return {column for column in found if column is not None}


def roles_of(
    cells: Sequence[str], named: Mapping[str, str], kind: str = CUSTOMERS
) -> dict[str, list[int]]:
    """For each role, the columns that have the best claim to it."""
    chosen = {
        role: position_of(wanted, cells)
        for role, wanted in named.items()
        if wanted != UNUSED and role != IGNORE
    }
    taken = {*chosen.values(), *ignored_columns(cells, named)}
    # Naming one set of coordinates rules out the others.
    others = [axes for axes in COORDINATES if not chosen.keys() & axes]
    barred = set(named).union(*others if len(others) < len(COORDINATES) else ())
    claims: dict[str, dict[int, list[int]]] = {}
    for at, cell in enumerate(cells):
        if at not in taken and (meant := meaning(cell, kind)) and meant[0] not in barred:
            roles = (role for role in roles_in(kind) if role.name == meant[0])
            if not any(_is_voided(cell, role) for role in roles):
                claims.setdefault(meant[0], {}).setdefault(meant[1], []).append(at)
    found = {role: ranked[min(ranked)] for role, ranked in claims.items()}
    return found | {role: [at] for role, at in chosen.items() if at is not None}


def coordinates_in(roles: Mapping[str, Any]) -> tuple[str, ...] | None:
    return next((axes for axes in COORDINATES if roles.keys() >= set(axes)), None)
