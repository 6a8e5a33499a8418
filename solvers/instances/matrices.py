"""Matrices of distances: their limit, forbidden legs, and TSPLIB's layouts."""

from contextlib import suppress

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, unknown
from solvers.instances.cells import CUT_OFF, Line, parse_amount

MOST_PAIRS = 25_000_000
HUGE = 1e15
# A value stands for "no way" if it is this many times the next one below it: the first if it
# looks like 99999, 1e9 or 2³¹ − 1, and else the second.
ROUND_LEAP, ANY_LEAP = 100.0, 1e6
NINES_LEAP, DOUBTFUL_LEAP = 1.5, 5.0  # from these on, an answer that uses the value is in doubt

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


def require_few_pairs(rows: int, columns: int, place: str) -> None:
    if rows * columns > MOST_PAIRS:
        raise InputError(
            f"{place}: a matrix of {rows:,} by {columns:,} is past the limit of "
            f"{MOST_PAIRS:,} pairs"
        )


def _is_marker(value: float) -> bool:
    whole = int(value)
    is_power = any(each & (each - 1) == 0 for each in (whole, whole + 1))
    return whole >= 9999 and whole == value and (is_power or str(whole).strip("90") in ("", "1"))


def with_forbidden(costs: Floats, place: str) -> Floats:
    """With infinity for each value that is so much larger than the real ones."""
    least = HUGE
    largest = float(costs.max(initial=0.0, where=costs < least))
    for _ in range(3):  # a file may use more than one such value
        if not (below := float(costs.max(initial=0.0, where=costs < largest))):
            break
        if largest >= below * (ROUND_LEAP if _is_marker(largest) else ANY_LEAP) and largest >= 9999:
            least = largest
        elif not _is_marker(largest):
            break
        largest = below
    if count := np.count_nonzero((costs >= least) & (costs < np.inf)):
        smallest = costs.min(initial=np.inf, where=costs >= least)
        account.guess(
            f"{place}: {count} costs of {smallest:.6g} or more are taken to forbid their legs"
        )
    return np.where(costs >= least, np.inf, costs)


def placeholder_in(costs: Floats) -> float | None:
    """The largest cost, if it may stand for "no way" though it is not large enough to be sure."""
    largest = float(costs.max(initial=0.0, where=costs < np.inf))
    is_nines = largest >= 999 and largest.is_integer() and not str(int(largest)).strip("9")
    if not (is_nines or _is_marker(largest)):
        return None
    leap = NINES_LEAP if is_nines else DOUBTFUL_LEAP
    return largest if largest >= leap * costs.max(initial=0.0, where=costs < largest) else None


def _distance(word: str, place: str) -> float:
    with suppress(ValueError):
        if float(word) >= HUGE:
            return np.inf
    return parse_amount(word, place, "a distance")


def parse_matrix(lines: list[Line], layout: str, size: int, name: str) -> Floats:
    if layout not in ("FULL_MATRIX", *TRIANGLES):
        error = unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *TRIANGLES])
        raise InputError(f"{name}: {error}")
    values = [_distance(word, place) for place, words in lines for word in words]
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
    return with_forbidden(matrix, name)
