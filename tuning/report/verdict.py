"""The answer in words: which configuration is best, by how much, how surely and how soon."""

import math
from decimal import ROUND_DOWN, Context

import numpy as np

from tuning.report import curves, statistics
from tuning.report.comparison import Comparison
from tuning.report.tuning_summary import TIMEOUT_ADVICE, share_of_runs
from tuning.study.timing import TIMEOUT
from tuning.terminal import counted

MOST_NAMED = 4


def percent(value: float) -> str:
    """With three digits, and no exponent."""
    digits = np.format_float_positional(round(value, 6) + 0.0, 3, fractional=False, trim="-")
    return f"{digits}%"


def _listed(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} others"]
    return " and ".join(filter(None, ["; ".join(names[:-1]), names[-1]]))


def headline(comparison: Comparison) -> str:
    name, best = comparison.names[0], comparison.totals.iloc[0]
    if not comparison.runs.ok.any():
        return "No run found a feasible solution."
    gap = f"a mean gap of {percent(best.gap)}" if best.ok else "no feasible run"
    gap += f" in its {best.ok} feasible runs of {best.runs}" if 0 < best.ok < best.runs else ""
    if len(comparison.names) == 1:
        return f"{name} has {gap}. There is no other configuration to compare it with."
    if comparison.blocks.empty:
        return f"No {comparison.block} has been run by all configurations, so none is named best."
    scores = comparison.blocks.round(statistics.DIGITS)
    if len(tied := list(scores.columns[scores.eq(scores[name], axis=0).all()])) > 1:
        return f"{_listed(tied)} tie for first place, with {gap}."
    return f"{name} ranks first of {len(comparison.names)}, with {gap}."


def how_much(comparison: Comparison) -> list[str]:
    if len(comparison.names) < 2 or comparison.blocks.empty or not comparison.runs.ok.any():
        return []
    pair = statistics.compare_pair(comparison.blocks.to_numpy(), 0, 1)
    if not pair.wins + pair.losses:
        return []
    interval = f" ± {pair.margin:.2g}" if comparison.can_test else ""
    return [
        f"Against the runner-up, {comparison.names[1]}, it wins on {pair.wins} of "
        f"{counted(len(comparison.blocks), comparison.block)} and loses on {pair.losses}. Its gap "
        f"is {abs(pair.lead):.3g}{interval} points {'lower' if pair.lead >= 0 else 'higher'}."
    ]


def how_surely(comparison: Comparison) -> list[str]:
    names, (blocks, columns) = comparison.names, comparison.blocks.shape
    if columns < 2 or not blocks or not comparison.runs.ok.any():
        return []
    if blocks < (least := statistics.least_blocks(columns)):
        return [
            f"The study is too small to be sure: among {columns} configurations, no difference can "
            f"be significant on fewer than {least} {comparison.block}s."
        ]
    own = [pair for pair in comparison.pairs if pair.first == 0]
    close = [names[p.second] for p in own if p.adjusted_p >= statistics.LEVEL or p.effect <= 0]
    if not close:
        return ["It is significantly better than every other (Holm's p < 0.05)."]
    beaten = f"It is significantly better than {len(own) - len(close)} of the others, but"
    return [f"{beaten if len(close) < len(own) else 'It'} cannot be told from {_listed(close)}."]


def _seconds(value: float) -> str:
    """Three digits, cut and not rounded, so that no time is longer than its run."""
    return format(Context(3, ROUND_DOWN).create_decimal(repr(value)).normalize(), "f")


def how_soon(comparison: Comparison) -> list[str]:
    runs = comparison.shared
    two = [runs[runs.configuration == name] for name in comparison.names[:2]]
    if not how_much(comparison) or any(each.is_external.any() or not each.ok.any() for each in two):
        return []
    target = comparison.totals.gap.iloc[1] + 10.0**-statistics.DIGITS
    ours, theirs = (curves.seconds_to_mean_gap(each, target) for each in two)
    if math.isnan(ours + theirs):
        return []
    return [
        f"It reaches the runner-up's final mean gap within {_seconds(ours)} CPU seconds; "
        f"the runner-up takes {_seconds(theirs)}."
    ]


def timeouts(comparison: Comparison) -> list[str]:
    runs = comparison.runs
    is_taken = runs.ok & (runs.reported_status == TIMEOUT)
    counts = is_taken.groupby(runs.configuration, observed=True).agg(["sum", "size"])
    shares = [
        f"{share_of_runs('the', *counts.loc[name])} of {name}"
        for name in comparison.names
        if counts["sum"].get(name)
    ]
    return [f"TIMEOUT was reported by {_listed(shares)}. {TIMEOUT_ADVICE}"] if shares else []


def cautions(comparison: Comparison) -> list[str]:
    runs, found = comparison.runs, []
    if bad := int((~runs.ok).sum()):
        found.append(
            f"{bad:,} of {counted(len(runs), 'run')} failed or were infeasible. Means marked † are "
            "of the others. In ranks and tests, such a run is worse than any on its instance."
        )
    if unknown := runs.instance[~runs.is_known].nunique():
        where = "" if unknown == comparison.instances else f" for {counted(unknown, 'instance')}"
        found.append(
            f"There is no best-known value{where}, so gaps and hits are to {comparison.best_found}."
        )
    if better := int((runs.is_known & (runs.cost < runs.reference - runs.slack)).sum()):
        how = "better than" if comparison.has_maximised else "below"
        found.append(f"{counted(better, 'run')} ended {how} the best-known value, marked *.")
    if comparison.block == "seed" and len(comparison.names) > 1:
        found.append(
            "There is one instance, so seeds are the sample, and nothing here generalises."
        )
    elif 0 < (shared := len(comparison.blocks)) < comparison.instances:
        found.append(
            f"The comparison is on the {shared} of {comparison.instances} instances that every "
            "configuration has run on."
        )
    return found


def unlike_budgets(comparison: Comparison) -> str:
    return f"The budgets differ: {_listed(list(comparison.runs.budget.unique()))}."


def _lower_first(sentence: str) -> str:
    """Those that do not begin with a name begin with "No"."""
    return f"no {sentence[3:]}" if sentence.startswith("No ") else sentence


def of_budgets(comparisons: dict[str, Comparison]) -> list[str]:
    """The largest budget comes first."""
    said = []
    for budget, found in reversed(comparisons.items()):
        if len(found.names) > 1 or not found.runs.ok.any():
            said.append(f"With {budget}, {_lower_first(headline(found))}")
        else:
            gap = percent(found.totals.gap.iloc[0])
            said.append(f"With {budget}, {found.names[0]} has a mean gap of {gap}.")
        said += how_surely(found) if len(said) == 1 else []
    return said
