"""From longitude and latitude to a plane in kilometres, and back.

The projection is azimuthal equidistant on WGS 84, about the middle of the points. Distances from
the middle are exact. Those across that direction, at an angle c from the middle, come out c / sin c
times their length.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, as_sites

EARTH_RADIUS = 6371.0  # km
DEGREES = "lon,lat"  # a solution's `coordinates`, if they are not the plane's
_SAME_PLACE_DECIMALS = 8  # of a kilometre


@lru_cache(maxsize=64)
def plane_about(longitude: float, latitude: float) -> Any:
    from pyproj import Proj

    return Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


def _keys(xy: Floats) -> np.ndarray:
    rounded = np.round(xy, _SAME_PLACE_DECIMALS)
    return rounded[:, 0] + 1j * rounded[:, 1]


def on_earth(places: Floats) -> np.ndarray:
    """For each. Some sources count longitude from 0 to 360."""
    longitudes, latitudes = places[..., 0], places[..., 1]
    return np.asarray((longitudes >= -180) & (longitudes <= 360) & (np.abs(latitudes) <= 90))


def are_degrees(places: Floats) -> bool:
    return bool(on_earth(places).all())


def rough_km(first: Floats, second: Floats) -> Floats:
    """Between places in degrees, by the haversine formula. They are broadcast."""
    a, b = np.radians(first), np.radians(second)
    halves = np.sin((a - b) / 2) ** 2
    haversine = halves[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * halves[..., 0]
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def middle_of(degrees: Floats) -> tuple[float, float]:
    """A mean of directions, which holds across the date line. Rounding frees it of their order."""
    longitudes, latitudes = np.radians(degrees).T
    x, y = (np.mean(np.cos(latitudes) * part(longitudes)) for part in (np.cos, np.sin))
    angles = math.atan2(y, x), math.atan2(np.sin(latitudes).mean(), math.hypot(x, y))
    return round(math.degrees(angles[0]), 2), round(math.degrees(angles[1]), 2)


@dataclass(frozen=True, eq=False)
class Projection:
    middle: tuple[float, float]
    given: Floats  # the user's own places, which come back digit for digit

    def to_plane(self, degrees: Floats) -> Floats:
        return np.column_stack(plane_about(*self.middle)(*degrees.T))

    def to_degrees(self, xy: Floats) -> Floats:
        degrees = np.column_stack(plane_about(*self.middle)(*xy.T, inverse=True))
        known, wanted = _keys(self.to_plane(self.given)), _keys(xy)
        order = np.argsort(known, kind="stable")
        nearest = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
        return np.where((known[nearest] == wanted)[:, None], self.given[nearest], degrees)

    @cached_property
    def reach(self) -> float:
        """Kilometres from the middle to the farthest place."""
        # A sphere is right to 1%, and tells far sooner which places could be the farthest.
        roughly = rough_km(self.given, np.array(self.middle))
        farthest = self.given[roughly >= 0.98 * roughly.max()]
        return float(np.hypot(*self.to_plane(farthest).T).max())

    def distortion(self) -> float:
        """By what share a distance can be too long."""
        angle = min(self.reach / EARTH_RADIUS, 3.14)
        return angle / math.sin(angle) - 1 if angle else 0.0

    def solution_in_degrees(self, solution: Mapping[str, Any]) -> dict[str, Any]:
        sites = self.to_degrees(np.array(solution["facilities"], float).reshape(-1, 2))
        return {**solution, "facilities": sites.tolist(), "coordinates": DEGREES}

    def solution_in_plane(self, solution: Mapping[str, Any]) -> Mapping[str, Any]:
        """What is malformed is left for the problem's check to name."""
        if (sites := as_sites(solution.get("facilities"))) is None:
            return solution
        return {**solution, "facilities": self.to_plane(sites).tolist()}
