"""The nested method that judges a move by routing its region (section 2.5)."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Ints, Records
from solvers.core.budget import Search
from solvers.core.registry import Params, algorithm
from solvers.discrete_lrp.allocation import NONE, OPENING, Area, moved
from solvers.discrete_lrp.depot_annealing import OpenDepotsAnnealer
from solvers.discrete_lrp.nested import PARAMETERS, Nested, State, new_annealer, routed
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.sequential import first_state
from solvers.routes.deliveries import require_plain_routes

REPAIR_SWEEPS = 20  # for a trial
MOST_REMEMBERED = 10_000  # regions


def _part(data: DiscreteData, customers: Ints, sites: Ints) -> DiscreteData:
    nodes = np.concatenate((customers, len(data.xy) + sites))
    of_customers = {name: getattr(data, name)[customers] for name in ("xy", "demands", "service")}
    of_sites = {
        name: getattr(data, name)[sites] for name in ("depots", "opening_costs", "depot_capacities")
    }
    matrix = None if data.matrix is None else data.matrix[np.ix_(nodes, nodes)]
    return replace(data, **of_customers, **of_sites, matrix=matrix, on_customers=False)


class Regional(Nested):
    def __init__(
        self, data: DiscreteData, search: Search, params: Params, annealer: OpenDepotsAnnealer
    ) -> None:
        super().__init__(data, search, params, annealer)
        # A move leaves most regions as they were, and those need not be routed again.
        self._known: dict[tuple[bytes, bytes], dict[bytes, float]] = {}

    def evaluate(self, state: State, region: Area, moves: Ints) -> Records:
        found = self.estimated(region, moves, None)
        if not len(region.customers):
            return found
        if len(self._known) >= MOST_REMEMBERED:
            self._known.clear()
        known = self._known.setdefault((region.depots.tobytes(), region.customers.tobytes()), {})
        sites = np.setdiff1d(np.append(region.depots, moves[:, OPENING]), NONE)
        customers, part = self.annealer.network.original[region.customers], None
        found["opening"], found["routing"] = 0.0, np.inf  # a routed cost includes its depots'
        for index in np.flatnonzero(found["shortfall"] <= found["shortfall"][0]):
            if (key := moves[index].tobytes()) not in known:
                if self.search.out_of_time:
                    break
                part = part or new_annealer(_part(self.data, customers, sites), self.search)
                depots = np.searchsorted(sites, moved(region.depots, moves[index]))
                ratio = self.params["borderline_ratio"]
                known[key] = routed(part, self.search, depots, ratio, REPAIR_SWEEPS).cost
            found["routing"][index] = known[key]
        found["routing"][0] = min(found["routing"][0], np.finfo(float).max)
        return found


@algorithm(
    "discrete-lrp/regional",
    params=PARAMETERS,
    evaluation="the start, or one iteration",
    requires=require_plain_routes,
)
def regional(data: DiscreteData, search: Search, params: Params) -> None:
    """Add, drop and shift under tabu search; each move is judged by routing its region."""
    annealer = new_annealer(data, search)
    Regional(data, search, params, annealer).improve(first_state(data, search, params, annealer))
