"""Annealing in which the depots move too."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernel import kernel
from solvers.core.registry import Params
from solvers.planar_lrp.depot_moves import new_slide, reattach_routes, slide_depots
from solvers.routes.annealer import DEFAULT_MOVES, STRICT_PRICE, Annealer
from solvers.routes.network import Network, customer_count, find_homes, move_depot
from solvers.routes.plans import Plan, better

SLIDE_PERIOD = 4  # moves for each customer between two slides of the depots
LEAST_SLIDE_PERIOD = 400


@kernel
def _put_depots(network: Network, sites: Floats) -> None:
    for depot in range(len(sites)):
        place = network.places[customer_count(network) + depot]
        if place.x != sites[depot, 0] or place.y != sites[depot, 1]:
            move_depot(network, depot, sites[depot, 0], sites[depot, 1])


class DepotAnnealer(Annealer):
    """Between stretches of moves, the depots slide to the medians of their routes' ends."""

    def __init__(
        self, network: Network, rng: np.random.Generator, params: Params = DEFAULT_MOVES
    ) -> None:
        super().__init__(network, rng, params)
        self._slide = new_slide(network, rng)
        self._period = max(LEAST_SLIDE_PERIOD, SLIDE_PERIOD * self.customers)
        self._until_slide = self._period
        self._earlier: Plan | None = None  # the best before the last slide

    @property
    def sites(self) -> Floats:
        depots = self.network.places[self.customers :]
        return np.column_stack((depots["x"], depots["y"]))

    def put_depots(self, sites: Floats) -> None:
        """`load` must follow."""
        _put_depots(self.network, sites)
        find_homes(self.network)
        self._earlier = None

    def take_depots(self, plan: Plan) -> None:
        assert plan.sites is not None
        self.put_depots(plan.sites)

    def settled(self, plan: Plan) -> Plan:
        self.resume(plan)
        self.slide()
        return self.current()

    def reattach_routes(self) -> None:
        routes, depots = self.tours.depots["sent"].sum(), len(self.tours.depots)
        reattach_routes(
            self.network, self.tours, self._slide, np.empty((routes, depots)), np.empty(routes, int)
        )

    def slide(self, *, strictly: bool = False) -> None:
        if not self._earlier or super().best_cost < self._earlier.cost:
            self._earlier = super().best() if super().best_cost < np.inf else None
        price = STRICT_PRICE if strictly else self.tours.tally["time_price"][0]
        slide_depots(self.network, self.tours, self._slide, price)
        find_homes(self.network)
        self._until_slide = self._period

    @property
    def best_cost(self) -> float:
        return min(super().best_cost, self._earlier.cost if self._earlier else np.inf)

    def best(self) -> Plan:
        if self._earlier and self._earlier.cost <= super().best_cost:
            return self._earlier
        return super().best()

    def advance(self, moves: int, temperature: float, cooling: float, repairing: bool) -> int:
        made = super().advance(min(moves, self._until_slide), temperature, cooling, repairing)
        self._until_slide -= made
        if not self._until_slide:
            self.slide()
        return made

    def polished(self, plan: Plan) -> Plan:
        """With its depots in the best places that its routes allow."""
        self.resume(plan)
        self.slide(strictly=True)
        return better(plan, self.best())
