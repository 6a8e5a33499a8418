"""The files that options name beside an instance: sites, candidates, a matrix and vehicles."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, DepotCosts, Names, candidates_are_customers
from solvers.core.errors import InputError
from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.instances import frames, matrix_matching, sources
from solvers.instances.degrees import given_places
from solvers.instances.headings import AXES, DEGREES
from solvers.instances.travel_costs import TravelCosts, read_travel_costs
from solvers.instances.vehicle_table import read_vehicles

_PLACE_FILES = ("existing", "candidates", "matrix")
LISTED = "listed"  # says that the dataset's depots are candidates, even if there is only one
IN_MEMORY = "(not a file)"  # in place of a path

Matrices = dict[tuple[Any, ...], TravelCosts]  # those read so far, by file and manner

_log = logging.getLogger("locatune")


class Joined(NamedTuple):
    dataset: Dataset
    given: Options  # what is left for the problem
    files: dict[str, str]  # the options without which a solution cannot be checked
    label: list[str]


def _readings(source: sources.Source, option: str) -> Iterator[sources.Reading]:
    """A file may have the same unusual headings as the instance's own."""
    plain = replace(source.reading, columns={}, sheet=None, role=option)
    shared = {k: v for k, v in source.reading.columns.items() if k in (*AXES, *DEGREES)}
    if shared and not any(map(str.isdecimal, shared.values())):
        yield replace(plain, columns=shared)
    yield plain


def _sites(source: sources.Source, option: str, value: Any) -> Dataset:
    """As the depots of a dataset: the rows that are marked so, or else all."""
    own = source.dataset
    if isinstance(value, Path) or frames.has_named_columns(value):
        read = sources.from_file if isinstance(value, Path) else sources.from_memory
        *firsts, last = _readings(source, option)
        sites = None
        for reading in firsts:
            with suppress(InputError):
                sites = read(value, reading).dataset
        sites = sites or read(value, last).dataset
    else:
        places = given_places(option, value, own)
        sites = Dataset(places, np.ones(len(places)), in_degrees=own.in_degrees)
    if not len(sites.depots):
        aliases = tuple(Names(depots=each.customers) for each in sites.notes.aliases)
        names = Names(depots=sites.names.customers)
        sites = replace(sites, depots=sites.xy, names=names).with_notes(aliases=aliases)
    are_placed = not (np.isnan(sites.depots).any() or np.isnan(own.xy).any())
    if are_placed and sites.in_degrees != own.in_degrees:
        kind = "existing sites" if option == "existing" else option
        where = value if isinstance(value, Path) else option
        raise InputError(f"{where}: customers and {kind} must both be in degrees, or neither")
    return sites


def _vehicles(source: sources.Source, value: Any) -> Any:
    reading = replace(source.reading, columns={}, sheet=None, role="vehicles")
    if isinstance(value, Path):
        return read_vehicles(sources.sheet_of(value, reading), reading.decimal)
    return read_vehicles(frames.grid_of(value), None) if frames.has_named_columns(value) else value


def _as_depots_option(sites: Dataset) -> dict[str, Any]:
    """So that a solution can be checked without the file."""
    stated = sites.depot_costs() if sites.depot_costs else DepotCosts(None, None)
    listed = {
        "depots": sites.depots,
        "opening_cost": stated.opening_costs,
        "capacities": stated.capacities,
    }
    return {name: each.tolist() for name, each in listed.items() if each is not None}


def _all_names(dataset: Dataset) -> list[Names]:
    return [dataset.names, *dataset.notes.aliases]


def _travel_costs(
    source: sources.Source, given: Options, sites: dict[str, Dataset], matrices: Matrices
) -> TravelCosts:
    own = source.dataset
    if "matrix" not in given:  # the instance's own
        assert own.matrix is not None
        numbers = [str(at + 1) for at in range(len(own.matrix))]
        if not own.names.customers and len(own.depots):
            raise InputError("this file's matrix has no names, so other files cannot refer to it")
        names = [*own.names.customers, *own.names.depots] or numbers
        return TravelCosts(source.name, names, names, own.matrix)
    if own.matrix is not None:
        raise InputError("matrix: the instance has a matrix of its own")
    lists = [alias for each in (own, *sites.values()) for alias in _all_names(each)]
    known = frozenset(name for alias in lists for names in alias for name in names)
    matrix, column = given["matrix"], given.get("matrix_column")
    column = None if column is None else str(column)
    key = (matrix if isinstance(matrix, Path) else id(matrix), column, known)
    if key not in matrices:
        reading = replace(source.reading, columns={}, sheet=None, role="matrix")
        sheet = sources.matrix_sheet(matrix, reading)
        matrices[key] = read_travel_costs(
            sheet, matrix_matching.speller(known), reading.decimal, column
        )
    return matrices[key]


def _keys(dataset: Dataset, costs: TravelCosts) -> Names:
    """The names by which the matrix knows most of the places. A table may have an id as well."""
    theirs = {matrix_matching.loose(name) for name in (*costs.origins, *costs.targets)}

    def matches(names: Names) -> int:
        return len(
            theirs.intersection(map(matrix_matching.loose, (*names.customers, *names.depots)))
        )

    return max(_all_names(dataset), key=matches)


