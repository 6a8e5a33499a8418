"""A sweep's ranking for each budget, and for each group of instances."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from solvers.core.parameters import Value
from tuning.report import tables
from tuning.report.comparison import GAP, PENALISED_GAP, PENALTY_TEXT, Comparison
from tuning.report.figures import drawing, panels
from tuning.report.formats import PARTIAL, stacked
from tuning.report.groups import Grouping
from tuning.report.section import Chart, Line, Panel, Section, spans_decades


def _filled(
    section: Section,
    file: str,
    comparisons: dict[str, Comparison],
    axis: tuple[str, Sequence[Value]],
) -> Section:
    """With the rankings as one table, and the best configurations' gaps along the axis."""
    label, places = axis
    scores = pd.DataFrame({name: own.totals.score for name, own in comparisons.items()})
    best = scores.rank().mean(axis=1).sort_values(kind="stable").index[: len(drawing.COLOURS)]
    failing = {name for own in comparisons.values() for name in own.failing}
    lines = [
        Line(f"{name} {PARTIAL}" if name in failing else name, places, scores.loc[name].to_numpy())
        for name in best
    ]
    drawn = [Panel(label, PENALISED_GAP if failing else GAP, lines, spans_decades(places))]
    if len(best) < len(scores):
        section.text += f" The chart has the best {len(best)} of {len(scores)} configurations."
    section.text += f" {PENALTY_TEXT}" if failing else ""
    section.charts.append(Chart("lines", drawn))
    section.figures[file] = partial(panels.lines, drawn)
    own = {name: tables.ranking(each, with_best_choice=True) for name, each in comparisons.items()}
    section.tables[file] = stacked("group", own)
    return section


def _budget_axis(comparisons: dict[str, Comparison]) -> tuple[str, Sequence[Value]]:
    """Numbers, if each budget has its own value of one limit."""
    for column, label in [("budget_seconds", "CPU seconds"), ("budget_evaluations", "evaluations")]:
        limits = [found.runs[column].dropna().unique() for found in comparisons.values()]
        if all(len(each) == 1 for each in limits) and len(np.unique(limits)) == len(limits):
            return f"budget in {label}", [float(each[0]) for each in limits]
    return "budget", list(comparisons)


def _leaders(comparisons: dict[str, Comparison]) -> str:
    leaders = {group: found.names[0] for group, found in comparisons.items()}
    if len(set(leaders.values())) == 1:
        return f"{next(iter(leaders.values()))} comes first in each group."
    return f"First come {'; '.join(f'{name} for {group}' for group, name in leaders.items())}."


def sections(
    found: Comparison, budgets: dict[str, Comparison], groupings: list[Grouping]
) -> Iterator[Section]:
    scope = ""
    if budgets:
        section = Section(
            "By budget", "Each budget has its own ranks. The gaps are to the same values."
        )
        yield _filled(section, "ranking-by-budget", budgets, _budget_axis(budgets))
        largest, found = list(budgets.items())[-1]
        scope = f" This is with {largest}."
    for grouping in groupings if len(found.names) > 1 else ():
        parts = {
            name: (group.value, own)
            for name, group in grouping.groups.items()
            if len(own := found.runs[found.runs.instance.isin(group.instances)])
        }
        if len(parts) > 1:
            comparisons = {name: Comparison(own) for name, (_, own) in parts.items()}
            places = [value for value, _ in parts.values()]
            section = Section(f"By {grouping.feature}", _leaders(comparisons) + scope)
            yield _filled(
                section, f"ranking-by-{grouping.file_name}", comparisons, (grouping.feature, places)
            )
