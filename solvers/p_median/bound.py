"""A cost that no solution is below, by Lagrangian relaxation (Cornuéjols, Fisher and Nemhauser).

The constraint that customer i is served once gets a multiplier λᵢ. With weights wᵢ and costs cᵢⱼ,
the *gain* of candidate j is gⱼ = Σᵢ wᵢ · max(λᵢ − cᵢⱼ, 0). Then

    Σᵢ wᵢλᵢ − the sum of the p largest gⱼ

is a lower bound for any λ, as long as no λᵢ is above the cost from an existing site. Barahona and
Anbil's volume algorithm looks for a good λ, for a fixed amount of work.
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
AVERAGING = 0.1  # the weight of the latest step in the mean subgradient
FIRST_STEP_SIZE, GROW, SHRINK = 0.1, 1.1, 0.96
LEAST_STEP_SIZE, LARGEST_STEP_SIZE = 1e-6, 2.0
GAP_TOLERANCE = 1e-7  # a relative gap at which to stop
ROUNDING = 1e-12  # relative; taken off, so that the bound holds however the sums are rounded
SWEEPS = 300  # of the search that gives the first multipliers


@kernel
def _sum_gains(
    layout: Layout, multipliers_and_reach: tuple[Floats, Floats, Floats], sites: Ints, listed: Ints,
    gains: Floats, served: Floats,
) -> int:  # fmt: skip
    """Of these sites. If there is room in `served`, they are counted for each customer."""
    (multipliers, block_reach, group_reach), work = multipliers_and_reach, 0
    for entry in range(len(sites)):
        site, gain = sites[entry], simd.all_of(0.0)
        blocks = list_blocks(layout, block_reach, group_reach, site, listed)
        for block in range(blocks):
            for offset in range(0, BLOCK, WIDTH):
                at = listed[Index(block)] * BLOCK + offset
                margin = simd.load(multipliers, at) - costs_from(layout, site, at)
                gain += simd.load(layout.weights, at) * simd.maximum(margin, 0.0)
                if len(served):
                    is_served = simd.where_less(0.0, margin, 1.0, 0.0)
                    simd.store(served, at, simd.load(served, at) + is_served)
        gains[entry] = simd.total(gain)
        work += BLOCK * (8 + blocks) + len(group_reach)
    return work


class _Relaxation:
    def __init__(self, interchange: Interchange) -> None:
        self._interchange, self._layout = interchange, interchange.layout
        self.work = 0

    def gains(self, multipliers: Floats, sites: Ints, served: Floats | None = None) -> Floats:
        block_reach = multipliers.reshape(-1, BLOCK).max(axis=1) * MARGIN
        group_reach = np.zeros(len(self._interchange.nearest.group_reach))
        group_reach[: len(block_reach) // BLOCK] = block_reach.reshape(-1, BLOCK).max(axis=1)
        gains, listed = np.zeros(len(sites)), self._interchange.nearest.listed
        served = np.empty(0) if served is None else served
        multipliers_and_reach = multipliers, block_reach, group_reach
        self.work += _sum_gains(self._layout, multipliers_and_reach, sites, listed, gains, served)
        return gains

    def solve(self, multipliers: Floats, sites: Ints) -> tuple[float, Floats, Floats]:
        """Its value among these sites, their gains, and by how many each customer is served."""
        gains, served = self.gains(multipliers, sites), np.zeros(len(multipliers))
        best = np.argsort(-gains, kind="stable")[: self._interchange.new_count]
        self.gains(multipliers, sites[best], served)
        self.work += 40 * len(multipliers) + 100 * len(sites)  # the NumPy around the kernel
        constant = float((self._layout.weights * multipliers).sum())
        return constant * (1 - ROUNDING) - gains[best].sum(), gains, served


def _multiplier_limits(layout: Layout, search: Search) -> Floats:
    limits = np.full(len(layout.weights), layout.cost_bound)
    if layout.existing:
        before = Interchange(layout._replace(facilities=layout.existing), search)
        before.open(np.arange(layout.existing))
        limits = before.nearest.first
    return np.where(layout.weights > 0, limits, 0.0)


def _good_solution(data: MedianData) -> Interchange:
    own, layout = find_algorithm("p-median"), data.layout
    params = {name: each.default for name, each in own.parameters.items()}
    # A trial meets about four sites' customers, and making a swap costs several trials.
    customers_per_trial = len(layout.weights) * (
        1.0 if layout.kind == TABLE else min(1.0, 4 / layout.facilities)
    )
    trials = min(
        SWEEPS * data.facilities, int(WORK / 20 / (customers_per_trial + 200 + layout.facilities))
    )
    search = Search(Budget(evaluations=max(1, trials)), np.random.default_rng(0))
    own.function(data, search, params)
    interchange = Interchange(layout, search)
    interchange.open(data.opened(search.best_solution))
    return interchange


class _Ascent:
    """The volume algorithm: a subgradient method that steps along a moving average."""

    def __init__(self, interchange: Interchange, relaxation: _Relaxation) -> None:
        layout = interchange.layout
        first, second = interchange.nearest.first, interchange.nearest.second
        self._relaxation, self._weights = relaxation, layout.weights
        self._upper = interchange.objective
        self._limits = _multiplier_limits(layout, interchange.search)
        # Where sites are near, the multipliers are small, and so are their steps.
        scale = first + np.where(second < min(layout.forbidden, layout.cost_bound), second, first)
        is_customer = layout.weights > 0  # the others are padding
        self._scale = np.where(is_customer, scale + scale[is_customer].mean(), 0.0)
        self.multipliers, self._mean_served = np.minimum(first, self._limits), np.zeros(len(first))
        self.step_size = FIRST_STEP_SIZE

    def take_steps(self, sites: Ints, steps: int) -> None:
        value = self._relaxation.solve(self.multipliers, sites)[0]
        for _ in range(steps):
            subgradient = 1.0 - self._mean_served
            at_upper, at_lower = self.multipliers >= self._limits, self.multipliers <= 0
            subgradient[np.where(subgradient > 0, at_upper, at_lower)] = 0.0
            step = self._scale * subgradient
            if not (squared_norm := float((self._weights * step * subgradient).sum())):
                self._mean_served *= 1.0 - AVERAGING
                continue
            gap = max(self._upper - value, GAP_TOLERANCE * self._upper)
            trial = (self.multipliers + self.step_size * gap / squared_norm * step).clip(
                0.0, self._limits
            )
            found, _, served = self._relaxation.solve(trial, sites)
            self._mean_served += AVERAGING * (served - self._mean_served)
            if found <= value:
                self.step_size *= SHRINK
                continue
            self.multipliers, value = trial, found
            if (self._weights * step * (1.0 - served)).sum() >= 0:
                self.step_size = min(LARGEST_STEP_SIZE, self.step_size * GROW)


def _best_value(interchange: Interchange) -> float:
    """Most steps see only a *core* of the candidates. A value counts only if all were seen."""
    upper, candidates, new = interchange.objective, interchange.candidates, interchange.new_count
    if new in (1, len(candidates)) or not upper:  # the search has found the optimum
        return upper * (1 - 1e-9)
    relaxation = _Relaxation(interchange)
    ascent, best = _Ascent(interchange, relaxation), 0.0
    is_core = interchange.search.rng.random(len(candidates)) * len(candidates) < CORE_PER_SITE * new
    is_core |= interchange.nearest.is_open[candidates]
    is_core |= len(candidates) * len(interchange.layout.weights) * MOST_STEPS < WORK
    for _ in range(MOST_STEPS // CORE_STEPS):
        ascent.take_steps(candidates[is_core], CORE_STEPS)
        value, gains, _ = relaxation.solve(ascent.multipliers, candidates)
        best = max(best, value)
        if (
            relaxation.work > WORK
            or upper - best <= GAP_TOLERANCE * upper
            or ascent.step_size < LEAST_STEP_SIZE
        ):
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
