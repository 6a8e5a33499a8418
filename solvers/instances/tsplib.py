"""TSPLIB files, and VRPLIB's extension of them to demands, depots and vehicles."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Notes
from solvers.core.errors import InputError
from solvers.instances.cells import (
    CUT_OFF,
    Line,
    cut_off_hint,
    is_number,
    parse_amount,
    parse_number,
    require_few_points,
)
from solvers.instances.matrices import parse_matrix

ROUNDING_OF_TYPE = {
    "EUC_2D": "nearest",
    "CEIL_2D": "up",
    "EXACT_2D": "none",
    "FLOAT_2D": "none",
    "EXPLICIT": "none",
}
MODELLED_TYPES = {"TSP", "ATSP", "VRP", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "MDVRP", "HFVRP"}
MODELLED_KEYS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "BEST_KNOWN", "OPTIMAL_VALUE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES"),
}
# With a line for each vehicle, as PyVRP writes a mixed fleet.
VEHICLE_SECTIONS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
SECTIONS = (
    *VEHICLE_SECTIONS,
    *("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT"),
    *("DEMAND", "SERVICE_TIME", "DEPOT", "VEHICLES_DEPOT"),
)
COARSE_EXTENT = 20.0  # on a smaller map, rounding to whole numbers is unlikely to be meant
SHORT_LEG = 5.0  # at which rounding changes a length by up to a tenth

_KEYWORD = re.compile(
    r"^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE|NAME|TYPE)\s*:|NODE_COORD_SECTION)", re.I | re.M
)


@dataclass
class _Parts:
    """A file split into its keys and its sections, with nothing interpreted yet."""

    name: str
    keys: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def word(self, key: str, default: str) -> str:
        return self.keys[key].words[0] if key in self.keys and self.keys[key].words else default

    def number(self, key: str) -> float | None:
        if key not in self.keys:
            return None
        return parse_amount(" ".join(self.keys[key].words), self.keys[key].place, key)


def is_tsplib(text: str) -> bool:
    keywords = {match[1].upper().rstrip(": \t") for match in _KEYWORD.finditer(text[:20_000])}
    return "NODE_COORD_SECTION" in keywords or len(keywords) > 1


def parse_tsplib(text: str, name: str) -> Dataset:
    parts = _split(text, name)
    edge_type = parts.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if edge_type not in ROUNDING_OF_TYPE:
        hint = ". A table with columns lat and lon is read as degrees"
        raise InputError(
            f"{parts.keys['EDGE_WEIGHT_TYPE'].place}: EDGE_WEIGHT_TYPE {edge_type} is not distance "
            f"in the plane; supported are {', '.join(ROUNDING_OF_TYPE)}"
            + (hint if edge_type.startswith("GEO") else "")
        )
    matrix = _matrix(parts) if edge_type == "EXPLICIT" else None
    nodes, xy = _nodes(parts, matrix)
    demands = _amounts(parts, "DEMAND", nodes, "demand")
    depots = _depots(parts, nodes, demands)
    customers = np.setdiff1d(np.arange(len(nodes)), depots)
    if not len(customers):
        raise InputError(f"{name}: every node is a depot, so there are no customers")
    service = _amounts(parts, "SERVICE_TIME", nodes, "service time")
    if service is None and (each := parts.number("SERVICE_TIME")):
        service = np.full(len(nodes), each)
    order = np.r_[customers, depots].astype(int)
    options, unmodelled = _vehicles(parts, nodes, depots)
    rounding, listed = ROUNDING_OF_TYPE[edge_type], tuple[int, ...]()
    if parts.sections.keys() & VEHICLE_SECTIONS:
        options["vehicles"], listed = _mixed_fleet(parts, options.pop("vehicle_capacity", None))
        options.pop("fleet", None)
        rounding = "none" if edge_type == "EUC_2D" else rounding  # as these sets are published
    dataset = Dataset(
        xy=xy[customers],
        weights=np.ones(len(customers)) if demands is None else demands[customers],
        depots=xy[depots],
        service=None if service is None else service[customers],
        matrix=None if matrix is None else np.ascontiguousarray(matrix[order][:, order]),
        options=options | {"rounding": rounding},
        notes=Notes(
            unmodelled=unmodelled,
            may_be_unrounded=rounding != "none" and _may_be_unrounded(parts, xy),
            listed_vehicles=listed,
        ),
    )
    if demands is None and not depots and len(nodes) > 1:
        return dataset.with_notes(with_implied_depots=partial(_as_tour, dataset))
    return dataset


def _may_be_unrounded(parts: _Parts, xy: Floats) -> bool:
    """Many routing sets say EUC_2D and are published with exact lengths. Sets that are meant to be
    rounded have whole coordinates, far apart, and a whole value in their comment."""
    comment = " ".join(parts.keys["COMMENT"].words) if "COMMENT" in parts.keys else ""
    is_coarse = np.ptp(xy, axis=0).max() < max(COARSE_EXTENT, SHORT_LEG * np.sqrt(len(xy)))
    has_fraction = re.search(r"\d\d\.\d*[1-9]\d*\)?$", comment) or (xy % 1).any()
    return bool(is_coarse or (has_fraction and "DEMAND" in parts.sections))


def _as_tour(dataset: Dataset) -> Dataset:
    """One vehicle, from the first node."""
    options = {"vehicle_capacity": "none", "fleet": 1, **dataset.options}
    return replace(dataset.from_first_row(), options=options)


def _split(text: str, name: str) -> _Parts:
    parts, section = _Parts(name), None
    for number, line in enumerate(text.split("\n"), 1):
        place, words = f"{name}:{number}", line.replace(":", " ", 1).upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "EOF":
            break
        if words[0].endswith("_SECTION"):
            title = words[0].removesuffix("_SECTION")
            if title not in SECTIONS:
                raise InputError(f"{place}: {words[0]} is not supported, and cannot be left out")
            if title in parts.sections:
                raise InputError(f"{place}: there is a second {words[0]}")
            section = parts.sections[title] = []
        elif ":" in line or words[0] in MODELLED_KEYS:
            if words[0] in parts.keys and words[0] != "COMMENT":
                raise InputError(f"{place}: {words[0]} is given twice")
            parts.keys[words[0]] = Line(place, words[1:])
            if words[0] == "DIMENSION":
                require_few_points(parts.number("DIMENSION") or 0, place)
        elif section is not None:
            section.append(Line(place, line.split()))
        elif is_number(words[0]):
            raise InputError(f"{place}: these numbers are under no section")
    return parts


def _matrix(parts: _Parts) -> Floats:
    dimension = parts.number("DIMENSION")
    if not dimension or not dimension.is_integer() or "EDGE_WEIGHT" not in parts.sections:
        raise InputError(f"{parts.name}: EXPLICIT needs a DIMENSION and an EDGE_WEIGHT_SECTION")
    layout = parts.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    return parse_matrix(parts.sections["EDGE_WEIGHT"], layout, int(dimension), parts.name)


def _by_node(lines: list[Line], *fields: str) -> dict[str, Line]:
    listed: dict[str, Line] = {}
    if lines:
        require_few_points(len(lines), lines[-1].place)
    for place, words in lines:
        if len(words) != 1 + len(fields):
            hint = CUT_OFF if len(words) <= len(fields) else ""
            got = " ".join(words)[:60]
            raise InputError(f"{place}: expected 'id {' '.join(fields)}', got '{got}'{hint}")
        if words[0] in listed:
            raise InputError(f"{place}: node {words[0]} is listed twice")
        listed[words[0]] = Line(place, words[1:])
    return listed


def _nodes(parts: _Parts, matrix: Floats | None) -> tuple[dict[str, int], Floats]:
    """Each node's position by its id, and the coordinates."""
    lines = parts.sections.get("NODE_COORD", [])
    if matrix is not None and not (lines := lines or parts.sections.get("DISPLAY_DATA", [])):
        first = 0 if any(words[0] == "0" for _, words in parts.sections.get("DEMAND", [])) else 1
        nodes = {str(first + index): index for index in range(len(matrix))}
        return nodes, np.full((len(matrix), 2), np.nan)
    listed, dimension = _by_node(lines, "x", "y"), parts.number("DIMENSION")
    xy = [[parse_number(x, at, "x"), parse_number(y, at, "y")] for at, (x, y) in listed.values()]
    if not listed:
        raise InputError(f"{parts.name}: no points under a NODE_COORD_SECTION{CUT_OFF}")
    if dimension is not None and dimension != len(listed):
        hint = CUT_OFF if len(listed) < dimension else ""
        raise InputError(
            f"{parts.name}: DIMENSION is {dimension:.0f} but there are {len(listed)} points{hint}"
        )
    return {node: index for index, node in enumerate(listed)}, np.array(xy)


