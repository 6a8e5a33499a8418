"""Runs in groups: by their budget, and by their instances' features."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solvers.core.parameters import Value
from tuning.report.comparison import Comparison
from tuning.report.section import file_name
from tuning.terminal import format_value

MOST_FEATURES = 3
MOST_VALUES, RANGES = 4, 3  # more numbers than these are cut into so many ranges
MOST_WORDS = 8
SIZES = ("customers", "size")  # these come first


class Group(NamedTuple):
    value: Value  # of a range, its median
    instances: list[str]


class Grouping(NamedTuple):
    feature: str
    groups: dict[str, Group]  # by names such as "customers 50 to 100"

    @property
    def file_name(self) -> str:
        return file_name(self.feature) or "feature"


def budgets_in_order(runs: pd.DataFrame) -> list[str]:
    """From the smallest to the largest."""
    limits = ["budget_seconds", "budget_evaluations"]
    means = runs[limits].astype(float).groupby(runs.budget, sort=False).mean()
    return list(means.sort_values(limits, kind="stable").index)


def feature_table(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance, and a column for each feature that varies."""
    firsts = runs.drop_duplicates("instance")
    table = pd.DataFrame(firsts.instance_features.tolist(), firsts.instance.astype(object))
    varying = [name for name in table if table[name].nunique() > 1]
    return table[sorted(varying, key=lambda name: name not in SIZES)]


def _grouping(feature: str, values: pd.Series) -> Grouping | None:
    if not pd.api.types.is_numeric_dtype(values):
        if (words := values.map(format_value)).nunique() > MOST_WORDS:
            return None
        own = {word: list(each.index) for word, each in words.groupby(words)}
        return Grouping(feature, {f"{feature} {word}": Group(word, own[word]) for word in own})
    parts = values
    if values.nunique() > MOST_VALUES:
        parts = np.floor((values.rank() - 0.5) * RANGES / len(values))
    groups = {}
    for _, part in values.astype(float).groupby(parts):
        span = " to ".join(dict.fromkeys(f"{end:,.9g}" for end in (part.min(), part.max())))
        groups[f"{feature} {span}"] = Group(float(part.median()), list(part.index))
    return Grouping(feature, groups) if len(groups) > 1 else None


def groupings(runs: pd.DataFrame) -> list[Grouping]:
    """Of features that cut the instances alike, the first stands for all."""
    found: dict[frozenset[frozenset[str]], Grouping] = {}
    for feature, values in feature_table(runs).items():
        if grouping := _grouping(feature, values.dropna()):
            cut = frozenset(frozenset(group.instances) for group in grouping.groups.values())
            found.setdefault(cut, grouping)
    return list({each.file_name: each for each in found.values()}.values())[:MOST_FEATURES]


def by_budget(runs: pd.DataFrame) -> dict[str, Comparison]:
    """From the smallest budget to the largest. It is empty unless several budgets each have the
    same configurations, which are then named without their budget."""
    if runs.budget.nunique() < 2:
        return {}
    firsts = runs.drop_duplicates("configuration")
    plain = {
        name: name.replace(f" ({budget})", "")
        for name, budget in zip(firsts.configuration, firsts.budget, strict=True)
    }
    names = runs.configuration.astype(object).map(plain)
    ours = ~runs.is_external  # the others stand beside the largest budget alone
    if (runs.budget[ours].groupby(names[ours]).nunique() < runs.budget.nunique()).any():
        return {}
    runs = runs.assign(configuration=pd.Categorical(names, list(dict.fromkeys(plain.values()))))
    return {budget: Comparison(runs[runs.budget == budget]) for budget in budgets_in_order(runs)}
