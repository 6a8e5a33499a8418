"""Two experiments of van Heiningen, Reehuis and Bäck on the place of one depot, with their figures.

Both use the paper's settings and unrounded distances, and a free fleet.
"""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import solvers
from solvers.core.errors import InputError
from solvers.core.problem import places_of
from tuning.report.figures import drawing

ROUTER, SEARCHES = "savings-ants", ("weiszfeld", "es")
CENTRING_MOVES = 200_000  # of the search for the grid's middle


def _one_depot(path: Path, options: dict[str, Any]) -> solvers.Instance:
    return solvers.read(path, "planar-lrp", facilities=1, **options)


def _shortest(path: Path, options: dict[str, Any], depot: list[float], seeds: int) -> float:
    """NaN where the route limit allows no routes."""
    try:
        instance = solvers.read(
            path, "routing", depots=[depot], rounding="none", fleet="free", **options
        )
    except InputError:  # the file has been read before, so a customer is out of reach from here
        return np.nan
    runs = (solvers.solve(instance, ROUTER, preset="paper", seed=1 + at) for at in range(seeds))
    return min((run.objective for run in runs if run.feasible), default=np.nan)


def depot_grid(
    path: Path, options: dict[str, Any], side: int, span: float, seeds: int
) -> tuple[pd.DataFrame, Figure]:
    """Figure 2: the shortest of some runs of the router, around the best place that is found."""
    instance = _one_depot(path, options)
    solvers.solve(instance, "weiszfeld", evaluations=1)  # refuses what the router would
    [middle], xy = solvers.solve(instance, evaluations=CENTRING_MOVES).facilities, _xy(instance)
    steps = span * (np.ptp(xy, axis=0).max() or 1.0) * np.linspace(-0.5, 0.5, side)
    across, down = middle[0] + steps, middle[1] + steps
    axis_names = ["lon", "lat"] if instance.projection else ["x", "y"]
    table = pd.DataFrame(itertools.product(across, down), columns=axis_names)
    table["length"] = [_shortest(path, options, at, seeds) for at in table.to_numpy().tolist()]
    if table.length.isna().all():
        raise InputError(f"{instance.name}: no place of the grid has routes within the route limit")
    with drawing.styled():
        figure, [axes] = drawing.panels(1, 4.8, width=5.8)
        lengths = table.length.to_numpy().reshape(side, side).T
        cells = axes.pcolormesh(across, down, lengths, cmap="viridis", shading="nearest")
        figure.colorbar(cells, ax=axes, label="total route length")
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), box_aspect=1)
        axes.scatter(*xy.T, 14, "w", edgecolors="k", linewidths=0.5, label="customer")
        *best, least = table.loc[table.length.idxmin()]
        axes.scatter(*best, 110, drawing.COLOURS[1], marker="*", label=f"shortest: {least:.6g}")
        axes.set(xlabel=f"the depot's {axis_names[0]}", ylabel=f"the depot's {axis_names[1]}")
        drawing.title(axes, f"{path.stem}: the best of {seeds} runs of {ROUTER}")
        figure.legend(loc="outside lower center", ncols=2)
    return table, figure


def _xy(instance: solvers.Instance) -> np.ndarray:
    return np.asarray(places_of(instance)["xy"])


def _best_so_far(result: solvers.Result, evaluations: np.ndarray) -> np.ndarray:
    """NaN before the first feasible solution."""
    found = np.searchsorted(result.curve_evaluations, evaluations, side="right")
    return np.array([np.nan, *result.curve_objective])[found]


def convergence(
    path: Path, options: dict[str, Any], rounds: int, seeds: int
) -> tuple[pd.DataFrame, Figure]:
    """Figure 3: the shortest length so far after each run of the router, as a mean over seeds."""
    instance, evaluations = _one_depot(path, options), np.arange(1, rounds + 1)
    table = pd.DataFrame({"evaluations": evaluations})
    for name in SEARCHES:
        runs = [
            solvers.solve(instance, name, preset="paper", params={"rounds": rounds}, seed=1 + at)
            for at in range(seeds)
        ]
        table[name] = np.mean([_best_so_far(run, evaluations) for run in runs], axis=0)
    with drawing.styled():
        figure, [axes] = drawing.panels(1, 3.8, width=5.8)
        for position, name in enumerate(SEARCHES):
            axes.plot(evaluations, table[name], **drawing.pen(position))
        axes.set(xlabel="routing evaluations", ylabel="shortest total length so far")
        drawing.title(axes, f"{path.stem}: the mean of {seeds} runs")
        drawing.add_legend(figure, SEARCHES)
    return table, figure