def _position(nodes: dict[str, int], node: str, place: str) -> int:
    if node not in nodes:
        raise InputError(f"{place}: there is no node {node[:40]}")
    return nodes[node]


def _amounts(parts: _Parts, section: str, nodes: dict[str, int], what: str) -> Floats | None:
    if section not in parts.sections:
        if section == "DEMAND" and "CAPACITY" in {*parts.keys, *parts.sections}:
            raise InputError(f"{parts.name}: there is a CAPACITY but no DEMAND_SECTION{CUT_OFF}")
        return None
    listed, amounts = _by_node(parts.sections[section], what), np.zeros(len(nodes))
    for node, (place, (word,)) in listed.items():
        amounts[_position(nodes, node, place)] = parse_amount(word, place, f"the {what}")
    if missing := [node for node in nodes if node not in listed]:
        raise InputError(f"{parts.name}: node {missing[0]} has no {what}{CUT_OFF}")
    return amounts


def _depots(parts: _Parts, nodes: dict[str, int], demands: Floats | None) -> list[int]:
    if "DEPOT" not in parts.sections:  # VRPLIB's custom: the first node, which demands nothing
        return [0] if demands is not None and demands[0] == 0 else []
    depots = []
    for place, words in parts.sections["DEPOT"]:
        for node in (word for word in words if word != "-1"):
            depots.append(_position(nodes, node, place))
            if demands is not None and demands[depots[-1]]:
                raise InputError(f"{place}: node {node} is a depot, but has a demand")
    if not depots:
        raise InputError(f"{parts.name}: the DEPOT_SECTION is empty{CUT_OFF}")
    return list(dict.fromkeys(depots))


