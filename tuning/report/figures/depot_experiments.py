"""The tables and figures of two experiments on the place of one depot."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from solvers import built_in
from solvers.core.instance import places_of
from tuning.report.figures import drawing


def depot_grid(
    path: Path, options: dict[str, Any], side: int, span: float, seeds: int
) -> tuple[pd.DataFrame, Figure]:
    instance, router, across, down, lengths = built_in.depot_grid(path, options, side, span, seeds)
    xy, axis_names = (
        places_of(instance)["xy"],
        ["lon", "lat"] if instance.projection else ["x", "y"],
    )
    table = pd.DataFrame(itertools.product(across, down), columns=axis_names)
    table["length"] = lengths.ravel()
    with drawing.styled():
        figure, [axes] = drawing.panels(1, 4.8, width=5.8)
        cells = axes.pcolormesh(across, down, lengths.T, cmap="viridis", shading="nearest")
        figure.colorbar(cells, ax=axes, label="total route length")
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), box_aspect=1)
        axes.scatter(*xy.T, 14, "w", edgecolors="k", linewidths=0.5, label="customer")
        *best, least = table.loc[table.length.idxmin()]
        axes.scatter(*best, 110, drawing.COLOURS[1], marker="*", label=f"shortest: {least:.6g}")
        axes.set(xlabel=f"the depot's {axis_names[0]}", ylabel=f"the depot's {axis_names[1]}")
        drawing.title(axes, f"{path.stem}: the best of {seeds} runs of {router}")
        figure.legend(loc="outside lower center", ncols=2)
    return table, figure


def convergence(
    path: Path, options: dict[str, Any], rounds: int, seeds: int
) -> tuple[pd.DataFrame, Figure]:
    curves, evaluations = (
        built_in.depot_convergence(path, options, rounds, seeds),
        np.arange(1, rounds + 1),
    )
    table = pd.DataFrame({"evaluations": evaluations, **curves})
    with drawing.styled():
        figure, [axes] = drawing.panels(1, 3.8, width=5.8)
        for position, name in enumerate(curves):
            axes.plot(evaluations, table[name], **drawing.pen(position))
        axes.set(xlabel="routing evaluations", ylabel="shortest total length so far")
        drawing.title(axes, f"{path.stem}: the mean of {seeds} runs")
        drawing.legend(figure, axes.lines, list(curves))
    return table, figure
