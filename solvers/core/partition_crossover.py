"""Partition crossover: the best solution that can be put together from the regions of two.

Link a facility of one solution to a facility of the other where they share a customer. Each
connected region then holds the same customers in both solutions, so it can be taken from either.
A knapsack over the regions' facility counts picks the cheapest mixture with p facilities.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import kernel
from solvers.core.union_find import root_of

MAX_IMBALANCE = 8  # facilities by which a partial mixture may be over or under p


class Partition(NamedTuple):
    sites: np.ndarray  # places, or numbers of candidates
    costs: Floats  # of each facility's cluster
    owners: Ints  # each customer's facility


@kernel
def _label_regions(first_owners: Ints, second_owners: Ints, regions: Ints) -> None:
    """Union-find over the first solution's facilities, followed by the second's."""
    count = len(regions) // 2
    for customer in range(len(first_owners)):
        root = root_of(regions, first_owners[customer])
        regions[root_of(regions, count + second_owners[customer])] = root
    for node in range(len(regions)):
        regions[node] = root_of(regions, node)


def best_mixture(first: Partition, second: Partition, existing: int = 0) -> np.ndarray:
    """Sites that cost no more than either parent. The first few, which exist, stay the first."""
    count = len(first.sites)
    regions = np.arange(2 * count)
    regions[count : count + existing] = np.arange(existing)
    _label_regions(first.owners, second.owners, regions)
    # What taking each region from the second parent changes.
    cost_change = np.bincount(regions, np.concatenate((-first.costs, second.costs)))
    count_change = np.bincount(regions, np.repeat([-1, 1], count)).astype(int)
    from_second = (count_change == 0) & (cost_change < 0)
    unbalanced = np.flatnonzero(count_change)
    mixtures: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}  # by facilities over p
    for region in unbalanced.tolist():
        for surplus, (cost, taken) in list(mixtures.items()):
            surplus, cost = surplus + count_change[region], cost + cost_change[region]
            if abs(surplus) <= MAX_IMBALANCE and cost < mixtures.get(surplus, (np.inf,))[0]:
                mixtures[surplus] = cost, [*taken, region]
    cost, taken = mixtures[0]
    from_second[taken if cost <= cost_change[unbalanced].sum() else unbalanced] = True
    keep = from_second[regions] == np.repeat([False, True], count)
    keep[:existing], keep[count : count + existing] = True, False
    return np.concatenate((first.sites, second.sites))[keep]
