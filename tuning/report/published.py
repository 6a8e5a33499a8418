"""Our figures beside a paper's, on the same instances or groups of them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tuning.report.comparison import Comparison
from tuning.report.formats import Table
from tuning.report.tables import number, plain_table
from tuning.study.published import (
    COLUMNS,
    COUNTS,
    Source,
    configurations_meant,
    instances_meant,
    runs_behind,
)

OBJECTIVES = ("best", "mean")
TITLES = {"gap_pct": "gap %", "gain_pct": "gain %", "hits": "hits %", "ok": "ok %"}
TITLES |= {"seconds": "CPU s"}
_NAMES = ["configuration", "source", "figure"]


def _our_figures(cells: pd.DataFrame, label: str, source: Source) -> pd.DataFrame:
    """By instance, with counts as percentages."""
    by_label = dict(iter(cells.reset_index("configuration").groupby("configuration")))
    ours = by_label[label].rename(columns={"gap": "gap_pct"})
    baselines = configurations_meant(source["over"], by_label) if "over" in source else []
    baseline = by_label[baselines[0]]["mean"] if baselines else float("nan")
    shares = {column: 100 * ours[column] / ours.runs for column in COUNTS}
    gain = 100 * ours.sign * (baseline - ours["mean"]) / abs(baseline)
    return ours.assign(gain_pct=gain, **shares)


def _pairs(comparison: Comparison, published: dict[str, Source]) -> Iterator[list[Any]]:
    for title, source in published.items():
        labels = comparison.runs.configuration.cat.categories
        for label in configurations_meant(source["beside"], labels) if "beside" in source else []:
            ours = _our_figures(comparison.cells, label, source)
            for column in filter(source.__contains__, COLUMNS):
                for key, theirs in source[column].items():
                    if names := instances_meant(key, ours.index):  # a running study may lack them
                        scale = 100 / (runs_behind(source, key) or 1) if column in COUNTS else 1
                        figure = ours.loc[names, column].mean()
                        yield [
                            label,
                            title,
                            TITLES.get(column, column),
                            key,
                            figure,
                            scale * theirs,
                        ]


def _means(pairs: pd.DataFrame) -> pd.DataFrame:
    """Objectives of unlike instances cannot be averaged, but their ratios can."""
    is_ratio = pairs.figure.isin(OBJECTIVES) & (pairs.published != 0)
    above = 100 * (pairs.ours - pairs.published) / pairs.published.abs()
    pairs = pairs.assign(
        figure=pairs.figure.mask(is_ratio, pairs.figure + ", % above theirs"),
        ours=pairs.ours.mask(is_ratio, above),
        published=pairs.published.mask(is_ratio, 0.0),
    )
    groups = pairs.dropna().groupby(_NAMES, sort=False)
    means = groups.agg(
        entries=("ours", "size"), ours=("ours", "mean"), published=("published", "mean")
    )
    return means.reset_index()


def _table(frame: pd.DataFrame, text_columns: int, digits: int) -> Table:
    rows = [
        [*map(str, row[:-2]), *(number(round(each, 4) + 0.0, f".{digits}g") for each in row[-2:])]
        for row in frame.itertuples(index=False)
    ]
    return Table(list(frame.columns), rows, text_columns, plain_table(frame, text_columns))


def beside_published(comparison: Comparison, published: dict[str, Source]) -> dict[str, Table]:
    """The means and the single entries, by the names of their files. Empty if there are none."""
    columns = [*_NAMES, "instances", "ours", "published"]
    if (pairs := pd.DataFrame(_pairs(comparison, published), columns=columns)).empty:
        return {}
    return {"published": _table(_means(pairs), 3, 6), "published-entries": _table(pairs, 4, 9)}