def _mixed_fleet(
    parts: _Parts, capacity: float | None
) -> tuple[list[dict[str, float]], tuple[int, ...]]:
    """The types in the order of their first vehicles, and each vehicle's type."""
    sections = {
        title: _by_node(parts.sections[title], key)
        for title, key in VEHICLE_SECTIONS.items()
        if title in parts.sections
    }
    count = parts.number("VEHICLES") or max(map(len, sections.values()))
    for title, listed in sections.items():
        if len(listed) != count or any(str(at + 1) not in listed for at in range(len(listed))):
            raise InputError(
                f"{parts.name}: the {title}_SECTION has {len(listed)} lines, and needs one for "
                f"each vehicle from 1 to {count:g}{cut_off_hint(len(listed), count)}"
            )
    if capacity is None and "CAPACITY" not in sections:
        raise InputError(f"{parts.name}: there is no CAPACITY or CAPACITY_SECTION{CUT_OFF}")
    keys = [VEHICLE_SECTIONS[title] for title in sections]
    vehicles = [
        tuple(
            parse_amount(line.words[0], line.place, f"the {key.replace('_', ' ')}")
            for key, line in zip(
                keys, (each[str(at + 1)] for each in sections.values()), strict=True
            )
        )
        for at in range(int(count))
    ]
    counts = Counter(vehicles)
    numbers = {amounts: number for number, amounts in enumerate(counts)}
    types = [
        {"capacity": capacity or 0.0, "count": alike, **dict(zip(keys, amounts, strict=True))}
        for amounts, alike in counts.items()
    ]
    return types, tuple(numbers[amounts] for amounts in vehicles)


def _vehicles(
    parts: _Parts, nodes: dict[str, int], depots: list[int]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The options that the file states, and what it asks for beyond them."""
    unmodelled = [key for key in parts.keys if key not in MODELLED_KEYS]
    if (kind := parts.word("TYPE", "CVRP")) not in MODELLED_TYPES:
        unmodelled.append(f"TYPE {kind}")
    options: dict[str, Any] = {
        "vehicle_capacity": parts.number("CAPACITY"),
        "route_limit": parts.number("DISTANCE") or None,
        "fleet": parts.number("VEHICLES"),
    }
    if parts.sections.keys() & VEHICLE_SECTIONS:
        if "VEHICLES_DEPOT" in parts.sections and len(depots) > 1:
            unmodelled.append("a mixed fleet whose vehicles belong to depots")
    elif kind == "HFVRP" and options["vehicle_capacity"] is None:
        raise InputError(f"{parts.name}: there is no CAPACITY_SECTION{CUT_OFF}")
    elif "VEHICLES_DEPOT" in parts.sections:
        listed = _by_node(parts.sections["VEHICLES_DEPOT"], "depot").values()
        homes = [_position(nodes, node, place) for place, (node,) in listed]
        options["fleet"] = [homes.count(depot) for depot in depots]
    elif options["fleet"] is not None and len(depots) > 1:
        unmodelled.append("VEHICLES shared among several depots")
    return {key: value for key, value in options.items() if value is not None}, tuple(unmodelled)
