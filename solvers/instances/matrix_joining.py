"""Which of a matrix's places are an instance's customers and sites: by name, or by their order."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Names, candidates_are_customers
from solvers.core.errors import InputError
from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.core.projection import rough_km
from solvers.core.units import TIME, Measure
from solvers.instances import cross_checks, matrix_matching, sources
from solvers.instances.headings import ideas_in, meaning
from solvers.instances.labels import counted, quoted
from solvers.instances.matrix_matching import loose, positions
from solvers.instances.matrix_replies import read_reply
from solvers.instances.matrix_tables import read_matrix_table
from solvers.instances.sheets import Grid, Text
from solvers.instances.travel_costs import TravelCosts, numbered

# Those read so far, by file and manner, each with its account.
Matrices = dict[tuple[Any, ...], tuple[TravelCosts, list[account.Entry]]]
Keys = dict[str, tuple[str, ...]]  # by kind of place, the names by which the matrix knows them

OFF_ROAD = 1.0  # km


def with_sites(dataset: Dataset, sites: dict[str, Dataset]) -> Dataset:
    if found := sites.get("existing"):
        names = dataset.names._replace(existing=found.names.depots)
        dataset = replace(dataset, existing=found.depots, names=names)
    if found := sites.get("candidates"):
        names = dataset.names._replace(depots=found.names.depots)
        dataset = replace(dataset, depots=found.depots, depot_costs=found.depot_costs, names=names)
        measure = found.notes.units.get("depot_window", Measure())
        dataset = replace(dataset, depot_windows=found.depot_windows)
        dataset = dataset.with_notes(units={**dataset.notes.units, "depot_window": measure})
    return dataset


def _all_names(dataset: Dataset) -> list[Names]:
    return [dataset.names, *dataset.notes.aliases.values()]


def _are_distinct(names: Names) -> bool:
    return all(len(set(each)) == len(each) for each in names)


def _travel_costs(
    source: sources.Source, given: Options, sites: dict[str, Dataset], matrices: Matrices
) -> TravelCosts:
    own = source.dataset
    if "matrix" not in given:  # the instance's own
        assert own.matrix is not None
        if not own.names.customers and len(own.depots):
            raise InputError("this file's matrix has no names, so other files cannot refer to it")
        names = [*own.names.customers, *own.names.depots] or numbered(len(own.matrix))
        return TravelCosts(source.name, names, names, own.matrix)
    if own.matrix is not None:
        raise InputError("matrix: the instance has a matrix of its own")
    lists = [alias for each in (own, *sites.values()) for alias in _all_names(each)]
    known = frozenset(
        name
        for alias in lists
        for names in alias
        for name in names
        # A column whose cells repeat may name places, but its numbers would match by chance.
        if name and (alias is own.names or not name.isdecimal() or len(name) > 3)
    ).union(name for alias in filter(_are_distinct, lists) for names in alias for name in names)
    matrix, column = given["matrix"], given.get("matrix_column")
    column = None if column is None else str(column)
    key = (matrix if isinstance(matrix, Path) else id(matrix), column, known, repr(source.reading))
    if key not in matrices:
        reading = source.reading.of_file(source.reading.option or "matrix")
        spelt = matrix_matching.speller(known)
        with account.recording() as entries:
            content = sources.matrix_sheet(matrix, reading)
            if isinstance(content, Text | Grid):
                costs = read_matrix_table(content, spelt, reading, column, _row_count(own))
            else:
                name = str(matrix) if isinstance(matrix, Path) else reading.option
                costs = read_reply(content, name, spelt, reading, column)
            matrices[key] = matrix_matching.with_zeros_read(costs, reading.matrix_zeros), entries
    account.repeat(matrices[key][1])
    return matrices[key][0]


def _row_count(dataset: Dataset) -> int:
    numbers = dataset.notes.row_numbers or Names()
    return len({*numbers.customers, *numbers.depots})


def _keys(dataset: Dataset, costs: TravelCosts) -> tuple[Names, int]:
    """The names by which the matrix knows most of the places, and how many. A table may have an id
    as well, or a column with each order's place."""
    theirs = {loose(name) for name in (*costs.origins, *costs.targets)}

    def ours(names: Names) -> set[str]:
        return {*map(loose, {*names.customers, *names.depots})}

    aliases = dataset.notes.aliases
    distinct = [dataset.names, *filter(_are_distinct, aliases.values())]
    best = max(distinct, key=lambda names: len(ours(names) & theirs))
    if not ours(best) & theirs and not costs.may_go_by_order:
        best = next((each for each in aliases.values() if theirs >= ours(each) > set()), best)
    for title in [title for title, each in aliases.items() if each is best and costs.has_names]:
        # Any column that ranks the rows has the numbers of a matrix that only counts its places.
        is_sure = not costs.may_go_by_order or "label" in ideas_in(title) or meaning(title)
        (account.note if is_sure else account.guess)(
            f"{costs.name} goes by the column '{title}'; the option 'columns' can make that the "
            "name, or ignore it"
        )
    return best, len(ours(best) & theirs)


