"""Taking an instance's costs from a matrix, by the names of its places."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError
from solvers.instances.labels import MOST_LISTED, listed, normalised, quoted
from solvers.instances.matrices import with_forbidden
from solvers.instances.travel_costs import TravelCosts

ABSENT = -1


@lru_cache(maxsize=2**14)
def loose(name: str) -> str:
    """Spreadsheets change case, drop leading zeros, and make 7 into 7.0."""
    return re.sub(r"^0*(\d+?)(?:\.0+)?$", r"\1", normalised(name).casefold())


def speller(names: frozenset[str]) -> Callable[[str], str]:
    """Gives a name as it is among these, or as it came if several are like it, or else empty."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(loose(name), []).append(name)

    def spelt(name: str) -> str:
        found = alike.get(loose(name), [""])
        return found[0] if len(found) == 1 else normalised(name)

    return spelt


def positions(names: Sequence[str], axis: Sequence[str]) -> Ints:
    """A loose match counts only where no two names, on either side, are that alike."""
    exact = {name: at for at, name in enumerate(axis)}
    found = np.array([exact.get(name, ABSENT) for name in names], int)
    if (found == ABSENT).any():
        theirs, ours = [*map(loose, axis)], Counter(map(loose, set(names)))
        uses = Counter(theirs)
        alike = {key: at for at, key in enumerate(theirs) if uses[key] == ours[key] == 1}
        for at in np.flatnonzero(found == ABSENT).tolist():
            found[at] = alike.get(loose(names[at]), ABSENT)
    return found


def with_zeros_read(costs: TravelCosts, choice: str | None) -> TravelCosts:
    """A zero between two names may mean no way, or that the other direction has the cost."""
    if choice == "keep" or not (is_zero := costs.values == 0).any():
        return costs
    is_zero[_same_places(costs.origins, costs.targets)] = False
    if choice == "forbid":
        account.note(f"{costs.name}: {is_zero.sum():,} costs of 0 forbid their legs")
        return costs._replace(values=np.where(is_zero, np.inf, costs.values))
    count, turn = len(costs.origins), positions(costs.origins, costs.targets)
    is_square = count > 2 and sorted(turn.tolist()) == list(range(count))
    if not is_square or is_zero.sum() < count * (count - 1) // 2:
        return costs
    there, is_zero = costs.values[:, turn], is_zero[:, turn]
    if not (is_zero | is_zero.T | np.eye(count, dtype=bool)).all() or not there.any():
        return costs
    account.guess(
        f"{costs.name} has only zeros on one side of its diagonal, so the costs on the other are "
        "taken for both directions; --matrix-zeros keep takes the zeros as costs"
    )
    return costs._replace(targets=costs.origins, values=np.where(is_zero, there.T, there))


def needed_pairs(origins: Sequence[str], targets: Sequence[str], depots: int) -> np.ndarray:
    """No way goes from a place to itself, or between the last few, which are depots."""
    is_needed = np.ones((len(origins), len(targets)), bool)
    is_needed[_same_places(origins, targets)] = False
    is_needed[len(origins) - depots :, len(targets) - depots :] = False
    return is_needed


def _taken(costs: TravelCosts, origins: Sequence[str], targets: Sequence[str]) -> Floats:
    """NaN for what is missing."""
    rows, columns = positions(origins, costs.origins), positions(targets, costs.targets)
    for found, axis in ((rows, costs.origins), (columns, costs.targets)):
        uses = Counter(axis)
        if twice := sorted({axis[at] for at in found.tolist() if at >= 0 and uses[axis[at]] > 1}):
            raise InputError(f"{costs.name}: {quoted(twice)} stands twice on one side")
    values = costs.values[np.ix_(rows, columns)]
    values[rows == ABSENT] = values[:, columns == ABSENT] = np.nan
    return values


