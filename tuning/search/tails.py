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


class Tails:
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
        self._columns, counts, inside = columns, surplus / usual, self._inside(rows, columns)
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
        weights = special.softmax(
            np.r_[unsplit, np.log(priors) + evidence(events, exposure).sum(0)]
        )
        self.chances = np.bincount(columns, weights[1:])  # that the split is by each parameter
        within, without = usual * weights[1:] * (SHAPE + events) / (SHAPE / rate + exposure)
        self._level, self._steps = usual * weights[0] * rate + without.sum(), within - without

    def _inside(self, rows: Floats, columns: Ints) -> np.ndarray:
        return np.asarray((rows[:, columns] > self._lows) & (rows[:, columns] <= self._highs))

    def surplus(self, rows: Floats) -> Floats:
        """For a run, on average."""
        return np.asarray(
            np.maximum(self._level + self._inside(rows, self._columns) @ self._steps, 0)
        )
