"""One working solution, and the steps from which the p-median algorithms are written."""

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.budget import MIN_IMPROVEMENT, Search
from solvers.core.partition_crossover import Partition
from solvers.p_median import nearest_sites
from solvers.p_median.blocks import Layout

ROUNDING = 1e-14  # relative


class Interchange:
    """A step that runs out of time returns early, and leaves a solution."""

    def __init__(self, layout: Layout, search: Search) -> None:
        self.layout, self.search = layout, search
        self.nearest = nearest_sites.new_nearest_sites(layout)
        self.candidates = np.arange(layout.existing, len(layout.nearest_customers))
        self.new_count = layout.facilities - layout.existing

    def open(self, sites: Ints) -> None:
        nearest_sites.open_all(self.layout, self.nearest, sites)

    def open_at_random(self) -> None:
        chosen = self.search.rng.choice(self.candidates, self.new_count, replace=False)
        self.open(np.r_[np.arange(self.layout.existing), chosen])

    @property
    def objective(self) -> float:
        return nearest_sites.objective(self.layout, self.nearest)

    def descend(self, candidates: Ints, *, eager: bool = True) -> None:
        """To where no swap for one of these gains."""
        layout, descent = self.layout, nearest_sites.new_descent()
        order = self.search.rng.permutation(candidates)
        # Losses are running sums, in which `cost_bound` and forbidden pairs leave their rounding.
        weight = layout.weights.max() + layout.weights.sum() / len(order)
        noise = ROUNDING * layout.cost_bound * weight
        noise += MIN_IMPROVEMENT * float(layout.weights @ self.nearest.second) / layout.facilities
        least_gain = max(noise, MIN_IMPROVEMENT * self.objective)
        while not nearest_sites.descend(layout, self.nearest, order, descent, least_gain, eager):
            if self.search.out_of_time:
                return

    def offer(self, evaluations: int = 1) -> float:
        objective, layout = self.objective, self.layout
        unserved = np.count_nonzero(self.nearest.first >= layout.forbidden)
        chosen = self.nearest.open[layout.existing :] - layout.existing
        self.search.offer(objective, chosen, evaluations=evaluations, excess=float(unserved))
        return objective

    def partition(self) -> Partition:
        owners = self.nearest.first_slot.astype(int)
        weights, slots = self.layout.weights, self.layout.facilities
        costs = np.bincount(owners, weights * self.nearest.first, slots).astype(float)
        return Partition(self.nearest.open.copy(), costs, owners[weights > 0])

    def solve_if_trivial(self) -> bool:
        """With one new site, or one for every candidate, a descent ends at the optimum."""
        if self.new_count not in (1, len(self.candidates)):
            return False
        self.open_at_random()
        self.descend(self.candidates)
        self.offer()
        self.search.stop()
        return True
