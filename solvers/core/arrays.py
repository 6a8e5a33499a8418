"""Array types for annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = Any  # a structured array; kernels read its fields as attributes, which mypy cannot see


def records(count: int, /, **fields: type) -> Records:
    """A zeroed structured array whose fields are `float`, `int` or `bool`."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True))
