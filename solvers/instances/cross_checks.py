"""Checking the files against each other: sites against customers, and costs against places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, called
from solvers.core.errors import InputError
from solvers.core.projection import middle_of, on_earth, rough_km
from solvers.core.units import LENGTH, Unit
from solvers.instances.labels import MOST_LISTED, listed
from solvers.instances.reading import Reading

# A place is far if it is so many times as far from the customers' middle as they are themselves.
FAR_IN_DEGREES, FAR_IN_PLANE = 5.0, 20.0
FAR_DEPOT = 200.0  # in a plane, whose customers may be a small cluster
LEAST_REACH = 100.0  # km; a warehouse may well be that far from a town's shops
NEXT_DOOR = 1.0  # km; a router may take such places for one
# By road, a way is neither shorter than the straight line nor very many times as long.
DETOURS = (0.8, 20.0)
SAMPLE, MOST_ZEROS = 10_000, 100_000  # of places or pairs


def _apart(first: Floats, second: Floats, in_degrees: bool) -> Floats:
    return rough_km(first, second) if in_degrees else np.hypot(*np.moveaxis(first - second, -1, 0))


class _Area(NamedTuple):
    middle: Floats
    reach: float
    in_degrees: bool

    def distances(self, xy: Floats) -> Floats:
        return _apart(xy, self.middle, self.in_degrees)

    def far(self, xy: Floats) -> np.ndarray:
        return (
            self.distances(xy) > (FAR_IN_DEGREES if self.in_degrees else FAR_IN_PLANE) * self.reach
        )

    def near(self, xy: Floats) -> np.ndarray:
        is_near = self.distances(xy) <= FAR_IN_DEGREES / 2 * self.reach
        return np.asarray(is_near & on_earth(xy) if self.in_degrees else is_near)

    def swapped(self, xy: Floats) -> np.ndarray:
        return np.asarray(self.far(xy) & self.near(xy[:, ::-1]))


def _area(dataset: Dataset, share: float) -> _Area:
    """That holds this share of the customers."""
    xy, in_degrees = dataset.xy[:: len(dataset.xy) // SAMPLE + 1], dataset.in_degrees
    middle = np.median(xy, axis=0)
    if in_degrees and np.ptp(xy[:, 0]) > 180:  # maybe on both sides of the date line
        middle = np.array(middle_of(xy))
    reach = float(np.quantile(_apart(xy, middle, in_degrees), share, method="lower"))
    return _Area(middle, max(reach, LEAST_REACH) if in_degrees else reach, in_degrees)


def _named(noun: str, is_chosen: np.ndarray, names: tuple[str, ...]) -> str:
    found = np.flatnonzero(is_chosen)
    return listed([called(noun, at, names) for at in found[:MOST_LISTED].tolist()], len(found))


def check_depots(xy: Floats, names: tuple[str, ...], customers: Dataset, place: str) -> None:
    if not len(xy) or not (area := _area(customers, 1.0)).reach:
        return
    is_far = area.far(xy) if area.in_degrees else area.distances(xy) > FAR_DEPOT * area.reach
    if is_far.any():
        swapped = ", and its coordinates look swapped" if area.swapped(xy).any() else ""
        account.guess(f"{place}: far from all customers{swapped}: {_named('depot', is_far, names)}")


def check_customers(dataset: Dataset, place: str) -> None:
    """A few rows of a table may have been typed the other way round, or without a sign."""
    if not dataset.in_degrees or dataset.flows:
        return
    check_depots(dataset.depots, dataset.names.depots, dataset, place)
    area, xy = _area(dataset, 0.75), dataset.xy
    # Far in latitude or longitude alone is quicker to tell, and most tables have no such row.
    is_far = np.maximum(*np.abs(xy - area.middle).T) > FAR_IN_DEGREES * area.reach / 200
    is_far[is_far] = area.far(xy[is_far])
    far = xy[is_far]
    for mended, fault in [
        (far[:, ::-1], "look swapped"),
        (far * (-1, 1), "may lack a sign"),
        (far * (1, -1), "may lack a sign"),
    ]:
        is_odd = is_far.copy()
        is_odd[is_far] = area.near(mended)
        if is_odd.any():
            account.guess(
                f"{place}: the latitude and longitude of "
                f"{_named('customer', is_odd, dataset.names.customers)} {fault}, and are taken as "
                "they stand, far from the other customers"
            )


def check_sites(sites: Dataset, customers: Dataset, place: str, reading: Reading) -> None:
    if np.isnan(sites.depots).any() or np.isnan(customers.xy).any():
        return
    area, names, xy = _area(customers, 1.0), sites.names.depots, sites.depots
    if not area.reach or reading.named.keys() & {"x", "y", "lon", "lat"}:  # the user has looked
        return
    first, second = ("lat", "lon") if area.in_degrees else ("x", "y")
    confirm = f"name the columns ({reading.flag(first, 'A')},{reading.key(second)}=B)"
    if (is_swapped := area.swapped(xy)).any():
        axes = "latitude and longitude" if area.in_degrees else "x and y"
        raise InputError(
            f"{place}: the {axes} of {_named('site', is_swapped, names)} look swapped: only the "
            f"other way round is near the customers. Correct the file that is wrong, or {confirm}"
        )
    if (is_far := area.far(xy)).any():
        farthest = f"{area.distances(xy).max():,.0f}{' km' if area.in_degrees else ''}"
        account.guess(
            f"{place}: far from all customers, up to {farthest} from their middle: "
            f"{_named('site', is_far, names)}. If that is right, {confirm}"
        )


class Legs(NamedTuple):
    """An instance's costs, with the places at their ends."""

    name: str
    costs: Floats
    origins: Sequence[str]
    targets: Sequence[str]
    origin_xy: Floats
    target_xy: Floats
    in_degrees: bool
    is_needed: np.ndarray  # of each cost; none is from a place to itself

    def lengths(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """NaN where a place has no coordinates."""
        return _apart(self.origin_xy[rows], self.target_xy[columns], self.in_degrees)

    def sample(self) -> tuple[Floats, Floats]:
        """Costs above 0, and their straight lines."""
        size = self.costs.size
        chosen = np.random.default_rng(0).choice(size, min(size, SAMPLE), replace=False)
        rows, columns = np.divmod(chosen, self.costs.shape[1])
        costs, lengths = self.costs[rows, columns], self.lengths(rows, columns)
        is_kept = (costs > 0) & (costs < np.inf) & (lengths > 0)
        return costs[is_kept], lengths[is_kept]


def _pairs(legs: Legs, rows: np.ndarray, columns: np.ndarray) -> str:
    firsts = zip(rows[:3].tolist(), columns[:3].tolist(), strict=True)
    texts = [f"from '{legs.origins[a]}' to '{legs.targets[b]}'" for a, b in firsts]
    return ", ".join(texts) + (" and more" if len(rows) > len(texts) else "")


def _are_distant(legs: Legs, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Than the places whose cost is the least above 0, since costs may have been rounded down."""
    costs, lengths = legs.sample()
    least = NEXT_DOOR if legs.in_degrees else 0.0
    if len(costs):
        cheapest = float(np.median(lengths[costs == costs.min()]))
        least = max(least, 0.99 * cheapest, 0.1 * float(np.median(lengths)))
    return legs.lengths(rows, columns) > least


def _are_unlike(legs: Legs, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """With no coordinates: two names of one place are equally far from every other."""
    costs = np.where(legs.is_needed & (legs.costs < np.inf), legs.costs, np.nan)
    step = len(costs) // MOST_LISTED + 1
    usual = np.nanmedian(costs[::step][costs[::step] > 0]) if (costs[::step] > 0).any() else 0.0
    return np.asarray(
        (np.abs(costs[rows, ::step] - costs[columns, ::step]) > usual / 4).any(axis=1)
    )


def check_zeros(legs: Legs, depots: int = 0) -> None:
    """Some programs write 0 where they find no way. The last origins and targets are depots."""
    if not (is_zero := (legs.costs == 0) & legs.is_needed).any():
        return
    choice = (
        "say with the option 'matrix_zeros' whether 0 is a cost (keep) or means no way (forbid)"
    )
    count = legs.costs.shape[1] - depots
    for part in (is_zero[:count, count:], is_zero[count:, :count]) if depots and count > 1 else ():
        if part.all() and legs.costs.any():  # a common way to have routes that do not return
            account.guess(f"{legs.name}: every leg to or from a depot is free; {choice}")
            part[:] = False
    rows, columns = np.divmod(np.flatnonzero(is_zero)[:MOST_ZEROS], legs.costs.shape[1])
    is_placed = not np.isnan(legs.lengths(rows, columns)).all()
    if is_placed and (is_odd := _are_distant(legs, rows, columns)).any():
        pairs = _pairs(legs, rows[is_odd], columns[is_odd])
        raise InputError(f"{legs.name}: distant places cost nothing: {pairs}; {choice}")
    if not is_placed and len(rows) > 2 and not legs.costs.any():
        raise InputError(f"{legs.name}: all places cost nothing to reach; {choice}")
    is_square = list(legs.origins) == list(legs.targets)
    if not is_placed and is_square and (is_odd := _are_unlike(legs, rows, columns)).any():
        pairs = _pairs(legs, rows[is_odd], columns[is_odd])
        account.guess(f"{legs.name}: places that seem distant cost nothing: {pairs}; {choice}")


def check_lengths(legs: Legs, unit: Unit | None, *, is_by_order: bool) -> None:
    costs, lengths = legs.sample()
    if len(costs) and legs.in_degrees and unit and unit.dimension == LENGTH and unit.size:
        detour = float(np.median(costs * unit.size / lengths))
        if not DETOURS[0] <= detour <= DETOURS[1]:
            account.guess(
                f"{legs.name}: in {unit.name}, its distances are {detour:.3g} times the straight "
                "lines between the places; the option 'units' can correct the unit"
            )
    if is_by_order and len(costs) > 10 and np.ptp(costs) and np.ptp(lengths):
        by_cost, by_length = np.argsort(np.argsort([costs, lengths])).tolist()
        if np.corrcoef(by_cost, by_length)[0, 1] < 0.5:
            account.guess(
                f"{legs.name}: its costs do not grow with the distances between the places, so "
                "it may be in another order than the table"
            )
