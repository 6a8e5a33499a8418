"""Our own algorithm: anneal, then keep only the regions that got better.

A long annealing run on a large instance is never at its best everywhere at once. So the runs are
short, and after each one a partition crossover splices its better regions into the best solution.

When reheating the best solution brings nothing, *donors* take a turn: fresh solutions annealed
without leaps. They keep the facility counts that chance gave each area, and so offer well-tuned
regions with one facility more or less, which no single move would reach.
"""

from dataclasses import replace

import numpy as np

from solvers.core.budget import improves
from solvers.core.dataset import Customers
from solvers.core.jump_annealing import (
    ANNEALING,
    EVALUATION,
    FIRST_SWEEPS,
    SIGNIFICANT_GAIN,
    SWEEP_GROWTH,
)
from solvers.core.parameters import Integer, Real
from solvers.core.partition_crossover import best_mixture
from solvers.core.registry import Params
from solvers.weber.annealing import Schedule, anneal, new_walk
from solvers.weber.clusters import partition_of
from solvers.weber.descents import THETA, Descents, weber_algorithm

LEAST_AGGREGATES = 1000
AGGREGATES_PER_FACILITY = 12

PARAMETERS = [
    *ANNEALING,
    Real(
        "transfer_share", 0.35, 0.0, 0.9, maximum=1.0,
        help="share of the other trials that hand over one customer",
    ),
    Real(
        "hopeless", 0.3, 0.05, 3.0, log=True, minimum=0.0, maximum=1e6,
        help="drop a trial that is this many mean facility costs from being accepted",
    ),
    Integer(
        "donors", 6, 0, 30, maximum=10**6,
        help="fresh solutions spliced in after a reheat without a gain",
    ),
    Integer(
        "donor_sweeps", 20, 1, 200, log=True, maximum=10**9,
        help="trials for each facility of a donor",
    ),
    replace(THETA, default=1.0),
    Integer(
        "patience", 10, 1, 50, maximum=10**9,
        help="with no budget, stop after this many reheats in a row that gain under 0.001%",
    ),
]  # fmt: skip


def _aggregated(descents: Descents) -> Customers:
    """Runs of neighbouring customers as one each, so that large instances start cheaply."""
    xy, weights = descents.xy, descents.weights
    size = max(
        1, len(xy) // max(LEAST_AGGREGATES, AGGREGATES_PER_FACILITY * descents.facility_count)
    )
    firsts = np.arange(0, len(xy), size)
    totals = np.add.reduceat(weights, firsts)
    return Customers(np.add.reduceat(xy * weights[:, None], firsts) / totals[:, None], totals)


class _Splicer:
    def __init__(self, descents: Descents, params: Params) -> None:
        self._descents, self._params = descents, params
        self._aggregates = _aggregated(descents)
        self.objective = self.start_afresh()
        self._best = partition_of(descents.clusters)

    def start_afresh(self) -> float:
        self._descents.place_by_merging(self._params["theta"], self._aggregates)
        self._descents.alt()
        return self._descents.evaluate().objective

    def anneal_and_splice(self, sweeps: float, leap_share: float) -> bool:
        """Anneal the working solution and splice it into the best, which then takes its place.
        True if the best improved."""
        descents, params, search = self._descents, self._params, self._descents.search
        facility_cost = self.objective / descents.facility_count
        trials = int(sweeps * descents.facility_count)
        walk = new_walk(search.rng, descents.facility_count, params["temperature"] * facility_cost)
        schedule = Schedule(
            cooling=params["cooled_to"] ** (1.0 / trials),
            leap_share=leap_share,
            transfer_share=params["transfer_share"],
            hopeless=params["hopeless"] * facility_cost,
        )
        while trials and not search.done:
            made = anneal(descents.clusters, walk, schedule, min(trials, search.evaluations_left))
            descents.evaluate(made)
            trials -= made
        descents.place(
            best_mixture(self._best, partition_of(descents.clusters), len(descents.existing))
        )
        descents.alt()
        before, self.objective = self.objective, descents.evaluate(0).objective
        self._best = partition_of(descents.clusters)
        return improves(self.objective, before)


@weber_algorithm("splice", PARAMETERS, EVALUATION, any_distance=True)
def splice(descents: Descents, params: Params) -> None:
    """Short annealing runs whose better regions are spliced into the best solution."""
    splice_on(descents, params)


def splice_on(descents: Descents, params: Params) -> None:
    search, splicer = descents.search, _Splicer(descents, params)
    sweeps, stagnation = FIRST_SWEEPS, 0
    while not search.done and (search.budget.is_limited or stagnation < params["patience"]):
        sweeps, before = min(sweeps, params["sweeps"]), splicer.objective
        gained = splicer.anneal_and_splice(sweeps, params["leap_share"])
        for _ in search.rounds(0 if gained else params["donors"]):
            splicer.start_afresh()
            splicer.anneal_and_splice(params["donor_sweeps"], leap_share=0.0)
        stagnation = 0 if splicer.objective < before * (1.0 - SIGNIFICANT_GAIN) else stagnation + 1
        sweeps *= SWEEP_GROWTH