def _named(keys: tuple[str, ...], places: Floats, kind: str) -> tuple[str, ...]:
    if len(keys) != len(places):
        raise InputError(f"a matrix goes by name, so each {kind} needs one, in a column 'name'")
    matrix_matching.require_distinct(keys, kind)
    return keys


def _implied_candidates(
    costs: TravelCosts, taken: tuple[str, ...], existing: tuple[str, ...]
) -> list[str]:
    """The names on a side of the matrix that has no customer."""
    for side in (costs.origins, costs.targets):
        if (matrix_matching.positions(taken, side) < 0).all():
            stay = set(matrix_matching.positions(existing, side).tolist())
            return [name for at, name in enumerate(side) if name and at not in stay]
    return []


def _with_costs(
    source: sources.Source,
    problem: Problem,
    given: Options,
    sites: dict[str, Dataset],
    matrices: Matrices,
) -> Dataset:
    dataset, costs = source.dataset, _travel_costs(source, given, sites, matrices)
    own = _keys(dataset, costs)
    if "matrix" not in given and not own.customers:
        own = Names(tuple(costs.origins))
    keys = {option: _keys(each, costs).depots for option, each in sites.items()}
    customers = _named(own.customers, dataset.xy, "customer")
    joined = _with_sites(dataset, sites)
    existing = _named(keys.get("existing", ()), joined.existing, "existing site")
    depots = _named(keys.get("candidates", own.depots), joined.depots, "site")
    if "site_costs" in problem.inputs:
        if not depots and "candidates" not in given:
            depots = tuple(_implied_candidates(costs, customers, existing))
            joined = replace(joined, depots=np.full((len(depots), 2), np.nan))
        elif candidates_are_customers(len(depots), given):
            depots, joined = (), replace(joined, depots=np.empty((0, 2)))
        origins = [*existing, *(depots or customers)]
        joined = replace(joined, site_costs=matrix_matching.from_sites(costs, origins, customers))
        matrix = None
    else:
        matrix = matrix_matching.between_stops(costs, customers, depots)
    names = joined.names
    names = Names(
        names.customers or customers, names.depots or depots, (), names.existing or existing
    )
    # A file's rounding is that of its own distances.
    options = {name: value for name, value in dataset.options.items() if name != "rounding"}
    joined = replace(joined, matrix=matrix, names=names, options=options)
    joined = joined.with_notes(units={**dataset.notes.units, "matrix": costs.unit})
    places = {name: getattr(joined, name) for name in ("xy", "depots", "existing")}
    if any(np.isnan(each).any() for each in places.values()):  # half a map would mislead
        unplaced: dict[str, Any] = {name: each * np.nan for name, each in places.items()}
        joined = replace(joined, in_degrees=False, **unplaced)
    return joined


def _with_sites(dataset: Dataset, sites: dict[str, Dataset]) -> Dataset:
    if found := sites.get("existing"):
        names = dataset.names._replace(existing=found.names.depots)
        dataset = replace(dataset, existing=found.depots, names=names)
    if found := sites.get("candidates"):
        names = dataset.names._replace(depots=found.names.depots)
        dataset = replace(dataset, depots=found.depots, depot_costs=found.depot_costs, names=names)
    return dataset


def join(source: sources.Source, problem: Problem, given: Options, matrices: Matrices) -> Joined:
    """`given` has a path for each option that names a file."""
    dataset, given = source.dataset, dict(given)
    if "vehicles" in given:  # a solution lists them among its options, and so needs no file
        given["vehicles"] = _vehicles(source, given["vehicles"])
    values = {name: given[name] for name in _PLACE_FILES if name in given}
    if "matrix_column" in given and "matrix" not in given:
        raise InputError("matrix_column: there is no option 'matrix' to have it")
    if isinstance(values.get("candidates"), str):
        del values["candidates"]
    if "depots" in given and "candidates" in given:
        raise InputError("give 'depots' or 'candidates', not both")
    by_name = "matrix" in given or dataset.matrix is not None
    source = source._replace(reading=replace(source.reading, needs_coordinates=not by_name))
    sites = {name: _sites(source, name, each) for name, each in values.items() if name != "matrix"}
    rest = {name: each for name, each in given.items() if name not in (*values, "matrix_column")}
    if "depots" in given:  # the source's names are of other places
        dataset = replace(dataset, names=dataset.names._replace(depots=()))
    if "candidates" in sites and "depots" in problem.declared and not by_name:
        listed = sites["candidates"]
        dataset = replace(dataset, names=dataset.names._replace(depots=listed.names.depots))
        return Joined(dataset, _as_depots_option(listed) | rest, {}, [])
    label = [each.stem for each in values.values() if isinstance(each, Path)]
    if "matrix_column" in given:
        label.append(str(given["matrix_column"]))
    files = {
        name: str(each.absolute()) if isinstance(each, Path) else IN_MEMORY
        for name, each in values.items()
        if by_name or name != "existing"  # whose places the solution has among its options
    }
    files |= {name: str(given[name]) for name in ("matrix_column",) if name in given}
    if by_name and values:
        dataset = _with_costs(source, problem, given, sites, matrices)
    else:
        dataset = _with_sites(dataset, sites)
    if "candidates" in sites and "depots" not in problem.declared:
        if sites["candidates"].depot_costs and "depot_costs" not in problem.inputs:
            _log.warning("%s does not use candidates' opening costs and capacities", problem.name)
        rest["candidates"] = LISTED
    return Joined(dataset, rest, files, label)
