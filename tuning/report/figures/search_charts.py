"""The figures of a tuning study."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from tuning.report.figures import drawing
from tuning.report.selection import Search
from tuning.report.tuning_summary import step_mark
from tuning.terminal import format_value

MOST_BARS = 30
BLUE, RED, *_, GREY = drawing.COLOURS


def progress(search: Search) -> Figure | None:
    from tuning.results import journal_file

    if not search.folder.optuna_journal.exists():
        return None
    entries = journal_file.scored_trials(journal_file.open_storage(search.folder.optuna_journal))
    own = [entry for entry in entries if entry.tags["optuna_study"] == search.optuna_study]
    if not own:
        return None
    scores = np.array([next(iter(entry.metrics))[1] for entry in own])
    sources = np.array([entry.tags.get("source") for entry in own])
    numbers = np.arange(len(own)) + 1
    figure, [axes] = drawing.panels(1, 3.9)
    axes.axhline(0, color="black", lw=0.8, label="the defaults")
    is_best, is_racing = sources == "minimum", sources == "race"
    for chosen, style in [
        (~is_best & ~is_racing, {"label": "a trial", "color": GREY, "ls": "", "marker": "."}),
        (is_best, {"label": "the model's best at the time", "color": BLUE, "marker": "o"}),
        (is_racing, {"label": "in the closing race", "color": RED, "ls": "", "marker": "D"}),
    ]:
        if chosen.any():
            axes.plot(numbers[chosen], scores[chosen], ms=4, rasterized=len(own) > 2000, **style)
    axes.set(xlabel="trial", ylabel="score (lower is better)")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _bars(axes: Any, values: Mapping[str, float], xlabel: str) -> None:
    names, sizes = list(values)[:MOST_BARS], list(values.values())[:MOST_BARS]
    bars = axes.barh(range(len(names)), sizes, 0.7, color=[RED if s < 0 else BLUE for s in sizes])
    axes.bar_label(bars, fmt="{:.3g}", padding=3)
    axes.set_yticks(range(len(names)), map(drawing.label, names))
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=xlabel)
    axes.margins(x=0.15)


def _bar_chart(values: Mapping[str, float], xlabel: str) -> tuple[Figure, Any]:
    figure, [axes] = drawing.panels(1, 1.0 + 0.28 * min(len(values), MOST_BARS))
    _bars(axes, values, xlabel)
    return figure, axes


def importance(shares: Mapping[str, float], unclear: Collection[str]) -> Figure:
    percents = {
        name + " (unclear)" * (name in unclear): round(100 * share, 1)
        for name, share in shares.items()
    }
    return _bar_chart(percents, "% of the change in score")[0]


def ablation(steps: list[dict[str, Any]]) -> Figure:
    gains = {}
    for step in steps:
        change = f"{format_value(step['from'])} → {format_value(step['to'])}"
        gains[f"{step['parameter']}: {change}{step_mark(step)}"] = round(
            100 * step["gain_share"], 1
        )
    return _bar_chart(gains, "% of the winner's gain reached, with the changes above it")[0]


def validation(found: Mapping[str, Any]) -> Figure:
    pairs = zip(found["instances"], found["gains_pct"], strict=True)
    gains = {name: gain for name, gain in pairs if gain is not None}
    figure, axes = _bar_chart(gains, "the winner's gain over the defaults, %")
    axes.axvline(0, color="black", lw=0.8)
    axes.axvline(found["gain_pct"], color="black", ls="--", label="mean")
    if interval := found.get("interval_pct"):
        axes.axvspan(*interval, color=GREY, alpha=0.2, lw=0, zorder=0, label="its 95% interval")
    figure.legend(loc="outside right upper")
    return figure
