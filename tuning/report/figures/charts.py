"""The figures that compare configurations. Each shows the best few, in the same colours."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solvers.core.arrays import Floats
from tuning.report import curves, statistics
from tuning.report.comparison import Comparison
from tuning.report.figures import drawing
from tuning.report.formats import PARTIAL
from tuning.terminal import counted

MOST_SHOWN, MOST_RANKED = len(drawing.COLOURS), 40
MOST_STEPS = 200  # of a distribution


def shown_runs(comparison: Comparison) -> pd.DataFrame:
    runs = comparison.timed
    return runs[runs.configuration.isin(comparison.names[:MOST_SHOWN])]


def _labels(comparison: Comparison, count: int) -> list[str]:
    names, short = comparison.names[:count], drawing.labels(comparison.names)
    return [
        f"{short[name]} {PARTIAL}" if name in comparison.failing else short[name] for name in names
    ]


def _remarks(comparison: Comparison, count: int) -> str:
    said, total = [], len(comparison.names)
    if count < total:
        said.append(f"These are the best {count} of {total} configurations.")
    if comparison.failing.intersection(comparison.names[:count]):
        said.append(f"{PARTIAL} has failed runs.")
    return " ".join(said)


def _add_legend(figure: Figure, comparison: Comparison, drawn: Container[str]) -> None:
    labels = _labels(comparison, MOST_SHOWN)
    kept = [at for at in range(len(labels)) if comparison.names[at] in drawn]
    handles = [Line2D([], [], **drawing.pen(at)) for at in kept]
    drawing.legend(figure, handles, [labels[at] for at in kept], _remarks(comparison, MOST_SHOWN))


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
            end = {"marker": "x" if name in comparison.failing else "o", "markevery": [-1], "ms": 5}
            axes.plot(curve.index, curve["mean"], **end, **pen)
    every = pd.concat(gaps.values())
    axes.set(xscale="log", xlabel="CPU seconds", ylabel="gap %")
    axes.set_yscale("symlog", linthresh=_linear_below(every["mean"].to_numpy()), linscale=0.5)
    if every.to_numpy().min() > -1e-7:
        axes.set_ylim(bottom=-0.1 * axes.yaxis.get_transform().linthresh)
    for axis in (axes.xaxis, axes.yaxis):
        drawing.plain_ticks(axis)
    axes.grid(alpha=0.25)
    _add_legend(figure, comparison, gaps)
    return figure


def _distributions(axes: Any, samples: list[Floats], start: float, end: float, ylabel: str) -> None:
    """An infinite value is one that is never reached, so a curve may end below 100%."""
    end = max([end, *(each[np.isfinite(each)].max(initial=start) for each in samples)])
    for position, sample in enumerate(samples):
        if not len(sample):
            continue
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


def _over_time(comparison: Comparison, times: dict[str, list[Floats]], ylabel: str) -> Figure:
    """A panel for each title, with the distribution of all its times. Each has one for each run."""
    runs, names = shown_runs(comparison), comparison.names[:MOST_SHOWN]
    figure, grid = drawing.panels(len(times), 4.0 if len(times) < 3 else 3.0)
    longest = max(runs.duration.max(), 1e-6)
    soonest = min(np.min(own) for own in times.values())
    start = 0.7 * np.clip(soonest, longest / curves.GRID_SPAN, longest / 2)
    for axes, (title, own) in zip(grid, times.items(), strict=True):
        by_target = np.array(own)
        samples = [by_target[:, runs.configuration == name].ravel() for name in names]
        _distributions(axes, samples, start, longest, ylabel)
        axes.set(xscale="log", xlabel="CPU seconds")
        drawing.plain_ticks(axes.xaxis)
        drawing.title(axes, title)
    _add_legend(figure, comparison, comparison.timed_names)
    return figure


def time_to_target(comparison: Comparison, chosen: Sequence[float]) -> Figure:
    gaps = curves.single_targets(chosen, comparison.reference)
    seconds = curves.seconds_to_gaps(shown_runs(comparison), list(gaps.values()))
    times = dict(zip(gaps, seconds, strict=True))
    if not chosen:
        times = {"the median result of all runs": _timed(comparison).to_median.to_numpy()} | times
    titled = {f"Target: {target}": [own] for target, own in times.items()}
    return _over_time(comparison, titled, "% of runs")


def all_targets(comparison: Comparison, gaps: Sequence[float]) -> Figure:
    times = curves.seconds_to_gaps(shown_runs(comparison), gaps)
    title = f"{counted(len(gaps), 'target')} on {counted(len(comparison.blocks), comparison.block)}"
    return _over_time(comparison, {title: times}, "% of (run, target) pairs")


def profiles(comparison: Comparison) -> Figure:
    names, (figure, (quality, speed)) = comparison.names[:MOST_SHOWN], drawing.panels(2, 4.0)
    means = comparison.shared.groupby([comparison.block, "configuration"]).score.mean().unstack()
    behind = means.sub(means.min(axis=1), axis=0)[names].fillna(np.inf).to_numpy()
    ylabel, linear = f"% of {comparison.block}s", _linear_below(behind)
    _distributions(quality, list(behind.T), 0.0, linear, ylabel)
    quality.set_xscale("symlog", linthresh=linear, linscale=0.5)
    quality.set(
        xlabel=f"{comparison.score_name} above the best configuration's",
        xlim=(-0.15 * linear, None),
    )
    drawing.title(quality, "Quality")
    expected = curves.expected_seconds(_timed(comparison), comparison.block)
    ratios = expected.div(expected.min(axis=1), axis=0).fillna(np.inf)
    samples = [ratios[name].to_numpy() if name in ratios else np.empty(0) for name in names]
    _distributions(speed, samples, 1.0, 2.0, ylabel)
    speed.set(xscale="log", xlabel="expected time to the median result, over the fastest's")
    drawing.title(speed, "Speed")
    for axes in (quality, speed):
        drawing.plain_ticks(axes.xaxis)
    _add_legend(figure, comparison, names)
    return figure


def mean_ranks(comparison: Comparison) -> Figure:
    names = comparison.names[:MOST_RANKED]
    labels = _labels(comparison, len(names))
    lines = max(each.count("\n") + 1 for each in labels)
    figure, [axes] = drawing.panels(1, 1.0 + (0.08 + drawing.LINE_HEIGHT * lines) * len(names))
    ranks = statistics.ranks(comparison.blocks.to_numpy())
    for position, own in enumerate(ranks.T[: len(names)]):
        colour = drawing.COLOURS[min(position, MOST_SHOWN - 1)]
        axes.plot([own.min(), own.max()], [position] * 2, color=colour, alpha=0.3, lw=4)
        axes.plot(own.mean(), position, "o", color=colour)
    axes.set_yticks(range(len(names)), labels)
    axes.set_title(_remarks(comparison, len(names)), loc="left", size=8)
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="rank: the mean, and the range (1 is best)")
    return figure
