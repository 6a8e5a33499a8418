"""What each parameter of a sweep does, like with like.

A parameter's values are compared only in *matched sets*: configurations that differ in nothing
else, and have the same budget. Every set has every value, so their means are of the same mixture.
"""

import itertools
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from solvers.instances.cells import is_number
from tuning.report import statistics
from tuning.report.comparison import GAP, PENALISED_GAP, PENALTY_TEXT, Comparison
from tuning.report.figures import panels
from tuning.report.groups import Grouping, budgets_in_order
from tuning.report.section import Chart, Heat, Line, Panel, Section, file_name, spans_decades

MOST_ALGORITHMS, MOST_PARAMETERS, MOST_PAIRS, MOST_SERIES = 6, 9, 6, 8
LEAST_SAMPLED = 5  # values of a parameter without matched sets, from which it is drawn as dots

Configurations = dict[str, dict[str, Value]]  # by name, the values of the parameters that vary


class Matched(NamedTuple):
    series: str  # the budget or the version of the code, where there are several
    levels: list[tuple[Value, ...]]
    sets: list[list[str]]  # each has a configuration's name for each level

    def means(self, scores: pd.DataFrame) -> Floats:
        """For each level and block."""
        found = scores[[name for each in self.sets for name in each]].to_numpy()
        return np.asarray(found.reshape(len(scores), len(self.sets), -1).mean(axis=1).T)


def _in_order(values: tuple[Value, ...]) -> list[tuple[bool, float, str]]:
    """Numbers by their size, also those that are kept as text beside words, and then the words."""
    numbers = [float(each) if is_number(str(each)) else None for each in values]
    return [(n is None, n or 0.0, str(each)) for n, each in zip(numbers, values, strict=True)]


def matched(series: str, configurations: Configurations, *names: str) -> Matched | None:
    """Of the levels that most configurations share."""
    sets = defaultdict[tuple[object, ...], dict[tuple[Value, ...], str]](dict)
    for configuration, values in configurations.items():
        if all(name in values for name in names):
            rest = tuple(sorted(each for each in values.items() if each[0] not in names))
            sets[rest].setdefault(tuple(values[name] for name in names), configuration)
    patterns = Counter(
        frozenset(levels)
        for levels in sets.values()
        if all(len(set(column)) > 1 for column in zip(*levels, strict=True))
    )
    if not patterns:
        return None
    sizes = {
        own: len(own) * sum(count for other, count in patterns.items() if own <= other)
        for own in patterns
    }
    levels = sorted(shared := max(sizes, key=sizes.__getitem__), key=_in_order)
    whole = (each for each in sets.values() if shared <= each.keys())
    return Matched(series, levels, [[each[level] for level in levels] for each in whole])


def _unmatched(series: str, configurations: Configurations, name: str) -> Matched | None:
    own = {each: (values[name],) for each, values in configurations.items() if name in values}
    return Matched(series, list(own.values()), [list(own)]) if own else None


def _line(name: str, found: Matched, scores: pd.DataFrame) -> Line:
    means = found.means(scores)
    # Blocks differ in level, which says nothing of the parameter.
    margins = np.array([statistics.margin(row) for row in means - means.mean(axis=0)])
    middle = means.mean(axis=1)
    return Line(
        name, [value for [value] in found.levels], middle, middle - margins, middle + margins
    )


