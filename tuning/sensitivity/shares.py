"""Sobol's indices of the model: the shares of its variance V that are due to each factor.

Where the factors are independent the terms are orthonormal, so a variance is a sum of squared
coefficients: of a factor's own terms for its first-order share, of all terms with it for its total
share, and of all terms with both for a pair's.

Conditions and excluded configurations undo that, and then the shares are integrated. With x uniform
and xᵖ the same with factor p drawn anew,

    first order = Var E(f | x_p) / V,
    total       = ½ E (f(x) − f(xᵖ))² / V                         (Jansen, 1999),
    pair        = ¼ E (f(x) − f(xᵖ) − f(x^q) + f(x^pq))² / V      (Liu and Owen, 2006).

Each mean is over the cases in which every configuration is allowed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.core.arrays import Floats, Ints
from tuning.sensitivity.factors import Space
from tuning.sensitivity.model import Model

BINS = 64

# Gives cells with their conditions applied, and which of them are allowed.
Restriction = Callable[[Ints], tuple[Ints, np.ndarray]]
Pair = tuple[int, int]


class Shares(NamedTuple):
    """Each has a column for each draw of the coefficients."""

    first_order: Floats
    total: Floats
    pairs: Floats


def exact_shares(model: Model, draws: Floats, pairs: list[Pair]) -> Shares:
    has, shares = model.has_factor, draws**2 / np.maximum((draws**2).sum(axis=0), 1e-300)
    alone = has & (has.sum(axis=1) == 1)[:, None]
    both = np.reshape([has[:, one] & has[:, other] for one, other in pairs], (-1, len(has)))
    return Shares(alone.T @ shares, has.T @ shares, both @ shares)


def _between_bins(values: Floats, bins: Ints) -> Floats:
    """The variance of the bins' means, for centred values."""
    members = sparse.csr_array((np.ones(len(bins)), (bins, np.arange(len(bins)))))
    sizes = np.maximum(np.bincount(bins), 1)[:, None]
    return np.asarray(((members @ values) ** 2 / sizes).sum(axis=0) / len(bins))


class Redrawing:
    """A uniform sample of the allowed configurations, and other values to put into it."""

    def __init__(
        self, space: Space, restrict: Restriction, count: int, rng: np.random.Generator
    ) -> None:
        points, others = space.sample(count, rng, copies=2)
        is_allowed, self._restrict = restrict(points)[1], restrict
        self.points, self._others = points[is_allowed], others[is_allowed]
        self.cells = restrict(self.points)[0]

    def mean_square(self, predict: Callable[[Ints], Floats], factors: tuple[int, ...]) -> Floats:
        """Of the difference along these factors: a total share or a pair's, times V."""
        points, corners = self.points, [(self.points, 1.0)]
        for factor in factors:
            is_redrawn = np.arange(points.shape[1]) == factor
            corners += [(np.where(is_redrawn, self._others, each), -sign) for each, sign in corners]
        differences, counts = predict(self.cells), np.ones(len(points), bool)
        for corner, sign in corners[1:]:
            applied, is_allowed = self._restrict(corner)
            differences += sign * predict(applied)
            counts = counts & is_allowed
        return np.asarray(
            (differences[counts] ** 2).sum(axis=0) / max(1, counts.sum()) / len(corners)
        )


def integrated_shares(
    model: Model,
    draws: Floats,
    pairs: list[Pair],
    space: Space,
    restrict: Restriction,
    count: int,
    rng: np.random.Generator,
) -> Shares:
    sample = Redrawing(space, restrict, count, rng)
    values = model.predict(sample.cells, draws)
    values -= values.mean(axis=0)
    variance = np.maximum(np.mean(values**2, axis=0), 1e-300)

    def mean_square(factors: tuple[int, ...]) -> Floats:
        """Terms that none of these factors changes cancel, so they are left out."""
        is_changed = np.ones(len(draws), bool)
        for factor in factors:
            is_changed &= model.has_factor[:, [factor, *space.dependants(factor)]].any(axis=1)
        changed = draws * is_changed[:, None]
        return sample.mean_square(lambda cells: model.predict(cells, changed), factors)

    total = np.array([mean_square((factor,)) for factor in range(len(space.factors))])
    first_order = [
        _between_bins(values, factor.bins(BINS)[column])
        for factor, column in zip(space.factors, sample.points.T, strict=True)
    ]
    of_pairs = np.reshape([mean_square(pair) for pair in pairs], (-1, len(variance)))
    found = np.minimum(first_order, total), total, of_pairs
    return Shares(*(np.minimum(each / variance, 1.0) for each in found))
