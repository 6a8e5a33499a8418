"""The independent check where each object goes to its cheapest facility: plain NumPy, with no code
from the searches. An object is a customer, with one end, or a flow, with two."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import NOT_SITES, Floats, Ints, as_array, as_sites
from solvers.core.problem import Solution, Verdict
from solvers.geometry.distances import lengths

CHUNK = 1 << 16  # distances that the check holds at a time
TIE_TOLERANCE = 1e-9  # relative; facilities this equally near are both nearest


class Served(NamedTuple):
    noun: str
    ends: Sequence[Floats]
    weights: Floats
    distance: str
    facilities: int

    def _costs(self, objects: Any, sites: Floats) -> Floats:
        gaps = [
            (end[objects, 0] - sites[..., 0], end[objects, 1] - sites[..., 1]) for end in self.ends
        ]
        first, *others = (lengths(self.distance, dx, dy) for dx, dy in gaps)
        return sum(others, first)

    def _nearest(self, sites: Floats) -> Ints:
        # With one end, the square picks the same site and needs no root.
        quick = len(self.ends) == 1 and self.distance == "euclidean"
        ranking = self._replace(distance="squared") if quick else self
        everyone, step = np.arange(len(self.weights))[:, None], max(1, CHUNK // len(sites))
        chunks = np.split(everyone, range(step, len(everyone), step))
        return np.concatenate([ranking._costs(chunk, sites).argmin(axis=1) for chunk in chunks])

    def complete(self, sites: Any) -> Solution:
        sites = np.asarray(sites, dtype=float).reshape(-1, 2)
        return {"facilities": sites.tolist(), "assignment": self._nearest(sites).tolist()}

    def check(self, solution: Mapping[str, Any]) -> Verdict:
        if (sites := as_sites(solution["facilities"])) is None:
            return Verdict(math.nan, [NOT_SITES])
        violations = []
        if len(sites) != self.facilities:
            violations.append(f"there are {len(sites)} facilities, not {self.facilities}")
        least = self._costs(slice(None), sites[self._nearest(sites)])
        if "assignment" in solution:
            violations += self._assignment_faults(sites, as_array(solution["assignment"]), least)
        return Verdict(float((self.weights * least).sum()), violations)

    def _assignment_faults(self, sites: Floats, assignment: Any, least: Floats) -> list[str]:
        noun = self.noun
        if assignment.dtype.kind != "i" or assignment.shape != least.shape:
            return [f"'assignment' does not name one facility for each of the {len(least)} {noun}s"]
        if (strays := np.flatnonzero((assignment < 0) | (assignment >= len(sites)))).size:
            return [f"{noun} {strays[0]} is assigned to a facility that does not exist"]
        assigned = self._costs(slice(None), sites[assignment])
        if (strays := np.flatnonzero(assigned > least * (1 + TIE_TOLERANCE))).size:
            return [f"{noun} {strays[0]} is not assigned to its nearest facility"]
        return []
