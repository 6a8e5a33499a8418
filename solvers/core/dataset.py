"""What locatune's readers and generators deliver to a problem."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError
from solvers.core.fingerprint import digest
from solvers.core.globe import Globe
from solvers.core.options import Options
from solvers.core.parameters import as_count
from solvers.core.units import KILOMETRE, Measure, Unit


class Customers(NamedTuple):
    xy: Floats
    weights: Floats


class Flows(NamedTuple):
    pairs: Ints  # of points
    weights: Floats


class DepotCosts(NamedTuple):
    """What a source says of its depots as sites that may be opened, or else of its customers."""

    opening_costs: Floats | None
    capacities: Floats | None
    # Its rule for costs, of which other problems must not take a part.
    options: Options = MappingProxyType({})
    units: Mapping[str, Measure] = MappingProxyType({})  # by role, if the source is a table


class Names(NamedTuple):
    """In the source's order, or empty if it gives none."""

    customers: tuple[str, ...] = ()  # or flows
    depots: tuple[str, ...] = ()  # of a source's depots and candidates
    facilities: tuple[str, ...] = ()  # of a solution's
    existing: tuple[str, ...] = ()


class Notes(NamedTuple):
    """What a reader noticed about its source. None of it is part of the digest."""

    unmodelled: tuple[str, ...] = ()  # its own names for rules on routes that no problem models
    # The same dataset with the depots that the source only implies, for routes that are given none.
    with_implied_depots: "Callable[[], Dataset] | None" = None
    may_be_unrounded: bool = False  # whether there are signs against the rounding that it states
    # By the headings of a table's other columns, which a matrix may go by.
    aliases: Mapping[str, Names] = MappingProxyType({})
    row_numbers: Names | None = None  # in a table, by which a matrix without names goes
    shares_places: bool = False  # whether rows of one name can be orders at one place
    # By the keys of the option `units`. A table's column that states none has an empty one.
    units: Mapping[str, Measure] = MappingProxyType({})
    listed_vehicles: tuple[int, ...] = ()  # each one's type, if the source has a line for each
    listed_depots: tuple[int, ...] = ()  # likewise, each vehicle's depot


def _no_places() -> Floats:
    return np.empty((0, 2))


# Stored runs are keyed by the digest, so its form stays: these fields are hashed in their order and
# without their names. Any other field of numbers is hashed with its name, if it is not empty.
_UNNAMED, _NO_NUMBERS = {"digest": "unnamed"}, {"digest": None}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Customers, and the further inputs that a source has. `core/inputs.py` lists those."""

    xy: Floats = field(metadata=_UNNAMED)  # NaN where a file gives only distances
    weights: Floats = field(metadata=_UNNAMED)
    depots: Floats = field(default_factory=_no_places, metadata=_UNNAMED)
    service: Floats | None = field(default=None, metadata=_UNNAMED)
    # Distances. The customers come first, then the depots.
    matrix: Floats | None = field(default=None, metadata=_UNNAMED)
    unit_costs: Floats | None = field(default=None, metadata=_UNNAMED)  # by facility and customer
    flows: Flows | None = field(default=None, metadata=_UNNAMED)
    # From each existing site, and then each candidate, to each customer. Infinite where forbidden.
    site_costs: Floats | None = field(default=None, metadata=_UNNAMED)
    # Read on demand, so that a fault in these columns stops only a problem that needs them.
    depot_costs: Callable[[], DepotCosts] | None = field(default=None, metadata=_UNNAMED)
    existing: Floats = field(default_factory=_no_places)  # sites that stay
    # For each customer and for each depot, its earliest and its latest time: 0 and infinity if any.
    # Among times of day, a blank start is minus infinity, since 0 is midnight.
    windows: Floats | None = None
    depot_windows: Floats | None = None
    times: Floats | None = None  # of driving, laid out as `matrix` is

    # The options that the source states. A user's take their place.
    options: Options = field(default_factory=dict, metadata=_NO_NUMBERS)
    names: Names = field(default_factory=Names, metadata=_NO_NUMBERS)
    notes: Notes = field(default_factory=Notes, metadata=_NO_NUMBERS)
    in_degrees: bool = field(default=False, metadata=_NO_NUMBERS)  # x and y are lon and lat
    is_projected: bool = field(default=False, metadata=_NO_NUMBERS)  # they are km, from degrees
    globe: Globe | None = field(default=None, metadata=_NO_NUMBERS)  # if distances are geodesics

    def digest(self) -> str:
        parts: list[bytes] = []
        for each in fields(self):
            form = each.metadata.get("digest", "named")
            if form and (arrays := list(_arrays_in(getattr(self, each.name)))):
                if form == "named":
                    parts.append(each.name.encode())
                parts += (array.tobytes() for array in arrays)
        if self.in_degrees:
            parts.append(b"degrees")
        return digest(*parts)

    def with_notes(self, **changes: Any) -> "Dataset":
        return replace(self, notes=self.notes._replace(**changes))

    def unit_of(self, key: str) -> Unit | None:
        return self.notes.units.get(key, Measure()).unit

    @property
    def leg_unit(self) -> Unit | None:
        """That of the matrix, or else of the distances between the places."""
        if "matrix" in self.notes.units:
            return self.unit_of("matrix")
        return KILOMETRE if self.in_degrees or self.is_projected else self.unit_of("coordinates")

    def from_first_row(self) -> "Dataset":
        """With its first customer as the one depot."""
        order, names = np.roll(np.arange(len(self.xy)), -1), self.names.customers
        windows = self.windows
        return replace(
            self,
            xy=self.xy[1:],
            weights=self.weights[1:],
            depots=self.xy[:1],
            service=None if self.service is None else self.service[1:],
            matrix=None if self.matrix is None else self.matrix[np.ix_(order, order)],
            times=None if self.times is None else self.times[np.ix_(order, order)],
            windows=None if windows is None else windows[1:],
            depot_windows=None if windows is None else windows[:1],
            names=self.names._replace(customers=names[1:], depots=names[:1]),
        )


def _arrays_in(part: Any) -> Iterator[np.ndarray]:
    """Those that are not empty."""
    if callable(part):
        yield from _arrays_in(part())
    elif isinstance(part, tuple):
        for each in part:
            yield from _arrays_in(each)
    elif isinstance(part, np.ndarray) and part.size:
        yield part


def candidates_are_customers(depots: int, given: Options) -> bool:
    """Where sites serve customers directly. A single depot is that of a file made for routes, and
    no list to choose from."""
    if "candidates" in given:
        return isinstance(given["candidates"], str) and given["candidates"] == "customers"
    if depots == 1:
        account.guess(
            "the file's one depot is left out, and the customers are the candidates; "
            "a site that stays belongs in the option 'existing'"
        )
    return depots < 2


def called(noun: str, index: int, names: tuple[str, ...]) -> str:
    """As the user knows it. The number is that of a solution's file."""
    if not (index < len(names) and (name := names[index])):
        return f"{noun} {index}"
    return f"{noun} '{name}'" if names.count(name) == 1 else f"{noun} {index} '{name}'"


def facility_count(problem: str, options: Options, most: int, of_what: str) -> int:
    if "facilities" not in options:
        raise InputError(f"the {problem} problem needs the option 'facilities': how many to place")
    if (facilities := as_count("facilities", options["facilities"])) > most:
        raise InputError(f"more facilities ({facilities}) than {of_what} ({most})")
    return facilities


def require_no_existing_sites(data: Any) -> None:
    if len(getattr(data, "existing", ())):
        raise InputError("it cannot keep existing sites; splice, alt, ialt and start can")
