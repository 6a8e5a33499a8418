"""The figures that compare configurations. Each shows the best few, in the same colours."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from solvers.core.arrays import Floats
from tuning.report import curves, statistics
from tuning.report.comparison import Comparison
from tuning.report.figures import drawing

MOST_SHOWN = len(drawing.COLOURS)
MOST_STEPS = 200  # of a distribution


def shown_runs(comparison: Comparison) -> pd.DataFrame:
    runs = comparison.shared
    return runs[runs.configuration.isin(comparison.names[:MOST_SHOWN])]


def _linear_below(values: Floats) -> float:
    """Gaps span decades and reach zero, so their axes are logarithmic above this."""
    sizes = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-7)])
    return float(10 ** np.floor(np.log10(max(sizes.min(), sizes.max() / 1e5)))) if sizes.size else 1


def convergence(comparison: Comparison, gaps: dict[str, pd.DataFrame]) -> Figure:
    names = comparison.names[:MOST_SHOWN]
    figure, [axes] = drawing.panels(1, 4.6)
    for position, name in enumerate(names):
        if (curve := gaps.get(name)) is not None:
            pen = drawing.pen(position)
            axes.fill_between(
                curve.index, curve.low, curve.high, color=pen["color"], alpha=0.12, lw=0
            )
            axes.plot(curve.index, curve["mean"], marker="o", markevery=[-1], ms=4, **pen)
    every = pd.concat(gaps.values())
    axes.set(xscale="log", xlabel="CPU seconds", ylabel="gap %")
    axes.set_yscale("symlog", linthresh=_linear_below(every["mean"].to_numpy()), linscale=0.5)
    if every.to_numpy().min() > -1e-7:
        axes.set_ylim(bottom=-0.1 * axes.yaxis.get_transform().linthresh)
    for axis in (axes.xaxis, axes.yaxis):
        drawing.plain_ticks(axis)
    axes.grid(alpha=0.25)
    drawing.add_legend(figure, names)
    return figure


def _distributions(axes: Any, samples: list[Floats], start: float, end: float, ylabel: str) -> None:
    """An infinite value is one that is never reached, so a curve may end below 100%."""
    end = max([end, *(each[np.isfinite(each)].max(initial=start) for each in samples)])
    for position, sample in enumerate(samples):
        ordered = np.sort(np.maximum(sample[np.isfinite(sample)], start))
        kept = np.unique(
            np.linspace(0, len(ordered) - 1, min(len(ordered), MOST_STEPS)).astype(int)
        )
        shares = 100 * np.r_[0, kept + 1, len(ordered)] / max(1, len(sample))
        places = np.r_[start, ordered[kept], 1.3 * end]
        axes.step(places, shares, where="post", **drawing.pen(position))
    axes.set(ylim=(-2, 102), ylabel=ylabel)


def _timed(comparison: Comparison) -> pd.DataFrame:
    return curves.times_to_targets(shown_runs(comparison), comparison.shared)


def time_to_target(comparison: Comparison) -> Figure:
    timed = _timed(comparison)
    names, (figure, both) = comparison.names[:MOST_SHOWN], drawing.panels(2, 4.0)
    targets = {"to_median": "the median result of all runs", "to_best": comparison.reference}
    longest = max(timed.duration.max(), 1e-6)
    start = 0.7 * np.clip(timed.to_median.min(), longest / curves.GRID_SPAN, longest / 2)
    for axes, (column, target) in zip(both, targets.items(), strict=True):
        samples = [timed[column][timed.configuration == name].to_numpy() for name in names]
        _distributions(axes, samples, start, longest, "% of runs")
        axes.set(xscale="log", xlabel="CPU seconds")
        drawing.plain_ticks(axes.xaxis)
        drawing.title(axes, f"Target: {target}")
    drawing.add_legend(figure, names)
    return figure


def profiles(comparison: Comparison) -> Figure:
    names, (figure, (quality, speed)) = comparison.names[:MOST_SHOWN], drawing.panels(2, 4.0)
    means = comparison.shared.groupby([comparison.block, "configuration"]).gap.mean().unstack()
    behind = means.sub(means.min(axis=1), axis=0)[names].fillna(np.inf).to_numpy()
    ylabel, linear = f"% of {comparison.block}s", _linear_below(behind)
    _distributions(quality, list(behind.T), 0.0, linear, ylabel)
    quality.set_xscale("symlog", linthresh=linear, linscale=0.5)
    quality.set(
        xlabel="mean gap above the best configuration's, in points", xlim=(-0.15 * linear, None)
    )
    drawing.title(quality, "Quality")
    expected = curves.expected_seconds(_timed(comparison), comparison.block)[names]
    ratios = expected.div(expected.min(axis=1), axis=0).fillna(np.inf).to_numpy()
    _distributions(speed, list(ratios.T), 1.0, 2.0, ylabel)
    speed.set(xscale="log", xlabel="expected time to the median result, over the fastest's")
    drawing.title(speed, "Speed")
    for axes in (quality, speed):
        drawing.plain_ticks(axes.xaxis)
    drawing.add_legend(figure, names)
    return figure


def mean_ranks(comparison: Comparison) -> Figure:
    names = comparison.names[: 3 * MOST_SHOWN]
    figure, [axes] = drawing.panels(1, 0.9 + 0.26 * len(names))
    ranks = statistics.ranks(comparison.blocks.to_numpy())
    for position, own in enumerate(ranks.T[: len(names)]):
        colour = drawing.COLOURS[min(position, MOST_SHOWN - 1)]
        axes.plot([own.min(), own.max()], [position] * 2, color=colour, alpha=0.3, lw=4)
        axes.plot(own.mean(), position, "o", color=colour)
    axes.set_yticks(range(len(names)), map(drawing.label, names))
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="rank: the mean, and the range (1 is best)")
    return figure
