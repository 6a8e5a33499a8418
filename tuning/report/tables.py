"""The tables of a report."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from tuning.report.comparison import Comparison, as_objectives
from tuning.report.formats import BETTER, PARTIAL, Table
from tuning.study.published import NOT_CHECKED, runs_behind, single_figures
from tuning.terminal import format_gap

BEST_CHOICE = "(best for each instance)"
SHOWN_BY_INSTANCE = ("best", "mean", "gap_pct", "hits", "ok", "seconds")  # of published figures


def number(value: float | None, form: str, mark: str = "") -> str:
    if value is None or math.isnan(value):
        return "-"
    if form == "seconds":  # three digits, and no exponent
        form = f".{min(6, max(0, 2 - math.floor(math.log10(value or 1))))}f"
    return (format_gap(value) if form == "gap" else format(value, form)) + mark


def plain_table(frame: pd.DataFrame, text_columns: int) -> Table:
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Table(list(frame.columns), [list(map(str, row)) for row in cells], text_columns)


def _ranking_row(name: str, row: Any, rank: float | None) -> list[str]:
    mark = PARTIAL if row.ok < row.runs else ""
    gaps = [number(gap, "gap", mark) for gap in (row.gap, row.median_gap, row.worst_gap)]
    counts = [f"{count}/{row.runs}" for count in (row.hits, row.ok)]
    return [name, number(rank, ".2f"), *gaps, *counts, number(row.seconds, "seconds")]


def best_choices(comparison: Comparison) -> Table:
    cells = comparison.cells.loc[list(comparison.best_choices.items())].reset_index()
    columns = ["instance", "configuration", "gap_pct", "hits", "ok", "runs", "seconds"]
    return plain_table(cells.rename(columns={"gap": "gap_pct"})[columns], 2)


def ranking(comparison: Comparison, *, with_best_choice: bool = False) -> Table:
    rows = [_ranking_row(row.Index, row, row.mean_rank) for row in comparison.totals.itertuples()]
    has_footer = with_best_choice and comparison.best_choices
    best = comparison.best_choice_totals.itertuples() if has_footer else ()
    footer = [_ranking_row(BEST_CHOICE, row, None) for row in best]
    columns = ["configuration", "mean rank", "mean gap %", "median", "worst", "hits", "ok", "CPU s"]
    gap_names = {
        "gap": "mean_gap_pct",
        "median_gap": "median_gap_pct",
        "worst_gap": "worst_gap_pct",
    }
    plain = comparison.totals[["mean_rank", *gap_names, "hits", "ok", "runs", "seconds"]]
    plain = plain.rename(columns=gap_names).reset_index()
    return Table(columns, rows, 1, plain_table(plain, 1), footer)


def _with_published(cells: pd.DataFrame, published: dict[str, Any]) -> pd.DataFrame:
    """Each paper's figures follow our rows of their instance."""
    ours = cells.rename(columns={"gap": "gap_pct"}).reset_index().assign(published=False)
    instances = ours.drop_duplicates("instance").set_index("instance")
    theirs: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    names = dict.fromkeys(instances.index)
    for source, columns in published.items():
        for column in SHOWN_BY_INSTANCE:
            for instance, key, figure in single_figures(columns, column, names):
                theirs[instance, source][column] = figure
                if runs := runs_behind(columns, key):
                    theirs[instance, source]["runs"] = runs
    rows = [
        {"instance": instance, "configuration": source, "published": True, **figures}
        | instances.loc[instance, ["is_known", "reference", "scale", "slack", "sign"]].to_dict()
        for (instance, source), figures in theirs.items()
    ]
    both = pd.concat([ours, pd.DataFrame(rows)]) if rows else ours
    gaps = 100 * both.sign * (both["mean"] - both.reference) / both.scale
    both["gap_pct"] = both.gap_pct.where(both.gap_pct.notna(), gaps)
    both = both.astype({"instance": ours.instance.dtype, "runs": "Int64"})
    return both.sort_values("instance", kind="stable")


