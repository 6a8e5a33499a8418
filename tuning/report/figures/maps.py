"""A solution on its instance's points: allocations, flows or routes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from solvers.core.arrays import Floats
from tuning.report.figures import drawing
from tuning.terminal import printable

SIDE = 4.7  # inches
MOST_SHAPES = 400  # beyond them, points and lines become a picture, to keep the file small
LONGEST_NAME, LEGEND_ROW = 14, 0.2  # characters, and inches
_PALETTE = np.array([colormaps["tab10"](at) for at in range(10)])


def _lines(places: Mapping[str, Any], solution: Mapping[str, Any], sites: Floats) -> Any:
    """The lines, the group of each, and its weight from 0 to 1."""
    xy = places["xy"]
    lines: Any
    if "routes" in solution:
        routes = [(sites[[each["depot"]]], xy[each["customers"]]) for each in solution["routes"]]
        lines = [np.vstack((depot, stops, depot)) for depot, stops in routes]
        groups = [route.get("vehicle", at) for at, route in enumerate(solution["routes"])]
        return lines, np.array(groups, int), 0.5
    if "flows" in solution:
        origins, targets, amounts = np.reshape(solution["flows"], (-1, 3)).T
        lines = np.stack((sites[origins.astype(int)], xy[targets.astype(int)]), axis=1)
        return lines, origins.astype(int), amounts / amounts.max(initial=1e-300)
    owners = np.array(solution["assignment"])
    if "pairs" in places:
        first, second = xy[places["pairs"].T]
        return np.stack((first, sites[owners], second), axis=1), owners, 0.1
    return np.stack((sites[owners], xy), axis=1), owners, 0.1


def _vehicle_titles(solution: Mapping[str, Any]) -> dict[int, str]:
    """Of the types in use, if each can have a colour of its own."""
    used = {route["vehicle"] for route in solution.get("routes", []) if "vehicle" in route}
    if len({vehicle % len(_PALETTE) for vehicle in used}) < len(used):
        return {}
    names = {at: solution["options"]["vehicles"][at].get("name", "") for at in sorted(used)}
    return {at: f"type {at} {printable(name)[:LONGEST_NAME]}".strip() for at, name in names.items()}


def draw_map(places: Mapping[str, Any], solution: Mapping[str, Any], title: str) -> Figure:
    """`solution` is the content of a solution file."""
    xy, sites = places["xy"], np.array(solution["facilities"], float)
    lines, groups, weights = _lines(places, solution, sites)
    vehicles = _vehicle_titles(solution)
    is_used = np.ones(len(sites), bool)
    if "routes" in solution:
        is_used = np.isin(np.arange(len(sites)), [route["depot"] for route in solution["routes"]])
    is_crowded = max(len(xy), len(lines), len(sites)) > MOST_SHAPES
    size, site_size = np.clip(1500 / len(xy), 0.3, 12), np.clip(900 / max(1, is_used.sum()), 4, 45)
    with drawing.styled():
        height, legend = SIDE + 0.4, LEGEND_ROW * math.ceil(len(vehicles) / 3)
        figure = Figure((SIDE, height + legend))  # fixed margins take half the time of fitted ones
        share = height / (height + legend)
        axes: Any = figure.add_axes((0.15, 1 - 0.88 * share, 0.83, 0.79 * share))
        style: dict[str, Any] = {"rasterized": is_crowded}
        colours, widths = _PALETTE[groups % len(_PALETTE)], 0.35 + 1.6 * weights
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths, **style))
        axes.scatter(*xy.T, size, "#444444", linewidths=0, zorder=3, label="customer", **style)
        noun, square = "depot" if "routes" in solution else "facility", {"marker": "s", "zorder": 4}
        axes.scatter(*sites[is_used].T, site_size, "k", edgecolors="w", label=noun, **square)
        if not is_used.all():
            unused: dict[str, Any] = {"facecolors": "none", "edgecolors": "#888888", **square}
            axes.scatter(*sites[~is_used].T, 2 * size, label="unused depot", **unused, **style)
        for vehicle, name in vehicles.items():
            axes.plot([], [], color=_PALETTE[vehicle % len(_PALETTE)], label=name)
        # A degree of longitude is shorter than one of latitude.
        narrowing = np.cos(np.radians(xy[:, 1].mean())) if "coordinates" in solution else 1.0
        axes.set_aspect(1 / max(narrowing, 0.05), adjustable="datalim")
        drawing.title(axes, title)
        figure.legend(loc="lower center", ncols=3)
    return figure