class Effects:
    """Of one algorithm. The last series has the largest budget."""

    def __init__(self, series: dict[str, Configurations], found: Comparison) -> None:
        self.series, self.scores = series, found.blocks
        self.failing = found.failing & {name for own in series.values() for name in own}
        self.score_name = PENALISED_GAP if self.failing else GAP
        self.main: dict[str, list[Matched]] = {}
        self.sampled: dict[str, list[Matched]] = {}  # each with one set, which is not matched
        listed = [values for own in series.values() for values in own.values()]
        for name in dict.fromkeys(name for values in listed for name in values):
            if len(self.main) + len(self.sampled) == MOST_PARAMETERS:
                break
            if sets := [*filter(None, (matched(*each, name) for each in series.items()))]:
                self.main[name] = sets
            elif len({values.get(name) for values in listed}) >= LEAST_SAMPLED:
                self.sampled[name] = [
                    *filter(None, (_unmatched(*each, name) for each in series.items()))
                ]

    @cached_property
    def pairs(self) -> dict[tuple[str, str], Matched]:
        """Of the parameters that matter most."""
        spreads = {
            name: np.ptp(own[-1].means(self.scores).mean(axis=1)) for name, own in self.main.items()
        }
        ranked = sorted(
            itertools.combinations(self.main, 2),
            key=lambda two: -sum(map(spreads.__getitem__, two)),
        )
        last = list(self.series.items())[-1]
        found = ((pair, matched(*last, *pair)) for pair in ranked)
        return dict(itertools.islice(((pair, own) for pair, own in found if own), MOST_PAIRS))

    def _panel(self, name: str, lines: list[Line]) -> Panel:
        is_log = spans_decades([x for line in lines for x in line.x])
        return Panel(name, self.score_name, lines, is_log)

    def panels(self) -> list[Panel]:
        found = [
            self._panel(name, [_line(each.series, each, self.scores) for each in own])
            for name, own in self.main.items()
        ]
        for name, own in self.sampled.items():
            lines = [_line(each.series, each, self.scores) for each in own]
            dots = [line._replace(low=None, high=None, is_joined=False) for line in lines]
            found.append(self._panel(name, dots))
        return found

    def panels_by(self, grouping: Grouping) -> list[Panel]:
        scores = {
            name: self.scores[self.scores.index.isin(group.instances)]
            for name, group in grouping.groups.items()
        }
        return [
            self._panel(
                name, [_line(group, own[-1], part) for group, part in scores.items() if len(part)]
            )
            for name, own in self.main.items()
        ]

    def heats(self) -> list[Heat]:
        heats = []
        for (across, down), found in self.pairs.items():
            x, y = (
                sorted(set(column), key=lambda value: _in_order((value,)))
                for column in zip(*found.levels, strict=True)
            )
            z = np.full((len(y), len(x)), np.nan)
            for (column, row), means in zip(found.levels, found.means(self.scores), strict=True):
                z[y.index(row), x.index(column)] = means.mean()
            is_log_x, is_log_y = spans_decades(x), spans_decades(y)
            heats.append(Heat(across, down, self.score_name, x, y, z, is_log_x, is_log_y))
        return heats


def _varying(params: dict[str, dict[str, Value]]) -> Configurations:
    """A user's solver has its values as text unless it declares a range, so those are read here."""
    varying: Configurations = {configuration: {} for configuration in params}
    for name, values in pd.DataFrame(params.values(), list(params), dtype=object).items():
        if (count := (values := values.dropna()).nunique()) > 1:
            numbers = pd.to_numeric(values, errors="coerce")
            is_numeric = np.isfinite(numbers).all() and numbers.nunique() == count
            for configuration, value in (numbers if is_numeric else values).to_dict().items():
                varying[configuration][name] = value
    return varying


def _series(
    firsts: pd.DataFrame, budgets: list[str], *, by_code: bool
) -> dict[str, Configurations]:
    """From a run of each of an algorithm's configurations."""
    values = _varying(dict(zip(firsts.configuration, map(json.loads, firsts.params), strict=True)))
    facts = ["problem", "budget", "version"] if by_code else ["problem", "budget"]
    facts = [fact for fact in facts if firsts[fact].nunique() > 1]
    series = defaultdict[str, Configurations](dict)
    for run in sorted(firsts.itertuples(), key=lambda run: budgets.index(run.budget)):
        name = ", ".join(getattr(run, fact) for fact in facts)
        series[name][run.configuration] = values[run.configuration]
    return dict(list(series.items())[-MOST_SERIES:])


def _text(effects: Effects) -> str:
    said = []
    if effects.main:
        said.append(
            "A line joins the means of configurations that differ in that parameter alone. "
            "Other configurations, such as another preset, are left out of it."
        )
    if effects.sampled:
        said.append(
            "Where there are only dots, other parameters vary too and may be the cause; "
            "a study with 'explore' tells them apart."
        )
    if len(effects.series) > 1 and effects.pairs:
        said.append(f"The pairs are of {list(effects.series)[-1]}.")
    return " ".join([*said, PENALTY_TEXT] if effects.failing else said)


def sections(found: Comparison, groupings: list[Grouping], *, by_code: bool) -> Iterator[Section]:
    budgets = budgets_in_order(found.runs)
    firsts = found.runs.drop_duplicates("configuration").sort_values("configuration")
    by_algorithm = (
        (name, Effects(_series(own, budgets, by_code=by_code), found))
        for name, own in firsts.groupby("algorithm", sort=False)
        if len(own) > 1
    )
    shown = (each for each in by_algorithm if each[1].main or each[1].sampled)
    for number, (algorithm, effects) in enumerate(itertools.islice(shown, MOST_ALGORITHMS), 1):
        name = f"{number}-{file_name(algorithm)}"
        section = Section(
            f"Parameters of {algorithm}", _text(effects), [Chart("parameters", effects)]
        )
        section.figures[f"effects-{name}"] = partial(panels.lines, effects.panels())
        if effects.pairs:
            section.figures[f"pairs-{name}"] = partial(panels.surfaces, effects.heats())
        for grouping in groupings if effects.main else ():
            section.charts.append(Chart("lines", own := effects.panels_by(grouping)))
            section.figures[f"effects-{name}-by-{grouping.file_name}"] = partial(panels.lines, own)
        yield section
