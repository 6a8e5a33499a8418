"""The vehicles of a VRPLIB file, in PyVRP's dialect too."""

from collections import Counter
from typing import Any, NamedTuple

from solvers.core.errors import InputError
from solvers.instances.cells import CUT_OFF, cut_off_hint, parse_amount
from solvers.instances.tsplib_parts import VEHICLE_SECTIONS, Parts, by_node, position_of

MIXED_SECTIONS = {"CAPACITY", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"}
FOR_ALL_VEHICLES = ("CAPACITY", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE")  # as keys
LIMITS = ("max_duration", "max_distance")

Columns = dict[str, list[float]]  # by the key of a type of vehicle, each vehicle's value


class Fleet(NamedTuple):
    options: dict[str, Any]
    types: tuple[int, ...] = ()  # of each vehicle, if the file lists a mixed fleet
    depots: tuple[int, ...] = ()  # of each vehicle, if the file lists them
    unmodelled: tuple[str, ...] = ()


def has_mixed_sections(parts: Parts) -> bool:
    return bool(parts.sections.keys() & MIXED_SECTIONS)


def read_fleet(parts: Parts, nodes: dict[str, int], depots: list[int]) -> Fleet:
    """Vehicles that differ only in their depots need no types, and are faster to route."""
    homes, columns = _homes(parts, nodes, depots), _columns(parts)
    common = {
        VEHICLE_SECTIONS[key]: amount
        for key in FOR_ALL_VEHICLES
        if key not in parts.sections and (amount := parts.number(key)) is not None
    }
    has_windows = "TIME_WINDOW" in parts.sections
    for key in [*LIMITS, "capacity"] if has_windows else LIMITS:
        if len(set(columns.get(key, ()))) == 1:
            common[key] = columns.pop(key)[0]
    if "capacity" not in {*common, *columns}:
        if has_mixed_sections(parts):
            raise InputError(f"{parts.name}: there is no CAPACITY or CAPACITY_SECTION{CUT_OFF}")
        if parts.word("TYPE", "") == "HFVRP":
            raise InputError(f"{parts.name}: there is no CAPACITY_SECTION{CUT_OFF}")

    # A limit of 0 is none. With no service and no waiting, a route takes as long as it is.
    limits = [parts.number("DISTANCE"), common.pop("max_duration", None)]
    has_service = "SERVICE_TIME" in parts.sections or parts.number("SERVICE_TIME")
    if not (has_windows or has_service) or not common.get("max_distance"):
        limits.append(common.pop("max_distance", None))
    options: dict[str, Any] = {"route_limit": min(filter(None, limits))} if any(limits) else {}

    count = parts.number("VEHICLES")
    if columns or "max_distance" in common:
        if homes and len(depots) > 1:
            columns["depot"] = list(homes)
        options["vehicles"], types = _types(parts, common, columns, count)
        return Fleet(options, types, homes)
    if "capacity" in common:
        options["vehicle_capacity"] = common["capacity"]
    if "VEHICLES_DEPOT" in parts.sections:
        fleet = [homes.count(depot) for depot in range(len(depots))]
        return Fleet(options | {"fleet": fleet}, depots=homes)
    if count is None and not (count := _listed_count(parts)):
        return Fleet(options)
    unmodelled = ("VEHICLES shared among several depots",) if len(depots) > 1 else ()
    return Fleet(options | {"fleet": count}, unmodelled=unmodelled)


def _homes(parts: Parts, nodes: dict[str, int], depots: list[int]) -> tuple[int, ...]:
    listed, homes = by_node(parts.sections.get("VEHICLES_DEPOT", []), "depot"), []
    for vehicle in sorted(listed, key=lambda number: (len(number), number)):
        place, (node,) = listed[vehicle]
        if (position := position_of(nodes, node, place)) not in depots:
            raise InputError(f"{place}: node {node} has a vehicle, but is in no DEPOT_SECTION")
        homes.append(depots.index(position))
    return tuple(homes)


def _listed_count(parts: Parts) -> int:
    return max(len(parts.sections.get(title, ())) for title in VEHICLE_SECTIONS)


def _columns(parts: Parts) -> Columns:
    count, columns = parts.number("VEHICLES") or _listed_count(parts), {}
    for title, key in VEHICLE_SECTIONS.items():
        if title not in parts.sections:
            continue
        listed = by_node(parts.sections[title], key)
        numbers = [str(number + 1) for number in range(len(listed))]
        if not listed or len(listed) != count or listed.keys() != set(numbers):
            raise _incomplete(parts, title, count)
        what = f"the {key.replace('_', ' ')}"
        columns[key] = [parse_amount(listed[at].words[0], listed[at].place, what) for at in numbers]
    return columns


def _incomplete(parts: Parts, title: str, count: float) -> InputError:
    found = len(parts.sections[title])
    return InputError(
        f"{parts.name}: the {title}_SECTION has {found} lines, and needs one for "
        f"each vehicle from 1 to {count:g}{cut_off_hint(found, count)}"
    )


def _types(
    parts: Parts, common: dict[str, float], columns: Columns, count: float | None
) -> tuple[list[dict[str, Any]], tuple[int, ...]]:
    """The types in the order of their first vehicles, and each vehicle's type."""
    shared = {"capacity": "none", **common}
    if not columns:
        return [shared | {"count": "none" if count is None else count}], ()
    listed = _listed_count(parts)
    if listed and "depot" in columns and len(columns["depot"]) != listed:
        raise _incomplete(parts, "VEHICLES_DEPOT", listed)
    vehicles = list(zip(*columns.values(), strict=True))
    counts = Counter(vehicles)
    numbers = {amounts: number for number, amounts in enumerate(counts)}
    types = [
        shared
        | {"count": alike}
        | {
            key: each
            for key, each in zip(columns, amounts, strict=True)
            if each or key not in LIMITS
        }
        for amounts, alike in counts.items()
    ]
    return types, tuple(numbers[amounts] for amounts in vehicles)
