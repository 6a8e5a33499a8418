"""An instance of a problem: its data, and all that is known about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.account import Account
from solvers.core.dataset import Names
from solvers.core.globe import GEODESIC
from solvers.core.problem import Layout, Problem
from solvers.core.projection import Projection


@dataclass(frozen=True, eq=False)
class Instance:
    """Algorithms get `data` alone, so none can know a name or a best-known value."""

    problem: str
    name: str
    options: dict[str, Any]
    digest: str
    best_known: float | None
    data: Any
    arguments: tuple[str, ...] = ()  # by which a user's program is told of it: its file, as a rule
    names: Names = field(default_factory=Names)
    projection: Projection | None = None  # by which `data` came from degrees
    reading: dict[str, Any] = field(default_factory=dict)  # what the user said about the file
    maximise: bool = False
    definition: Problem | None = field(default=None, repr=False)  # None if it was left unread
    functions: tuple[Callable[..., Any], ...] = ()  # that the user gave as options
    account: Account = field(default_factory=Account, repr=False)  # of reading its files
    features: dict[str, Any] = field(default_factory=dict)  # that a study's entry gives

    def cost(self, objective: float) -> float:
        """The objective, with the sign by which lower is better."""
        return -objective if self.maximise else objective

    def gap_pct(self, objective: float) -> float | None:
        if not self.best_known:
            return None
        return 100.0 * self.cost(objective - self.best_known) / abs(self.best_known)

    @property
    def is_geodesic(self) -> bool:
        return self.projection is not None and self.options.get("distance") == GEODESIC

    @property
    def is_in_km(self) -> bool:
        return self.projection is not None and "matrix" not in self.reading

    @cached_property
    def lower_bound(self) -> float | None:
        """No solution costs less. It is found at its first use, in about a second."""
        problem = self.definition
        return problem.lower_bound(self.data) if problem and problem.lower_bound else None

    @cached_property
    def cost_before(self) -> float | None:
        """With the existing sites alone."""
        problem = self.definition
        return problem.cost_before(self.data) if problem and problem.cost_before else None

    @property
    def layout(self) -> Layout | None:
        """None if its solutions have no sites."""
        problem = self.definition
        return problem.layout(self.data) if problem and problem.layout else None

    def schedule(self, solution: Mapping[str, Any]) -> list[dict[str, Any]]:
        """The times of each route and of its stops. Empty unless its routes have a working day."""
        if not ((layout := self.layout) and layout.schedule):
            return []
        projection = self.projection
        return layout.schedule(projection.solution_in_plane(solution) if projection else solution)

    def facility_names(self, solution: Mapping[str, Any]) -> tuple[str, ...]:
        """Empty if none has a name."""
        existing, new = self.names.existing, self.names.facilities
        if not ((existing or new) and (layout := self.layout)):
            return ()
        if "chosen" in solution and new:
            new = tuple(new[at] for at in solution["chosen"])
        blanks = ("",) * (len(solution["facilities"]) - layout.existing)
        return (existing or ("",) * layout.existing) + (new or blanks)


def places_of(instance: Instance) -> dict[str, Any]:
    """What a map needs: the points, for flows the pairs of them, and a mark if routes are open.
    Empty if it has no map."""
    if (layout := instance.layout) is None or np.isnan(xy := np.asarray(layout.xy, float)).any():
        return {}
    places = {"xy": instance.projection.to_degrees(xy) if instance.projection else xy}
    if layout.open_routes:
        places["open_routes"] = np.array(True)
    return places if layout.pairs is None else places | {"pairs": np.asarray(layout.pairs)}
