"""Two experiments of van Heiningen, Reehuis and Bäck on the place of one depot.

Both use the paper's settings and unrounded distances, and a free fleet.
"""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import solvers
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.instance import places_of

ROUTER, SEARCHES = "savings-ants", ("weiszfeld", "es")
CENTRING_MOVES = 200_000  # of the search for the grid's middle


class Grid(NamedTuple):
    instance: solvers.Instance
    router: str
    across: Floats
    down: Floats
    lengths: Floats  # by the place across, and then down; NaN where there are no routes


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


def depot_grid(path: Path, options: dict[str, Any], side: int, span: float, seeds: int) -> Grid:
    """Figure 2: the shortest of some runs of the router, around the best place that is found."""
    instance = _one_depot(path, options)
    solvers.solve(instance, "weiszfeld", evaluations=1)  # refuses what the router would
    [middle] = solvers.solve(instance, evaluations=CENTRING_MOVES).facilities
    extent = np.ptp(places_of(instance)["xy"], axis=0).max() or 1.0
    steps = span * extent * np.linspace(-0.5, 0.5, side)
    across, down = middle[0] + steps, middle[1] + steps
    places = itertools.product(across.tolist(), down.tolist())
    lengths = np.array([_shortest(path, options, list(place), seeds) for place in places])
    if np.isnan(lengths).all():
        raise InputError(f"{instance.name}: no place of the grid has routes within the route limit")
    return Grid(instance, ROUTER, across, down, lengths.reshape(side, side))


def _best_so_far(result: solvers.Result, evaluations: np.ndarray) -> np.ndarray:
    """NaN before the first feasible solution."""
    found = np.searchsorted(result.curve_evaluations, evaluations, side="right")
    return np.array([np.nan, *result.curve_objective])[found]


def depot_convergence(
    path: Path, options: dict[str, Any], rounds: int, seeds: int
) -> dict[str, Floats]:
    """Figure 3: each search's shortest length after each run of the router; a mean over seeds."""
    instance, evaluations, curves = _one_depot(path, options), np.arange(1, rounds + 1), {}
    for name in SEARCHES:
        runs = [
            solvers.solve(instance, name, preset="paper", params={"rounds": rounds}, seed=1 + at)
            for at in range(seeds)
        ]
        curves[name] = np.mean([_best_so_far(run, evaluations) for run in runs], axis=0)
    return curves