def _require_order(name: str, places: Floats, dataset: Dataset, numbers: Names) -> None:
    """A router says where it found each place, on the nearest road."""
    rows = [int(each) - 1 for each in (*numbers.customers, *numbers.depots)]
    xy = np.vstack((dataset.xy, dataset.depots))
    apart = rough_km(xy, places[rows])
    for at in np.flatnonzero(apart > OFF_ROAD).tolist():
        if rough_km(xy[at], places).min() < apart[at] / 2:
            raise InputError(
                f"{name} has its places in another order than the table: its place {rows[at] + 1} "
                f"is {apart[at]:,.1f} km from that row's. Sort the table as the request was"
            )


def _by_order(
    costs: TravelCosts, dataset: Dataset, sites: dict[str, Dataset], takes_rectangle: bool
) -> tuple[TravelCosts, Keys] | None:
    """With the rows' numbers as the names. None if its shape does not fit the table."""
    if not (numbers := dataset.notes.row_numbers) or "existing" in sites:
        return None
    shape, count = costs.values.shape, _row_count(dataset)
    keys, said = {"customer": numbers.customers, "site": numbers.depots}, "the table's rows"
    origins = targets = numbered(count)
    if sites or shape != (count, count):
        listed = len(with_sites(dataset, sites).depots)
        sides = [side for side in (1, 0) if shape[side] == len(numbers.customers)]
        sides = [side for side in sides if listed in (0, shape[1 - side])]
        if not (takes_rectangle and sides):
            return None
        keys["site"] = tuple(f"site {each}" for each in numbered(shape[1 - sides[0]]))
        origins, targets = list(keys["site"]), list(numbers.customers)
        said = "the sites down its side and the customers along its top"
        if sides[0] == 0:
            origins, targets = targets, origins
            said = "the customers down its side and the sites along its top"
    elif costs.places is not None and dataset.in_degrees:
        _require_order(costs.name, costs.places, dataset, numbers)
    account.guess(
        f"{costs.name} has none of the table's names, so its places are taken to be {said}, "
        "in their order"
    )
    return costs._replace(origins=origins, targets=targets), keys


def _require_keys(keys: tuple[str, ...], places: Floats, kind: str, may_share: bool) -> None:
    if len(keys) != len(places):
        raise InputError(f"a matrix goes by name, so each {kind} needs one, in a column 'name'")
    if "" in keys:
        raise InputError(f"a matrix goes by name, and {kind} {keys.index('')} has none")
    firsts = {key: at for at, key in reversed(list(enumerate(keys)))}
    repeats = [at for at, key in enumerate(keys) if firsts[key] != at]
    shifts = np.abs(places[repeats] - places[[firsts[keys[at]] for at in repeats]]).sum(axis=1)
    if twice := [keys[at] for at in np.array(repeats, int)[(shifts > 0) | (not may_share)]]:
        hint = "; orders at one place need a column that tells them apart"
        raise InputError(
            f"a matrix goes by name, and more than one {kind} is called "
            f"{quoted(sorted(set(twice)))}{hint if kind == 'customer' and not may_share else ''}"
        )
    if repeats:
        account.note(
            f"{counted(len(repeats), 'row')} at the place of an earlier one, and 0 from it"
        )


