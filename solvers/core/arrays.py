"""Array types for annotations, and arrays from what a file holds."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = Any  # a structured array; kernels read its fields as attributes, which mypy cannot see

# Inside kernels, a cast for an index: numba tests a signed one for being negative at every use.
Index: Any = np.uint32

NOT_SITES = "'facilities' is not a list of finite [x, y] pairs"  # where `as_sites` gives None


def records(count: int, /, **fields: type) -> Records:
    """A zeroed structured array whose fields are `float`, `int` or `bool`."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True))


def as_array(value: object) -> np.ndarray:
    try:
        return np.asarray(value)
    except ValueError:  # ragged lists
        return np.asarray(None)


def as_sites(value: object) -> Floats | None:
    """None unless the value is a list of finite [x, y] pairs."""
    sites = as_array(value)
    is_sound = sites.dtype.kind in "if" and sites.shape[1:] == (2,) and np.isfinite(sites).all()
    return sites.astype(float) if is_sound else None


def listed_sites(sites: Floats) -> list[list[float | None]]:
    """As a solution file has them, with nulls where only a matrix knows a site."""
    return [[None, None] if math.isnan(x) else [x, y] for x, y in sites.tolist()]
