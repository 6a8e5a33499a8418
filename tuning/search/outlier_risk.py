"""What outliers, which are rare and very bad runs, add to a configuration's mean. Scores damp them.

They are too few for a smooth model. So each way to split the configurations in two by one parameter
is a hypothesis, and so is having no split. On one side of a split, the number e of outliers in t
runs is Poisson with the mean λt. The rate λ has a gamma prior of shape a and rate b = a/λ̄, where λ̄
is the rate over all runs. Up to a factor that all hypotheses share, a side's marginal likelihood is

    Γ(a + e)/Γ(a) · bᵃ / (b + t)^(a + e),

and its λ has the posterior Gamma(a + e, b + t). The prior probability of a split is shared evenly
among the parameters, and then among each one's splits. The mean surplus ρ(x) is an outlier's size
times (a + e)/(b + t) on the side of x, averaged over the hypotheses by their posterior weights.
"""

import numpy as np
from scipy import special

from solvers.core.arrays import Floats, Ints

CUTS = 15  # of a range
SHAPE = 0.3  # a; below 1, a side may well have no outliers at all
NO_SPLIT_PRIOR = 0.5  # the probability that the rate is the same everywhere
CONTRAST_POWER = 4  # how strongly a draw favours splits whose sides differ


class OutlierRisk:
    def __init__(
        self, rows: Floats, levels: Ints, runs: Floats, surplus: Floats, outlier_size: float
    ) -> None:
        """Each row had so many `runs`, whose excesses passed the threshold for outliers by
        `surplus` in all. That counts as `surplus / outlier_size` outliers."""
        splits = []
        for column, count in enumerate(levels.tolist()):
            splits.append((column, -np.inf, np.inf))  # whether it has an effect
            if count:
                splits += [(column, at / count, (at + 1) / count) for at in range(count)]
            elif (active := rows[~np.isnan(rows[:, column]), column]).size:
                cuts = np.quantile(active, np.linspace(0, 1, CUTS + 2)[1:-1], method="lower")
                cuts = np.unique(np.r_[cuts, np.linspace(0, 1, CUTS + 2)[1:-1]]).tolist()
                splits += [(column, -np.inf, cut) for cut in cuts]
                if active.size < len(rows):  # the rows where it has no effect may go either way
                    splits += [(column, cut, np.inf) for cut in cuts]
        columns, self._lows, self._highs = map(np.array, zip(*splits, strict=True))
        self._columns = columns
        counts, inside = surplus / outlier_size, self._inside(rows)
        sides = np.array([inside, ~inside])
        exposure, events = runs @ sides, counts @ sides
        rate = counts.sum() / runs.sum()

        def log_marginal_likelihood(events: Floats, exposure: Floats) -> Floats:
            log_gamma_ratio = special.gammaln(SHAPE + events) - special.gammaln(SHAPE)
            prior_exposure = SHAPE / rate
            return np.asarray(
                log_gamma_ratio
                + SHAPE * np.log(prior_exposure)
                - (SHAPE + events) * np.log(prior_exposure + exposure)
            )

        priors = (1 - NO_SPLIT_PRIOR) / len(levels) / np.bincount(columns)[columns]
        unsplit = np.log(NO_SPLIT_PRIOR) + log_marginal_likelihood(counts.sum(), runs.sum())
        split = np.log(priors) + log_marginal_likelihood(events, exposure).sum(0)
        weights = special.softmax(np.r_[unsplit, split])
        self._split_weights = special.softmax(split)
        self.split_probabilities = np.bincount(columns, weights[1:])  # by parameter
        self._shapes, self._scales = SHAPE + events, outlier_size / (SHAPE / rate + exposure)
        inside_surplus, outside_surplus = weights[1:] * self._shapes * self._scales
        self._baseline = outlier_size * weights[0] * rate + outside_surplus.sum()
        self._increments = inside_surplus - outside_surplus

    def _inside(self, rows: Floats, splits: slice = slice(None)) -> np.ndarray:
        values = rows[:, self._columns[splits]]
        return np.asarray((values > self._lows[splits]) & (values <= self._highs[splits]))

    def sampled_surplus(self, rows: Floats, rng: np.random.Generator) -> Floats:
        """By one split and its rates, drawn from the posterior. The more that its rates differ,
        the likelier it is drawn, since the more could be gained from knowing that it holds."""
        inside_surplus, outside_surplus = rng.gamma(self._shapes, self._scales)
        contrast = (inside_surplus - outside_surplus) / (inside_surplus + outside_surplus)
        odds = self._split_weights * contrast**CONTRAST_POWER
        at = rng.choice(len(odds), p=odds / odds.sum())
        is_inside = self._inside(rows, slice(at, at + 1))[:, 0]
        return np.where(is_inside, inside_surplus[at], outside_surplus[at])

    def surplus(self, rows: Floats) -> Floats:
        """ρ: the mean for one run."""
        return np.asarray(np.maximum(self._baseline + self._inside(rows) @ self._increments, 0))
