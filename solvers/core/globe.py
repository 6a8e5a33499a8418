"""Distances along geodesics of WGS 84, between places that are held in the projection's plane.

The projection loses nothing: each point of its plane stands for one place on Earth. So problems
keep their plane coordinates, and only measure in another way.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.projection import plane_about

GEODESIC = "geodesic"
EQUATOR_RADIUS, POLE_RADIUS = 6378.137, 6356.752314245  # km
MEAN_RADIUS = (EQUATOR_RADIUS + POLE_RADIUS) / 2
FLATNESS = POLE_RADIUS / EQUATOR_RADIUS
CHUNK = 1 << 20  # pairs that are held at a time
MEDIAN_STEPS = 60
MEDIAN_TOLERANCE = 1e-10  # of the cost
TOUCHING = 1e-6  # km


@cache
def ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _geodesics(origins: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Their lengths, and their bearings at the origins, between places in degrees."""
    ends = np.broadcast_arrays(origins[..., 0], origins[..., 1], targets[..., 0], targets[..., 1])
    # pyproj would take an array of one number for a scalar.
    flat = (end.ravel() if end.size > 1 else end.ravel().tolist() for end in ends)
    bearings, _, metres = ellipsoid().inv(*flat)
    return np.reshape(metres, ends[0].shape) / 1000, np.radians(bearings)


class Globe(NamedTuple):
    middle: tuple[float, float]  # of the projection

    def _degrees(self, xy: Floats) -> Floats:
        x, y = xy.reshape(-1, 2).T
        return np.column_stack(plane_about(*self.middle)(x, y, inverse=True)).reshape(xy.shape)

    def _in_plane(self, longitudes: Any, latitudes: Any) -> Floats:
        return np.column_stack(plane_about(*self.middle)(longitudes, latitudes))

    def lengths(self, origins: Floats, targets: Floats) -> Floats:
        """In km. The two are broadcast against each other."""
        return _geodesics(self._degrees(origins), self._degrees(targets))[0]

    def table(self, xy: Floats) -> Floats:
        """Of the distances between all these places."""
        places, back = np.unique(xy, axis=0, return_inverse=True)
        degrees, upper = self._degrees(places), np.zeros((len(places),) * 2)
        for row in range(len(places) - 1):
            upper[row, row + 1 :] = _geodesics(degrees[row], degrees[row + 1 :])[0]
        return (upper + upper.T)[np.ix_(back, back)]

    def directions(self, xy: Floats) -> Floats:
        """Points of the unit sphere that the ellipsoid is a flattening of. A geodesic is between
        the polar and the equatorial radius times the angle between its ends."""
        longitudes, latitudes = np.radians(self._degrees(xy)).T
        reduced = np.arctan2(FLATNESS * np.sin(latitudes), np.cos(latitudes))
        across = np.cos(reduced)
        return np.column_stack(
            (across * np.cos(longitudes), across * np.sin(longitudes), np.sin(reduced))
        )

    def places(self, directions: Floats) -> Floats:
        x, y, z = directions.T
        angles = np.arctan2(y, x), np.arctan2(z, FLATNESS * np.hypot(x, y))
        return self._in_plane(*map(np.degrees, angles))

    def nearest(self, ends: list[Floats], sites: Floats) -> Ints:
        """For each object, the site with the least sum of distances to its ends. Only those that
        the angles do not rule out are measured."""
        towards, found = self.directions(sites).T, []
        step = max(1, CHUNK // len(sites))
        for first in range(0, len(ends[0]), step):
            parts = [end[first : first + step] for end in ends]
            angles = np.sum(
                [np.arccos((self.directions(part) @ towards).clip(-1, 1)) for part in parts], axis=0
            )
            is_close = angles * FLATNESS <= angles.min(axis=1, keepdims=True) + 1e-7
            rows, columns = np.nonzero(is_close & (is_close.sum(axis=1, keepdims=True) > 1))
            sums = np.where(is_close, 0.0, np.inf)
            for part in parts if len(rows) else ():
                sums[rows, columns] += self.lengths(part[rows], sites[columns])
            found.append(sums.argmin(axis=1))
        return np.concatenate(found)

    def medians(self, sites: Floats, owners: Ints, xy: Floats, weights: Floats) -> Floats:
        """Each site moved downhill to the median of the weighted places that it owns.

        Weiszfeld's steps, with Vardi and Zhang's rule for a site that stands on a place. They only
        creep towards a median that is one of the places, so the nearest place is tried as well.
        """
        count, places = len(sites), self._degrees(xy)
        steps = max(3, min(MEDIAN_STEPS, CHUNK // 2 // max(1, len(xy))))
        first = best = self._degrees(sites)
        lengths, bearings = _geodesics(best[owners], places)
        costs, strides = np.bincount(owners, weights * lengths, count), np.ones(count)
        for step in range(steps):
            is_apart = lengths > TOUCHING
            pulls = weights * is_apart
            east, north, here, stiffness = (
                np.bincount(owners, each, count)
                for each in (
                    pulls * np.sin(bearings),
                    pulls * np.cos(bearings),
                    weights - pulls,
                    pulls / np.maximum(lengths, TOUCHING),
                )
            )
            surplus = np.maximum(np.hypot(east, north) - here, 0.0)
            reach = surplus / np.maximum(stiffness, 1e-300)
            if (reach * surplus <= MEDIAN_TOLERANCE * costs).all():
                break
            heading, metres = np.degrees(np.arctan2(east, north)), 1000 * reach * strides
            trial = np.column_stack(ellipsoid().fwd(*best.T.tolist(), [*heading], [*metres])[:2])
            if tries_places := step % 8 == 1:
                order = np.argsort(-lengths, kind="stable")
                trial[owners[order]] = places[order]
            new_lengths, new_bearings = _geodesics(trial[owners], places)
            new_costs = np.bincount(owners, weights * new_lengths, count)
            gains = new_costs < costs
            best, costs = np.where(gains[:, None], trial, best), np.minimum(costs, new_costs)
            lengths = np.where(gains[owners], new_lengths, lengths)
            bearings = np.where(gains[owners], new_bearings, bearings)
            if not tries_places:
                strides = np.where(gains, 1.5 * strides, 1.0)
        moved = np.where((best == first).all(axis=1)[:, None], sites, self._in_plane(*best.T))
        is_reached = (lengths <= TOUCHING) & (weights > 0)
        moved[owners[is_reached]] = xy[is_reached]
        return moved
