"""Our own algorithm: anneal over swaps, then keep only the regions that got better.

A trial draws a candidate and finds its best swap. Most gains lie next to an open site, so some
candidates are drawn from there. Runs are short at first, and grow. After each, a partition
crossover splices its better regions into the best solution.
"""

import math

import numpy as np

from solvers.core.arrays import Index, Ints, Records, records
from solvers.core.budget import Search, improves
from solvers.core.jump_annealing import SIGNIFICANT_GAIN, SWEEP_GROWTH
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel
from solvers.core.parameters import Integer, Real
from solvers.core.partition_crossover import Partition, best_mixture
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.core.registry import Params, algorithm
from solvers.p_median.blocks import TABLE, Layout, coarsened
from solvers.p_median.interchange import Interchange
from solvers.p_median.nearest_sites import NearestSites, best_swap, swap
from solvers.p_median.problem import MedianData

GREEDY_SWEEPS, FIRST_SWEEPS = 10.0, 30.0
FEW_SITES = 60
LARGEST_TOURNAMENT = 256
NEAR_CANDIDATES, COARSE_NEAR_CANDIDATES = 16, 48  # candidates for each site
LEAST_COARSE = 250  # customers for each site, from which fresh starts are made on a coarse copy
COARSE_STARTS = 4

PARAMETERS = [
    Real(
        "temperature", 0.05, 0.002, 0.3, log=True, minimum=1e-9, maximum=100.0,
        help="at the start of an annealing run, as a share of what closing a site costs",
    ),
    Real(
        "cooled_to", 0.1, 0.001, 1.0, log=True, minimum=1e-9,
        help="the last temperature of an annealing run over its first",
    ),
    Integer(
        "sweeps", 1000, 30, 10_000, log=True, minimum=1, maximum=10**9,
        help="trials for each new site in the longest annealing run",
    ),
    Real(
        "leap_share", 0.75, 0.05, 1.0, minimum=0.0,
        help="share of the trials whose candidate may be anywhere",
    ),
    Integer(
        "patience", 10, 1, 50, maximum=10**9,
        help="with no budget, stop after this many runs in a row that gain under 0.001%",
    ),
]  # fmt: skip


@inlined
def _draw(layout: Layout, nearest: NearestSites, stream: Stream, leap_share: float) -> int:
    """Any candidate, or of several the one that lies deepest inside an open site's area."""
    candidates = len(layout.nearest_customers) - layout.existing
    winner = layout.existing + below(stream, candidates)
    if uniform(stream) < leap_share:
        return winner
    most, depth = min(LARGEST_TOURNAMENT, 1.0 + candidates / layout.facilities), math.inf
    for _ in range(int(2.0 * most ** uniform(stream))):
        candidate = Index(layout.existing + below(stream, candidates))
        customer = Index(layout.nearest_customers[candidate])
        share = nearest.first[customer] / nearest.second[customer]
        if share < depth and not nearest.is_open[candidate]:
            winner, depth = candidate, share
    return winner


@kernel
def _anneal(
    layout: Layout, nearest: NearestSites, stream: Stream, walk: Records, trials: int
) -> int:
    """For a while. Returns how many of the trials were made."""
    state, counters, made = walk[0], nearest.counters[0], 0
    pause_at = counters.work + 4 * WORK_PER_CALL
    while made < trials and counters.work < pause_at:
        site = _draw(layout, nearest, stream, state.leap_share)
        if not nearest.is_open[site]:
            slot, change = best_swap(layout, nearest, site)
            if change < -state.temperature * math.log(1.0 - uniform(stream)):
                swap(layout, nearest, slot, site)
        state.temperature *= state.cooling
        made, counters.work = made + 1, counters.work + 16
    return made


def _linked(first: Partition, second: Partition) -> tuple[Partition, Partition]:
    """A site that both have joins their regions as a customer does, so that no mixture has it
    twice."""
    _, here, there = np.intersect1d(first.sites, second.sites, True, return_indices=True)
    return (
        first._replace(owners=np.r_[first.owners, here]),
        second._replace(owners=np.r_[second.owners, there]),
    )


