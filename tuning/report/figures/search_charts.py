"""The figures of a tuning study."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from tuning.report.figures import drawing
from tuning.report.search_results import MODELS_BEST, RACING, TRIAL, Bars, Trial

MOST_BARS = 30
BLUE, RED, *_, GREY = drawing.COLOURS
_STYLES: dict[str, dict[str, Any]] = {
    TRIAL: {"color": GREY, "ls": "", "marker": "."},
    MODELS_BEST: {"color": BLUE, "marker": "o"},
    RACING: {"color": RED, "ls": "", "marker": "D"},
}


def progress(trials: list[Trial]) -> Figure:
    scores, numbers = (
        np.array([each.score for each in trials]),
        np.array([each.number for each in trials]),
    )
    figure, [axes] = drawing.panels(1, 3.9)
    axes.axhline(0, color="black", lw=0.8, label="the defaults")
    common = {"ms": 4, "rasterized": len(trials) > 2000}
    for role, style in _STYLES.items():
        if (chosen := np.array([each.role == role for each in trials])).any():
            axes.plot(numbers[chosen], scores[chosen], label=role, **common, **style)
    axes.set(xlabel="trial", ylabel="score (lower is better)")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def bar_chart(bars: Bars) -> Figure:
    names, sizes = list(bars.values)[:MOST_BARS], list(bars.values.values())[:MOST_BARS]
    figure, [axes] = drawing.panels(1, 1.0 + 0.28 * len(names))
    drawn = axes.barh(range(len(names)), sizes, 0.7, color=[RED if s < 0 else BLUE for s in sizes])
    axes.bar_label(drawn, fmt="{:.3g}", padding=3)
    axes.set_yticks(range(len(names)), drawing.labels(names).values())
    drawing.say_shown(axes, len(names), len(bars.values))
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=bars.label)
    axes.margins(x=0.15)
    if bars.mean is not None:
        axes.axvline(0, color="black", lw=0.8)
        axes.axvline(bars.mean, color="black", ls="--", label="mean")
        if span := bars.interval:
            axes.axvspan(*span, color=GREY, alpha=0.2, lw=0, zorder=0, label="its 95% interval")
        figure.legend(loc="outside right upper")
    return figure
