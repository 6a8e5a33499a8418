"""An instance as kernels see it: places, the distances between them, and who is near whom.

Customers are renumbered along a space-filling curve, so that neighbours share cache lines. The
depots follow them. Costs are in units of the lowest cost of a unit of distance.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.absent_parts import PRESENT, Present
from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.points import curve_order
from solvers.geometry.simd import Lanes
from solvers.routes.deliveries import SLACK
from solvers.routes.depots import ROUNDINGS, TRUNCATION_SLACK, RoutingData
from solvers.routes.neighbours import nearest_others
from solvers.routes.timed_network import PLACE_FIELDS, TYPE_FIELDS, Day, new_day
from solvers.routes.vehicle_types import as_vehicle_types

LARGEST_TABLE = 1500  # with more places, computing a distance beats missing the cache for it
UNROUNDED, NEAREST, UP, DIMACS, THOUSANDTHS = range(len(ROUNDINGS))
WAIT_WEIGHT = 0.2  # in the order of neighbours

Four = tuple[int, int, int, int]


class Rules(NamedTuple):
    capacity: float  # the largest, in a mixed fleet
    limit: float
    route_cost: float  # the lowest
    forbidden: float  # the length of a leg that may not be driven
    rounding: int
    symmetric: bool
    is_planar: bool  # or on the globe; else a detour can be shorter than the direct way
    limits_depots: bool  # whether any depot has a capacity
    is_mixed: Present | None  # known while compiling, so kernels omit what is not needed


class Network(NamedTuple):
    places: Records  # x, y, demand, service; and a customer's nearest depot and round trip to it
    table: Floats  # of all distances, or empty
    neighbours: NDArray[np.uint32]  # each customer's nearest others, the nearest first
    vehicles: Ints  # at each depot
    usable: Ints  # the depots that have any; thousands of closed ones must cost no time
    depot_capacities: Floats
    opening_costs: Floats
    original: Ints  # each customer's number in the instance
    types: Records  # of vehicle: capacity, count, costs, and a factor on the load penalty
    cost_unit: float  # in the instance's costs
    has_types: bool  # whether solutions name them
    rules: Rules
    day: Day | None  # where it is None, kernels are compiled without its code


@inlined
def _rounded(rounding: int, lengths: Any) -> Any:
    if rounding == NEAREST:
        return simd.floor(lengths + 0.5)
    if rounding == UNROUNDED:
        return lengths
    if rounding == UP:
        return simd.ceil(lengths)
    steps, offset = (10.0, TRUNCATION_SLACK) if rounding == DIMACS else (1000.0, 0.5)
    return simd.floor(steps * lengths + offset) / steps


@inlined
def _computed(network: Network, origin: int, target: int) -> float:
    a, b = network.places[Index(origin)], network.places[Index(target)]
    length = math.sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))
    return _rounded(network.rules.rounding, length)


@inlined
def distance(network: Network, origin: int, target: int) -> float:
    if len(network.table):
        return network.table[Index(origin), Index(target)]
    return _computed(network, origin, target)


@inlined
def distances(network: Network, place: int, others: Four, outwards: bool) -> Lanes:
    """From a place to four others, or from them to it."""
    (a, b, c, d), place, table, places = others, Index(place), network.table, network.places
    if not len(table):
        dx = simd.of(places[a].x, places[b].x, places[c].x, places[d].x) - places[place].x
        dy = simd.of(places[a].y, places[b].y, places[c].y, places[d].y) - places[place].y
        return _rounded(network.rules.rounding, simd.sqrt(dx * dx + dy * dy))
    if outwards or network.rules.symmetric:  # a row lies together in memory, and a column does not
        return simd.of(table[place, a], table[place, b], table[place, c], table[place, d])
    return simd.of(table[a, place], table[b, place], table[c, place], table[d, place])


@inlined
def mean_distance(network: Network, a: int, b: int) -> float:
    """Of the two directions."""
    if network.rules.symmetric:
        return distance(network, a, b)
    return 0.5 * (distance(network, a, b) + distance(network, b, a))


@inlined
def customer_count(network: Network) -> int:
    return len(network.original)


@inlined
def is_open(network: Network) -> bool:
    """Whether routes end at their last customer."""
    return network.day.open_routes if network.day else False


@inlined
def leg(network: Network, origin: int, target: int) -> float:
    """What a route drives from one place to the next."""
    if network.day and network.day.open_routes and target >= customer_count(network):
        return 0.0
    return distance(network, origin, target)


@inlined
def driving_time(network: Network, origin: int, target: int, length: float) -> float:
    """Of a `leg` of this length."""
    if network.day and len(network.day.times):
        is_driven = target < customer_count(network) or not network.day.open_routes
        return network.day.times[Index(origin), Index(target)] if is_driven else 0.0
    return length


@inlined
def capacity_of(network: Network, vehicle: int) -> float:
    if network.rules.is_mixed:
        return network.types[Index(vehicle)].capacity
    return network.rules.capacity


@inlined
def distance_cost(network: Network, vehicle: int) -> float:
    return network.types[Index(vehicle)].distance_cost if network.rules.is_mixed else 1.0


@inlined
def route_cost(network: Network, vehicle: int, length: float) -> float:
    if network.rules.is_mixed:
        kind = network.types[Index(vehicle)]
        return kind.fixed_cost + kind.distance_cost * length
    return length + network.rules.route_cost


@kernel
def _tabulate(network: Network) -> None:
    for origin in range(len(network.table)):
        for target in range(len(network.table)):
            network.table[origin, target] = _computed(network, origin, target)


@subroutine
def move_depot(network: Network, depot: int, x: float, y: float) -> None:
    """`find_homes` must follow."""
    place = customer_count(network) + depot
    network.places[place].x, network.places[place].y = x, y
    for other in range(len(network.table)):
        network.table[place, other] = network.table[other, place] = _computed(network, place, other)


@kernel
def find_homes(network: Network) -> None:
    """Each customer's nearest depot among those that have vehicles."""
    count = customer_count(network)
    for customer in range(count):
        home, shortest = 0, math.inf
        for depot in network.usable:
            trip = 2.0 * mean_distance(network, customer, count + depot)
            if network.day and network.day.open_routes:
                trip = distance(network, count + depot, customer)
            if trip < shortest:
                home, shortest = depot, trip
        network.places[customer].home, network.places[customer].round_trip = home, shortest


