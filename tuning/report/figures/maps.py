"""A solution on its instance's points: allocations, flows or routes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tuning.report import solution_shapes as shapes
from tuning.report.best_solutions import BestSolution
from tuning.report.figures import drawing

SIDE = 4.7  # inches
MOST_SHAPES = 400  # beyond them, points and lines become a picture, to keep the file small
LEGEND_ROW = 0.2  # inches
_PALETTE = np.array([colormaps["tab10"](at) for at in range(shapes.COLOURS)])


def draw_best(best: BestSolution) -> Figure:
    title = f"{drawing.label(best.instance)}: {best.cost:.9g} by {drawing.label(best.author)}"
    return draw_map(best.places, best.solution, title)


def draw_map(places: Mapping[str, Any], solution: Mapping[str, Any], title: str) -> Figure:
    """`solution` is the content of a solution file."""
    xy, sites = places["xy"], shapes.sites_of(solution)
    lines, groups, weights = shapes.lines_of(places, solution, sites)
    vehicles, is_used = shapes.vehicle_titles(solution), shapes.sites_in_use(solution)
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
        noun, square = shapes.site_noun(solution), {"marker": "s", "zorder": 4}
        axes.scatter(*sites[is_used].T, site_size, "k", edgecolors="w", label=noun, **square)
        if not is_used.all():
            unused: dict[str, Any] = {"facecolors": "none", "edgecolors": "#888888", **square}
            axes.scatter(*sites[~is_used].T, 2 * size, label="unused depot", **unused, **style)
        for vehicle, name in vehicles.items():
            axes.plot([], [], color=_PALETTE[vehicle % len(_PALETTE)], label=name)
        axes.set_aspect(shapes.aspect_of(xy, solution), adjustable="datalim")
        drawing.title(axes, title)
        figure.legend(loc="lower center", ncols=3)
    return figure
