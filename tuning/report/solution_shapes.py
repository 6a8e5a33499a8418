"""A solution as the lines and marks of a map. `solution` is the content of a solution file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from tuning.terminal import printable

COLOURS = 10  # groups of lines take them in turn
LONGEST_NAME = 14  # characters


def sites_of(solution: Mapping[str, Any]) -> Floats:
    return np.array(solution["facilities"], float).reshape(-1, 2)


def lines_of(places: Mapping[str, Any], solution: Mapping[str, Any], sites: Floats) -> Any:
    """The lines, the group of each, and its weight from 0 to 1."""
    xy = places["xy"]
    lines: Any
    if "routes" in solution:
        routes = [(sites[[each["depot"]]], xy[each["customers"]]) for each in solution["routes"]]
        lines = [np.vstack((depot, stops, depot)) for depot, stops in routes]
        if "open_routes" in places:
            lines = [line[:-1] for line in lines]
        groups = [route.get("vehicle", at) for at, route in enumerate(solution["routes"])]
        return lines, np.array(groups, int), 0.5
    if "flows" in solution:
        origins, targets, amounts = np.reshape(solution["flows"], (-1, 3)).T
        lines = np.stack((sites[origins.astype(int)], xy[targets.astype(int)]), axis=1)
        return lines, origins.astype(int), amounts / amounts.max(initial=1e-300)
    owners = np.array(solution.get("assignment", []), int)
    owners = owners[served := np.flatnonzero(owners >= 0)]
    if "pairs" in places:
        first, second = xy[places["pairs"][served].T]
        return np.stack((first, sites[owners], second), axis=1), owners, 0.1
    return np.stack((sites[owners], xy[served]), axis=1), owners, 0.1


def vehicle_titles(solution: Mapping[str, Any]) -> dict[int, str]:
    """Of the types in use, if each can have a colour of its own."""
    used = {route["vehicle"] for route in solution.get("routes", []) if "vehicle" in route}
    if "vehicles" not in solution["options"] or len({vehicle % COLOURS for vehicle in used}) < len(
        used
    ):
        return {}
    names = {at: solution["options"]["vehicles"][at].get("name", "") for at in sorted(used)}
    return {at: f"type {at} {printable(name)[:LONGEST_NAME]}".strip() for at, name in names.items()}


def sites_in_use(solution: Mapping[str, Any]) -> Any:
    """A depot without a route is not."""
    numbers = np.arange(len(solution["facilities"]))
    routes = solution.get("routes")
    return np.isin(numbers, numbers if routes is None else [route["depot"] for route in routes])


def site_noun(solution: Mapping[str, Any]) -> str:
    return "depot" if "routes" in solution else "facility"


def aspect_of(xy: Floats, solution: Mapping[str, Any]) -> float:
    """The length of a unit of y over one of x. A degree of longitude is the shorter."""
    narrowing = np.cos(np.radians(xy[:, 1].mean())) if "coordinates" in solution else 1.0
    return float(1 / max(narrowing, 0.05))
