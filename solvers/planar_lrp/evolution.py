"""Evolution strategies on the depots' coordinates, with one parent and one child.

`es` is algorithm 3 of van Heiningen, Reehuis and Bäck. `cma` is the active (1+1)-CMA-ES of Arnold
and Hansen (2010), which their outlook proposes.
"""

import math
from collections import deque
from typing import Protocol

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import Search
from solvers.core.parameters import Real
from solvers.core.registry import Params, algorithm
from solvers.planar_lrp import inner_router
from solvers.planar_lrp.depots import first_sites, spread
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.deliveries import require_plain_routes

LONGEST_STEP = 100.0  # in spreads; on a plateau σ would grow until coordinates overflow
ANCESTORS = 5  # a child worse than the oldest of these is steered away from

SIGMA = Real(
    "sigma0", 0.5, 0.02, 2.0, log=True, minimum=1e-12, maximum=LONGEST_STEP, symbol="σ₀",
    help="the first step size, as a share of the customers' standard deviation",
)  # fmt: skip
FACTOR = Real(
    "c", 0.85, 0.5, 0.99, minimum=0.01, maximum=1.0,
    help="factor on the step size when under a fifth of the trials succeed",
)  # fmt: skip


class Strategy(Protocol):
    def step(self, normal: Floats) -> Floats:
        """The mutation that standard normal numbers stand for."""

    def learn(self, normal: Floats, succeeded: bool, is_worse_than_ancestors: bool) -> None: ...


class OneFifthRule:
    """Every n trials, σ follows the share of successes among the last 10n."""

    def __init__(self, dimension: int, sigma: float, factor: float) -> None:
        self.sigma, self._dimension, self._factor, self._trials = sigma, dimension, factor, 0
        self._outcomes: deque[bool] = deque(maxlen=10 * dimension)

    def step(self, normal: Floats) -> Floats:
        return self.sigma * normal

    def learn(self, normal: Floats, succeeded: bool, is_worse_than_ancestors: bool) -> None:
        self._outcomes.append(succeeded)
        self._trials += 1
        if self._trials % self._dimension == 0:
            shortfall = np.sign(len(self._outcomes) - 5 * sum(self._outcomes))
            self.sigma = min(self.sigma * self._factor ** float(shortfall), LONGEST_STEP)


class CovarianceAdaptation:
    """Steps are σ·A·z. Successes stretch A along their path, and bad failures shrink it."""

    TARGET_RATE, RATE_MEMORY, STALLING_RATE = 2 / 11, 1 / 12, 0.44

    def __init__(self, dimension: int, sigma: float) -> None:
        self.sigma, self.factor = sigma, np.eye(dimension)
        self._rate, self._path = self.TARGET_RATE, np.zeros(dimension)

    def step(self, normal: Floats) -> Floats:
        return self.sigma * self.factor @ normal

    def learn(self, normal: Floats, succeeded: bool, is_worse_than_ancestors: bool) -> None:
        n = len(normal)
        self._rate += self.RATE_MEMORY * (succeeded - self._rate)
        surplus = (self._rate - self.TARGET_RATE) / (1 - self.TARGET_RATE)
        self.sigma = min(self.sigma * math.exp(surplus / (1 + n / 2)), LONGEST_STEP)
        if succeeded:
            memory, weight = 2 / (n + 2), 2 / (n * n + 6)
            self._path *= 1 - memory
            kept, renewed = 1 - weight, memory * (2 - memory)
            if self._rate < self.STALLING_RATE:
                self._path += math.sqrt(renewed) * self.factor @ normal
            else:  # σ is far too small, and the path would grow for that reason alone
                kept += weight * renewed
            self._update(np.linalg.pinv(self.factor) @ self._path, kept, weight)
        elif is_worse_than_ancestors:
            # The cap keeps the covariance positive definite.
            weight = min(0.4 / (n**1.6 + 1), 1 / max(float(2 * normal @ normal) - 1, 1))
            self._update(normal, 1 + weight, -weight)

    def _update(self, normal: Floats, kept: float, weight: float) -> None:
        """Make the covariance A·Aᵀ into kept·A·Aᵀ + weight·(Az)(Az)ᵀ."""
        square = normal @ normal
        stretch = (math.sqrt(1 + weight * square / kept) - 1) / square if square else 0.0
        self.factor = math.sqrt(kept) * (
            self.factor + stretch * np.outer(self.factor @ normal, normal)
        )


def _evolve(data: PlanarData, search: Search, params: Params, strategy: Strategy) -> None:
    parent, scale = first_sites(data, search.rng), spread(data)
    lineage = deque([inner_router.route(data, parent, search, params).best.rank], maxlen=ANCESTORS)
    for _ in search.rounds(params["rounds"] - 1):
        normal = search.rng.standard_normal(parent.size)
        child = parent + scale * strategy.step(normal).reshape(-1, 2)
        rank = inner_router.route(data, child, search, params).best.rank
        strategy.learn(normal, rank < lineage[-1], len(lineage) == ANCESTORS and rank > lineage[0])
        if rank < lineage[-1]:
            parent = child
            lineage.append(rank)


@algorithm(
    "planar-lrp/es",
    params=[SIGMA, FACTOR, *inner_router.PARAMETERS],
    evaluation=inner_router.EVALUATION,
    requires=require_plain_routes,
)
def es(data: PlanarData, search: Search, params: Params) -> None:
    """A (1+1) evolution strategy on the depots, with the one-fifth success rule."""
    _evolve(data, search, params, OneFifthRule(2 * data.facilities, params["sigma0"], params["c"]))


@algorithm(
    "planar-lrp/cma",
    params=[SIGMA, *inner_router.PARAMETERS],
    evaluation=inner_router.EVALUATION,
    requires=require_plain_routes,
)
def cma(data: PlanarData, search: Search, params: Params) -> None:
    """The active (1+1)-CMA evolution strategy on the depots."""
    _evolve(data, search, params, CovarianceAdaptation(2 * data.facilities, params["sigma0"]))
