"""From single runs to gaps, means and ranks."""

from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats
from tuning.report import statistics
from tuning.study.timing import CAPPED

SAME_VALUE, MOST_ROUNDING = 1e-9, 5e-4  # relative
GAP, PENALISED_GAP = "mean gap %", "penalised mean gap %"
PENALTY_TEXT = (
    "In a penalised gap, as in the ranks, a failed run counts as worse than any on its instance."
)


def _roundings(published: pd.Series) -> pd.Series:
    """Half a unit of each value's last digit. A value as short as 0 or 2.5 is meant exactly."""
    halves = {
        value: 0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent)
        for value in published.dropna().unique().tolist()
    }
    most = MOST_ROUNDING * published.abs()
    return np.minimum(published.map(halves).astype(float), most).fillna(0)


def _references(runs: pd.DataFrame, cost: pd.Series, sign: Floats) -> tuple[pd.Series, pd.Series]:
    """The costs that gaps are to, and their rounding. A published value is one more result, so
    beating it proves nothing. It replaces the best known only if it is better beyond rounding."""
    known, published, found = (
        each.groupby(runs.instance).transform("min")
        for each in (sign * runs.best_known, sign * runs.published_best, cost)
    )
    reference, rounding, theirs = known.fillna(found), _roundings(known), _roundings(published)
    is_better = (published + theirs < reference) | (known.isna() & ~(published > found))
    is_better &= published.notna()
    return reference.mask(is_better, published), rounding.mask(is_better, theirs)


def as_objectives(costs: pd.Series, signs: pd.Series) -> pd.Series:
    return signs * costs + 0.0  # adding zero drops a minus from 0


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Gaps are to the best known, or else to the best found or published. A bad run has none.

    `cost` and `reference` are objectives times `sign`, so that lower is better for every problem.
    """
    ok, sign = runs.status == "ok", np.where(runs.maximise, -1.0, 1.0)
    cost = sign * runs.objective.where(ok)
    reference, rounding = _references(runs, cost, sign)
    # Beside a best of zero there is no ratio, so the costs' size stands in for it.
    size = cost.abs().groupby(runs.instance).transform("mean")
    scale = reference.abs().where(reference != 0, size.where(size > 0, 1.0))
    slack = np.maximum(rounding, SAME_VALUE * scale)
    gap = 100 * (cost - reference) / scale
    spread = gap.groupby(runs.instance)
    worst, best = spread.transform("max").fillna(0.0), spread.transform("min").fillna(0.0)
    return runs.assign(
        ok=ok,
        is_bad=~ok & (runs.status != CAPPED),
        sign=sign,
        cost=cost,
        is_known=runs.best_known.groupby(runs.instance).transform("count") > 0,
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
            scale=("scale", "first"),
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
        return "the best known" if self.runs.is_known.all() else self.best_found

    @property
    def best_found(self) -> str:
        return "the best found" + (" or published" if self.runs.published_best.count() else "")

    @cached_property
    def timed(self) -> pd.DataFrame:
        """The shared runs, but for those of an external table without times."""
        runs = self.shared
        has_times = runs.seconds.groupby(runs.configuration).transform("count") > 0
        return runs[has_times | ~runs.is_external]

    @cached_property
    def timed_names(self) -> list[str]:
        timed = set(self.timed.configuration.unique())
        return [name for name in self.names if name in timed]

    @cached_property
    def failing(self) -> set[str]:
        """The configurations with a run that has no feasible solution."""
        return set(self.totals.index[self.totals.ok < self.totals.runs])

    @property
    def score_name(self) -> str:
        return PENALISED_GAP if self.failing else GAP

    @cached_property
    def best_choices(self) -> dict[str, str]:
        """Each instance's best configuration, or of several the one that ranks first overall."""
        if self.block != "instance" or not self.can_test or not self.runs.ok.any():
            return {}
        return dict(self.blocks.round(statistics.DIGITS).idxmin(axis=1))

    @property
    def best_choice_totals(self) -> pd.DataFrame:
        runs = self.shared
        chosen = runs.instance.astype(object).map(self.best_choices)
        return _totals(runs[runs.configuration.astype(object) == chosen].assign(configuration=""))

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
