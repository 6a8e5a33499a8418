"""What the rest of the product needs to know about a problem, and an instance of one."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError
from solvers.core.globe import GEODESIC, Globe
from solvers.core.parameters import as_count
from solvers.core.problem_names import MODULES
from solvers.core.projection import Projection

Solution = dict[str, Any]  # the problem's keys of a solution file, as plain lists
Options = Mapping[str, Any]


class Customers(NamedTuple):
    xy: Floats
    weights: Floats


class Flows(NamedTuple):
    pairs: Ints  # of points
    weights: Floats


class Candidates(NamedTuple):
    """What a source says of its depots as sites that may be opened, or else of its customers."""

    opening_costs: Floats | None
    capacities: Floats | None
    # Its rule for costs, of which other problems must not take a part.
    options: Options = MappingProxyType({})


class Names(NamedTuple):
    """In the source's order, or empty if it gives none."""

    customers: tuple[str, ...] = ()  # or flows
    depots: tuple[str, ...] = ()  # of a source's depots and candidates
    facilities: tuple[str, ...] = ()  # of a solution's
    existing: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """What a reader or a generator delivers. Each problem takes the parts that it models."""

    xy: Floats  # of the customers; NaN where a file gives only distances
    weights: Floats
    depots: Floats = field(default_factory=lambda: np.empty((0, 2)))
    service: Floats | None = None
    matrix: Floats | None = None  # distances; the customers come first, then the depots
    flows: Flows | None = None
    unit_costs: Floats | None = None  # by facility and customer
    # Read on demand, so that a fault in these columns stops only a problem that needs them.
    candidates: Callable[[], Candidates] | None = None
    # The options that the source states. A user's take their place.
    options: Options = field(default_factory=dict)
    # The source's own names for rules on routes that no problem here models.
    unmodelled: tuple[str, ...] = ()
    # A generator's, from which a problem draws what the bare points lack.
    rng: np.random.Generator | None = None
    names: Names = field(default_factory=Names)
    in_degrees: bool = False  # whether x and y are longitude and latitude
    # The same with the depots that the source only implies, for routes that are given none.
    for_routing: "Callable[[], Dataset] | None" = None
    may_be_unrounded: bool = False  # whether there are signs against the rounding that it states
    existing: Floats = field(default_factory=lambda: np.empty((0, 2)))  # sites that stay
    # From each existing site, and then each candidate, to each customer. Infinite where forbidden.
    site_costs: Floats | None = None
    aliases: tuple[Names, ...] = ()  # by a table's other columns, which a matrix may go by
    units: Mapping[str, str] = field(default_factory=dict)  # that headings state: service, matrix
    globe: Globe | None = None  # if distances are geodesics
    is_projected: bool = False  # whether x and y are km, and came from degrees
    listed_vehicles: tuple[int, ...] = ()  # each one's type, if the source has a line for each

    def from_first_row(self) -> "Dataset":
        """With its first customer as the one depot."""
        order = np.roll(np.arange(len(self.xy)), -1)
        return replace(
            self,
            xy=self.xy[1:],
            weights=self.weights[1:],
            depots=self.xy[:1],
            service=None if self.service is None else self.service[1:],
            matrix=None if self.matrix is None else self.matrix[np.ix_(order, order)],
        )


def candidates_are_customers(depots: int, given: Options) -> bool:
    """In p-median. A single depot is a routing file's, and no list to choose from."""
    if "candidates" in given:
        return isinstance(given["candidates"], str) and given["candidates"] == "customers"
    if depots == 1:
        logging.getLogger("locatune").warning(
            "the file's one depot is left out, and the customers are the candidates; "
            "a site that stays belongs in the option 'existing'"
        )
    return depots < 2


class Verdict(NamedTuple):
    """The independent check's answer. The objective is NaN where it cannot be computed."""

    objective: float
    violations: list[str]


