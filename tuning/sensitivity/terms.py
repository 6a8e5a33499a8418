"""The terms of a polynomial chaos expansion, and the prior variances of their coefficients.

A *column* is one basis function of one factor, and a *term* is the product of up to four columns of
different factors. It is stored as their sorted numbers, padded with 0 for the constant 1.

The log of a term's prior variance is a sum of effects η, which are fitted to the runs:

    log v = η_order + Σ_columns (η_factor + η_column + (η_decay + η_factor's_decay) · log degree
                                 + η_factor's_fast_decay · (degree − 1))
          + [order > 1] · Σ_columns (η_factor's_interactions + η_further_decay · log degree)
          + Σ_pairs_of_its_factors η_pair.

So terms borrow strength from each other: a factor that matters alone is likelier to interact, and
a smooth one gets no high degrees. Each η has a normal prior.
"""

import itertools

import numpy as np
from scipy import sparse

from solvers.core.arrays import Floats, Ints
from tuning.sensitivity.factors import IDLE, Factor

HIGHEST_ORDER = 4
PROMISING_COLUMNS = 80  # with which the present terms are extended
# The means and standard deviations of the effects, for a response of variance 1.
ORDER_MEANS, ORDER_SD = (-3.0, -6.0, -9.0, -12.0), 3.0
DECAY, FURTHER_DECAY = (-2.5, 1.0), (0.0, 1.0)
FACTOR_SD, INTERACTIONS_SD, FACTOR_DECAY_SD, FAST_DECAY_SD = 3.0, 1.5, 1.0, 0.3
COLUMN_SD, PAIR_SD = 1.5, 1.5


class Terms:
    """All the terms that some factors have."""

    def __init__(self, factors: list[Factor]) -> None:
        self._factors, count = factors, len(factors)
        sizes = [len(factor.degrees) for factor in factors]
        self.factor_of_column = np.r_[-1, np.repeat(np.arange(count), sizes)]
        self._values = np.vstack([np.ones(IDLE + 1), *(factor.basis.T for factor in factors)])
        degrees = np.concatenate([[1.0], *(factor.degrees for factor in factors)])
        log_degrees = np.log(degrees)[:, None]
        own = (self.factor_of_column[:, None] == np.arange(count)).astype(float)
        always = [
            (log_degrees, *DECAY),
            (own, 0.0, FACTOR_SD),
            (own * log_degrees, 0.0, FACTOR_DECAY_SD),
            (own * (degrees[:, None] - 1), 0.0, FAST_DECAY_SD),
            (sparse.eye_array(len(degrees), format="csr")[:, 1:], 0.0, COLUMN_SD),
        ]
        in_interactions = [(log_degrees, *FURTHER_DECAY), (own, 0.0, INTERACTIONS_SD)]
        self._always, self._in_interactions = (
            sparse.hstack([sparse.csr_array(part) for part, _, _ in parts], format="csr")
            for parts in (always, in_interactions)
        )
        priors = [(1, mean, ORDER_SD) for mean in ORDER_MEANS]
        priors += [(part.shape[1], mean, sd) for part, mean, sd in always + in_interactions]
        counts, means, sds = zip(*priors, (count**2, 0.0, PAIR_SD), strict=True)
        self.effect_means, self.effect_sds = np.repeat(means, counts), np.repeat(sds, counts)

    def factors_of(self, terms: Ints) -> np.ndarray:
        """For each term and factor, whether it has that factor."""
        factors = self.factor_of_column[terms]
        return np.asarray((factors[:, :, None] == np.arange(len(self._factors))).any(axis=1))

    def values(self, terms: Ints, cells: Ints) -> Floats:
        """Of each term, in a column, at each configuration."""
        used, places = np.unique(terms, return_inverse=True)
        columns = self._values[used[:, None], cells.T[self.factor_of_column[used]]]
        products = columns[places[:, -1]]
        for place in range(HIGHEST_ORDER - 1):
            has_more = np.flatnonzero(terms[:, place])
            products[has_more] *= columns[places[has_more, place]]
        return np.asarray(products.T)

    def effects_of(self, terms: Ints) -> sparse.csr_array:
        """The matrix that turns η into each term's log prior variance."""
        count, orders = len(self._factors), np.count_nonzero(terms, axis=1)

        def marks(columns: Ints, width: int, is_marked: np.ndarray) -> sparse.csr_array:
            rows = np.nonzero(is_marked)[0]
            entries = np.ones(len(rows)), (rows, columns[is_marked])
            return sparse.csr_array(entries, shape=(len(terms), width))

        first, second = np.transpose(list(itertools.combinations(range(HIGHEST_ORDER), 2)))
        factors, width = self.factor_of_column[terms], len(self.factor_of_column)
        parts = [
            marks(orders - 1, HIGHEST_ORDER, orders > 0),
            marks(terms, width, terms > 0) @ self._always,
            marks(terms, width, (terms > 0) & (orders[:, None] > 1)) @ self._in_interactions,
            marks(factors[:, first] * count + factors[:, second], count**2, terms[:, first] > 0),
        ]
        return sparse.hstack(parts, format="csr")

    @property
    def main_effects(self) -> Ints:
        terms = np.zeros((len(self.factor_of_column) - 1, HIGHEST_ORDER), int)
        terms[:, -1] = np.arange(1, len(self.factor_of_column))
        return terms

    def likeliest(self, terms: Ints, effects: Floats, most: int) -> tuple[Ints, Floats]:
        """Of these terms and their neighbours, with their log prior variances. A neighbour has one
        column more, or another column of one of the factors."""
        mains = self.main_effects
        order = np.argsort(-(self.effects_of(mains) @ effects), kind="stable")
        columns = np.tile(mains[order[:PROMISING_COLUMNS], -1], len(terms))[:, None]
        bases = np.repeat(terms, len(columns) // len(terms), axis=0)
        bases[self.factor_of_column[bases] == self.factor_of_column[columns]] = 0
        grown = np.sort(np.hstack((bases, columns)), axis=1)
        found = np.vstack((mains, terms, grown[grown[:, 0] == 0, 1:]))
        keys = np.ravel_multi_index(tuple(found.T), (len(self.factor_of_column),) * HIGHEST_ORDER)
        found = found[np.unique(keys, return_index=True)[1]]
        log_variances = self.effects_of(found) @ effects
        kept = np.argsort(-log_variances, kind="stable")[:most]
        return found[kept], log_variances[kept]
