"""TSPLIB files, and VRPLIB's extension of them to demands, depots, windows and vehicles."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Notes
from solvers.core.errors import InputError
from solvers.instances import window_sets
from solvers.instances.cells import CUT_OFF, parse_amount, parse_number
from solvers.instances.matrices import parse_matrix
from solvers.instances.tsplib_parts import MODELLED_KEYS, Parts, by_node, position_of, split_parts
from solvers.instances.vrplib_fleet import has_mixed_sections, read_fleet

ROUNDING_OF_TYPE = {
    "EUC_2D": "nearest",
    "CEIL_2D": "up",
    "EXACT_2D": "none",
    "FLOAT_2D": "none",
    "EXPLICIT": "none",
}
MODELLED_TYPES = {"TSP", "ATSP", "VRP", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "MDVRP", "HFVRP"}
WINDOWS_SUFFIX = "TW"  # of any of those types
COARSE_EXTENT = 20.0  # on a smaller map, rounding to whole numbers is unlikely to be meant
SHORT_LEG = 5.0  # at which rounding changes a length by up to a tenth

_KEYWORD = re.compile(
    r"^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE|NAME|TYPE)\s*:|NODE_COORD_SECTION)", re.I | re.M
)


def is_tsplib(text: str) -> bool:
    keywords = {match[1].upper().rstrip(": \t") for match in _KEYWORD.finditer(text[:20_000])}
    return "NODE_COORD_SECTION" in keywords or len(keywords) > 1


def parse_tsplib(text: str, name: str) -> Dataset:
    parts = split_parts(text, name)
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
    windows = _windows(parts, nodes)
    fleet = read_fleet(parts, nodes, depots)
    rounding = ROUNDING_OF_TYPE[edge_type]
    is_doubtful = rounding != "none" and _may_be_unrounded(parts, xy)
    # Sets with windows or mixed fleets say EUC_2D, and are published with other roundings.
    if edge_type == "EUC_2D" and windows is not None:
        rounding, is_doubtful = window_sets.customary_rounding(xy), True
    elif edge_type == "EUC_2D" and has_mixed_sections(parts):
        rounding, is_doubtful = "none", False
    if windows is not None and service is not None and "SERVICE_TIME" in parts.sections:
        window_sets.leave_out_depot_service(service[depots], name)
    dataset = Dataset(
        xy=xy[customers],
        weights=np.ones(len(customers)) if demands is None else demands[customers],
        depots=xy[depots],
        service=None if service is None else service[customers],
        matrix=None if matrix is None else np.ascontiguousarray(matrix[order][:, order]),
        windows=None if windows is None else windows[customers],
        depot_windows=None if windows is None or not depots else windows[depots],
        options=fleet.options | {"rounding": rounding},
        notes=Notes(
            unmodelled=(*_unmodelled(parts), *fleet.unmodelled),
            may_be_unrounded=is_doubtful,
            listed_vehicles=fleet.types,
            listed_depots=fleet.depots,
        ),
    )
    if demands is None and not depots and len(nodes) > 1:
        return dataset.with_notes(with_implied_depots=partial(_as_tour, dataset))
    return dataset


def _may_be_unrounded(parts: Parts, xy: Floats) -> bool:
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


def _matrix(parts: Parts) -> Floats:
    dimension = parts.number("DIMENSION")
    if not dimension or not dimension.is_integer() or "EDGE_WEIGHT" not in parts.sections:
        raise InputError(f"{parts.name}: EXPLICIT needs a DIMENSION and an EDGE_WEIGHT_SECTION")
    layout = parts.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    return parse_matrix(parts.sections["EDGE_WEIGHT"], layout, int(dimension), parts.name)


def _nodes(parts: Parts, matrix: Floats | None) -> tuple[dict[str, int], Floats]:
    """Each node's position by its id, and the coordinates."""
    lines = parts.sections.get("NODE_COORD", [])
    if matrix is not None and not (lines := lines or parts.sections.get("DISPLAY_DATA", [])):
        first = 0 if any(words[0] == "0" for _, words in parts.sections.get("DEMAND", [])) else 1
        nodes = {str(first + index): index for index in range(len(matrix))}
        return nodes, np.full((len(matrix), 2), np.nan)
    listed, dimension = by_node(lines, "x", "y"), parts.number("DIMENSION")
    xy = [[parse_number(x, at, "x"), parse_number(y, at, "y")] for at, (x, y) in listed.values()]
    if not listed:
        raise InputError(f"{parts.name}: no points under a NODE_COORD_SECTION{CUT_OFF}")
    if dimension is not None and dimension != len(listed):
        hint = CUT_OFF if len(listed) < dimension else ""
        raise InputError(
            f"{parts.name}: DIMENSION is {dimension:.0f} but there are {len(listed)} points{hint}"
        )
    return {node: index for index, node in enumerate(listed)}, np.array(xy)


