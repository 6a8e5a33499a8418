"""The shortest trips between customers and depots at given places, and whether they will do.

Rounded legs and matrices need not obey the triangle inequality, so a way through other customers
can be the shortest. Such ways are looked for only where no direct trip keeps the rules.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.routes.check import Legs
from solvers.routes.depots import RoutingData
from solvers.routes.reach import Reach, Trips, Vehicles

CHUNK = 1 << 17  # trips that are held at a time
# Searches for detours, times the customers. After so many, only a result shows who is out of reach.
MOST_SEARCHED = 50_000
FEWEST_SEARCHES = 10


def _shortest_from(legs: Legs, origin: int, targets: Ints, stays: Floats) -> Floats:
    """Dijkstra's search. A way passes only through customers, and each adds its stay."""
    waiting = np.union1d(np.arange(len(stays)), targets)
    shortest = np.full(waiting[-1] + 1, math.inf)
    shortest[waiting] = legs(np.full(len(waiting), origin), waiting)
    while len(waiting) and waiting[0] < len(stays):
        customers = waiting[: np.searchsorted(waiting, len(stays))]
        node = customers[at := int((shortest[customers] + stays[customers]).argmin())]
        if (so_far := shortest[node] + stays[node]) >= shortest[targets].max():
            break
        waiting = np.delete(waiting, at)
        onward = so_far + legs(np.array([node]), waiting)
        shortest[waiting] = np.minimum(shortest[waiting], onward)
    return shortest[targets]


def _shortest(legs: Legs, origins: Ints, targets: Ints, stays: Floats) -> Floats:
    """By origin and target, with a search for each of whichever are fewer."""
    if len(origins) > len(targets):
        return _shortest(lambda a, b: legs(b, a), targets, origins, stays).T
    return np.array([_shortest_from(legs, origin, targets, stays) for origin in origins])


@dataclass(frozen=True)
class _Map:
    data: RoutingData
    distance_cost: float

    def lengths(self, origins: Ints, targets: Ints) -> Floats:
        return self.data.distances(origins, targets) / self.distance_cost

    def times(self, origins: Ints, targets: Ints) -> Floats:
        if (day := self.data.day) and day.times is not None:
            return day.times[origins, targets]
        return self.lengths(origins, targets)

    @property
    def has_times(self) -> bool:
        return self.data.day is not None and self.data.day.times is not None

    @property
    def limits_distance(self) -> bool:
        return bool(self.data.day and np.isfinite(self.data.day.longest_distances).any())

    @cached_property
    def has_shortcuts(self) -> bool:
        data = self.data
        if self.has_times or (data.matrix is not None and not data.globe):
            return True
        # A stop on the way gains at most one unit by rounding, and its service may take longer.
        can_gain = self.limits_distance or data.service.min() * self.distance_cost < 1
        return can_gain and data.rounding not in ("none", "up")

    def nearest(self, customers: Ints, depots: Ints) -> Ints:
        """For each customer, one of these. Any would do, but a near one most likely serves it."""
        data, count = self.data, len(self.data.xy)
        if len(depots) == 1:
            return np.repeat(depots, len(customers))
        if data.matrix is not None:
            return depots[data.matrix[np.ix_(count + depots, customers)].argmin(axis=0)]
        from scipy.spatial import KDTree

        return np.asarray(depots[KDTree(data.depots[depots]).query(data.xy[customers])[1]])

    def direct(self, customers: Ints, depots: Ints) -> Trips:
        """The two are broadcast."""
        data, homes = self.data, len(self.data.xy) + depots
        out = self.lengths(homes, customers)
        back = out if data.matrix is None else self.lengths(customers, homes)
        lengths = out if data.has_open_routes else out + back
        if self.has_times:
            out, back = self.times(homes, customers), self.times(customers, homes)
        return Trips(out, np.zeros_like(out) if data.has_open_routes else back, lengths)

    def shortest(self, customers: Ints, depots: Ints) -> Trips:
        """By customer and depot."""
        data, homes = self.data, len(self.data.xy) + depots

        def both_ways(legs: Legs, stays: Floats, is_symmetric: bool) -> tuple[Floats, Floats]:
            out = _shortest(legs, homes, customers, stays).T
            if data.has_open_routes:
                return out, np.zeros_like(out)
            return out, out if is_symmetric else _shortest(legs, customers, homes, stays)

        out, back = both_ways(self.times, data.service, data.matrix is None and not self.has_times)
        if not self.limits_distance:
            return Trips(out, back, np.zeros_like(out))
        there, home = both_ways(self.lengths, np.zeros(len(data.xy)), data.matrix is None)
        return Trips(out, back, there + home)


def _in_doubt(reach: Reach, places: _Map) -> Ints:
    """The customers that no type serves straight from its nearest depot, the worst first."""
    customers, excess = np.arange(len(places.data.xy)), np.full(len(places.data.xy), math.inf)
    for kind in np.unique(reach.vehicles.types):
        depots = places.nearest(customers, reach.vehicles.depots[reach.vehicles.types == kind])
        trips = places.direct(customers, depots)
        excess = np.minimum(excess, reach.excess(customers, Vehicles(depots, kind), trips))
        if not excess.any():
            return customers[:0]
        customers, excess = customers[excess > 0], excess[excess > 0]
    return customers[np.argsort(-excess, kind="stable")]


def require_reach(
    data: RoutingData, distance_cost: float = 1.0, depot_capacities: Floats | None = None
) -> None:
    """`data.distances` gives costs, which are `distance_cost` for each unit of length."""
    fits = depot_capacities is None or data.demands.max() <= depot_capacities.min()
    if fits and not data.day and math.isinf(data.route_limit):
        return
    reach, places = Reach(data, len(data.depots), depot_capacities), _Map(data, distance_cost)
    depots, columns = np.unique(reach.vehicles.depots, return_inverse=True)
    searches = max(FEWEST_SEARCHES, MOST_SEARCHED // len(data.xy))
    doubted, step = _in_doubt(reach, places), max(1, CHUNK // len(columns))
    # The worst goes first and alone, since it most likely ends the matter.
    for customers in np.split(doubted, range(1, len(doubted), step)):
        trips = Trips(*(each[:, columns] for each in places.direct(customers[:, None], depots)))
        if places.has_shortcuts:
            excess = reach.excess(customers[:, None], reach.vehicles, trips)
            customers = customers[excess.all(axis=1)]
            customers = customers[:searches] if len(depots) > searches else customers
            if len(customers):
                searches -= min(len(customers), len(depots))
                trips = Trips(*(each[:, columns] for each in places.shortest(customers, depots)))
        if len(customers):
            reach.require(customers, trips)
        if not searches:
            return
