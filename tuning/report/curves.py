"""Convergence curves on a common grid, and the times at which runs reach a target.

The curves are read a file at a time, since together they may not fit in memory.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from solvers.core.arrays import Floats, Ints
from tuning.report.selection import stored_columns

GRID_POINTS, GRID_SPAN = 60, 1e4


def _points(runs: pd.DataFrame) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For each point of the feasible runs: its run's position, its time and its cost."""
    is_ok, signs = runs.ok.to_numpy(), runs.sign.to_numpy()
    for positions, table in stored_columns(runs, ["curve_seconds", "curve_objective"]):
        positions = positions[pc.list_parent_indices(table["curve_seconds"]).to_numpy()]
        wanted = is_ok[positions]
        seconds, objectives = (pc.list_flatten(column).to_numpy() for column in table.columns)
        yield positions[wanted], seconds[wanted], (signs[positions] * objectives)[wanted]


def seconds_to(runs: pd.DataFrame, *targets: pd.Series) -> list[Floats]:
    """For each target cost, when each run was first at or below it; infinity if never."""
    found = [np.full(len(runs), np.inf) for _ in targets]
    for positions, seconds, costs in _points(runs):
        for times, target in zip(found, targets, strict=True):
            reached = costs <= target.to_numpy()[positions]
            np.minimum.at(times, positions[reached], seconds[reached])
    return found


def times_to_targets(runs: pd.DataFrame, among: pd.DataFrame) -> pd.DataFrame:
    """The runs, with when each reached its instance's best, and the median result of `among`."""
    median = among.groupby("instance").cost.median()
    medians = pd.Series(median[runs.instance].to_numpy(), runs.index) + 1e-9 * runs.scale
    to_median, to_best = seconds_to(runs, medians, runs.reference + runs.slack)
    return runs.assign(to_median=to_median, to_best=to_best)


def expected_seconds(timed: pd.DataFrame, block: str) -> pd.DataFrame:
    """By block and configuration: the time spent for each run that reaches the median result."""
    timed = timed.assign(
        spent=np.minimum(timed.to_median, timed.duration.fillna(0.0)).clip(lower=1e-9),
        reached=np.isfinite(timed.to_median),
    )
    sums = timed.groupby([block, "configuration"])[["spent", "reached"]].sum()
    return (sums.spent / sums.reached).unstack()


def log_grid(runs: pd.DataFrame, points: int = GRID_POINTS) -> Floats:
    """From the first solution of any run to the end of the longest."""
    [firsts] = seconds_to(runs, pd.Series(np.inf, runs.index))
    end = max(float(runs.duration[runs.ok].max()), 1e-6)
    return np.geomspace(min(max(firsts.min(), end / GRID_SPAN), end / 2), end, points)


def gaps_by_time(runs: pd.DataFrame, grid: Floats) -> Floats:
    """A row for each run. It is infinite until the run's first solution, and keeps its last."""
    best = np.full((len(runs), len(grid)), np.inf)
    for positions, seconds, costs in _points(runs):
        steps = np.minimum(np.searchsorted(grid, seconds), len(grid) - 1)
        np.minimum.at(best, (positions, steps), costs)
    best = np.minimum.accumulate(best, axis=1)
    return np.asarray(100 * (best - runs[["reference"]].to_numpy()) / runs[["scale"]].to_numpy())


def gap_curves(runs: pd.DataFrame, grid: Floats) -> dict[str, pd.DataFrame]:
    """For each configuration: the mean gap of its feasible runs, and its quartiles, by time. A
    curve begins when all of them have a solution."""
    gaps, curves, instances = gaps_by_time(runs, grid), {}, runs.instance.cat.codes.to_numpy()
    for name, members in runs.groupby("configuration").indices.items():
        members = members[np.isfinite(gaps[members, -1])]
        if len(members):
            begun = np.isfinite(gaps[members]).all(axis=0)
            own, counts = gaps[members][:, begun], np.bincount(instances[members])
            mean = np.average(own, axis=0, weights=1 / counts[instances[members]])
            low, high = np.quantile(own, [0.25, 0.75], axis=0)
            curves[name] = pd.DataFrame({"mean": mean, "low": low, "high": high}, grid[begun])
    return curves
