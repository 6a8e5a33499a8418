"""Did a change of code help? Each version of an algorithm against the one before, on the runs that
both have done."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from tuning.report import statistics
from tuning.report.formats import Table
from tuning.report.membership import code_text
from tuning.report.tables import number
from tuning.terminal import counted, format_gap

ALL = "all configurations"
_PAIRED_ON = ["label", "budget", "instance", "seed"]


class Change(NamedTuple):
    algorithm: str
    configuration: str
    new: str
    old: str
    block: str  # what the sample is made of
    pair: statistics.Pair  # the new code is its first
    time_ratio: float


def _compare(paired: pd.DataFrame, *names: str) -> Change:
    block = "instance" if paired.instance.nunique() > 1 else "seed"
    scores = paired.groupby(block)[["score_new", "score_old"]].mean().to_numpy()
    seconds = paired[["seconds_new", "seconds_old"]].dropna().sum()
    ratio = seconds.seconds_new / seconds.seconds_old if seconds.seconds_old else math.nan
    algorithm, configuration, new, old = names
    pair = statistics.compare_pair(scores, 0, 1)
    return Change(algorithm, configuration, new, old, block, pair, ratio)


def _changes_of(algorithm: str, runs: pd.DataFrame) -> Iterator[Change]:
    """The latest change first, and for each its figures over all configurations first."""
    ages = runs.groupby("code").agg(is_old=("is_old", "all"), last=("finished_at", "max"))
    codes = ages.sort_values(["is_old", "last"], ascending=[True, False]).index
    means = runs.groupby(["code", *_PAIRED_ON], sort=False)[["score", "seconds"]].mean()
    by_code = dict(iter(means.reset_index().groupby("code")))
    for new, old in itertools.pairwise(codes):
        paired = by_code[new].merge(by_code[old], on=_PAIRED_ON, suffixes=("_new", "_old"))
        groups = list(paired.groupby("label", sort=False))
        if len(groups) > 1:
            groups.insert(0, (ALL, paired))
        for label, own in groups:
            yield _compare(own, algorithm, str(label), code_text(new), code_text(old))


def code_changes(compared: pd.DataFrame) -> list[Change]:
    """Holm's correction is over all that are returned."""
    groups = compared.groupby(["problem", "algorithm"], sort=False)
    changes = [change for (_, name), runs in groups for change in _changes_of(name, runs)]
    adjusted = statistics.holm([change.pair.p for change in changes], len(changes))
    return [
        change._replace(pair=change.pair._replace(adjusted_p=p))
        for change, p in zip(changes, adjusted, strict=True)
    ]


def _answer(change: Change) -> str:
    pair = change.pair
    blocks = pair.wins + pair.ties + pair.losses
    subject = f"The latest change to {change.algorithm} ({change.new} against {change.old})"
    time = (
        ""
        if math.isnan(change.time_ratio)
        else f" It takes {change.time_ratio:.2f} times the CPU time."
    )
    if not pair.wins + pair.losses:
        return f"{subject} changes no mean result on {counted(blocks, change.block)}.{time}"
    is_clear = pair.p < statistics.LEVEL and pair.effect * pair.lead > 0
    finding = ("helps" if pair.lead > 0 else "hurts") if is_clear else "makes no clear difference"
    interval = f" ± {pair.margin:.2g}" if blocks > 1 else ""
    least = statistics.least_blocks(2)
    few = f" No difference can be significant on fewer than {least}." if blocks < least else ""
    return (
        f"{subject} {finding}: the gap is {abs(pair.lead):.3g}{interval} points "
        f"{'lower' if pair.lead >= 0 else 'higher'}. It wins on {pair.wins} of "
        f"{counted(blocks, change.block)} and loses on {pair.losses} (Wilcoxon's p = {pair.p:.2g})."
        f"{few}{time}"
    )


def answers(changes: list[Change]) -> list[str]:
    latest: dict[str, Change] = {}
    for change in changes:
        latest.setdefault(change.algorithm, change)
    nothing = "No run here has been done by two versions of the code, so no change can be judged."
    return list(map(_answer, latest.values())) or [nothing]


def table(changes: list[Change]) -> Table:
    rows, plain = [], []
    for change in changes:
        pair, names = change.pair, list(change[:4])
        lead = f"{format_gap(pair.lead)} ± {number(pair.margin, 'gap')}"
        tests = [
            f"{pair.wins}/{pair.ties}/{pair.losses}",
            f"{pair.p:.2g}",
            f"{pair.adjusted_p:.2g}",
        ]
        rows.append([*map(str, names), lead, *tests, number(change.time_ratio, ".2f")])
        plain.append(list(map(str, [*names, *pair[2:], change.time_ratio])))
    names = list(Change._fields[:4])
    columns = [*names, "lead in gap", "wins/ties/losses", "p", "Holm's p", "time ratio"]
    plain_columns = [*names, *statistics.Pair._fields[2:], "time_ratio"]
    return Table(list(map(str, columns)), rows, 4, Table(list(map(str, plain_columns)), plain, 4))
