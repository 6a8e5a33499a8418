"""The files that options name beside an instance: sites, depots, matrices and vehicles."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.dataset import Dataset, DepotCosts, Names
from solvers.core.errors import InputError
from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.instances import cross_checks, frames, sources, unit_matching
from solvers.instances.cells import as_places
from solvers.instances.degrees import given_places
from solvers.instances.headings import IGNORE
from solvers.instances.labels import counted
from solvers.instances.matrix_joining import Matrices, times_of, with_costs, with_sites
from solvers.instances.reading import Reading
from solvers.instances.reference_systems import Placed, in_one_system
from solvers.instances.roles import AXES, DEGREES
from solvers.instances.sources import Source
from solvers.instances.table_finding import NoColumn
from solvers.instances.vehicle_table import Vehicles, read_vehicles

_SITE_FILES = ("existing", "candidates")
_COLUMNS = ("matrix_column", "time_column")
LISTED = "listed"  # says that the dataset's depots are candidates, even if there is only one
IN_MEMORY = "(not a file)"  # in place of a path


class Joined(NamedTuple):
    dataset: Dataset
    given: Options  # what is left for the problem
    files: dict[str, str]  # the options without which a solution cannot be checked
    label: list[str]
    crs: str


def _is_table(value: Any) -> bool:
    return isinstance(value, Path) or frames.has_named_columns(value)


def _place(option: str, value: Any) -> str:
    return str(value) if isinstance(value, Path) else option


def _site_file(source: Source, option: str, value: Any) -> Source:
    """It may have the same unusual headings as the instance's own."""
    read = sources.from_file if isinstance(value, Path) else sources.from_memory
    reading, axes = source.reading.of_file(option), {*AXES, *DEGREES}
    shared = {role: each for role, each in source.reading.named.items() if role in axes}
    if shared and not (reading.named.keys() & axes or any(map(str.isdecimal, shared.values()))):
        columns = {reading.key(role): each for role, each in shared.items()}
        try:
            return read(value, replace(reading, columns={**reading.columns, **columns}))
        except NoColumn:
            pass
    return read(value, reading)


def _as_depots(sites: Dataset, place: str) -> Dataset:
    """A file in another format than a table has its sites as depots, or else as customers."""
    if not len(sites.depots):
        return replace(sites, depots=sites.xy, names=Names(depots=sites.names.customers))
    if sites.depots is not sites.xy:
        account.note(f"{place}: {counted(len(sites.xy), 'customer')} left out, beside its depots")
    return sites


def _placed(source: Source, given: Options) -> tuple[Dataset, dict[str, Dataset], Options, str]:
    """The customers, the sites by their options, and the options, all in one coordinate system."""
    files, given = {"": Placed(source.place, source.dataset, source.crs)}, dict(given)
    values = {name: given[name] for name in _SITE_FILES if name in given}
    if isinstance(values.get("candidates"), str):  # the word "customers"
        del values["candidates"]
    if _is_table(given.get("depots")):
        values["depots"] = given["depots"]
    for option, value in values.items():
        if _is_table(value):
            read, place = _site_file(source, option, value), _place(option, value)
            files[option] = Placed(place, _as_depots(read.dataset, place), read.crs)
    common = in_one_system(files, source.reading.in_degrees)
    dataset, sites = common.datasets[""], {}
    cross_checks.check_customers(dataset, source.place)
    for option, value in values.items():
        if option in files:
            sites[option], reading = common.datasets[option], source.reading.of_file(option)
            cross_checks.check_sites(sites[option], dataset, files[option].name, reading)
        else:
            xy = given_places(option, common.convert(as_places(option, value)), dataset)
            sites[option] = Dataset(xy, np.ones(len(xy)), xy, in_degrees=dataset.in_degrees)
    if "depots" in sites:
        return dataset, sites, given, common.crs
    if "depots" in given and source.crs:
        given["depots"] = common.convert(as_places("depots", given["depots"])).tolist()
    if "depots" in given and not np.isnan(dataset.xy).any():
        cross_checks.check_depots(as_places("depots", given["depots"]), (), dataset, "depots")
    return dataset, sites, given, common.crs


def _vehicles(source: Source, value: Any) -> Vehicles:
    reading = source.reading.of_file("vehicles")
    sheet = sources.sheet_of(value, reading) if isinstance(value, Path) else frames.grid_of(value)
    return read_vehicles(sheet, reading)


def _as_depots_option(sites: Dataset) -> dict[str, Any]:
    """So that a solution can be checked without the file."""
    stated = sites.depot_costs() if sites.depot_costs else DepotCosts(None, None)
    listed = {
        "depots": sites.depots,
        "opening_cost": stated.opening_costs,
        "capacities": stated.capacities,
    }
    return {name: each.tolist() for name, each in listed.items() if each is not None}


def _with_vehicles(
    source: Source, dataset: Dataset, priced: Dataset, given: Options
) -> tuple[Dataset, Options]:
    """A solution lists them among its options, and so needs no file. `priced` has the sites."""
    opening = {} if "opening_cost" in given else unit_matching.opening_measure(priced)
    if _is_table(given.get("vehicles")):
        vehicles = _vehicles(source, given["vehicles"])
        rows = unit_matching.converted_vehicles(vehicles, dataset, opening, source.reading)
        timed = {
            key: vehicles.units[key] for key in vehicles.units.keys() & {"shift", "max_duration"}
        }
        return dataset.with_notes(units={**dataset.notes.units, **timed}), {
            **given,
            "vehicles": rows,
        }
    if "vehicle_capacity" in given:
        unit_matching.check_vehicle_capacity(dataset, given["vehicle_capacity"], source.reading)
    unit_matching.check_opening_costs(opening, given, source.place, source.reading)
    return dataset, given


