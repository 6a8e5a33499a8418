"""A cost that no solution is below, by Lagrangian relaxation (Cornuéjols, Fisher and Nemhauser).

Let each customer offer a price for being served. A candidate's *gain* is what it would earn from
the customers that offer more than its cost. The sum of the prices, less the p largest gains, is a
lower bound for any prices, as long as none is above the cost from an existing site. Barahona and
Anbil's volume algorithm looks for good prices, for a fixed amount of work.
"""

import math

import numpy as np

from solvers.core.arrays import Floats, Index, Ints
from solvers.core.budget import Budget, Search
from solvers.core.globe import MEAN_RADIUS, POLE_RADIUS
from solvers.core.kernel import kernel
from solvers.core.registry import find_algorithm
from solvers.geometry import arcs, simd
from solvers.geometry.simd import WIDTH
from solvers.p_median.blocks import BLOCK, SPHERE, TABLE, Layout
from solvers.p_median.costs import costs_from, list_blocks
from solvers.p_median.interchange import Interchange
from solvers.p_median.nearest_sites import MARGIN
from solvers.p_median.problem import MedianData

WORK = 1e9  # pairs of a site and a customer; about a second
MOST_STEPS, CORE_STEPS = 3000, 25
CORE_PER_SITE = 10
MEMORY = 0.1  # the weight of the latest step
FIRST_PACE, GROW, SHRINK = 0.1, 1.1, 0.96
CLOSED = 1e-7  # a relative gap at which to stop
ROUNDING = 1e-12  # relative; taken off, so that the bound holds however the sums are rounded
SWEEPS = 300  # of the search that gives the first prices


@kernel
def _tally_gains(
    layout: Layout, offers: tuple[Floats, Floats, Floats], sites: Ints, listed: Ints, gains: Floats,
    takers: Floats,
) -> int:  # fmt: skip
    """Of these sites. If there is room in `takers`, they are counted for each customer."""
    (prices, block_reach, group_reach), work = offers, 0
    for entry in range(len(sites)):
        site, gain = sites[entry], simd.all_of(0.0)
        blocks = list_blocks(layout, block_reach, group_reach, site, listed)
        for block in range(blocks):
            for offset in range(0, BLOCK, WIDTH):
                at = listed[Index(block)] * BLOCK + offset
                margin = simd.load(prices, at) - costs_from(layout, site, at)
                gain += simd.load(layout.weights, at) * simd.maximum(margin, 0.0)
                if len(takers):
                    taken = simd.where_less(0.0, margin, 1.0, 0.0)
                    simd.store(takers, at, simd.load(takers, at) + taken)
        gains[entry] = simd.total(gain)
        work += BLOCK * (8 + blocks) + len(group_reach)
    return work