@inlined
def _proximity(network: Network, origin: int, target: int) -> float:
    """The distance, plus the least time warp and a share of the least wait (Vidal et al., 2013)."""
    a, b, length = network.places[origin], network.places[target], distance(network, origin, target)
    between = a.service + driving_time(network, origin, target, length)
    wait, warp = b.earliest - between - a.latest, a.earliest + between - b.latest
    return length + WAIT_WEIGHT * max(wait, 0.0) + max(warp, 0.0)


@kernel
def _find_proximities(network: Network, proximities: Floats) -> None:
    for a in range(customer_count(network)):
        for rank, b in enumerate(network.neighbours[a]):
            proximities[a, rank] = min(_proximity(network, a, b), _proximity(network, b, a))


def _order_neighbours_by_time(network: Network) -> None:
    """Those first that can come just before or after the customer."""
    proximities = np.empty(network.neighbours.shape)
    _find_proximities(network, proximities)
    ranks = np.argsort(proximities, axis=1, kind="stable")
    network.neighbours[:] = np.take_along_axis(network.neighbours, ranks, axis=1)


def _vehicle_types(data: RoutingData, route_cost: float) -> tuple[Records, float]:
    """With the unit of their costs."""
    given = data.vehicle_types or as_vehicle_types([{"capacity": data.vehicle_capacity}])
    amounts = dict.fromkeys(("capacity", "fixed_cost", "distance_cost", "penalty_factor"), float)
    types = records(len(given), **amounts, count=int, **(TYPE_FIELDS if data.day else {}))
    unit = float(given.distance_costs.min())
    # Well inside the check's slack, since running sums drift.
    types["capacity"] = given.capacities * (1 + SLACK / 10)
    types["count"] = np.minimum(given.counts, len(data.xy))
    types["fixed_cost"] = (given.fixed_costs + route_cost) / unit
    types["distance_cost"] = given.distance_costs / unit
    # A route's weight grows with its load, and a small vehicle must not be penalised less for that.
    most = min(data.vehicle_capacity, data.demands.sum() or 1.0)
    types["penalty_factor"] = most / np.minimum(given.capacities, most)
    return types, unit


def new_network(
    data: RoutingData,
    neighbours: int,
    *,
    route_cost: float = 0.0,
    depot_capacities: Floats | None = None,
    opening_costs: Floats | None = None,
    vehicles: Ints | None = None,
) -> Network:
    """`vehicles` take the place of the data's fleet."""
    count, size = len(data.xy), len(data.xy) + len(data.depots)
    order = curve_order(data.xy) if data.matrix is None else np.arange(count)
    amounts = dict.fromkeys(("x", "y", "demand", "service", "round_trip"), float)
    places = records(size, **amounts, home=int, **(PLACE_FIELDS if data.day else {}))
    places["x"], places["y"] = np.vstack((data.xy[order], data.depots)).T
    places["demand"][:count], places["service"][:count] = data.demands[order], data.service[order]
    given = None if data.matrix is None else data.distances()
    types, cost_unit = _vehicle_types(data, route_cost)
    is_counted = types["count"][0] < count and (len(data.depots) > 1 or vehicles is not None)
    rules = Rules(
        capacity=data.vehicle_capacity * (1 + SLACK / 10),
        limit=data.route_limit * (1 + SLACK / 10),
        route_cost=float(types["fixed_cost"].min()),
        forbidden=data.forbidden * (1 - SLACK) - 1.0,  # however it is rounded
        rounding=list(ROUNDINGS).index(data.rounding),
        symmetric=given is None or np.array_equal(given, given.T),
        is_planar=given is None or data.globe is not None,
        limits_depots=depot_capacities is not None,
        is_mixed=PRESENT if len(types) > 1 or is_counted else None,
    )
    unlimited = np.full(len(data.depots), math.inf)
    if vehicles is None:
        most = min(count, types["count"].sum())
        vehicles = np.minimum(unlimited if data.fleet is None else data.fleet, most).astype(int)
    capacities = unlimited if depot_capacities is None else depot_capacities
    day = new_day(data, order, given, rules.forbidden, places, types) if data.day else None
    nearest = nearest_others(data.xy[order], given, min(neighbours, count - 1), rules.forbidden)
    table_size = size if size <= LARGEST_TABLE else 0
    network = Network(
        places=places,
        table=np.empty((table_size, table_size)) if given is None else given,
        neighbours=nearest,
        vehicles=vehicles,
        usable=np.flatnonzero(vehicles),
        depot_capacities=capacities + SLACK / 10 * np.maximum(capacities, data.demands.mean()),
        opening_costs=np.zeros(len(data.depots))
        if opening_costs is None
        else opening_costs / cost_unit,
        original=order,
        types=types,
        cost_unit=cost_unit,
        has_types=data.vehicle_types is not None,
        rules=rules,
        day=day,
    )
    if given is None:
        _tabulate(network)
    find_homes(network)
    if day:
        _order_neighbours_by_time(network)
    return network
