"""LA for a user's own convex costs. It is plain NumPy, since the costs are."""

import math

import numpy as np

from solvers.allocation.alternation import LEAST_GAIN
from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.geometry.convex_cost import ConvexCost
from solvers.geometry.cutting_planes import PROBES, TOLERANCE, minimise

FIRST_WIDTH = 1.5  # of the square in which sites are sought, over that of the objects
WIDENING, MOST_WIDENINGS = 16.0, 5  # for a site that ends at its edge
EDGE = 0.99
MOST_REMEMBERED = 5_000_000  # objects, in all the groups whose sites are kept


class ConvexAlternation:
    """`order` numbers the objects for the search."""

    def __init__(self, cost: ConvexCost, order: Ints, facilities: int, search: Search) -> None:
        self._cost, self._objects, self._search = cost, cost.objects.at(order), search
        self.count = len(order)
        self.sites = self._objects.xy[np.arange(facilities) % len(order)]
        self.costs = cost.table(self.sites)[order]
        # Searches return to the same groups again and again.
        self._best_sites: dict[bytes, Floats] = {}
        self._remembered = 0

    def _best_within(self, groups: list[Ints], half: float) -> Floats:
        slots = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        slots = (len(groups) * np.arange(PROBES)[:, None] + slots).ravel()
        objects = self._objects.at(np.tile(np.concatenate(groups), PROBES))

        def values_at(probes: Floats) -> Floats:
            costs = self._cost.of(probes.reshape(-1, 2)[slots], objects)
            return np.asarray(np.bincount(slots, costs), float).reshape(PROBES, -1)

        middle, _ = self._cost.square
        return minimise(values_at, len(groups), middle, half, lambda: self._search.out_of_time)

    def _remember(self, groups: list[Ints]) -> None:
        """A cost need not be least near its object's place, so the square may have to grow."""
        middle, half = self._cost.square
        half *= FIRST_WIDTH
        for _ in range(1 + MOST_WIDENINGS):
            if groups:
                sites = self._best_within(groups, half)
                self._best_sites.update(zip(map(np.ndarray.tobytes, groups), sites, strict=True))
                self._remembered += sum(map(len, groups))
                is_at_edge = np.abs(sites - middle).max(axis=1) > EDGE * half
                groups, half = [groups[at] for at in np.flatnonzero(is_at_edge)], half * WIDENING

    def _locate(self, owners: Ints) -> None:
        """A facility without objects stays where it is."""
        if self._remembered > MOST_REMEMBERED:
            self._best_sites, self._remembered = {}, 0
        ends = np.bincount(owners, minlength=len(self.sites)).cumsum()
        groups = np.split(np.argsort(owners, kind="stable"), ends[:-1])
        keys = [group.tobytes() for group in groups]
        pairs = zip(groups, keys, strict=True)
        self._remember([group for group, key in pairs if key and key not in self._best_sites])
        for facility, key in enumerate(keys):
            if key and ((site := self._best_sites[key]) != self.sites[facility]).any():
                self.sites[facility] = site
                self.costs[:, facility] = self._cost.from_site(site, self._objects)

    def descend(self, owners: Ints) -> tuple[float, Ints]:
        """Returns the cost and the assignment at which it ends."""
        all_objects, last = np.arange(len(owners)), math.inf
        while True:
            self._locate(owners)
            least = self.costs.min(axis=1)
            is_moving = least < self.costs[all_objects, owners] * (1.0 - LEAST_GAIN)
            owners, cost = np.where(is_moving, self.costs.argmin(axis=1), owners), least.sum()
            # Sites are exact only to a tolerance, within which objects could move for ever.
            is_stuck = cost >= last * (1.0 - TOLERANCE)
            if not is_moving.any() or is_stuck or self._search.out_of_time:
                return float(cost), owners
            last = cost
