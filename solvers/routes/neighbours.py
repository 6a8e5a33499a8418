"""Who is near whom. Moves look only along these lists, and now and then far beyond them."""

import numpy as np

from solvers.core.arrays import Floats, Index, Ints
from solvers.core.kernel import inlined, kernel
from solvers.core.random_stream import Stream, uniform

LEAST_QUOTA = 4  # of the customers at one place, on any list


@kernel
def _fill(near_places: Ints, firsts: Ints, quota: int, lists: np.ndarray) -> None:
    for place, others in enumerate(near_places):
        for customer in range(firsts[place], firsts[place + 1]):
            listed = 0
            for other in others:
                size = firsts[other + 1] - firsts[other]
                # Each customer of a place starts elsewhere, so that together they list everyone.
                for step in range(min(quota, size - (other == place), lists.shape[1] - listed)):
                    position = customer - firsts[place] + 1 + step
                    lists[customer, listed], listed = firsts[other] + position % size, listed + 1


def _nearest_in(table: Floats, length: int, forbidden: float) -> Ints:
    """By the way there and back, or by the one of them that is allowed. Ties go by number."""
    both = table + table.T
    if forbidden < np.inf:
        both = np.where(both < forbidden, both, 2 * np.minimum(table, table.T))
    rows, columns = np.nonzero(both <= np.partition(both, length, axis=1)[:, [length]])
    ranked = columns[np.lexsort((both[rows, columns], rows))]
    return ranked[np.searchsorted(rows, np.arange(len(both)))[:, None] + np.arange(length + 1)]


def nearest_others(
    xy: Floats, table: Floats | None, length: int, forbidden: float = np.inf
) -> np.ndarray:
    """For each customer, the nearest first. Customers at one place must be next to each other.

    Many at one place, as with postcodes, would fill a list and hide all other places. So each place
    has a quota.
    """
    count = len(xy)
    if table is None:
        from scipy.spatial import KDTree  # slow to import, and only routing needs it

        firsts = np.flatnonzero(np.r_[True, (xy[1:] != xy[:-1]).any(axis=1), True])
        places = xy[firsts[:-1]]
        found = KDTree(places).query(places, min(length + 1, len(places)))[1]
    else:
        firsts, found = np.arange(count + 1), _nearest_in(table[:count, :count], length, forbidden)
    quota, lists = LEAST_QUOTA, np.zeros((count, length), Index)
    while np.minimum(np.diff(firsts), quota).sum() <= length:
        quota += 1
    _fill(np.ascontiguousarray(found.reshape(len(firsts) - 1, -1)), firsts, quota, lists)
    return lists


@inlined
def far_customer(stream: Stream, count: int, customer: int) -> int:
    """One at any distance along the customers' order, with every scale equally likely. It links
    clusters that are too large for their lists to reach each other."""
    offset = int(count ** uniform(stream))
    return (customer + (offset if uniform(stream) < 0.5 else count - offset)) % count
