"""What rare, very bad runs add to a configuration's mean. The scores damp them away.

They are too few for a smooth model. So each way to split the configurations in two by one
parameter is a hypothesis, with a rate of such runs on either side, and the forecast is the average
of the hypotheses by their posterior weights. Counts are Poisson, and rates have a gamma prior.
"""

import numpy as np
from scipy import special

from solvers.core.arrays import Floats, Ints

CUTS = 15  # of a range
SHAPE = 0.3  # of the prior; below 1, a side may well have no such runs at all
NO_SPLIT = 0.5  # the prior chance that the rate is the same everywhere


class OutlierRisk:
    def __init__(
        self, rows: Floats, levels: Ints, runs: Floats, surplus: Floats, usual: float
    ) -> None:
        """Each row had so many runs, which were in all by `surplus` worse than ordinary ones can
        be. One bad run brings a `usual` surplus."""
        splits = []
        for column, count in enumerate(levels.tolist()):
            splits.append((column, -np.inf, np.inf))  # whether it has an effect
            if count:
                splits += [(column, at / count, (at + 1) / count) for at in range(count)]
            elif (known := rows[~np.isnan(rows[:, column]), column]).size:
                cuts = np.quantile(known, np.linspace(0, 1, CUTS + 2)[1:-1], method="lower")
                cuts = np.unique(np.r_[cuts, np.linspace(0, 1, CUTS + 2)[1:-1]]).tolist()
                splits += [(column, -np.inf, cut) for cut in cuts]
                splits += [(column, cut, np.inf) for cut in cuts] * (known.size < len(rows))
        columns, self._lows, self._highs = map(np.array, zip(*splits, strict=True))
        self._columns = columns
        counts, inside = surplus / usual, self._inside(rows)
        sides = np.array([inside, ~inside])
        exposure, events = runs @ sides, counts @ sides
        rate = counts.sum() / runs.sum()

        def evidence(events: Floats, exposure: Floats) -> Floats:
            gained = special.gammaln(SHAPE + events) - special.gammaln(SHAPE)
            prior = SHAPE / rate
            return np.asarray(
                gained + SHAPE * np.log(prior) - (SHAPE + events) * np.log(prior + exposure)
            )

        priors = (1 - NO_SPLIT) / len(levels) / np.bincount(columns)[columns]
        unsplit = np.log(NO_SPLIT) + evidence(counts.sum(), runs.sum())
        split = np.log(priors) + evidence(events, exposure).sum(0)
        weights, self._weights = special.softmax(np.r_[unsplit, split]), special.softmax(split)
        self.chances = np.bincount(columns, weights[1:])  # that the split is by each parameter
        self._shapes, self._scales = SHAPE + events, usual / (SHAPE / rate + exposure)
        within, without = weights[1:] * self._shapes * self._scales
        self._level, self._steps = usual * weights[0] * rate + without.sum(), within - without

    def _inside(self, rows: Floats, splits: slice = slice(None)) -> np.ndarray:
        values = rows[:, self._columns[splits]]
        return np.asarray((values > self._lows[splits]) & (values <= self._highs[splits]))

    def drawn_surplus(self, rows: Floats, rng: np.random.Generator) -> Floats:
        """By one split and its rates, drawn from the posterior. The more that its rates differ,
        the likelier it is drawn, since the more could be gained from knowing that it holds."""
        within, without = rng.gamma(self._shapes, self._scales)
        odds = self._weights * ((within - without) / (within + without)) ** 4
        at = rng.choice(len(odds), p=odds / odds.sum())
        return np.where(self._inside(rows, slice(at, at + 1))[:, 0], within[at], without[at])

    def surplus(self, rows: Floats) -> Floats:
        """For a run, on average."""
        return np.asarray(np.maximum(self._level + self._inside(rows) @ self._steps, 0))
