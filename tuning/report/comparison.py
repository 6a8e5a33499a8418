"""From single runs to gaps, means and ranks."""

from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from tuning.report import statistics
from tuning.study.timing import CAPPED

SAME_VALUE = 1e-9  # relative


def _rounding(published: float) -> float:
    """Half a unit of its last digit."""
    return 0.5 * 10.0 ** int(Decimal(repr(published)).as_tuple().exponent)


def as_objectives(costs: pd.Series, signs: pd.Series) -> pd.Series:
    return signs * costs + 0.0  # adding zero drops a minus from 0


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Gaps are to the best known, or else to the best found. Only a feasible run has one.

    `cost` and `reference` are objectives times `sign`, so that lower is better for every problem.
    """
    ok, sign = runs.status == "ok", np.where(runs.maximise, -1.0, 1.0)
    cost = sign * runs.objective.where(ok)
    known = (sign * runs.best_known).groupby(runs.instance).transform("min")
    reference = known.fillna(cost.groupby(runs.instance).transform("min"))
    # Beside a best of zero there is no ratio, so the costs' size stands in for it.
    size = cost.abs().groupby(runs.instance).transform("mean")
    scale = reference.abs().where(reference != 0, size.where(size > 0, 1.0))
    roundings = {value: _rounding(value) for value in known.dropna().unique().tolist()}
    slack = np.maximum(known.map(roundings).astype(float).fillna(0.0), SAME_VALUE * scale)
    gap = 100 * (cost - reference) / scale
    spread = gap.groupby(runs.instance)
    worst, best = spread.transform("max").fillna(0.0), spread.transform("min").fillna(0.0)
    return runs.assign(
        ok=ok,
        is_bad=~ok & (runs.status != CAPPED),
        sign=sign,
        cost=cost,
        is_known=known.notna(),
        reference=reference,
        scale=scale,
        slack=slack,
        gap=gap,
        hit=cost <= reference + slack,
        # For ranks and tests, in which no run is left out.
        score=gap.fillna(2 * worst - best + 1.0),
    )


class Comparison:
    """`blocks` has the mean scores, with a column for each configuration, the best first. Its rows
    are the instances that all of them have run on, or the seeds if there is only one instance."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs = runs = runs.assign(
            instance=runs.instance.cat.remove_unused_categories(),
            configuration=runs.configuration.cat.remove_unused_categories(),
        )
        self.instances = len(runs.instance.cat.categories)
        self.block = "instance" if self.instances > 1 else "seed"
        blocks = runs.groupby([self.block, "configuration"]).score.mean().unstack().dropna()
        # Means over unlike instances cannot be compared, so those of the shared ones are shown.
        is_partial = self.block == "instance" and not blocks.empty
        self.shared = runs[runs.instance.isin(blocks.index)] if is_partial else runs
        totals = _totals(self.shared)
        ranks = statistics.ranks(blocks.to_numpy()).mean(axis=0) if len(blocks) else np.nan
        totals["mean_rank"] = pd.Series(ranks, blocks.columns)
        order = totals.assign(score=totals.score.round(statistics.DIGITS))
        order = order.sort_values(["mean_rank", "score", "seconds"], kind="stable").index
        self.totals, self.blocks = totals.loc[order], blocks[order]
        self.names: list[str] = list(order)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """By instance and configuration. `best`, `mean` and `reference` are true objectives."""
        cells = self.runs.groupby(["instance", "configuration"]).agg(
            runs=("ok", "size"),
            ok=("ok", "sum"),
            best=("cost", "min"),
            mean=("cost", "mean"),
            gap=("gap", "mean"),
            hits=("hit", "sum"),
            seconds=("seconds", "mean"),
            evaluations=("evaluations", "mean"),
            is_known=("is_known", "first"),
            reference=("reference", "first"),
            slack=("slack", "first"),
            sign=("sign", "first"),
        )
        for name in ("best", "mean", "reference"):
            cells[name] = as_objectives(cells[name], cells.sign)
        return cells

    @property
    def has_maximised(self) -> bool:
        return bool(self.runs.maximise.any())

    @property
    def reference(self) -> str:
        """What gaps are to."""
        if self.runs.is_known.nunique() > 1:
            return "the best known, or else found"
        return "the best known" if self.runs.is_known.all() else "the best found"

    @property
    def can_test(self) -> bool:
        return min(self.blocks.shape) > 1

    @cached_property
    def pairs(self) -> list[statistics.Pair]:
        return statistics.compare_pairs(self.blocks.to_numpy()) if self.can_test else []


def _totals(runs: pd.DataFrame) -> pd.DataFrame:
    """In the means, each instance counts the same, however many of its seeds are done."""
    means = runs.groupby(["configuration", "instance"])[["gap", "score", "seconds"]].mean()
    totals = runs.groupby("configuration").agg(
        algorithm=("algorithm", "first"),
        params=("params", "first"),
        runs=("ok", "size"),
        ok=("ok", "sum"),
        hits=("hit", "sum"),
        median_gap=("gap", "median"),
        worst_gap=("gap", "max"),
    )
    return totals.join(means.groupby("configuration").mean())
