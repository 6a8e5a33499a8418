"""Yumuşak's self-organising map: a ring of neurons for each vehicle (algorithms 6 and 7).

The rings of a depot share its neuron, which is number 0 on each. A customer that is presented joins
the ring of the nearest neuron, and moves that neuron and its neighbours closer. An overloaded ring
drops the customer that is nearest to another ring, and may not take it back for a while.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.points import FAR, squared_distances
from solvers.geometry.simd import WIDTH
from solvers.planar_lrp.depots import spread
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.deliveries import SLACK

DROPPED = NO_RING = NO_CUSTOMER = -1
RING_RADIUS = 0.5  # of a ring at the start, as a share of the customers' spread
REACH = 5.0  # in σ; a neuron farther along the ring would move by less than 10⁻¹⁰ of the way


class SelfOrganisingMap(NamedTuple):
    x: Floats  # ring after ring, `stride` apart, each with its own copy of the depot's neuron
    y: Floats
    length: int  # neurons on a ring
    stride: int
    rings: Records
    first_rings: Ints  # of each depot, and the end of the last
    customers: Records
    tabu: np.ndarray  # by customer and ring: presentations left
    learning_rates: Floats  # α·Λ by distance along the rings
    capacity: float


def new_map(
    data: PlanarData, fleet: Ints, length: int, rng: np.random.Generator
) -> SelfOrganisingMap:
    """Depots on random customers, each with its rings in equal sectors around it."""
    sites = data.xy[rng.choice(len(data.xy), data.facilities, replace=False)]
    homes, first_rings = np.repeat(np.arange(len(fleet)), fleet), np.r_[0, fleet.cumsum()]
    along, ranks = np.arange(length) / length, np.arange(len(homes)) - first_rings[homes]
    bearings = 2 * math.pi * (ranks[:, None] + along) / fleet[homes, None]
    offsets = RING_RADIUS * spread(data) * np.sin(math.pi * along) * np.exp(1j * bearings)
    stride = -(-length // WIDTH) * WIDTH
    x, y = np.full((2, len(homes), stride), FAR)
    x[:, :length], y[:, :length] = sites[homes, :1] + offsets.real, sites[homes, 1:] + offsets.imag
    rings = records(len(homes), depot=int, load=float)
    rings["depot"] = homes
    customers = records(len(data.xy), x=float, y=float, demand=float, ring=int, neuron=int)
    customers["x"], customers["y"] = data.xy.T
    customers["demand"], customers["ring"] = data.demands, DROPPED
    tabu = np.zeros((len(data.xy), len(homes)), np.uint8)
    capacity = data.vehicle_capacity * (1 + SLACK / 10)
    learning_rates = np.zeros(length + 1)
    return SelfOrganisingMap(
        x.ravel(),
        y.ravel(),
        length,
        stride,
        rings,
        first_rings,
        customers,
        tabu,
        learning_rates,
        capacity,
    )


@subroutine
def _nearest_ring(som: SelfOrganisingMap, customer: int, excluded: int) -> tuple[float, int]:
    """The squared distance to the nearest ring but `excluded`, and that ring. One that is tabu
    counts only for want of others. Where the depot's neuron is nearest, the ring's own decide."""
    x, y = som.customers[customer].x, som.customers[customer].y
    least, least_own, winner = math.inf, math.inf, 0
    for ring in range(len(som.rings)):
        first, squares = ring * som.stride, simd.all_of(math.inf)
        head = squared_distances(som.x, som.y, first, x, y)
        for block in range(first + WIDTH, first + som.stride, WIDTH):
            squares = simd.minimum(squares, squared_distances(som.x, som.y, block, x, y))
        own = simd.smallest(simd.minimum(squares, head + simd.of(math.inf, 0.0, 0.0, 0.0)))
        square = FAR * FAR if som.tabu[customer, ring] else min(own, simd.pick(head, 0))
        if ring != excluded and (square < least or (square == least and own < least_own)):
            least, least_own, winner = square, own, ring
    return least, winner


@inlined
def _nearest_neuron(som: SelfOrganisingMap, ring: int, x: float, y: float) -> int:
    least, winner = math.inf, 0
    for neuron in range(som.length):
        at = ring * som.stride + neuron
        square = (som.x[at] - x) ** 2 + (som.y[at] - y) ** 2
        if square < least:
            least, winner = square, neuron
    return winner


@inlined
def ring_distance(length: int, a: int, b: int, same_ring: bool) -> int:
    """Algorithm 6, for two neurons of one depot: along their ring, or through the depot's."""
    if same_ring:
        return min(abs(a - b), length - abs(a - b))
    return min(a, length - a) + min(b, length - b)