@dataclass(frozen=True)
class Problem:
    name: str
    default_algorithm: str
    # Each option, and how deeply one value of it nests lists. A study file's further list
    # around them means each value.
    options: Mapping[str, int]
    # The data that algorithms get, and the options with their defaults filled in.
    build: Callable[[Dataset, Options], tuple[Any, dict[str, Any]]]
    # The full solution for what an algorithm offered.
    complete: Callable[[Any, Any], Solution]
    check: Callable[[Any, Mapping[str, Any]], Verdict]
    # Small data on which an algorithm is run once to load its kernels.
    sample: Callable[[], Any]
    # The parts that an instance's options add to its name, from all of them and from the user's.
    label: Callable[[Options, Options], list[str]]
    # A row for each point, by which the catalogue recognises the data.
    rows: Callable[[Any], Floats]
    # What a generator's bare points lack for this problem, given the user's options.
    furnish: Callable[[Dataset, np.random.Generator, Options], Dataset] | None = None
    has_flows: bool = False
    has_unit_costs: bool = False
    takes_matrix: bool = False  # of distances, in place of coordinates
    # A cost that no solution is below.
    lower_bound: Callable[[Any], float] | None = None
    # The cost with the existing sites alone, if there are any and they reach every customer.
    cost_before: Callable[[Any], float | None] | None = None
    # What an algorithm offered from the plane, with its sites at their best on the globe.
    onto_globe: Callable[[Any, Any], Any] | None = None
    searches_globe: bool = False  # whether its own algorithm does, and not only the plane
    maximise: bool = False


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

    def cost(self, objective: float) -> float:
        """The objective, with the sign by which lower is better."""
        return -objective if self.maximise else objective

    def gap_pct(self, objective: float) -> float | None:
        if not self.best_known:
            return None
        return 100.0 * self.cost(objective - self.best_known) / abs(self.best_known)

    @property
    def is_geodesic(self) -> bool:
        return self.options.get("distance") == GEODESIC

    @property
    def is_in_km(self) -> bool:
        return self.projection is not None and "matrix" not in self.reading

    def _ask(self, question: str) -> float | None:
        from solvers.core.registry import find_problem  # which imports this module

        answer = self.problem in MODULES and getattr(find_problem(self.problem), question)
        return answer(self.data) if answer else None

    @cached_property
    def lower_bound(self) -> float | None:
        """No solution costs less. It is found at its first use, in about a second."""
        return self._ask("lower_bound")

    @cached_property
    def cost_before(self) -> float | None:
        """With the existing sites alone."""
        return self._ask("cost_before")

    def facility_names(self, solution: Mapping[str, Any]) -> tuple[str, ...]:
        """Empty if none has a name."""
        names, existing = self.names, len(getattr(self.data, "existing", ()))
        new = names.facilities
        if "chosen" in solution and new:
            new = tuple(new[at] for at in solution["chosen"])
        if not (names.existing or new):
            return ()
        blanks = ("",) * (len(solution["facilities"]) - existing)
        return (names.existing or ("",) * existing) + (new or blanks)


def places_of(instance: Instance) -> dict[str, Any]:
    """What a map needs: the points, and for flows the pairs of them. Empty if it has no map."""
    places = {name: getattr(instance.data, name, None) for name in ("xy", "pairs")}
    if places["xy"] is None or np.isnan(places["xy"]).any():
        return {}
    if instance.projection:
        places["xy"] = instance.projection.to_degrees(places["xy"])
    return {name: values for name, values in places.items() if values is not None}


def facility_count(problem: str, options: Options, most: int, of_what: str) -> int:
    if "facilities" not in options:
        raise InputError(f"the {problem} problem needs the option 'facilities': how many to place")
    if (facilities := as_count("facilities", options["facilities"])) > most:
        raise InputError(f"more facilities ({facilities}) than {of_what} ({most})")
    return facilities


def require_no_existing_sites(data: Any) -> None:
    if len(getattr(data, "existing", ())):
        raise InputError("it cannot keep existing sites; splice, alt, ialt and start can")
