"""How soon runs reach their targets. A target is a gap, so it means the same on every instance."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from tuning.report import curves
from tuning.report.comparison import Comparison
from tuning.report.figures import charts
from tuning.report.formats import Table
from tuning.report.section import Chart, Section
from tuning.report.tables import number, plain_table


def _table(found: Comparison, gaps: Sequence[float]) -> Table:
    runs, parts = found.timed, []
    for gap, seconds in zip(gaps, curves.seconds_to_gaps(runs, gaps), strict=True):
        timed = pd.DataFrame({"seconds": seconds, "reached": np.isfinite(seconds)}, runs.index)
        totals = timed.groupby(runs.configuration).agg(
            reached=("reached", "sum"), runs=("reached", "size"), seconds=("seconds", "median")
        )
        parts.append(totals.reindex(found.timed_names).assign(target_gap_pct=gap))
    both = pd.concat(parts).rename_axis("configuration").reset_index()
    both["median_seconds"] = both.seconds.where(np.isfinite(both.seconds))
    rows = [
        [
            each.configuration,
            f"{each.target_gap_pct:g}",
            f"{each.reached}/{each.runs}",
            number(each.median_seconds, "seconds"),
        ]
        for each in both.itertuples()
    ]
    plain = both[["configuration", "target_gap_pct", "reached", "runs", "median_seconds"]]
    columns = ["configuration", "target gap %", "reached", "median CPU s"]
    return Table(columns, rows, 1, plain_table(plain, 1))


def sections(found: Comparison, chosen: Sequence[float]) -> list[Section]:
    """`chosen` are the user's targets, if there are any."""
    single = Section(
        "Time to target",
        "Each curve is the share of runs that have reached a target for their instance. "
        "Higher and further left is better.",
        [Chart("targets")],
        {"time-to-target": partial(charts.time_to_target, found, chosen)},
        {"targets": _table(found, chosen)} if chosen else {},
    )
    gaps = chosen or curves.USUAL_TARGETS
    which = f"{len(gaps)} gaps from {gaps[0]:g}% to {gaps[-1]:g}%" if gaps[1:] else f"{gaps[0]:g}%"
    overall = Section(
        "All targets",
        "Each curve is the share of the pairs of a run and a target that have been reached, over "
        f"all instances. The targets are {which}, and a failed run reaches none.",
        [Chart("distribution")],
        {"all-targets": partial(charts.all_targets, found, gaps)},
    )
    return [single, overall]
