"""The sections of an exploration's report."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.report import growth
from tuning.report.exploration import sentences, tables
from tuning.report.exploration.findings import Findings, Part
from tuning.report.figures import panels
from tuning.report.section import Chart, Heat, Line, Panel, Section, Share
from tuning.sensitivity import responses
from tuning.sensitivity.analysis import Analysis
from tuning.sensitivity.factors import Factor
from tuning.study.designs import MORRIS

MOST_CURVES, MOST_SURFACES, MOST_GROUP_CURVES = 12, 4, 6
COST = "cost, % above the mean"
SHARES = (
    "The shares are of the variance of the expected cost, relative to each instance's mean, "
    "when every parameter is uniform on its scale. Noise is no part of them. The first order "
    "is what a parameter does alone, and the total adds its interactions."
)


def _in_percent(values: Floats) -> Floats:
    return 100 * values


def _line(
    name: str, curve: responses.Curve, scale: Callable[[Floats], Floats] = _in_percent
) -> Line:
    return Line(name, curve.values, scale(curve.mean), scale(curve.low), scale(curve.high))


def _marks(findings: Findings, factor: Factor) -> dict[str, Value]:
    marks = {name: values[factor.name] for name, values in findings.declared.marks.items()}
    return {name: value for name, value in marks.items() if factor.spans(value)}


def _panel(findings: Findings, at: int, label: str, lines: list[Line]) -> Panel:
    factor = findings.space.factors[at]
    return Panel(factor.name, label, lines, factor.is_log, marks=_marks(findings, factor))


def _with_lines(section: Section, name: str, drawn: list[Panel]) -> Section:
    if drawn:
        section.charts.append(Chart("lines", drawn))
        section.figures[name] = partial(panels.lines, drawn)
    return section


def _shares(part: Part) -> Section:
    cost = part.cost
    text = SHARES if cost.is_sound else sentences.why_nothing(cost)
    section = Section("Shares of the variance", " ".join([text, *sentences.fit(cost)]))
    section.tables["sensitivity"] = tables.sensitivity(part)
    section.files["shares"] = tables.shares(part)
    if cost.is_sound:
        figures = {
            at: 100 * np.r_[cost.first_order[at].value, cost.total[at]] for at in cost.ranked
        }
        drawn = [Share(part.space.names[at], *own.tolist()) for at, own in figures.items()]
        section.charts.append(Chart("shares", drawn))
        section.figures["sensitivity"] = partial(panels.shares, drawn)
    return section


def _responses(findings: Findings) -> Section:
    part, shown = findings.main, findings.main.cost.ranked[:MOST_CURVES]
    robust = part.region.values if part.region else {}
    drawn = [
        _panel(findings, at, COST, [_line("", part.curve(at))])._replace(shaded=robust.get(at, ()))
        for at in shown
    ]
    text = (
        "Each curve is the mean over all the other parameters, with its 95% band. Lower is better."
    )
    section = Section("Responses", text, files={"responses": tables.responses(part, shown)})
    return _with_lines(section, "responses", drawn)


def _heat(findings: Findings, across: int, down: int) -> Heat:
    x, y = (findings.space.factors[at] for at in (across, down))
    found = responses.surface(findings.main.cost, across, down)
    of_x, of_y = _marks(findings, x), _marks(findings, y)
    marks = {name: (of_x[name], of_y[name]) for name in of_x if name in of_y}
    grid = found.across, found.down, _in_percent(found.mean)
    return Heat(x.name, y.name, COST, *grid, x.is_log, y.is_log, marks)


def _interactions(findings: Findings) -> Section:
    part = findings.main
    heats = [_heat(findings, *pair) for pair in list(part.cost.pairs)[:MOST_SURFACES]]
    return Section(
        "Interactions",
        "A pair's share is what the two do together beyond their separate effects. Each surface "
        "is the mean over the other parameters.",
        [Chart("surfaces", heats)],
        {"surfaces": partial(panels.surfaces, heats)},
        {"interactions": tables.interactions(part)},
    )


def _curves(
    findings: Findings,
    analysis: Analysis,
    factors: list[int],
    label: str,
    scale: Callable[[Floats], Floats],
) -> list[Panel]:
    return [
        _panel(findings, at, label, [_line("", responses.curve(analysis, at), scale)])
        for at in factors[:MOST_GROUP_CURVES]
    ]


def _failures(findings: Findings, analysis: Analysis) -> Section:
    section = Section("Where runs fail", " ".join(sentences.failures(findings.main)))
    clear = analysis.ranked_clear
    drawn = _curves(
        findings, analysis, clear, "% of runs that fail", lambda rates: 100 * rates.clip(0, 1)
    )
    return _with_lines(section, "failure-rates", drawn)


def _time(findings: Findings) -> Section:
    part, section = findings.main, Section("Time", sentences.time(findings.main))
    if notable := list(sentences.time_ratios(part)):
        section.tables["times"] = tables.times(part)
    drawn = _curves(findings, part.time, notable, "CPU seconds of a run", np.exp)
    return _with_lines(section, "times", [each._replace(is_log_y=True) for each in drawn])


def _by_group(findings: Findings, noun: str, file: str, parts: dict[str, Part]) -> Section:
    sound = {name: part for name, part in parts.items() if part.cost.is_sound}
    clear = [at for part in [findings.main, *sound.values()] for at in part.cost.ranked_clear]
    drawn = [
        _panel(findings, at, COST, [_line(name, part.curve(at)) for name, part in sound.items()])
        for at in list(dict.fromkeys(clear))[:MOST_GROUP_CURVES]
        if sound
    ]
    section = Section(f"By {noun}", sentences.across(parts))
    section.tables[f"sensitivity-by-{file}"] = tables.by_group(parts)
    return _with_lines(section, f"responses-by-{file}", drawn)


def sections(findings: Findings) -> Iterator[Section]:
    main = findings.main
    yield _shares(main)
    if main.design == MORRIS:
        text = (
            "A step's effect is the change of the cost in percent, for a move over the whole range "
            "or to another choice. Noise is part of these figures."
        )
        yield Section("Elementary effects", text, tables={"morris": tables.morris(main)})
    if main.cost.is_sound:
        yield _responses(findings)
    if main.cost.pairs:
        yield _interactions(findings)
    if text := " ".join(sentences.robust(main)):
        yield Section("Robust region", text, tables={"robust-region": tables.ranges(findings)})
    if main.failures:
        yield _failures(findings, main.failures)
    if main.time.has_enough_runs:
        yield _time(findings)
    if findings.by_budget:
        yield _by_group(findings, "budget", "budget", findings.by_budget)
    for grouping, parts in findings.by_feature:
        yield _by_group(findings, grouping.feature, grouping.file_name, parts)
    names = pd.Series(findings.algorithm, main.runs.index)
    yield from growth.sections(main.runs, names, [findings.algorithm])