def _require_names(costs: TravelCosts, names: Sequence[str]) -> None:
    theirs = list(dict.fromkeys([*costs.origins, *costs.targets]))
    is_absent = (positions(names, costs.origins) < 0) & (positions(names, costs.targets) < 0)
    if absent := list(dict.fromkeys(names[at] for at in np.flatnonzero(is_absent).tolist())):
        spare = sorted(set(theirs) - set(names))[:5000]
        close = difflib.get_close_matches(absent[0][:200], spare, n=1) or spare[:1]
        hint = f"; it has '{close[0][:60]}', for one" if close else ""
        raise InputError(f"{costs.name} lacks {quoted(absent)}{hint}")


def _same_places(origins: Sequence[str], targets: Sequence[str]) -> tuple[Ints, Ints]:
    columns: dict[str, list[int]] = {}
    for column, name in enumerate(targets):
        columns.setdefault(name, []).append(column)
    pairs = [(row, column) for row, name in enumerate(origins) for column in columns.get(name, ())]
    rows, found = np.array(pairs, int).reshape(-1, 2).T
    return rows, found


def _require_pairs(
    costs: TravelCosts, values: Floats, origins: Sequence[str], targets: Sequence[str]
) -> None:
    if (is_missing := np.isnan(values)).any():
        firsts = np.flatnonzero(is_missing)[:MOST_LISTED].tolist()
        pairs = [divmod(at, len(targets)) for at in firsts]
        texts = [f"from '{origins[row]}' to '{targets[column]}'" for row, column in pairs]
        raise InputError(
            f"{costs.name} has no cost {listed(texts, int(is_missing.sum()))}; "
            "if there is no way, write inf"
        )


def _mirrored(costs: TravelCosts, there: Floats, back: Floats, same: tuple[Ints, Ints]) -> Floats:
    """If no pair has both directions, the matrix is a triangle."""
    has_both, is_filled = ~np.isnan(there + back), np.isnan(there) & ~np.isnan(back)
    has_both[same] = False
    if has_both.any() or not is_filled.any():
        return there
    account.guess(f"{costs.name} gives each pair once, so both directions are taken to cost that")
    return np.where(is_filled, back, there)


def between_stops(costs: TravelCosts, customers: Sequence[str], depots: Sequence[str]) -> Floats:
    """Among the customers and then the depots. No route goes from a depot to a depot."""
    names = [*customers, *depots]
    _require_names(costs, names)
    values, same = _taken(costs, names, names), _same_places(names, names)
    values = _mirrored(costs, values, values.T, same)
    values[same] = values[len(customers) :, len(customers) :] = 0.0
    _require_pairs(costs, values, names, names)
    return with_forbidden(values, costs.name)


def from_sites(costs: TravelCosts, sites: Sequence[str], customers: Sequence[str]) -> Floats:
    """From each site to each customer, or the other way if the matrix has only that."""
    _require_names(costs, [*customers, *sites])
    there, back = _taken(costs, sites, customers), _taken(costs, customers, sites).T
    same = _same_places(sites, customers)
    gaps = [int(np.isnan(values).sum() - np.isnan(values[same]).sum()) for values in (there, back)]
    is_missing = np.isnan(there)
    if is_turned := gaps[1] < gaps[0] and (is_missing.all(0).any() or is_missing.all(1).any()):
        there, back = back, there
    if not any(gaps) and not np.allclose(there, back, equal_nan=True):
        account.guess(
            f"{costs.name} differs by direction. The costs from the sites to the customers are "
            "used; for the other way, transpose it"
        )
    values = with_forbidden(_mirrored(costs, there, back, same), costs.name)
    # Sites and customers may both be numbered from 1, and then one name is two places.
    if not ((values[same] > 0) & (values[same] < np.inf)).any():
        values[same] = 0.0
    _require_pairs(
        costs, *((values.T, customers, sites) if is_turned else (values, sites, customers))
    )
    return np.ascontiguousarray(values)
