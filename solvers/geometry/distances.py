"""The distances by name, and in plain NumPy for the independent checks."""

import re

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError, unknown
from solvers.core.globe import GEODESIC, Globe

POWERS = {"euclidean": 2.0, "squared": 2.0, "rectilinear": 1.0, GEODESIC: 2.0}
LARGEST_POWER = 100.0

_LP = re.compile(r"[lℓ]_?(-?\d+\.?\d*|-?\.\d+)")


def as_distance(value: object) -> str:
    """The one name under which a distance is stored."""
    name = str(value).strip().lower()
    if name in POWERS:
        return name
    if not (match := _LP.fullmatch(name)):
        raise unknown("distance", value, [*POWERS, "l1.5"])
    if (power := float(match[1])) < 1:
        raise InputError(f"distance: {value} is no distance, since ℓp needs a p of at least 1")
    if power > LARGEST_POWER:
        raise InputError(f"distance: the p of ℓp can be at most {LARGEST_POWER:g}, not {power:g}")
    return {1.0: "rectilinear", 2.0: "euclidean"}.get(power, f"l{power:.12g}")


def power_of(distance: str) -> float:
    return POWERS.get(distance) or float(distance[1:])


def distance_label(distance: str) -> list[str]:
    return [] if distance == "euclidean" else [distance]


def between(origins: Floats, targets: Floats, distance: str, globe: Globe | None) -> Floats:
    """From places to places, which are broadcast against each other."""
    if globe:
        return globe.lengths(origins, targets)
    return lengths(distance, origins[..., 0] - targets[..., 0], origins[..., 1] - targets[..., 1])


def lengths(distance: str, dx: Floats, dy: Floats) -> Floats:
    if distance == "euclidean":
        return np.sqrt(dx * dx + dy * dy)
    if distance == "squared":
        return dx * dx + dy * dy
    dx, dy, power = np.abs(dx), np.abs(dy), power_of(distance)
    if distance == "rectilinear":
        return dx + dy
    longer = np.maximum(dx, dy)  # dividing by it keeps a large power from overflowing
    ratio = np.minimum(dx, dy) / np.where(longer > 0, longer, 1.0)
    return np.asarray(longer * (1.0 + ratio**power) ** (1.0 / power))
