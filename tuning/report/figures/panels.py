"""Figures of lines, surfaces and shares. pages/panels.js draws the same on the page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.report.figures import drawing
from tuning.report.section import Heat, Line, Panel, Share, has_words

MOST_TICKS, MOST_DOTS, MOST_WRITTEN_CELLS, MOST_SHARES = 8, 16, 64, 30
BLUE, RED, GREEN, *_, GREY = drawing.COLOURS
# The paper's mark shows around the default's where they coincide.
_MARKS = (
    {"color": RED, "ls": "-", "marker": "X", "ms": 13},
    {"color": "black", "ls": "--", "marker": "o", "ms": 7},
)


def _places(values: Sequence[Value], words: list[str]) -> Floats:
    return np.array([words.index(str(each)) for each in values] if words else values, float)


def _name_axis(axis: Any, name: str, words: list[str]) -> None:
    axis.set_label_text(drawing.label(name))
    if words:
        places = range(0, len(words), -(-len(words) // MOST_TICKS))
        is_crowded = axis.axis_name == "x" and sum(map(len, words)) > 30
        slant = {"rotation": 25, "ha": "right"} if is_crowded else {}
        labels = drawing.labels(words)
        axis.set_ticks(places, [labels[words[at]] for at in places], **slant)
    elif axis.get_scale() == "log":
        drawing.plain_ticks(axis)


def _draw_line(axes: Any, line: Line, words: list[str], pen: dict[str, Any], shift: float) -> None:
    # Matplotlib leaves out a label that begins with an underscore.
    x, style = _places(line.x, words), pen | {"label": f" {line.name}", "ms": 4}
    has_band = line.low is not None and line.high is not None
    if words or not line.is_joined:
        x = x + shift if words else x
        axes.plot(x, line.y, **style | {"linestyle": "", "marker": "o"})
        if has_band:
            axes.vlines(x, line.low, line.high, color=pen["color"])
        return
    axes.plot(x, line.y, marker="o" if len(x) <= MOST_DOTS else "", **style)
    if has_band:
        axes.fill_between(x, line.low, line.high, color=pen["color"], alpha=0.15, lw=0)


def _draw_panel(axes: Any, panel: Panel, names: list[str]) -> None:
    words = panel.words
    axes.set(
        xscale="log" if panel.is_log_x else "linear", yscale="log" if panel.is_log_y else "linear"
    )
    for line in panel.lines:
        position = names.index(line.name)
        pen = drawing.pen(position % len(drawing.COLOURS))
        _draw_line(axes, line, words, pen, 0.4 * (position - (len(names) - 1) / 2) / len(names))
    if len(shaded := _places(panel.shaded, words)):
        spans = [(at - 0.5, at + 0.5) for at in shaded] if words else [(min(shaded), max(shaded))]
        for span in spans:
            axes.axvspan(*span, color=GREEN, alpha=0.12, lw=0, zorder=0, label="robust range")
    for name, style in zip(("paper", "default"), _MARKS, strict=True):
        if name in panel.marks:
            [place] = _places([panel.marks[name]], words)
            axes.axvline(place, color=style["color"], ls=style["ls"], lw=1.2, label=name)
    if words:
        axes.set_xlim(-0.5, len(words) - 0.5)
    _name_axis(axes.xaxis, panel.x_label, words)
    _name_axis(axes.yaxis, panel.y_label, [])


def _add_legend(figure: Figure) -> None:
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label.strip(): handle for own in pairs for handle, label in own if label.strip()}
    if handles:
        drawing.legend(figure, handles.values(), list(drawing.labels(handles).values()))


def lines(panels: list[Panel]) -> Figure:
    """Panels of the same quantity share its axis."""
    across = 2 if len(panels) in (2, 4) else 3
    width = drawing.WIDTH * (0.7 if len(panels) == 1 else 1)
    figure, grid = drawing.panels(len(panels), 3.0, across=across, width=width)
    names = list(dict.fromkeys(line.name for panel in panels for line in panel.lines))
    firsts: dict[str, Any] = {}
    for axes, panel in zip(grid, panels, strict=True):
        if (first := firsts.setdefault(panel.y_label, axes)) is not axes:
            axes.sharey(first)
        _draw_panel(axes, panel, names)
    _add_legend(figure)
    return figure


def _edges(places: Floats, *, is_log: bool) -> Floats:
    scaled = np.log(places) if is_log else places
    steps = np.diff(scaled) if len(scaled) > 1 else np.ones(1)
    edges = np.r_[
        scaled[0] - steps[0] / 2, (scaled[1:] + scaled[:-1]) / 2, scaled[-1] + steps[-1] / 2
    ]
    return np.asarray(np.exp(edges) if is_log else edges)


def _draw_heat(axes: Any, heat: Heat) -> None:
    across, down = (list(map(str, each)) if has_words(each) else [] for each in (heat.x, heat.y))
    x, y = _places(heat.x, across), _places(heat.y, down)
    axes.set(
        xscale="log" if heat.is_log_x else "linear", yscale="log" if heat.is_log_y else "linear"
    )
    edges = _edges(x, is_log=heat.is_log_x), _edges(y, is_log=heat.is_log_y)
    mesh = axes.pcolormesh(*edges, heat.z, cmap="viridis_r", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=heat.z_label)
    for (row, column), value in np.ndenumerate(heat.z) if heat.z.size <= MOST_WRITTEN_CELLS else ():
        if not np.isnan(value):
            ink = "white" if mesh.norm(value) > 0.5 else "black"
            axes.text(x[column], y[row], f"{value:.3g}", ha="center", va="center", c=ink, size=8)
    for name, style in zip(("paper", "default"), _MARKS, strict=True):
        if name in heat.marks:
            point = _places(heat.marks[name][:1], across), _places(heat.marks[name][1:], down)
            axes.plot(*point, **style | {"ls": "", "mec": "white", "label": name})
    _name_axis(axes.xaxis, heat.x_label, across)
    _name_axis(axes.yaxis, heat.y_label, down)


def surfaces(heats: list[Heat]) -> Figure:
    width = drawing.WIDTH / 2 if len(heats) == 1 else drawing.WIDTH
    figure, grid = drawing.panels(len(heats), 3.5, width=width)
    for axes, heat in zip(grid, heats, strict=True):
        _draw_heat(axes, heat)
    _add_legend(figure)
    return figure


def shares(listed: list[Share]) -> Figure:
    names, first, total, low, high = zip(*listed[:MOST_SHARES], strict=True)
    figure, [axes] = drawing.panels(1, 1.2 + 0.3 * len(names))
    rows = range(len(names))
    axes.barh(rows, total, 0.7, color=BLUE, alpha=0.35, label="total")
    axes.barh(rows, first, 0.7, color=BLUE, label="first order")
    axes.hlines(rows, low, high, color="black", label="95% interval of the total")
    axes.set_yticks(rows, drawing.labels(names).values())
    drawing.say_shown(axes, len(names), len(listed))
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel="% of the variance")
    _add_legend(figure)
    return figure
