"""Our own algorithm for `connection`.

With squared distance it is `weber`'s `splice` on the flows' midpoints. With any other, facilities
jump to places on flows, the alternation runs to a fixed point, and annealing accepts or rejects it.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.allocation.allocator import Allocator
from solvers.allocation.alternation import Layout, alternate, new_layout
from solvers.allocation.objects import objects_of, require_table_room
from solvers.connection.problem import ConnectionData
from solvers.core import jump_annealing
from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.dataset import Customers
from solvers.core.jump_annealing import AnnealingRun
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel
from solvers.core.registry import Params, algorithm
from solvers.geometry.convex_cost import require_distances
from solvers.geometry.midpoints import midpoints_of
from solvers.weber import splice
from solvers.weber.descents import Descents, solve_if_trivial
from solvers.weber.problem import distinct_demand

TARGETS = 4096  # places on flows to which facilities may jump

_SPLICE_DEFAULTS = {each.name: each.default for each in splice.PARAMETERS}


class _Solution(NamedTuple):
    objective: float
    sites: Floats
    owners: Ints


@inlined
def _copy(sites: Floats, owners: Ints, to_sites: Floats, to_owners: Ints) -> None:
    for facility in range(len(sites)):
        to_sites[facility, 0], to_sites[facility, 1] = sites[facility, 0], sites[facility, 1]
    for index in range(len(owners)):
        to_owners[index] = owners[index]


@kernel
def _make_trials(
    layout: Layout, sites: Floats, owners: Ints, annealing: AnnealingRun, is_fresh: bool, most: int
) -> tuple[int, float]:
    """From the current sites and owners. Returns how many were ended, and the layout's cost."""
    run, made, work, cost = annealing.state[0], 0, 0, math.inf
    while made < most and work < WORK_PER_CALL and not run.has_new_best:
        is_new = not run.is_under_way
        if is_new:
            _copy(sites, owners, layout.sites, layout.owners)
            jump_annealing.propose(annealing, layout.sites)
            for facility in range(len(sites)):
                layout.facilities[facility].is_stale = jump_annealing.has_moved(
                    sites, layout.sites, facility
                )
        cost, is_over, spent = alternate(layout, is_new or is_fresh, run.threshold)
        if not is_over:
            break
        made, work = made + 1, work + spent
        if jump_annealing.accept_or_reject(annealing, cost):
            _copy(layout.sites, layout.owners, sites, owners)
    return made, cost


class _Flows:
    are_alike = True

    def __init__(self, data: ConnectionData, search: Search) -> None:
        self._search, self._layout, rng = search, new_layout(objects_of(data)), search.rng
        self._sites, self._owners = self._layout.sites.copy(), self._layout.owners.copy()
        chosen = rng.choice(len(data.weights), TARGETS, p=data.weights / data.weights.sum())
        a, b = (end[chosen] for end in data.ends)
        # A third are at the flows' ends, where medians often lie.
        targets = a + rng.uniform(-0.25, 1.25, (TARGETS, 1)).clip(0, 1) * (b - a)
        self.annealing = jump_annealing.new_annealing_run(targets, rng)

    def _make(self, most: int, is_fresh: bool) -> tuple[int, float]:
        return _make_trials(self._layout, self._sites, self._owners, self.annealing, is_fresh, most)

    def advance(self, most: int) -> int:
        return self._make(most, False)[0]

    def descend_from(self, sites: Floats) -> _Solution:
        layout = self._layout
        layout.sites[:], layout.facilities["is_stale"] = sites, True
        jump_annealing.restart(self.annealing, math.inf)
        is_over, cost = self._make(1, True)
        while not is_over and not self._search.out_of_time:
            is_over, cost = self._make(1, False)
        return self._offer(_Solution(cost, layout.sites.copy(), layout.owners.copy()), 1)

    def set_current(self, solution: _Solution) -> None:
        self._sites[:], self._owners[:] = solution.sites, solution.owners
        jump_annealing.restart(self.annealing, solution.objective)

    def offer_current(self) -> _Solution:
        objective = float(self.annealing.state["current"][0])
        return self._offer(_Solution(objective, self._sites.copy(), self._owners.copy()), 0)

    def _offer(self, solution: _Solution, evaluations: int) -> _Solution:
        self._search.offer(solution.objective, solution.sites, evaluations=evaluations)
        return solution


def _by_midpoints(data: ConnectionData, search: Search, params: Params) -> None:
    a, b = data.ends
    midpoints = midpoints_of(a, b, data.weights)
    demand = distinct_demand(Customers(midpoints.xy, midpoints.weights))
    shift = float(midpoints.constants.sum()), midpoints.origin
    descents = Descents(demand, data.facilities, "squared", search, shift)
    if not solve_if_trivial(descents):
        splice.splice_on(descents, {**_SPLICE_DEFAULTS, **params})


def _require_room(data: ConnectionData) -> None:
    require_distances(data)
    if data.distance != "squared":
        require_table_room(data)


@algorithm(
    "connection/junction",
    params=jump_annealing.PARAMETERS,
    evaluation=jump_annealing.EVALUATION,
    requires=_require_room,
)
def junction(data: ConnectionData, search: Search, params: Params) -> None:
    """Annealing over jumps of facilities; with squared distance, `splice` on the midpoints."""
    if data.distance == "squared":
        _by_midpoints(data, search, params)
    elif 1 < data.facilities < np.count_nonzero(data.weights):
        jump_annealing.anneal_sites(_Flows(data, search), data.facilities, search, params)
    else:
        Allocator(data, search).solve_if_trivial()
