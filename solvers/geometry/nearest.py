"""The independent check where each object goes to its cheapest facility: plain NumPy, with no code
from the searches. An object is a customer, with one end, or a flow, with two."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import NOT_SITES, Floats, Ints, as_array, as_sites
from solvers.core.globe import TOUCHING, Globe
from solvers.core.problem import Solution, Verdict
from solvers.geometry.convex_cost import ConvexCost
from solvers.geometry.distances import between

CHUNK = 1 << 16  # distances that the check holds at a time
TIE_TOLERANCE = 1e-9  # relative; facilities this equally near are both nearest
MOST_ROUNDS, ROUNDS_TIMES_OBJECTS = 10, 20_000


def are_same_places(stated: Floats | None, sites: Floats) -> bool:
    """But for the rounding of a way to degrees and back."""
    if stated is None or stated.shape != sites.shape:
        return False
    return bool(np.allclose(stated, sites, rtol=1e-12, atol=1e-8 * np.abs(sites).max(initial=0)))


class Served(NamedTuple):
    noun: str
    ends: Sequence[Floats]
    weights: Floats
    distance: str
    facilities: int
    globe: Globe | None = None
    table: Floats | None = None  # by object and facility, in place of distances
    cost: ConvexCost | None = None  # the user's, in place of weights and distances

    def _tabulated(self, sites: Floats) -> "Served":
        if not self.cost:
            return self
        return self._replace(weights=np.ones(len(self.weights)), table=self.cost.table(sites))

    def costs(self, objects: Any, sites: Floats, facilities: Any) -> Floats:
        """For a unit of weight. The objects and their facilities are broadcast."""
        if self.table is not None:
            return np.asarray(self.table[objects, facilities])
        at = sites[facilities]
        first, *others = (between(end[objects], at, self.distance, self.globe) for end in self.ends)
        return sum(others, first)

    def nearest(self, sites: Floats) -> Ints:
        if self.table is not None:
            return np.asarray(self.table.argmin(axis=1))
        if self.globe:
            return self.globe.nearest(list(self.ends), sites)
        # With one end, the square picks the same site and needs no root.
        quick = len(self.ends) == 1 and self.distance == "euclidean"
        ranking = self._replace(distance="squared") if quick else self
        everyone, step = np.arange(len(self.weights))[:, None], max(1, CHUNK // len(sites))
        chunks = np.split(everyone, range(step, len(everyone), step))
        return np.concatenate(
            [ranking.costs(chunk, sites, slice(None)).argmin(axis=1) for chunk in chunks]
        )

    def onto_globe(self, sites: Any, existing: int = 0) -> Floats:
        """A few rounds of Cooper's alternation along geodesics."""
        assert self.globe
        sites, owners = np.asarray(sites, dtype=float).reshape(-1, 2), None
        for _ in range(max(1, min(MOST_ROUNDS, ROUNDS_TIMES_OBJECTS // len(self.weights)))):
            before, owners = owners, self.nearest(sites)
            if np.array_equal(before, owners):  # type: ignore[arg-type]
                break
            weights = np.tile(self.weights * (owners >= existing), len(self.ends))
            each_end = np.tile(owners, len(self.ends))
            sites = self.globe.medians(sites, each_end, np.vstack(self.ends), weights)
        return sites

    def complete(self, sites: Any) -> Solution:
        sites = np.asarray(sites, dtype=float).reshape(-1, 2)
        owners = self._tabulated(sites).nearest(sites)
        return {"facilities": sites.tolist(), "assignment": owners.tolist()}

    def check(self, solution: Mapping[str, Any]) -> Verdict:
        if (sites := as_sites(solution["facilities"])) is None:
            return Verdict(math.nan, [NOT_SITES])
        objective, violations = self._tabulated(sites).cost_of(sites, solution)
        if len(sites) != self.facilities:
            violations.insert(0, f"there are {len(sites)} facilities, not {self.facilities}")
        return Verdict(objective, violations)

    def cost_of(self, sites: Floats, solution: Mapping[str, Any]) -> Verdict:
        """With the faults of the solution's assignment, if it has one."""
        least = self.costs(np.arange(len(self.weights)), sites, self.nearest(sites))
        if (unserved := np.flatnonzero(np.isinf(least))).size:
            fault = f"no open site can reach {self.noun} {unserved[0]}"
            others = f", or {len(unserved) - 1} more" if len(unserved) > 1 else ""
            return Verdict(math.nan, [f"{fault}{others}; more facilities may be needed"])
        violations = []
        if "assignment" in solution:
            violations += self._assignment_faults(sites, as_array(solution["assignment"]), least)
        return Verdict(float((self.weights * least).sum()), violations)

    def _assignment_faults(self, sites: Floats, assignment: Any, least: Floats) -> list[str]:
        noun = self.noun
        if assignment.dtype.kind != "i" or assignment.shape != least.shape:
            return [f"'assignment' does not name one facility for each of the {len(least)} {noun}s"]
        if (strays := np.flatnonzero((assignment < 0) | (assignment >= len(sites)))).size:
            return [f"{noun} {strays[0]} is assigned to a facility that does not exist"]
        slack = TOUCHING if self.globe else 0.0
        assigned = self.costs(np.arange(len(least)), sites, assignment)
        if (strays := np.flatnonzero(assigned > least * (1 + TIE_TOLERANCE) + slack)).size:
            return [f"{noun} {strays[0]} is not assigned to its nearest facility"]
        return []