class _Relaxation:
    def __init__(self, interchange: Interchange) -> None:
        self._interchange, self._layout = interchange, interchange.layout
        self.work = 0

    def gains(self, prices: Floats, sites: Ints, takers: Floats | None = None) -> Floats:
        block_reach = prices.reshape(-1, BLOCK).max(axis=1) * MARGIN
        group_reach = np.zeros(len(self._interchange.service.group_reach))
        group_reach[: len(block_reach) // BLOCK] = block_reach.reshape(-1, BLOCK).max(axis=1)
        gains, listed = np.zeros(len(sites)), self._interchange.service.listed
        takers = np.empty(0) if takers is None else takers
        offers = prices, block_reach, group_reach
        self.work += _tally_gains(self._layout, offers, sites, listed, gains, takers)
        return gains

    def solve(self, prices: Floats, sites: Ints) -> tuple[float, Floats, Floats]:
        """Its value among these sites, their gains, and by how many each customer is served."""
        gains, takers = self.gains(prices, sites), np.zeros(len(prices))
        best = np.argsort(-gains, kind="stable")[: self._interchange.new_count]
        self.gains(prices, sites[best], takers)
        self.work += 40 * len(prices) + 100 * len(sites)  # the NumPy around the kernel
        offered = float((self._layout.weights * prices).sum())
        return offered * (1 - ROUNDING) - gains[best].sum(), gains, takers


def _price_limits(layout: Layout, search: Search) -> Floats:
    limits = np.full(len(layout.weights), layout.ceiling)
    if layout.existing:
        before = Interchange(layout._replace(facilities=layout.existing), search)
        before.open(np.arange(layout.existing))
        limits = before.service.first
    return np.where(layout.weights > 0, limits, 0.0)


def _good_solution(data: MedianData) -> Interchange:
    own, layout = find_algorithm("p-median"), data.layout
    params = {name: each.default for name, each in own.parameters.items()}
    # A trial meets about four sites' customers, and making a swap costs several trials.
    met = len(layout.weights) * (1.0 if layout.kind == TABLE else min(1.0, 4 / layout.facilities))
    trials = min(SWEEPS * data.facilities, int(WORK / 20 / (met + 200 + layout.facilities)))
    search = Search(Budget(evaluations=max(1, trials)), np.random.default_rng(0))
    own.function(data, search, params)
    interchange = Interchange(layout, search)
    interchange.open(data.opened(search.best_solution))
    return interchange


class _Ascent:
    """The volume algorithm: prices move by how often each customer has been served of late."""

    def __init__(self, interchange: Interchange, relaxation: _Relaxation) -> None:
        layout, first, second = (
            interchange.layout,
            interchange.service.first,
            interchange.service.second,
        )
        self._relaxation, self._weights, self._upper = (
            relaxation,
            layout.weights,
            interchange.objective,
        )
        self._limits = _price_limits(layout, interchange.search)
        # Prices in a town take smaller steps than those in the country.
        scale = first + np.where(second < min(layout.forbidden, layout.ceiling), second, first)
        self._scale = (scale + scale[layout.weights > 0].mean()) * (layout.weights > 0)
        self.prices, self._takers = np.minimum(first, self._limits), np.zeros(len(first))
        self.pace = FIRST_PACE

    def climb(self, sites: Ints, steps: int) -> None:
        value = self._relaxation.solve(self.prices, sites)[0]
        for _ in range(steps):
            slope = 1.0 - self._takers
            slope[np.where(slope > 0, self.prices >= self._limits, self.prices <= 0)] = 0.0
            step = self._scale * slope
            if not (steepness := float((self._weights * step * slope).sum())):
                self._takers *= 1.0 - MEMORY
                continue
            gap = max(self._upper - value, CLOSED * self._upper)
            trial = (self.prices + self.pace * gap / steepness * step).clip(0.0, self._limits)
            found, _, takers = self._relaxation.solve(trial, sites)
            self._takers += MEMORY * (takers - self._takers)
            if found <= value:
                self.pace *= SHRINK
                continue
            self.prices, value = trial, found
            if (self._weights * step * (1.0 - takers)).sum() >= 0:
                self.pace = min(2.0, self.pace * GROW)


def _best_value(interchange: Interchange) -> float:
    """Most steps see only a *core* of the candidates. A value counts only if all were seen."""
    upper, everyone, new = interchange.objective, interchange.candidates, interchange.new_count
    if new in (1, len(everyone)) or not upper:  # the search has found the optimum
        return upper * (1 - 1e-9)
    relaxation = _Relaxation(interchange)
    ascent, best = _Ascent(interchange, relaxation), 0.0
    is_core = interchange.search.rng.random(len(everyone)) * len(everyone) < CORE_PER_SITE * new
    is_core |= interchange.service.is_open[everyone]
    is_core |= len(everyone) * len(interchange.layout.weights) * MOST_STEPS < WORK
    for _ in range(MOST_STEPS // CORE_STEPS):
        ascent.climb(everyone[is_core], CORE_STEPS)
        value, gains, _ = relaxation.solve(ascent.prices, everyone)
        best = max(best, value)
        if relaxation.work > WORK or upper - best <= CLOSED * upper or ascent.pace < 1e-6:
            break
        is_core[np.argsort(-gains, kind="stable")[: 3 * new + 10]] = True
    return best


def lower_bound(data: MedianData) -> float:
    layout = data.layout
    value = max(0.0, _best_value(_good_solution(data)))
    if layout.kind == SPHERE:
        return value * POLE_RADIUS / MEAN_RADIUS * (1 - arcs.ERROR)
    is_whole = layout.kind == TABLE and np.array_equal(layout.table, np.floor(layout.table))
    return float(math.ceil(value) if is_whole else value)
