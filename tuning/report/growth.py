"""How time grows with size: the exponent b of time ≈ a · size^b, by least squares on logarithms."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tuning.report import statistics
from tuning.report.figures import drawing, panels
from tuning.report.formats import Table
from tuning.report.groups import feature_table
from tuning.report.section import Chart, Line, Panel, Section
from tuning.report.tables import number, plain_table

LEAST_SPAN = 1.5  # the largest size over the smallest
MOST_FITTED = 200  # configurations


class Exponent(NamedTuple):
    value: float
    margin: float  # half the width of its 95% interval over the instances

    @property
    def text(self) -> str:
        margin = "" if math.isnan(self.margin) else f" ± {self.margin:.2f}"
        return number(round(self.value, 2) + 0.0, ".2f", margin)


def _exponent(log_times: pd.Series, sizes: pd.Series) -> Exponent:
    """Of each instance's mean."""
    log_times = log_times.dropna()
    if (log_sizes := np.log(sizes[log_times.index])).nunique() < 2:
        return Exponent(math.nan, math.nan)
    fit = stats.linregress(log_sizes, log_times)
    quantile = stats.t.ppf(1 - statistics.LEVEL / 2, len(log_times) - 2)
    return Exponent(float(fit.slope), float(quantile * fit.stderr))


def _sizes(runs: pd.DataFrame) -> pd.Series | None:
    for _, values in feature_table(runs).select_dtypes("number").items():
        if 0 < LEAST_SPAN * values.min() <= values.max():
            return values.dropna()
    return None


def _table(exponents: dict[str, list[Exponent]]) -> Table:
    rows = [[name, *(each.text for each in own)] for name, own in exponents.items()]
    figures = [[name, *run, *evaluation] for name, (run, evaluation) in exponents.items()]
    columns = [
        "configuration",
        "run_exponent",
        "run_margin",
        "evaluation_exponent",
        "evaluation_margin",
    ]
    plain = plain_table(pd.DataFrame(figures, columns=columns), 1)
    return Table(["configuration", "exponent of a run", "of an evaluation"], rows, 1, plain)


def sections(runs: pd.DataFrame, names: pd.Series, order: list[str]) -> Iterator[Section]:
    """`names` say whose each run is, and the first of `order` is put into words."""
    if (sizes := _sizes(runs)) is None:
        return
    is_timed = (runs.status == "ok") & (runs.seconds > 0) & runs.instance.isin(sizes.index)
    runs, evaluations = runs[is_timed], runs.evaluations[is_timed].astype(float)
    times = {
        "a run": runs.seconds,
        "an evaluation": runs.seconds / evaluations.where(evaluations > 0),
    }
    # Under a budget in seconds, a run's time is no news.
    shown = "an evaluation" if runs.budget_seconds.notna().any() else "a run"
    owners = [names[is_timed].astype(object), runs.instance.astype(object)]
    means = np.log(pd.DataFrame(times)).groupby(owners).mean()
    exponents = {
        name: [_exponent(means.loc[name, column], sizes) for column in times]
        for name in order[:MOST_FITTED]
        if name in means.index
    }
    column = list(times).index(shown)
    if not (
        fitted := [name for name, own in exponents.items() if not math.isnan(own[column].value)]
    ):
        return
    lines = []
    for name in fitted[: len(drawing.COLOURS)]:
        by_size = means.loc[name, shown].groupby(sizes).mean().dropna()
        lines.append(Line(name, by_size.index.tolist(), np.exp(by_size.to_numpy())))
    drawn = [Panel(str(sizes.name), f"CPU seconds of {shown}", lines, is_log_x=True, is_log_y=True)]
    yield Section(
        "Time and size",
        f"For {fitted[0]}, the time of {shown} grows as {sizes.name} to the power of "
        f"{exponents[fitted[0]][column].text}. The fit is to each instance's geometric mean, and "
        "other features that grow with this one are part of it.",
        [Chart("lines", drawn)],
        {"growth": partial(panels.lines, drawn)},
        {"growth": _table(exponents)},
    )
