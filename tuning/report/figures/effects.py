"""What each parameter of a sweep does, alone and in pairs."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tuning.report import statistics
from tuning.report.comparison import Comparison
from tuning.report.figures import drawing
from tuning.terminal import format_value

MOST_ALGORITHMS, MOST_PARAMETERS, MOST_PAIRS = 6, 9, 6
MOST_TICKS, MOST_WRITTEN_CELLS = 8, 64


def swept(comparison: Comparison) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each algorithm with several configurations, their values of the parameters that vary."""
    groups = comparison.totals.groupby("algorithm", sort=False).params
    frames = ((name, pd.DataFrame(list(map(json.loads, own)), own.index)) for name, own in groups)
    varying = (
        (name, each.loc[:, each.nunique() > 1].iloc[:, :MOST_PARAMETERS]) for name, each in frames
    )
    return itertools.islice((each for each in varying if each[1].shape[1]), MOST_ALGORITHMS)


def _mark_values(axis: Any, values: pd.Index) -> None:
    places = range(0, len(values), -(-len(values) // MOST_TICKS))
    axis.set_ticks(places, [drawing.label(format_value(values[at])) for at in places])
    axis.set_label_text(drawing.label(values.name))


def main_effects(comparison: Comparison, values: pd.DataFrame) -> Figure:
    figure, panels = drawing.panels(values.shape[1], 2.9, across=3)
    scores = comparison.blocks[values.index].T
    for axes, name in zip(panels, values, strict=True):
        by_value = scores.groupby(values[name]).mean()
        # Blocks differ in level, which says nothing of the parameter.
        margins = [statistics.margin(row) for row in (by_value - by_value.mean()).to_numpy()]
        line = "-" if pd.api.types.is_numeric_dtype(values[name]) else ""
        style = {"fmt": f"o{line}", "color": drawing.COLOURS[0], "capsize": 3, "ms": 4}
        axes.errorbar(range(len(by_value)), by_value.mean(axis=1), margins, **style)
        _mark_values(axes.xaxis, by_value.index)
        axes.set(ylabel="mean gap %", xlim=(-0.5, len(by_value) - 0.5))
        if axes is not panels[0]:
            axes.sharey(panels[0])
    panels[0].autoscale(axis="y")
    return figure


def heat_maps(comparison: Comparison, values: pd.DataFrame) -> Figure:
    """Of the pairs of parameters that matter most."""
    scores = comparison.blocks[values.index].mean()
    spreads = {name: np.ptp(scores.groupby(values[name]).mean()) for name in values}
    pairs = sorted(
        itertools.combinations(values, 2), key=lambda two: -sum(map(spreads.__getitem__, two))
    )
    width = drawing.WIDTH / 2 if len(pairs) == 1 else drawing.WIDTH
    figure, panels = drawing.panels(len(pairs[:MOST_PAIRS]), 3.5, width=width)
    for axes, (down, across) in zip(panels, pairs, strict=False):
        grid = scores.groupby([values[down], values[across]]).mean().unstack()
        image = axes.imshow(grid, cmap="viridis_r", aspect="auto", origin="lower")
        figure.colorbar(image, ax=axes, label="mean gap %")
        _mark_values(axes.xaxis, grid.columns)
        _mark_values(axes.yaxis, grid.index)
        for (row, column), value in np.ndenumerate(grid) if grid.size <= MOST_WRITTEN_CELLS else ():
            if not np.isnan(value):
                ink = "white" if image.norm(value) > 0.5 else "black"
                axes.text(column, row, f"{value:.3g}", ha="center", va="center", c=ink, size=8)
    return figure