def _with_capacities(
    source: Source, problem: Problem, given: Options, dataset: Dataset, sites: dict[str, Dataset]
) -> tuple[Dataset, dict[str, Dataset]]:
    """In the unit of the demands, or left out if the problem has no use for them."""
    sites = dict(sites)
    for option, each in sites.items():
        if each.depot_costs and not (option != "existing" and "depot_costs" in problem.inputs):
            whose = "existing sites" if option == "existing" else option
            account.guess(f"{problem.name} does not use {whose}' opening costs and capacities")
            sites[option] = replace(each, depot_costs=None)
        elif "capacities" not in given:
            place = _place(option, given[option])
            sites[option] = unit_matching.with_site_capacities(each, dataset, place)
    if not ("candidates" in sites or given.keys() & {"depots", "capacities"}):
        dataset = unit_matching.with_site_capacities(dataset, dataset, source.place)
    if "capacities" in problem.declared and "capacities" not in given:
        dataset = unit_matching.with_listed_capacities(dataset, source.place)
    return dataset, sites


def _without_time_column(reading: Reading, given: Options) -> Reading:
    """Of a matrix with two columns, the one that is not the time is the cost."""
    if "time_column" not in given or given.keys() & {"time_matrix", "matrix_column"}:
        return reading
    key = reading.of_file("matrix").key(IGNORE)
    ignored = "|".join(filter(None, [reading.columns.get(key), str(given["time_column"])]))
    return replace(reading, columns={**reading.columns, key: ignored})


def join(source: Source, problem: Problem, given: Options, matrices: Matrices) -> Joined:
    """`given` has a path for each option that names a file."""
    if "matrix_column" in given and "matrix" not in given:
        raise InputError("matrix_column: there is no option 'matrix' to have it")
    if "time_column" in given and not given.keys() & {"matrix", "time_matrix"}:
        raise InputError("time_column: there is no option 'matrix' or 'time_matrix' to have it")
    has_times = bool(given.keys() & {"time_matrix", "time_column"})
    if "depots" in given and "candidates" in given:
        raise InputError("give 'depots' or 'candidates', not both")
    by_name = "matrix" in given or source.dataset.matrix is not None
    source = source._replace(reading=replace(source.reading, needs_coordinates=not by_name))
    dataset, sites, given, crs = _placed(source, given)
    values = {name: given[name] for name in (*sites, "matrix", "time_matrix") if name in given}
    rest: Options = {k: v for k, v in given.items() if k not in (*values, *_COLUMNS)}
    if len(dataset.depots) and (replacing := given.keys() & {"depots", "candidates"}):
        left_out = counted(len(dataset.depots), "depot")
        account.note(f"{source.place}: {left_out} left out, for the option '{min(replacing)}'")
    if "depots" in given:  # the source's names are of other places
        dataset = replace(dataset, names=dataset.names._replace(depots=()), depot_windows=None)
    dataset, sites = _with_capacities(source, problem, given, dataset, sites)
    listed = sites.get("candidates")
    needs_file = by_name or has_times or (listed and listed.depot_windows is not None)
    if listed and "depots" in problem.declared and not needs_file:
        names = dataset.names._replace(depots=listed.names.depots)
        dataset = replace(dataset, names=names, depot_windows=None)
        dataset, rest = _with_vehicles(source, dataset, listed, rest)
        return Joined(dataset, {**_as_depots_option(listed), **rest}, {}, [], crs)
    label = [each.stem for each in values.values() if isinstance(each, Path)]
    label += [str(given[name]) for name in _COLUMNS if name in given]
    files = {
        name: str(each.absolute()) if isinstance(each, Path) else IN_MEMORY
        for name, each in values.items()
        if by_name or name != "existing"  # whose places the solution has among its options
    }
    files |= {name: str(given[name]) for name in _COLUMNS if name in given}
    if "depots" in sites:  # either kind of site becomes the dataset's depots
        sites["candidates"] = sites.pop("depots")
    placed = source._replace(dataset=dataset)
    if by_name and values.keys() - {"time_matrix"}:
        priced = placed._replace(reading=_without_time_column(source.reading, given))
        dataset = with_costs(priced, problem, given, sites, matrices)
    else:
        dataset = with_sites(dataset, sites)
    if has_times:
        if "depots" in rest:
            raise InputError(
                "depots: a matrix has no times to other places; mark the depots in the table, or "
                "name them in a file (--depots FILE)"
            )
        times, measure = times_of(placed, problem, given, sites, matrices)
        measures = {**dataset.notes.units, "time_matrix": measure}
        dataset = replace(dataset, times=times).with_notes(units=measures)
    if "vehicles" in problem.inputs:
        dataset, rest = _with_vehicles(source, dataset, dataset, rest)
    if "candidates" in sites and "depots" not in problem.declared:
        rest = {**rest, "candidates": LISTED}
    return Joined(dataset, rest, files, label, crs)