@inlined
def _adapt(
    som: SelfOrganisingMap, winner: int, neuron: int, x: float, y: float, reach: int
) -> None:
    depot = som.rings[winner].depot
    is_near_depot = ring_distance(som.length, neuron, 0, True) <= reach
    for ring in range(som.first_rings[depot], som.first_rings[depot + 1]):
        for other in range(som.length if is_near_depot or ring == winner else 0):
            rate = som.learning_rates[ring_distance(som.length, neuron, other, ring == winner)]
            at = ring * som.stride + other
            som.x[at] += rate * (x - som.x[at])
            som.y[at] += rate * (y - som.y[at])


@inlined
def _drop(som: SelfOrganisingMap, customer: Records) -> None:
    if customer.ring != DROPPED:
        som.rings[customer.ring].load -= customer.demand
        customer.ring = DROPPED


@inlined
def _evict_overload(som: SelfOrganisingMap, ring: int, tenure: int) -> int:
    """Step 10. Returns how many customers were looked at."""
    looked_at = 0
    while som.rings[ring].load > som.capacity:
        least, evicted = math.inf, NO_CUSTOMER
        for member in range(len(som.customers)):
            if som.customers[member].ring == ring:
                square, _ = _nearest_ring(som, member, ring)
                looked_at += 1
                if square <= least:
                    least, evicted = square, member
        if evicted == NO_CUSTOMER:  # the load is what rounding left of an empty ring's
            som.rings[ring].load = 0.0
        else:
            _drop(som, som.customers[evicted])
            som.tabu[evicted, ring] = tenure
    return looked_at


@kernel
def present_customers(
    som: SelfOrganisingMap, order: Ints, alpha: float, sigma: float, tenure: int
) -> int:
    """Steps 3 to 10 for the first few customers of `order`. Returns how many."""
    reach = int(min(REACH * sigma, som.length))
    for steps in range(len(som.learning_rates)):
        falloff = math.exp(-((steps / sigma) ** 2)) if steps else 1.0
        som.learning_rates[steps] = alpha * falloff if steps <= reach else 0.0
    presented = work = 0
    while presented < len(order) and work < 4 * WORK_PER_CALL:
        index, presented = order[presented], presented + 1
        customer = som.customers[index]
        _drop(som, customer)
        _, ring = _nearest_ring(som, index, NO_RING)
        customer.ring, customer.neuron = ring, _nearest_neuron(som, ring, customer.x, customer.y)
        som.rings[ring].load += customer.demand
        for other in range(len(som.rings)):
            som.tabu[index, other] -= som.tabu[index, other] > 0
        _adapt(som, ring, customer.neuron, customer.x, customer.y, reach)
        work += len(som.x) * (1 + _evict_overload(som, ring, tenure))
    return presented


def read_rings(som: SelfOrganisingMap) -> list[Ints]:
    """Each ring's customers in its order. Those of one neuron go by the ring's direction there."""
    served = np.flatnonzero(som.customers["ring"] != DROPPED)
    rings, neurons = som.customers["ring"][served], som.customers["neuron"][served]
    here, ahead, behind = (rings * som.stride + (neurons + by) % som.length for by in (0, 1, -1))
    along = (som.customers["x"][served] - som.x[here]) * (som.x[ahead] - som.x[behind])
    along += (som.customers["y"][served] - som.y[here]) * (som.y[ahead] - som.y[behind])
    neurons = np.where((neurons == 0) & (along < 0), som.length, neurons)  # on the way home
    order = np.lexsort((along, neurons, rings))
    return np.split(served[order], np.searchsorted(rings[order], np.arange(1, len(som.rings))))