def _are_numbered_apart(costs: TravelCosts, customers: tuple[str, ...]) -> bool:
    """Whether site 1 and customer 1 are two places."""
    rows, columns = positions(customers, costs.origins), positions(customers, costs.targets)
    shared = costs.values[rows, columns][(rows >= 0) & (columns >= 0)]
    are_numbers = all(loose(name).isdecimal() for name in customers)
    return are_numbers and bool(((shared > 0) & (shared < np.inf)).any())


def _implied_candidates(
    costs: TravelCosts, customers: tuple[str, ...], existing: tuple[str, ...]
) -> list[str]:
    """The names on the side of the matrix that is not the customers'."""

    def others(side: list[str]) -> list[str]:
        stay = set(positions(existing, side).tolist())
        return [name for at, name in enumerate(side) if name and at not in stay]

    sides = [costs.origins, costs.targets]
    for side in sides:
        if (positions(customers, side) < 0).all():
            return others(side)
    own = {*map(loose, customers)}
    differing = [side for side in sides if {*map(loose, others(side))} != own]
    if len(differing) > 1:  # the matrix may have more customers than the table
        differing = [side for side in sides if (positions(customers, side) < 0).any()]
    if len(differing) != 1 or not _are_numbered_apart(costs, customers):
        return []
    ends = "origins" if differing[0] is costs.origins else "destinations"
    account.guess(
        f"{costs.name}: its {len(differing[0]):,} {ends} are taken as the candidates, numbered "
        "apart from the customers; a file of candidates with their numbers confirms that"
    )
    return others(differing[0])


def _count_unused(costs: TravelCosts, keys: Keys) -> None:
    ours = {loose(name) for names in keys.values() for name in names}
    theirs = dict.fromkeys([*costs.origins, *costs.targets])
    if unused := [name for name in theirs if name and loose(name) not in ours]:
        account.note(
            f"{costs.name}: {counted(len(unused), 'place')} left out, which the instance does not "
            f"have: {quoted(unused)}"
        )


def _matched(
    costs: TravelCosts, dataset: Dataset, sites: dict[str, Dataset], takes_rectangle: bool
) -> tuple[TravelCosts, Keys, bool]:
    """The last says whether the matrix goes by order."""
    own, matches = _keys(dataset, costs)
    if costs.may_go_by_order and not (costs.has_names and matches):
        if ordered := _by_order(costs, dataset, sites, takes_rectangle):
            return *ordered, True
        if not costs.has_names:
            rows, columns = costs.values.shape
            raise InputError(
                f"{costs.name} has no names, and its {rows:,} by {columns:,} costs are not one for "
                "each pair of the table's rows. Give the table a row for each of its places, "
                "depots too, or give the matrix names"
            )
    keys = {"customer": own.customers, "site": own.depots, "existing site": ()}
    for option, each in sites.items():
        keys["site" if option == "candidates" else "existing site"] = _keys(each, costs)[0].depots
    return costs, keys, False