def by_instance(comparison: Comparison, published: dict[str, Any]) -> Table:
    cells, rows = _with_published(comparison.cells, published), []
    limits = (cells.sign * cells.reference - cells.slack).where(cells.is_known)
    cells = cells.assign(
        below_best_known=cells.sign * cells.best < limits,
        is_mean_better=cells.sign * cells["mean"] < limits,
    )
    for row in cells.itertuples():
        mark = PARTIAL if not row.published and row.ok < row.runs else ""
        best = number(row.best, ".9g", BETTER if row.below_best_known else "")
        mean = number(row.mean, ".9g", BETTER + mark if row.is_mean_better else mark)
        name = row.configuration
        if row.published:
            name += f" ({NOT_CHECKED if published[name].get('is_external') else 'published'})"
        of_runs = "" if pd.isna(row.runs) else f"/{row.runs}"
        counts = [number(count, ".9g", of_runs) for count in (row.hits, row.ok)]
        gap, seconds = number(row.gap_pct, "gap", mark), number(row.seconds, "seconds")
        rows.append([row.instance, name, best, mean, gap, *counts, seconds])
    columns = ["instance", "configuration", "best", "mean", "gap %", "hits", "ok", "CPU s"]
    plain = cells.assign(best_known=cells.reference.where(cells.is_known))
    names = ["instance", "configuration", "best", "mean", "gap_pct", "hits", "ok", "runs"]
    names += ["seconds", "best_known", "below_best_known", "published"]
    return Table(columns, rows, 2, plain_table(plain[names], 2))


def bounds_and_savings(comparison: Comparison) -> Table | None:
    """Each instance's best run, beside what no solution beats and what the existing sites cost."""
    marks = ["instance_lower_bound", "instance_cost_before"]
    runs = comparison.runs[~comparison.runs.is_external].reindex(
        columns=["instance", "cost", "sign", *marks]
    )
    best = runs.groupby("instance").min().dropna(subset=marks, how="all")
    if best.empty:
        return None
    objective, sign = as_objectives(best.cost, best.sign), best.sign
    bound, before = (best[name] for name in marks)
    columns = {
        "best": (objective, ".9g"),
        "bound" if comparison.has_maximised else "lower bound": (bound, ".9g"),
        "most to gain %": (
            100 * ((best.cost - sign * bound) / best.cost.abs()).clip(lower=0),
            "gap",
        ),
        "existing sites alone": (before, ".9g"),
        "saving": (sign * before - best.cost, ".9g"),
    }
    shown = {name: each for name, each in columns.items() if each[0].notna().any()}
    rows = [
        [instance, *(number(values[instance], form) for values, form in shown.values())]
        for instance in best.index
    ]
    plain = {name.replace("%", "pct").replace(" ", "_"): each[0] for name, each in shown.items()}
    return Table(["instance", *shown], rows, 1, plain_table(pd.DataFrame(plain).reset_index(), 1))


def pairwise(comparison: Comparison) -> Table:
    rows, plain = [], []
    for pair in comparison.pairs:
        names = [comparison.names[pair.first], comparison.names[pair.second]]
        lead = f"{format_gap(pair.lead)} ± {format_gap(pair.margin)}"
        counts = f"{pair.wins}/{pair.ties}/{pair.losses}"
        tests = [f"{pair.effect:+.2f}", f"{pair.p:.2g}", f"{pair.adjusted_p:.2g}"]
        rows.append([*names, lead, counts, *tests])
        plain.append([*names, *map(str, pair[2:])])
    columns = ["first", "second", "lead in gap", "wins/ties/losses", "effect", "p", "Holm's p"]
    return Table(columns, rows, 2, Table(list(comparison.pairs[0]._fields), plain, 2))


def failures(runs: pd.DataFrame) -> Table:
    bad = runs[runs.is_bad]
    names = bad.configuration.astype(object).fillna(
        bad.algorithm.where(bad.phase == "explore", "(the search)")
    )
    groups = bad.groupby([names, "status"]).agg(count=("key", "size"), error=("error", "first"))
    rows = [
        [*row.Index, str(row.error).strip().rpartition("\n")[2], str(row.count)]
        for row in groups.itertuples()
    ]
    return Table(["configuration", "status", "the first said", "runs"], rows, 3)
