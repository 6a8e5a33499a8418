"""The tables of an exploration. For programs, shares run from 0 to 1."""

from typing import Any

import numpy as np
import pandas as pd

from tuning.report.exploration import sentences
from tuning.report.exploration.findings import Findings, Part
from tuning.report.formats import Table, stacked
from tuning.report.tables import number, plain_table
from tuning.sensitivity.analysis import Estimate
from tuning.sensitivity.steps import elementary_effects
from tuning.terminal import format_value


def _percent(value: float) -> str:
    return f"{100 * value:.1f}"


def _interval(estimate: Estimate) -> str:
    return f"{_percent(estimate.low)} to {_percent(estimate.high)}"


def _plain(rows: list[list[object]], columns: list[str], text_columns: int) -> Table:
    return plain_table(pd.DataFrame(rows, columns=columns, dtype=object), text_columns)


def shares(part: Part) -> Table:
    """Where nothing is claimed, a share is 0 with the interval from 0 to 1."""
    cost, rows, plain = part.cost, [], []
    for at in cost.ranked:
        name, first, total = part.space.names[at], cost.first_order[at], cost.total[at]
        effect = "clear" if cost.is_clear[at] else "not shown"
        figures = [_percent(first.value), _interval(first), _percent(total.value), _interval(total)]
        rows.append([name, effect, *(figures if cost.is_sound else ["-"] * len(figures))])
        plain.append([name, bool(cost.is_clear[at]), *first, *total])
    columns = ["parameter", "effect", "first order %", "its interval", "total %", "its interval"]
    names = [kind + end for kind in ("first_order", "total") for end in ("", "_low", "_high")]
    return Table(columns, rows, 2, _plain(plain, ["parameter", "is_clear", *names], 2))


def sensitivity(part: Part) -> Table:
    """Outside scripts read its CSV, whose columns are therefore fixed."""
    cost = part.cost
    rows = [
        [part.space.names[at], cost.first_order[at].value, *cost.total[at]] for at in cost.ranked
    ]
    columns = ["parameter", "first_order", "total", "total_low", "total_high"]
    return shares(part)._replace(plain=_plain(rows, columns, 1))


def by_group(parts: dict[str, Part]) -> Table:
    return stacked("group", {name: shares(part) for name, part in parts.items()})


def interactions(part: Part) -> Table:
    pairs = [([part.space.names[at] for at in pair], own) for pair, own in part.cost.pairs.items()]
    rows = [[*names, _percent(own.value), _interval(own)] for names, own in pairs]
    plain = _plain(
        [[*names, *own] for names, own in pairs],
        ["parameter", "partner", "share", "low", "high"],
        2,
    )
    return Table(["parameter", "partner", "share %", "its interval"], rows, 2, plain)


def responses(part: Part, factors: list[int]) -> Table:
    rows: list[list[str]] = []
    for at in factors:
        for value, *figures in zip(*part.curve(at), strict=True):
            percents = [number(100 * each, ".4g") for each in figures]
            rows += (
                []
                if np.isnan(figures[0])
                else [[part.space.names[at], format_value(value), *percents]]
            )
    table = Table(["parameter", "value", "cost %", "low", "high"], rows, 2)
    return table._replace(
        plain=table._replace(columns=["parameter", "value", "cost_pct", "low", "high"])
    )


def ranges(findings: Findings) -> Table:
    part, marks, rows = findings.main, findings.declared.marks, []
    narrowed = part.region.values if part.region else {}
    otherwise = "any" if narrowed else "-"
    for at in part.cost.ranked:
        factor, best = part.space.factors[at], "-"
        if part.cost.first_order[at].low > 0 and not np.isnan((curve := part.curve(at)).mean).all():
            # By the band's top, since the curve is least sure at its ends.
            best = sentences.digits(curve.values[int(np.nanargmin(curve.high))])
        explored = sentences.value_range(factor, list(dict.fromkeys(factor.values)))
        robust = sentences.value_range(factor, narrowed[at]) if at in narrowed else otherwise
        marked = [format_value(values[factor.name]) for values in marks.values()]
        rows.append([factor.name, explored, robust, best, *marked])
    columns = ["parameter", "explored", "robust", "best on average", *marks]
    return Table(columns, rows, len(columns))


def times(part: Part) -> Table:
    rows = [
        [part.space.names[at], sentences.digits(fast), sentences.digits(slow), f"{ratio:.3g}"]
        for at, (ratio, fast, slow) in sentences.time_ratios(part).items()
    ]
    return Table(["parameter", "fastest", "slowest", "ratio"], rows, 3)


def morris(part: Part) -> Table:
    found: list[list[Any]] = []
    for name, effects in zip(part.space.names, elementary_effects(part.cost), strict=True):
        own = pd.Series(100 * effects)
        found.append([name, own.abs().mean(), own.mean(), own.std(), len(own)])
    found.sort(key=lambda row: -np.nan_to_num(row[1]))
    rows = [
        [name, *(number(each, ".3g") for each in figures), str(steps)]
        for name, *figures, steps in found
    ]
    plain = _plain(found, ["parameter", "mu_star", "mu", "sigma", "steps"], 1)
    return Table(["parameter", "mean size", "mean", "deviation", "steps"], rows, 1, plain)
