"""The constructions and local searches from which the weber algorithms are written."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import Search
from solvers.core.dataset import Customers, require_no_existing_sites
from solvers.core.errors import InputError
from solvers.core.globe import GEODESIC, MEAN_RADIUS
from solvers.core.parameters import Integer, Parameter, Real
from solvers.core.random_stream import new_stream
from solvers.core.registry import AlgorithmFunction, Params, algorithm
from solvers.geometry.convex_cost import require_distances
from solvers.geometry.metric import metric_of
from solvers.geometry.sphere import Stereograph
from solvers.weber import clusters, merging
from solvers.weber.allocation import place_all
from solvers.weber.alternation import alternate, new_shortlist, try_transfers
from solvers.weber.problem import WeberData

NO_SITES = np.empty((0, 2))
SPHERE_STARTS = 24

THETA = Real(
    "theta", 0.25, 0.02, 5.0, log=True, minimum=0.0, maximum=1e6, symbol="θ",
    help="START's greed: the larger, the less its merges are left to chance",
)  # fmt: skip
TRANSFERS = Integer(
    "transfers", 20, 1, 200, log=True, maximum=10**6,
    help="customers nearest to a border whose transfer IALT tries",
)  # fmt: skip


class Placement(NamedTuple):
    objective: float
    sites: Floats


class Descents:
    """One working solution, and the steps that change it.

    A step that runs out of time returns early, and leaves a feasible solution.
    """

    def __init__(
        self,
        demand: Customers,
        facilities: int,
        distance: str,
        search: Search,
        shift: tuple[float, Floats] | None = None,
        existing: Floats = NO_SITES,
    ) -> None:
        """`shift` is added to the objective and to the sites when they are offered."""
        self.search, self._shift, self.existing = search, shift, existing
        self.new_count, self.facility_count = facilities, len(existing) + facilities
        self.xy, self.weights = demand
        metric = None if distance == "euclidean" else metric_of(distance)
        self.clusters = clusters.new_clusters(
            self.xy, self.weights, self.facility_count, metric, len(existing)
        )

    @classmethod
    def of(cls, data: WeberData, search: Search) -> "Descents":
        return cls(data.demand, data.facilities, data.distance, search, existing=data.existing)

    def place(self, sites: Floats) -> None:
        place_all(self.clusters, sites)

    def place_new(self, sites: Floats) -> None:
        self.place(np.vstack((self.existing, sites)))

    def place_at_random(self) -> None:
        self.place_new(self.search.rng.choice(self.xy, self.new_count, replace=False))

    def place_by_merging(self, theta: float, customers: Customers) -> None:
        groups, seed = merging.new_merging(*customers), new_stream(self.search.rng)
        while not (merging.merge(groups, self.new_count, theta, seed) or self.must_end):
            pass
        self.place_new(merging.group_places(groups, self.new_count))

    def alt(self) -> None:
        while not (alternate(self.clusters) or self.must_end):
            pass

    def ialt(self, transfers: int) -> None:
        self.alt()
        shortlist = new_shortlist(min(transfers, len(self.xy)))
        while not self.must_end and try_transfers(self.clusters, shortlist):
            pass

    def start(self, params: Params) -> None:
        self.place_by_merging(params["theta"], Customers(self.xy, self.weights))
        self.ialt(params["transfers"])

    @property
    def must_end(self) -> bool:
        return self.search.out_of_time

    def evaluate(self, evaluations: int = 1) -> Placement:
        """Offer the working solution to the search."""
        placement = Placement(clusters.objective(self.clusters), clusters.sites(self.clusters))
        self._offer(placement.objective, placement.sites[len(self.existing) :], evaluations)
        return placement

    def _offer(self, objective: float, sites: Floats, evaluations: int) -> None:
        constant, origin = self._shift or (0.0, 0.0)
        self.search.offer(objective + constant, sites + origin, evaluations=evaluations)


class SphericalDescents(Descents):
    """On a sphere, whose distances are within 0.2% of the geodesics."""

    def __init__(self, data: WeberData, search: Search) -> None:
        assert data.globe
        xy, weights = data.demand
        self._map = Stereograph.around(data.globe, np.vstack((xy, data.existing)))
        demand = Customers(self._map.images(xy), weights * MEAN_RADIUS)
        existing = self._map.images(data.existing)
        super().__init__(demand, data.facilities, GEODESIC, search, existing=existing)

    def place_by_merging(self, theta: float, customers: Customers) -> None:
        """Merging measures in the plane, so the weights undo its stretching."""
        xy, weights = customers
        super().place_by_merging(theta, Customers(xy, weights / (1 + (xy**2).sum(axis=1))))

    def _offer(self, objective: float, sites: Floats, evaluations: int) -> None:
        super()._offer(objective, self._map.places(sites), evaluations)


def solve_if_trivial(descents: Descents) -> bool:
    """With one facility, or one for every place, the optimum needs no search."""
    if descents.new_count >= len(descents.xy):
        descents.place_new(np.resize(descents.xy, (descents.new_count, 2)))
    elif descents.facility_count == 1 and isinstance(descents, SphericalDescents):
        # The cost is not convex there, so the descent starts from several places.
        for place in descents.xy[:: -(-len(descents.xy) // SPHERE_STARTS)]:
            descents.place(place[None])
            descents.alt()
            descents.evaluate(0)
            if descents.must_end:
                break
    elif descents.facility_count == 1:
        descents.place(descents.xy.mean(axis=0, keepdims=True))
        descents.alt()
    else:
        return False
    descents.evaluate()
    descents.search.stop()
    return True


def _require_euclidean(data: WeberData) -> None:
    require_distances(data)
    require_no_existing_sites(data)
    if data.distance != "euclidean":
        raise InputError(
            f"it rests on a relocation that needs euclidean distance, not {data.distance}; "
            "the default algorithm serves every distance"
        )


def weber_algorithm(
    name: str, params: Iterable[Parameter], evaluation: str, *, any_distance: bool = False
) -> Callable[[Callable[[Descents, Params], object]], AlgorithmFunction]:
    """Register `function(descents, params)`, which may assume 1 < p < the number of places."""

    def register(function: Callable[[Descents, Params], object]) -> AlgorithmFunction:
        @functools.wraps(function)
        def run(data: WeberData, search: Search, params: Params) -> None:
            on_sphere = data.globe and any_distance
            descents = SphericalDescents(data, search) if on_sphere else Descents.of(data, search)
            if not solve_if_trivial(descents):
                function(descents, params)

        requires = require_distances if any_distance else _require_euclidean
        full_name = f"weber/{name}"
        return algorithm(full_name, params=params, evaluation=evaluation, requires=requires)(run)

    return register
