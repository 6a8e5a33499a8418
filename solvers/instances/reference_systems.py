"""Bringing the places of all files into one coordinate system. pyproj says what each system is.

Places stay in their plane if all files share it and it keeps distances. Otherwise they become
degrees on WGS 84.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.projection import are_degrees, rough_km
from solvers.core.units import Measure, Unit

WGS84, PLANE = "EPSG:4326", "none"
SAME_DATUM = 0.005  # km; places that would move less keep their digits
BEARABLE_STRETCH = 0.005  # national grids and UTM stay within it
SAMPLE = 100  # places at which a projection's scale is measured


class Placed(NamedTuple):
    name: str
    dataset: Dataset
    crs: str | None  # as the file or the user names it


class Common(NamedTuple):
    datasets: dict[str, Dataset]
    crs: str = ""  # if they are in a plane that has a name
    # From places that an option lists, in the customers' own system or in degrees.
    convert: Callable[[Floats], Floats] = np.asarray


@lru_cache(maxsize=32)
def system_named(name: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(name).to_2d()
        if system.is_geographic or system.is_projected:
            return system
    except (CRSError, ValueError):
        pass
    raise InputError(
        f"'{name[:80]}' is no coordinate system of a map that pyproj knows. Name one with the "
        "option 'crs' (--crs EPSG:27700), or give --crs none for a plane"
    )


def _moved(xy: Floats, source: Any, target: Any) -> Floats:
    """Infinite where a place is outside either system."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if source == target or not len(xy):
        return xy
    try:
        moved = np.column_stack(
            Transformer.from_crs(source, target, always_xy=True).transform(*xy.T)
        )
    except ProjError:
        return np.full(xy.shape, np.inf)
    if source.is_geographic and target.is_geographic and np.isfinite(moved).all():
        return xy if rough_km(xy, moved).max() < SAME_DATUM else moved
    return moved


def _with_places(dataset: Dataset, change: Callable[[Floats], Floats]) -> Dataset:
    return replace(dataset, xy=change(dataset.xy), depots=change(dataset.depots))


def _in_degrees(file: Placed, system: Any) -> Dataset:
    dataset = _with_places(file.dataset, partial(_moved, source=system, target=system_named(WGS84)))
    if not are_degrees(np.vstack((dataset.xy, dataset.depots))):
        raise InputError(f"{file.name}: some places are not on Earth in {system.name}")
    if system.to_epsg() != 4326:
        account.note(f"{file.name}: the places are converted from {system.name} to WGS 84")
    others = {key: each for key, each in dataset.notes.units.items() if key != "coordinates"}
    return replace(dataset, in_degrees=True).with_notes(units=others)


