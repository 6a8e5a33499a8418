"""Cutting a line where it crosses the date line, as section 3.1.9 of RFC 7946 asks."""

import itertools
import math

import numpy as np

Line = list[list[float]]

DECIMALS = 12  # of a longitude, which adding and taking away 360 leaves as they were


def _copy(longitude: float) -> int:
    return math.floor((longitude + 180) / 360)


def cut_at_date_line(points: Line) -> list[Line]:
    """Each part has its longitudes from -180 to 180. A leg takes the shorter way round."""
    longitudes = np.array([point[0] for point in points])
    if np.abs(longitudes).max() <= 180 and np.abs(np.diff(longitudes)).max() <= 180:
        return [points]
    # Counted on past 180, each longitude lies on one of several copies of the map.
    unwrapped = np.unwrap(longitudes, period=360).tolist()
    path = [(unwrapped[0], points[0][1])]
    for x, (_, y) in zip(unwrapped[1:], points[1:], strict=True):
        last_x, last_y = path[-1]
        edge = 360 * _copy(max(last_x, x)) - 180
        if min(last_x, x) < edge < max(last_x, x):
            path.append((edge, last_y + (y - last_y) * (edge - last_x) / (x - last_x)))
        path.append((x, y))
    parts = []
    legs = [leg for leg in itertools.pairwise(path) if leg[0] != leg[1]] or [(path[0], path[0])]
    for copy, own in itertools.groupby(legs, lambda leg: _copy((leg[0][0] + leg[1][0]) / 2)):
        starts, ends = zip(*own, strict=True)
        parts.append([[round(x - 360.0 * copy, DECIMALS), y] for x, y in (starts[0], *ends)])
    return parts