def with_costs(
    source: sources.Source,
    problem: Problem,
    given: Options,
    sites: dict[str, Dataset],
    matrices: Matrices,
) -> Dataset:
    dataset, costs = source.dataset, _travel_costs(source, given, sites, matrices)
    takes_rectangle, joined = "site_costs" in problem.inputs, with_sites(dataset, sites)
    costs, keys, is_by_order = _matched(costs, dataset, sites, takes_rectangle)
    if "matrix" not in given and not keys["customer"]:
        keys["customer"] = tuple(costs.origins)
    customers, depots, existing = keys["customer"], keys["site"], keys.get("existing site", ())
    _require_keys(customers, joined.xy, "customer", dataset.notes.shares_places)
    _require_keys(existing, joined.existing, "existing site", may_share=False)
    if takes_rectangle and not len(joined.depots) and "candidates" not in given:
        keys["site"] = depots = depots or tuple(_implied_candidates(costs, customers, existing))
        joined = replace(joined, depots=np.full((len(depots), 2), np.nan))
    else:
        _require_keys(depots, joined.depots, "site", may_share=False)
        if takes_rectangle and candidates_are_customers(len(depots), given):
            depots, joined = (), replace(joined, depots=np.empty((0, 2)))
    if takes_rectangle:
        origins, targets = [*existing, *(depots or customers)], list(customers)
        values = matrix_matching.from_sites(costs, origins, targets)
        ends = np.vstack((joined.existing, joined.depots if depots else joined.xy)), joined.xy
        joined = replace(joined, site_costs=values, matrix=None)
    else:
        origins = targets = [*customers, *depots]
        values = matrix_matching.between_stops(costs, customers, depots)
        ends = (np.vstack((joined.xy, joined.depots)),) * 2
        joined = replace(joined, matrix=values)
    if "matrix" in given:
        _count_unused(costs, keys)
        homes = 0 if takes_rectangle else len(depots)
        is_needed = matrix_matching.needed_pairs(origins, targets, homes)
        legs = cross_checks.Legs(
            costs.name, values, origins, targets, *ends, joined.in_degrees, is_needed
        )
        if not source.reading.matrix_zeros:
            cross_checks.check_zeros(legs, homes)
        cross_checks.check_lengths(legs, costs.unit, is_by_order=is_by_order)
    names = joined.names
    names = Names(
        names.customers or customers, names.depots or depots, (), names.existing or existing
    )
    # A file's rounding is that of its own distances.
    options = {name: value for name, value in dataset.options.items() if name != "rounding"}
    joined = replace(joined, names=names, options=options)
    joined = joined.with_notes(units={**dataset.notes.units, "matrix": Measure(costs.unit)})
    places = {name: getattr(joined, name) for name in ("xy", "depots", "existing")}
    if any(np.isnan(each).any() for each in places.values()):  # half a map would mislead
        unplaced: dict[str, Any] = {name: each * np.nan for name, each in places.items()}
        joined = replace(joined, in_degrees=False, **unplaced)
    return joined


def times_of(
    source: sources.Source,
    problem: Problem,
    given: Options,
    sites: dict[str, Dataset],
    matrices: Matrices,
) -> tuple[Floats, Measure]:
    """The driving times, laid out as the costs are, and their source's unit. If that is known,
    they come in minutes."""
    reading = source.reading.of_file("time_matrix")
    if "time_matrix" not in given:
        ends = reading.of_file("matrix").named
        shared = {reading.key(end): ends[end] for end in ("from", "to") if end in ends}
        reading = replace(reading, columns={**shared, **reading.columns})
    chosen = {
        "matrix": given.get("time_matrix", given.get("matrix")),
        "matrix_column": given.get("time_column"),
    }
    source = source._replace(dataset=replace(source.dataset, matrix=None), reading=reading)
    timed = with_costs(source, problem, chosen, sites, matrices)
    if (unit := timed.leg_unit) and unit.dimension != TIME:
        raise InputError(
            f"time_matrix: it holds {unit.name or 'distances'}, and no times. Choose another "
            "column with the option 'time_column', or state its unit (--units time_matrix=min)"
        )
    assert timed.matrix is not None
    return (
        (timed.matrix * unit.size, Measure(unit))
        if unit and unit.size
        else (timed.matrix, Measure())
    )
