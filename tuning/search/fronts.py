"""Sets of points in several aims, all of which are lowered. Rows are points."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from solvers.core.arrays import Floats

DIRECTIONS = 512
MARGIN = 0.1  # of the front's extent, by which the reference point lies beyond it
TINY = 1e-12


def is_dominated(points: Floats) -> np.ndarray:
    """Whether another is as good in every aim, and better in one."""
    is_as_good = (points[:, None] <= points).all(axis=2)
    return np.asarray((is_as_good & ~is_as_good.T).any(axis=0))


def extent_of(points: Floats) -> Floats:
    return np.asarray(np.maximum(np.ptp(points, axis=0), TINY))


def spread_subset(points: Floats, count: int) -> list[int]:
    """Up to so many that none dominates. The best in each aim come first, and then each time the
    one that adds most hypervolume.

    With K aims, a set's hypervolume is proportional to the mean, over the directions from the
    reference point, of the K-th power of its furthest reach (Zhang and Golovin, 2020).
    """
    kept = np.flatnonzero(~is_dominated(points))
    front, aims = points[kept], points.shape[1]
    depths = (front.max(axis=0) - front) / extent_of(front) + MARGIN
    directions = special.ndtri(0.5 + 0.5 * qmc.Sobol(aims, seed=0).random(DIRECTIONS)) + TINY
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    reaches = (depths[:, None] / directions).min(axis=2) ** aims
    chosen = list(dict.fromkeys(front.argmin(axis=0).tolist()))[:count]
    while len(chosen) < count:
        gains = np.maximum(reaches - reaches[chosen].max(axis=0), 0.0).sum(axis=1)
        if gains.max() <= 0:
            break
        chosen.append(int(gains.argmax()))
    return list(kept[chosen].tolist())
