"""Our own algorithm for `connection`.

With squared distance it is `weber`'s `splice` on the flows' midpoints. With any other, facilities
jump to places on flows, the alternation settles around them, and annealing decides.
"""

from solvers.allocation.allocator import Allocator, Local
from solvers.allocation.objects import objects_of, require_table_room
from solvers.connection.midpoints import midpoints_of
from solvers.connection.problem import ConnectionData
from solvers.core import jumping
from solvers.core.arrays import Floats
from solvers.core.budget import Search
from solvers.core.problem import Customers
from solvers.core.registry import Params, algorithm
from solvers.weber import splice
from solvers.weber.descents import Descents, solve_if_trivial
from solvers.weber.problem import distinct_demand

SPOTS = 4096  # places on flows to which facilities may jump

_SPLICE_DEFAULTS = {each.name: each.default for each in splice.PARAMETERS}


class _Flows:
    def __init__(self, allocator: Allocator, data: ConnectionData) -> None:
        self._allocator, rng = allocator, allocator.search.rng
        chosen = rng.choice(len(data.weights), SPOTS, p=data.weights / data.weights.sum())
        a, b = (end[chosen] for end in data.ends)
        # A third are at the flows' ends, where medians often lie.
        self.spots = a + rng.uniform(-0.25, 1.25, (SPOTS, 1)).clip(0, 1) * (b - a)
        self.are_alike = True

    def settle(self, base: Local | None, sites: Floats, ceiling: float) -> Local:
        return self._allocator.from_sites(base, sites, ceiling)


def _by_midpoints(data: ConnectionData, search: Search, params: Params) -> None:
    midpoints = midpoints_of(data)
    demand = distinct_demand(Customers(midpoints.xy, midpoints.weights))
    shift = float(midpoints.constants.sum()), midpoints.origin
    descents = Descents(demand, data.facilities, "squared", search, shift)
    if not solve_if_trivial(descents):
        splice.splice_on(descents, {**_SPLICE_DEFAULTS, **params})


def _require_room(data: ConnectionData) -> None:
    if data.distance != "squared":
        require_table_room(data)


@algorithm(
    "connection/junction",
    params=jumping.PARAMETERS,
    evaluation=jumping.EVALUATION,
    requires=_require_room,
)
def junction(data: ConnectionData, search: Search, params: Params) -> None:
    """Annealing over jumps of facilities; with squared distance, `splice` on the midpoints."""
    if data.distance == "squared":
        _by_midpoints(data, search, params)
        return
    allocator = Allocator(objects_of(data), search)
    if not allocator.solve_if_trivial():
        jumping.anneal_sites(_Flows(allocator, data), data.facilities, search, params)