def _amounts(parts: Parts, section: str, nodes: dict[str, int], what: str) -> Floats | None:
    if section not in parts.sections:
        if section == "DEMAND" and "CAPACITY" in {*parts.keys, *parts.sections}:
            raise InputError(f"{parts.name}: there is a CAPACITY but no DEMAND_SECTION{CUT_OFF}")
        return None
    listed, amounts = by_node(parts.sections[section], what), np.zeros(len(nodes))
    for node, (place, (word,)) in listed.items():
        amounts[position_of(nodes, node, place)] = parse_amount(word, place, f"the {what}")
    if missing := [node for node in nodes if node not in listed]:
        raise InputError(f"{parts.name}: node {missing[0]} has no {what}{CUT_OFF}")
    return amounts


def _windows(parts: Parts, nodes: dict[str, int]) -> Floats | None:
    if "TIME_WINDOW" not in parts.sections:
        return None
    lines, windows = parts.sections["TIME_WINDOW"], np.full((len(nodes), 2), np.nan)
    for place, (node, *times) in lines:
        position = position_of(nodes, node, place)
        if (len(times) > 2 and len(times) % 2 == 0) or not np.isnan(windows[position, 0]):
            raise InputError(f"{place}: node {node} has several windows, which is not supported")
        if len(times) != 2:
            got, hint = " ".join([node, *times])[:60], CUT_OFF if len(times) < 2 else ""
            raise InputError(f"{place}: expected 'id earliest latest', got '{got}'{hint}")
        windows[position] = window_sets.parse_window(times[0], times[1], place)
    if missing := [node for node, at in nodes.items() if np.isnan(windows[at, 0])]:
        raise InputError(f"{parts.name}: node {missing[0]} has no time window{CUT_OFF}")
    return windows


def _unmodelled(parts: Parts) -> list[str]:
    unmodelled = [key for key in parts.keys if key not in MODELLED_KEYS]
    kind = parts.word("TYPE", "CVRP")
    if kind.removesuffix(WINDOWS_SUFFIX) not in MODELLED_TYPES:
        unmodelled.append(f"TYPE {kind}")
    elif kind.endswith(WINDOWS_SUFFIX) and "TIME_WINDOW" not in parts.sections:
        unmodelled.append(f"TYPE {kind} with no TIME_WINDOW_SECTION")
    return unmodelled


def _depots(parts: Parts, nodes: dict[str, int], demands: Floats | None) -> list[int]:
    if "DEPOT" not in parts.sections:  # VRPLIB's custom: the first node, which demands nothing
        return [0] if demands is not None and demands[0] == 0 else []
    depots = []
    for place, words in parts.sections["DEPOT"]:
        for node in (word for word in words if word != "-1"):
            depots.append(position_of(nodes, node, place))
            if demands is not None and demands[depots[-1]]:
                raise InputError(f"{place}: node {node} is a depot, but has a demand")
    if not depots:
        raise InputError(f"{parts.name}: the DEPOT_SECTION is empty{CUT_OFF}")
    return list(dict.fromkeys(depots))
