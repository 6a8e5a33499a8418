"""The Gaussian process's covariance functions.

`embed` gives parameter p the coordinates zₚ, and ℓₚ is its length scale. The correlation of two
configurations is Matérn's of smoothness 5/2:

    k = (1 + r + r²/3) · exp(−r),  where  r = √5 · d  and  d² = Σₚ ‖zₚ − z′ₚ‖² / ℓₚ².

The additive term is φ(x)ᵀφ(x′). In φ, the columns of `additive_basis` are each divided by their
parameter's ℓₚ, so a parameter with a short length scale also has a large main effect.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from solvers.core.arrays import Floats, Ints

LEGENDRE_SDS = (0.7, 0.5, 0.25)  # of the coefficients of Legendre's polynomials 1 to 3


def _stacked(parts: list[Floats]) -> tuple[Floats, Ints]:
    """The parameters' columns side by side, and the parameter that each column is of."""
    return np.hstack(parts), np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])


def _one_hot(units: Floats, count: int) -> Floats:
    """Scaled so that two choices are 1 apart. The last column is for a default outside them."""
    return np.asarray(math.sqrt(0.5) * (np.floor(units * count)[:, None] == np.arange(count + 1)))


def embed(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """Coordinates in which distance is Euclidean, and the parameter that each column is of.
    A range without effect is at its middle, and a choice without effect has all zeros."""
    return _stacked(
        [
            _one_hot(units, count) if count else np.nan_to_num(units - 0.5)[:, None]
            for units, count in zip(rows.T, levels, strict=True)
        ]
    )


def additive_basis(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """Functions of one parameter each, and the parameter that each column is of: Legendre's
    polynomials of a range, or centred indicators of a choice. Each has the mean 0, and is 0 where
    its parameter has no effect."""
    parts = []
    for units, count in zip(rows.T, levels, strict=True):
        if count:
            means = np.append(np.full(count, math.sqrt(0.5) / count), 0.0)
            part = _one_hot(units, count) - means
        else:
            part = legvander(2 * units.clip(0, 1) - 1, len(LEGENDRE_SDS))[:, 1:] * LEGENDRE_SDS
        parts.append(np.where(np.isnan(units)[:, None], 0.0, part))
    return _stacked(parts)


def distances_between(first: Floats, second: Floats) -> Floats:
    """r for each pair of rows, which are already divided by the length scales."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2.0 * first @ second.T
    return np.asarray(np.sqrt(5.0 * np.maximum(squares, 0.0)))


def matern(distances: Floats) -> tuple[Floats, Floats]:
    """k, and −∂k/∂d² = 5/6 · (1 + r) · exp(−r)."""
    decay = np.exp(-distances)
    return (1.0 + distances + distances**2 / 3.0) * decay, 5.0 / 6.0 * (1.0 + distances) * decay


def are_same(first: Floats, second: Floats) -> np.ndarray:
    """For each pair of rows. They are compared by a sum with irrational weights, as a hash."""
    weights = np.sqrt(2.0 + np.arange(first.shape[1]) * math.pi)
    keys = [(np.nan_to_num(rows, nan=-1.0) * weights).sum(axis=1) for rows in (first, second)]
    return np.asarray(keys[0][:, None] == keys[1])
