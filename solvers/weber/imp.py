"""IMP (section 2.2): move each facility in turn to its globally best place, until none moves."""

from collections.abc import Iterator
from typing import NamedTuple

from solvers.core.dataset import Customers
from solvers.core.parameters import STARTS, SWITCH, Choice, Parameter, Real
from solvers.core.registry import Params
from solvers.geometry.limited_distance import new_limited_distance
from solvers.weber import clusters
from solvers.weber.descents import THETA, TRANSFERS, Descents, Placement, weber_algorithm
from solvers.weber.relocation import SavingBounds, move_facility, no_bounds, relocate

TOLERANCE = Real(
    "tolerance", 1e-9, 1e-10, 1e-4, log=True, minimum=1e-12, maximum=0.1,
    help="accuracy of Big Square Small Square, as a share of the objective",
)  # fmt: skip
IALT = Choice("ialt", "off", SWITCH, help="run IALT between START's merging and IMP")
IMP_PARAMETERS: list[Parameter] = [THETA, IALT, TRANSFERS, TOLERANCE]


class LocalOptimum(NamedTuple):
    placement: Placement
    bounds: SavingBounds


class Imp:
    """IMP on the working solution of `descents`."""

    def __init__(self, descents: Descents, params: Params) -> None:
        self._descents, self._params = descents, params
        self._problem = new_limited_distance(len(descents.xy))
        self._no_bounds = no_bounds(descents.xy, descents.facility_count)

    def from_starts(self, count: int) -> Iterator[LocalOptimum]:
        """At least one, even if time ran out just as the algorithm was restarted."""
        descents, params = self._descents, self._params
        for _ in range(count):
            descents.place_by_merging(params["theta"], Customers(descents.xy, descents.weights))
            if params["ialt"] == "on":
                descents.ialt(params["transfers"])
            yield self._descend(self._no_bounds.copy())
            if descents.search.done:
                return

    def best_of_starts(self, count: int) -> LocalOptimum:
        return min(self.from_starts(count), key=lambda optimum: optimum.placement.objective)

    def without_bounds(self, placement: Placement) -> LocalOptimum:
        """A solution from elsewhere, to be shaken."""
        return LocalOptimum(placement, self._no_bounds)

    def from_shake(self, origin: LocalOptimum, strength: int) -> LocalOptimum:
        """Move `strength` distinct facilities to distinct random customers, and descend."""
        descents, bounds = self._descents, origin.bounds.copy()
        descents.place(origin.placement.sites)
        movers = descents.search.rng.choice(descents.facility_count, strength, replace=False)
        targets = descents.search.rng.choice(descents.xy, strength, replace=False)
        for mover, (x, y) in zip(movers, targets, strict=True):
            move_facility(descents.clusters, bounds, mover, x, y)
        return self._descend(bounds)

    def _descend(self, bounds: SavingBounds) -> LocalOptimum:
        descents, any_moved = self._descents, True
        tolerance = self._params["tolerance"] * clusters.objective(descents.clusters)
        while any_moved:
            queue, any_moved = descents.search.rng.permutation(descents.facility_count), False
            while len(queue) and not descents.must_end:
                done, moved = relocate(descents.clusters, bounds, self._problem, queue, tolerance)
                queue, any_moved = queue[done:], any_moved or moved
        return LocalOptimum(descents.evaluate(), bounds)


@weber_algorithm("imp", [STARTS, *IMP_PARAMETERS], "one IMP descent")
def imp(descents: Descents, params: Params) -> None:
    """START, then each facility in turn to its globally best place."""
    Imp(descents, params).best_of_starts(params["starts"])