def _keeps_distances(system: Any, xy: Floats) -> bool:
    from pyproj import Proj

    sample = xy[:: len(xy) // SAMPLE + 1]
    degrees = _moved(sample, system, system_named(WGS84))
    if not np.isfinite(degrees).all():
        return False
    factors = Proj(system).get_factors(*degrees.T)
    scales = np.array([factors.tissot_semimajor, factors.tissot_semiminor])
    # Web Mercator takes the ellipsoid for a sphere, which those scales do not show.
    return bool(np.abs(scales - 1).max() <= BEARABLE_STRETCH) and "Pseudo" not in system.name


def _unit_of(system: Any) -> Unit:
    axis = system.axis_info[0]
    known = units.measure_in(axis.unit_name, units.LENGTH).unit
    name = known.name if known else axis.unit_name
    return Unit(name, units.LENGTH, axis.unit_conversion_factor / 1000)


def _system_of(file: Placed) -> Any:
    """None for a plane without a name."""
    system = system_named(file.crs) if file.crs and file.crs != PLANE else None
    if file.dataset.in_degrees and not (system and system.is_geographic):
        return system_named(WGS84)
    return system


def _require_one_kind(files: dict[str, Placed], in_degrees: dict[str, bool]) -> None:
    for option, file in files.items():
        if in_degrees[option] != next(iter(in_degrees.values())):
            kind = "existing sites" if option == "existing" else option
            raise InputError(
                f"{file.name}: customers and {kind} must both be in degrees, or neither. The "
                "option 'crs' names the system of x and y (--crs EPSG:27700)"
            )


def _in_one_unit(files: dict[str, Placed]) -> dict[str, Dataset]:
    """Planes without names, whose headings may state their units."""
    datasets = {option: file.dataset for option, file in files.items()}
    wanted = datasets[""].unit_of("coordinates") if "" in datasets else None
    for option, file in files.items():
        if wanted and (unit := file.dataset.unit_of("coordinates")) and unit != wanted:
            account.note(f"{file.name}: x and y are converted from {unit.name} to {wanted.name}")
            scaled = partial(units.tidy, factors=unit.size / wanted.size)
            datasets[option] = _with_places(file.dataset, scaled)
    return datasets


def _on_grid(file: Placed, system: Any) -> Placed:
    """In the system's own unit."""
    if not system.is_projected:
        return file
    unit, stated = _unit_of(system), file.dataset.unit_of("coordinates")
    if stated and stated.name != unit.name:
        scaled = partial(units.tidy, factors=stated.size / unit.size)
        return file._replace(dataset=_with_places(file.dataset, scaled))
    if are_degrees(file.dataset.xy) and not stated:
        raise InputError(
            f"{file.name}: x and y look like degrees, and not like {system.name}. Name them as lon "
            "and lat with the option 'columns', or state their unit with the option 'units'"
        )
    return file


def _given_places(places: Floats, own: Any, target: Any, middle: Floats) -> Floats:
    ways = [own, system_named(WGS84)] if are_degrees(places) else [own]
    moved = [_moved(places, way, target) for way in ways]
    return min(moved, key=lambda xy: float(np.abs(xy - middle).max()))


def in_one_system(files: dict[str, Placed], in_degrees: bool | None) -> Common:
    """The files go by their options, and the customers' is the empty one.

    `in_degrees` is what a solution says of its own places, if one is being checked.
    """
    unplaced = {key: file.dataset for key, file in files.items() if np.isnan(file.dataset.xy).any()}
    files = {key: file for key, file in files.items() if key not in unplaced}
    if all(file.crs in (None, PLANE) for file in files.values()):
        _require_one_kind(files, {key: file.dataset.in_degrees for key, file in files.items()})
        return Common(unplaced | _in_one_unit(files))
    systems = {key: _system_of(file) for key, file in files.items()}
    grids = [system for system in systems.values() if system and system.is_projected]
    for key in [key for key, system in systems.items() if system is None]:
        if not grids:
            _require_one_kind(files, {key: system is not None for key, system in systems.items()})
        account.guess(
            f"{files[key].name}: x and y are taken to be in {grids[0].name}, as another file's "
            "are; the option 'crs' says otherwise or confirms it"
        )
        systems[key] = grids[0]
    files = {key: _on_grid(file, systems[key]) for key, file in files.items()}
    (first, own), *_ = systems.items()
    if in_degrees is None:
        is_shared = own.is_projected and all(system == own for system in systems.values())
        in_degrees = not (is_shared and _keeps_distances(own, files[first].dataset.xy))
    if in_degrees:
        datasets = {key: _in_degrees(file, systems[key]) for key, file in files.items()}
    else:
        datasets = {key: _in_plane(file, systems[key]) for key, file in files.items()}
    if not own.is_projected:
        return Common(unplaced | datasets)
    target, middle = (
        system_named(WGS84) if in_degrees else own,
        np.median(datasets[first].xy, axis=0),
    )
    convert = partial(_given_places, own=own, target=target, middle=middle)
    return Common(unplaced | datasets, "" if in_degrees else own.to_string(), convert)


def _in_plane(file: Placed, system: Any) -> Dataset:
    dataset = replace(file.dataset, in_degrees=False)
    if not system.is_projected:
        account.warn(f"{file.name}: the solution takes these degrees as a plane, and is checked so")
        return dataset
    unit = _unit_of(system)
    account.note(f"{file.name}: x and y are in {system.name}, and distances in {unit.name}")
    return dataset.with_notes(units={**dataset.notes.units, "coordinates": Measure(unit)})
