"""Annealing in which the depots move too."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernel import kernel
from solvers.core.registry import Params
from solvers.planar_lrp.depot_moves import new_relocation, reattach_routes, relocate_depots
from solvers.routes.annealer import DEFAULT_MOVES, HARD_PENALTY, Annealer
from solvers.routes.network import Network, customer_count, find_homes, move_depot
from solvers.routes.plans import Plan, better

RELOCATION_PERIOD = 4  # moves for each customer between two relocations of the depots
LEAST_RELOCATION_PERIOD = 400


@kernel
def _set_depots(network: Network, sites: Floats) -> None:
    for depot in range(len(sites)):
        place = network.places[customer_count(network) + depot]
        if place.x != sites[depot, 0] or place.y != sites[depot, 1]:
            move_depot(network, depot, sites[depot, 0], sites[depot, 1])


class DepotAnnealer(Annealer):
    """Between stretches of moves, the depots move to the medians of their routes' ends."""

    def __init__(
        self, network: Network, rng: np.random.Generator, params: Params = DEFAULT_MOVES
    ) -> None:
        super().__init__(network, rng, params)
        self._relocation = new_relocation(network, rng)
        self._period = max(LEAST_RELOCATION_PERIOD, RELOCATION_PERIOD * self.customers)
        self._until_relocation = self._period
        self._earlier: Plan | None = None  # the best before the last relocation

    @property
    def sites(self) -> Floats:
        depots = self.network.places[self.customers :]
        return np.column_stack((depots["x"], depots["y"]))

    def set_depots(self, sites: Floats) -> None:
        """`load` must follow."""
        _set_depots(self.network, sites)
        find_homes(self.network)
        self._earlier = None

    def use_depots_of(self, plan: Plan) -> None:
        assert plan.sites is not None
        self.set_depots(plan.sites)

    def with_best_depots(self, plan: Plan) -> Plan:
        self.resume(plan)
        self.relocate()
        return self.current()

    def reattach_routes(self) -> None:
        routes, depots = self.tours.depots["route_count"].sum(), len(self.tours.depots)
        reattach_routes(
            self.network,
            self.tours,
            self._relocation,
            np.empty((routes, depots)),
            np.empty(routes, int),
        )

    def relocate(self, *, strictly: bool = False) -> None:
        if not self._earlier or super().best_cost < self._earlier.cost:
            self._earlier = super().best() if super().best_cost < np.inf else None
        penalty = HARD_PENALTY if strictly else self.tours.state["time_penalty"][0]
        relocate_depots(self.network, self.tours, self._relocation, penalty)
        find_homes(self.network)
        self._until_relocation = self._period

    @property
    def best_cost(self) -> float:
        return min(super().best_cost, self._earlier.cost if self._earlier else np.inf)

    def best(self) -> Plan:
        if self._earlier and self._earlier.cost <= super().best_cost:
            return self._earlier
        return super().best()

    def advance(self, moves: int, temperature: float, cooling: float, repairing: bool) -> int:
        made = super().advance(min(moves, self._until_relocation), temperature, cooling, repairing)
        self._until_relocation -= made
        if not self._until_relocation:
            self.relocate()
        return made

    def polished(self, plan: Plan) -> Plan:
        """With its depots in the best places that its routes allow."""
        self.resume(plan)
        self.relocate(strictly=True)
        return better(plan, self.best())
