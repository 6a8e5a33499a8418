"""Annealing over the fixed points of an alternation, for any problem that has one.

A trial takes a facility to a spot near or far, or lets two unlike facilities trade places, and the
alternation settles around the change. Annealing runs are short at first, and grow.
One that brings nothing is followed by a fresh start.
"""

import math
from typing import Any, Protocol

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import Search, improves
from solvers.core.kernel import kernel
from solvers.core.parameters import Integer, Real
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.core.registry import Params

EVALUATION = "one trial move or one fresh start"
FIRST_SWEEPS = 4.0  # the first run is short, so that a small budget sees a cooled solution
SWEEP_GROWTH = 1.5
TRADE_SHARE = 0.6  # of the trials, where facilities differ
SECOND_MOVE_SHARE = 0.2
NOTABLE_GAIN = 1e-5  # a large map yields smaller ones almost for ever

ANNEALING = [
    Real(
        "temperature", 0.05, 0.005, 0.5, log=True, minimum=1e-9, maximum=100.0,
        help="at the start of an annealing run, as a share of the mean cost of a facility",
    ),
    Real(
        "cooled_to", 0.01, 0.001, 1.0, log=True, minimum=1e-9,
        help="the last temperature of an annealing run over its first",
    ),
    Integer(
        "sweeps", 150, 10, 2000, log=True, minimum=1, maximum=10**9,
        help="trials for each facility in the longest annealing run",
    ),
    Real(
        "leap_share", 0.4, 0.05, 0.9, minimum=0.0, maximum=1.0,
        help="share of the jumps that may take a facility anywhere",
    ),
]  # fmt: skip
PARAMETERS = [
    *ANNEALING,
    Integer(
        "patience", 10, 1, 50, maximum=10**9,
        help="with no budget, stop after this many runs in a row that gain under 0.001%",
    ),
]  # fmt: skip


class Ground(Protocol):
    """A problem as the annealing sees it. Its solutions have `objective` and `sites`."""

    spots: Floats  # to which facilities may jump
    are_alike: bool

    def settle(self, base: Any, sites: Floats, ceiling: float) -> Any:
        """Descend from `base`, or from nothing, with the facilities at these sites, and offer the
        result. It may be given up once it cannot get below the ceiling."""


@kernel
def _move(
    sites: Floats, spots: Floats, stream: Stream, leap_share: float, trade_share: float
) -> None:
    for _ in range(1 + (uniform(stream) < SECOND_MOVE_SHARE)):
        mover = below(stream, len(sites))
        x, y = sites[mover, 0], sites[mover, 1]
        if uniform(stream) < trade_share:
            other = (mover + 1 + below(stream, len(sites) - 1)) % len(sites)
            sites[mover, 0], sites[mover, 1] = sites[other, 0], sites[other, 1]
            sites[other, 0], sites[other, 1] = x, y
            continue
        # The nearest of a few spots: of about as many as there are facilities, it is next door.
        rivals = 1 if uniform(stream) < leap_share else 1 + below(stream, len(sites))
        least = math.inf
        for _ in range(rivals):
            spot = below(stream, len(spots))
            square = (spots[spot, 0] - x) ** 2 + (spots[spot, 1] - y) ** 2
            if 0.0 < square < least:
                least, sites[mover, 0], sites[mover, 1] = square, spots[spot, 0], spots[spot, 1]


def _cooled(ground: Ground, start: Any, trials: int, search: Search, params: Params) -> Any:
    stream, current, best = new_stream(search.rng), start, start
    hot = params["temperature"] * start.objective / len(start.sites)
    shares = float(params["leap_share"]), 0.0 if ground.are_alike else TRADE_SHARE
    for trial in search.rounds(trials):
        sites = current.sites.copy()
        _move(sites, ground.spots, stream, *shares)
        temperature = hot * params["cooled_to"] ** (trial / trials)
        ceiling = current.objective + temperature * search.rng.exponential()
        if (found := ground.settle(current, sites, ceiling)).objective <= ceiling:
            current, best = found, found if improves(found.objective, best.objective) else best
    return best


def anneal_sites(ground: Ground, facilities: int, search: Search, params: Params) -> None:
    best, sweeps, barren = None, FIRST_SWEEPS, 0
    while not search.done and (search.budget.is_limited or barren < params["patience"]):
        start = best
        if best is None or barren % 2:
            sites = ground.spots[search.rng.integers(len(ground.spots), size=facilities)]
            start = ground.settle(None, sites, np.inf)
        sweeps = min(sweeps, params["sweeps"])
        found = _cooled(ground, start, int(sweeps * facilities), search, params)
        is_notable = best is None or found.objective < best.objective * (1 - NOTABLE_GAIN)
        barren, sweeps = 0 if is_notable else barren + 1, sweeps * SWEEP_GROWTH
        if best is None or found.objective < best.objective:
            best = found
