"""TSPLIB's layouts of a matrix of distances."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError, unknown
from solvers.instances.cells import CUT_OFF, Line, parse_amount

# Whether a triangle is the lower one when read by rows, and whether it has the diagonal.
TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def parse_matrix(lines: list[Line], layout: str, size: int, name: str) -> Floats:
    if layout not in ("FULL_MATRIX", *TRIANGLES):
        error = unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *TRIANGLES])
        raise InputError(f"{name}: {error}")
    values = [parse_amount(word, place, "a distance") for place, words in lines for word in words]
    is_lower, has_diagonal = TRIANGLES.get(layout, (False, False))
    expected = size * (size + 2 * has_diagonal - 1) // 2 if layout in TRIANGLES else size * size
    if len(values) != expected:
        raise InputError(
            f"{name}: a {layout} of DIMENSION {size} has {expected} distances, "
            f"but there are {len(values)}{CUT_OFF if len(values) < expected else ''}"
        )
    if layout in TRIANGLES:
        matrix, skip = np.zeros((size, size)), 1 - has_diagonal
        matrix[np.tril_indices(size, -skip) if is_lower else np.triu_indices(size, skip)] = values
        matrix += matrix.T
    else:
        matrix = np.reshape(values, (size, size))
    np.fill_diagonal(matrix, 0.0)  # some files put a huge number there
    return matrix
