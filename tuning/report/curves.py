"""Convergence curves on a common grid, and the times at which runs reach a target.

The curves are read a file at a time, since together they may not fit in memory.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from solvers.core.arrays import Floats, Ints
from tuning.report.selection import stored_columns

GRID_POINTS, GRID_SPAN = 60, 1e4
# Gaps in percent. COCO also has five targets in a decade.
USUAL_TARGETS = (*(10 ** (2 - step / 5) for step in range(21)), 0.0)
MOST_SINGLE_TARGETS = 12  # that are drawn alone


def _points(runs: pd.DataFrame) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For each point of the feasible runs: its run's position, its time and its cost."""
    is_ok, signs = runs.ok.to_numpy(), runs.sign.to_numpy()
    for positions, table in stored_columns(runs, ["curve_seconds", "curve_objective"]):
        positions = positions[pc.list_parent_indices(table["curve_seconds"]).to_numpy()]
        wanted = is_ok[positions]
        seconds, objectives = (pc.list_flatten(column).to_numpy() for column in table.columns)
        yield positions[wanted], seconds[wanted], (signs[positions] * objectives)[wanted]
    ends = np.flatnonzero(is_ok & runs.is_external & runs.seconds.notna())  # all that a table has
    yield ends, runs.seconds.to_numpy()[ends], runs.cost.to_numpy()[ends]


def seconds_to(runs: pd.DataFrame, *targets: pd.Series) -> list[Floats]:
    """For each target cost, when each run was first at or below it; infinity if never."""
    found = [np.full(len(runs), np.inf) for _ in targets]
    for positions, seconds, costs in _points(runs):
        for times, target in zip(found, targets, strict=True):
            reached = costs <= target.to_numpy()[positions]
            np.minimum.at(times, positions[reached], seconds[reached])
    return found


def single_targets(chosen: Sequence[float], reference: str) -> dict[str, float]:
    """The gaps that are drawn alone, by their names. Of many, they are spread evenly."""
    kept = chosen[:: -math.ceil(len(chosen) / MOST_SINGLE_TARGETS)][::-1] if chosen else [0.0]
    return {f"a gap of {gap:g}%" if gap else reference: gap for gap in kept}


def seconds_to_gaps(runs: pd.DataFrame, gaps: Sequence[float]) -> list[Floats]:
    best = runs.reference + runs.slack
    return seconds_to(runs, *(best + gap / 100 * runs.scale for gap in gaps))


def seconds_to_mean_gap(runs: pd.DataFrame, gap: float) -> float:
    """When the mean gap of a configuration's feasible runs first came down to this one."""
    runs = runs[runs.ok]
    positions, seconds, costs = map(np.concatenate, zip(*_points(runs), strict=True))
    counts = runs.groupby("instance").ok.transform("size").to_numpy()
    weights = 1 / (counts * runs.instance.nunique())
    gaps = 100 * (costs - runs.reference.to_numpy()[positions]) / runs.scale.to_numpy()[positions]
    points = pd.DataFrame({"run": positions, "seconds": seconds, "part": gaps * weights[positions]})
    points = points.sort_values("seconds", kind="stable")
    parts = points.groupby("run").part.cummin()
    means = parts.groupby(points.run).diff().fillna(parts).cumsum()
    have_begun = (~points.run.duplicated()).cumsum() == len(runs)
    return float(points.seconds[have_begun & (means <= gap)].min())


def times_to_targets(runs: pd.DataFrame, among: pd.DataFrame) -> pd.DataFrame:
    """The runs, with when each reached the median result of `among` on its instance."""
    median = among.groupby("instance").cost.median()
    medians = pd.Series(median[runs.instance].to_numpy(), runs.index) + 1e-9 * runs.scale
    return runs.assign(to_median=seconds_to(runs, medians)[0])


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


def shares_reached(runs: pd.DataFrame, gaps: Floats, targets: Sequence[float]) -> Floats:
    """For each run and moment of `gaps_by_time`, the share of the targets that it has reached."""
    beyond_rounding = gaps - (100 * runs.slack / runs.scale).to_numpy()[:, None]
    return 1 - np.searchsorted(np.sort(targets), beyond_rounding) / len(targets)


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
