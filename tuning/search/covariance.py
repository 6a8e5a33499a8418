"""How alike two configurations are, in the model's terms."""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from solvers.core.arrays import Floats, Ints

CURVES = (0.7, 0.5, 0.25)  # the prior sizes of Legendre's polynomials in a function of one range


def _columns(parts: list[Floats]) -> tuple[Floats, Ints]:
    return np.hstack(parts), np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])


def _corners(units: Floats, count: int) -> Floats:
    """Unordered choices, one apart."""
    return np.asarray(math.sqrt(0.5) * (np.floor(units * count)[:, None] == np.arange(count + 1)))


def embed(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """Places between which distance makes sense, and the parameter that each column is of.
    A value without effect lies in the middle."""
    return _columns(
        [
            _corners(units, count) if count else np.nan_to_num(units - 0.5)[:, None]
            for units, count in zip(rows.T, levels, strict=True)
        ]
    )


def basis_of(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """For the functions of one parameter, and the parameter that each column is of. They are zero
    where it has no effect, and on average."""
    parts = []
    for units, count in zip(rows.T, levels, strict=True):
        if count:
            part = _corners(units, count) - math.sqrt(0.5) / count * (np.arange(count + 1) < count)
        else:
            part = legvander(2 * units.clip(0, 1) - 1, len(CURVES))[:, 1:] * CURVES
        parts.append(np.where(np.isnan(units)[:, None], 0.0, part))
    return _columns(parts)


def distances_between(first: Floats, second: Floats) -> Floats:
    """Times √5, as the Matérn function takes them."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2.0 * first @ second.T
    return np.asarray(np.sqrt(5.0 * np.maximum(squares, 0.0)))


def matern(distances: Floats) -> tuple[Floats, Floats]:
    """The correlation, and minus its derivative by the squared distance before scaling."""
    decay = np.exp(-distances)
    return (1.0 + distances + distances**2 / 3.0) * decay, 5.0 / 6.0 * (1.0 + distances) * decay


def are_same(first: Floats, second: Floats) -> np.ndarray:
    weights = np.sqrt(2.0 + np.arange(first.shape[1]) * math.pi)
    keys = [(np.nan_to_num(rows, nan=-1.0) * weights).sum(axis=1) for rows in (first, second)]
    return np.asarray(keys[0][:, None] == keys[1])