class _Resiting(Interchange):
    def __init__(self, layout: Layout, search: Search, params: Params, near: int) -> None:
        super().__init__(layout, search)
        self._params, self._near, self.least = params, near, math.inf
        self._best: Partition | None = None

    def anneal(self, sweeps: float, temperature: float) -> None:
        search, params, trials = self.search, self._params, max(1, int(sweeps * self.new_count))
        stream = new_stream(search.rng)
        walk = records(1, temperature=float, cooling=float, leap_share=float)
        walk[0] = temperature, params["cooled_to"] ** (1.0 / trials), params["leap_share"]
        while trials and not search.done:
            most = min(trials, search.evaluations_left)
            made = _anneal(self.layout, self.nearest, stream, walk, most)
            trials -= made
            self.offer(made)

    def closing_cost(self) -> float:
        """A typical one. The median leaves out sites that customers have no other than."""
        losses = self.nearest.losses[self.layout.existing : self.layout.facilities]
        losses = losses[(losses > 0) & (losses < self.layout.forbidden / 4)]
        return float(np.median(losses)) if len(losses) else 0.0

    def _near_candidates(self) -> Ints:
        """The few candidates that lie deepest inside each open site's area."""
        nearest_customers, nearest = self.layout.nearest_customers[self.candidates], self.nearest
        depths = nearest.first[nearest_customers] / np.maximum(
            nearest.second[nearest_customers], 1e-300
        )
        order = np.argsort(nearest.first_slot[nearest_customers] + depths / 2, kind="stable")
        slots = nearest.first_slot[nearest_customers[order]]
        ranks = np.arange(len(order)) - np.searchsorted(slots, slots)
        return self.candidates[order[ranks < self._near]]

    def descend_nearby(self) -> None:
        """Descend by short steps. A large area can take many."""
        before = math.inf
        while improves(self.objective, before) and not self.search.out_of_time:
            before = self.objective
            self.descend(self._near_candidates())

    def splice(self) -> None:
        """The working solution's better regions into the best, which then takes its place."""
        if self.search.done:
            return
        self.descend_nearby()
        if self._best:
            own = self.objective
            self.open(best_mixture(*_linked(self._best, self.partition()), self.layout.existing))
            if improves(self.objective, min(own, self.least)):
                self.descend_nearby()
        self.least, self._best = self.offer(0), self.partition()


class _CoarseResiting(_Resiting):
    """On a coarse copy, where a trial is many times cheaper. Its costs are not the instance's."""

    def offer(self, evaluations: int = 1) -> float:
        self.search.evaluations += evaluations
        return self.objective

    def fresh_sites(self, sweeps: float) -> Ints:
        """The best mixture of a few fresh starts."""
        self._best, self.least = None, math.inf
        self.open_at_random()
        for start in self.search.rounds(COARSE_STARTS):
            if start:
                self.open_at_random()
            self.anneal(GREEDY_SWEEPS, 0.0)
            self.anneal(sweeps, self._params["temperature"] * self.closing_cost())
            self.splice()
        return self.nearest.open


def _coarse_search(layout: Layout, search: Search, params: Params) -> _CoarseResiting | None:
    if layout.kind == TABLE or np.count_nonzero(layout.weights) < LEAST_COARSE * layout.facilities:
        return None
    return _CoarseResiting(coarsened(layout), search, params, COARSE_NEAR_CANDIDATES)


@algorithm("p-median/resite", params=PARAMETERS, evaluation="one trial swap")
def resite(data: MedianData, search: Search, params: Params) -> None:
    """Short annealing runs over swaps, whose better regions are spliced into the best solution."""
    interchange = _Resiting(data.layout, search, params, NEAR_CANDIDATES)
    if interchange.solve_if_trivial():
        return
    interchange.open_at_random()
    coarse = _coarse_search(data.layout, search, params)
    if coarse:
        interchange.offer(0)
        interchange.open(coarse.fresh_sites(FIRST_SWEEPS))
        interchange.offer(0)
        interchange.splice()
    else:
        interchange.anneal(GREEDY_SWEEPS, 0.0)
    sweeps, stagnation = FIRST_SWEEPS, 0
    while not search.done and (search.budget.is_limited or stagnation < params["patience"]):
        sweeps, before = min(sweeps, params["sweeps"]), interchange.least
        temperature = params["temperature"] * interchange.closing_cost()
        interchange.anneal(sweeps, temperature)
        interchange.splice()
        # With few sites, the walk seldom leaves their arrangement, and fresh starts do better.
        starts = (
            0 if improves(interchange.least, before) else 1 + FEW_SITES // interchange.new_count
        )
        for _ in search.rounds(starts):
            if coarse:
                interchange.open(coarse.fresh_sites(max(FIRST_SWEEPS, sweeps / starts)))
            else:
                interchange.open_at_random()
                interchange.anneal(max(GREEDY_SWEEPS, sweeps / starts), temperature)
            interchange.splice()
        stagnation = 0 if interchange.least < before * (1.0 - SIGNIFICANT_GAIN) else stagnation + 1
        sweeps *= SWEEP_GROWTH
