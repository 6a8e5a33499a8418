"""Where files meet: capacities in the unit of the demands, and costs in one currency and for one
unit of the legs. What a solution stores is converted already."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, DepotCosts
from solvers.core.errors import InputError
from solvers.core.options import Options
from solvers.core.units import LENGTH, MASS, TIME, VOLUME, Measure, Unit
from solvers.instances import leg_units
from solvers.instances.reading import Reading
from solvers.instances.vehicle_table import Vehicles

LARGE_UNIT = 100.0  # kg or litres; tonnes are above it, and pounds below
# Between t and kg is a factor of 1000. These are signs that one side has it.
LOOSEST_FIT, LARGEST_VEHICLE = 500.0, 200_000.0  # largest demands; kg or litres
AS_UNLIMITED = 99_999  # an option's capacity from this on is no vehicle's in any unit


def _doubt(demands: Floats, capacity: float, unit: Unit, key: str, silent: str) -> str:
    """What speaks against both being in the unit that one side states."""
    if unit.dimension not in (MASS, VOLUME) or not (largest := float(demands.max())):
        return ""
    numbers = f"the largest demand would be {largest:,.10g} {unit.name}, and the largest "
    numbers += f"capacity {capacity:,.10g} {unit.name}"
    # The silent side's usual other unit is the smaller one if this is large, and else the larger.
    if (unit.size > LARGE_UNIT) != (silent == key):
        # Several sites may share a customer, and vehicles cannot.
        return numbers if largest > capacity * (1 if key == "vehicle_capacity" else 2) else ""
    is_loose = capacity >= max(LOOSEST_FIT * largest, demands.sum())
    is_huge = key == "vehicle_capacity" and capacity * unit.size > LARGEST_VEHICLE
    return numbers if is_loose or is_huge else ""


def _factor_to_demands(
    dataset: Dataset, capacities: Floats, own: Measure, key: str, place: str
) -> float:
    """`key` is that of these capacities in the option `units`."""
    wanted, finite = dataset.notes.units.get("weight", Measure()), capacities[capacities < np.inf]
    factor, change = 1.0, f"from {str(own) or 'units'} to {str(wanted) or 'units'}"
    if key == "capacity" and own.per and wanted.per:
        if not (periods := units.ratio(wanted.per, own.per)):
            raise _no_conversion(place, own, wanted)
        factor = periods
    if own.unit and units.is_bare_scale(own.unit):
        factor, own = factor * own.unit.size, own._replace(unit=None)
    if wanted.unit and units.is_bare_scale(wanted.unit):
        factor, wanted = factor / wanted.unit.size, wanted._replace(unit=None)
    if own.unit and wanted.unit and units.UNKNOWN in (own.unit.dimension, wanted.unit.dimension):
        if own.unit.name != wanted.unit.name:
            account.guess(
                f"{place}: the capacities are in {own} and the demands in {wanted}, which are "
                "taken as the same; the option 'units' says otherwise"
            )
    elif own.unit and wanted.unit:
        if not (ratio := units.ratio(own.unit, wanted.unit)):
            raise _no_conversion(place, own, wanted)
        factor *= ratio
        for name in units.AMBIGUOUS.keys() & ({own.unit.name} ^ {wanted.unit.name}):
            account.guess(
                f"'{name}' is taken as the first of {units.AMBIGUOUS[name]}; the option 'units' "
                "says which"
            )
    elif (unit := own.unit or wanted.unit) and finite.size:
        silent = "weight" if own.unit else key
        stated, other = ("capacities", "demands") if own.unit else ("demands", "capacities")
        if doubt := _doubt(dataset.weights, factor * finite.max(), unit, key, silent):
            raise InputError(
                f"{place}: in which unit are the {other}? The {stated} are in {unit.name}, and "
                f"in that, {doubt}. Say so with the option 'units' (--units {silent}=UNIT)"
            )
        account.guess(
            f"{place}: the {other} are taken to be in {unit.name}, as the {stated} are; the option "
            f"'units' says otherwise or confirms it (--units {silent}={unit.name.split()[-1]})"
        )
    if factor != 1:
        account.note(f"{place}: the capacities are converted {change}")
    return factor


def _no_conversion(place: str, own: Measure, wanted: Measure) -> InputError:
    return InputError(
        f"{place}: the capacities are in {own} and the demands in {wanted}, which do not convert. "
        "Choose other columns with the option 'columns', or correct a unit with the option 'units'"
    )


def check_vehicle_capacity(dataset: Dataset, value: Any, reading: Reading) -> None:
    """The option is in the unit of the demands, and a solution stores it so."""
    unit, stated = dataset.unit_of("weight"), reading.measure("vehicle_capacity")
    if unit and stated and stated.unit != unit:
        raise InputError(f"vehicle_capacity: give it in {unit.name}, as the demands are")
    try:
        capacity = float(value)
    except (TypeError, ValueError, OverflowError):  # it is none, or the problem refuses it
        return
    if unit and not stated and dataset.weights.max() <= capacity < AS_UNLIMITED:
        if doubt := _doubt(dataset.weights, capacity, unit, "vehicle_capacity", "vehicle_capacity"):
            raise InputError(
                f"vehicle_capacity: it is in the unit of the demands, and so {doubt}. Give it in "
                f"{unit.name}, or confirm it with --units vehicle_capacity={unit.name.split()[-1]}"
            )
        account.detail(f"the vehicle capacity is in {unit.name}, as the demands are")


def with_listed_capacities(dataset: Dataset, place: str) -> Dataset:
    """Those of a second table below the customers."""
    if "capacities" not in dataset.options or "capacity" not in dataset.notes.units:
        return dataset
    listed = np.array(dataset.options["capacities"], float)
    factor = _factor_to_demands(dataset, listed, dataset.notes.units["capacity"], "capacity", place)
    converted = listed if factor == 1 else units.tidy(listed, factor)
    return replace(dataset, options={**dataset.options, "capacities": converted.tolist()})


def with_site_capacities(sites: Dataset, customers: Dataset, place: str) -> Dataset:
    if not sites.depot_costs or (costs := sites.depot_costs()).capacities is None:
        return sites
    if "capacity" not in costs.units:  # a format with units of its own
        return sites
    own = costs.units["capacity"]
    if (factor := _factor_to_demands(customers, costs.capacities, own, "capacity", place)) != 1:
        costs = costs._replace(capacities=units.tidy(costs.capacities, factor))
    return replace(sites, depot_costs=partial(DepotCosts, *costs))


def _factor_to_legs(dataset: Dataset, per: Unit | None, place: str) -> float:
    legs = dataset.leg_unit
    if not per or per.dimension not in (LENGTH, TIME):
        if legs and legs.size and legs != units.KILOMETRE:
            account.guess(
                f"{place}: the distance cost is taken as that of one {legs.name}, the unit of the "
                f"legs; the option 'units' says otherwise or confirms it (--units distance_cost=km)"
            )
        return 1.0
    if (legs and legs.dimension != per.dimension) or (
        per.dimension == TIME and "matrix" not in dataset.notes.units
    ):
        needed = "distances" if per.dimension == LENGTH else "a matrix of times"
        held = (
            f"in {legs.name}" if legs and legs.name else f"{legs.dimension if legs else 'length'}s"
        )
        raise InputError(
            f"{place}: a cost for each {per.name} needs {needed}, and the legs are {held}. Choose "
            "other costs with the option 'matrix_column', or leave this column out "
            "(--columns vehicles.distance_cost=none)"
        )
    if not (legs and legs.size):
        legs = units.measure_in(per.name.split()[-1], units.TRAVEL).unit or per
        leg_units.assume(dataset, legs, "the distance cost")
    if legs != per:
        account.note(f"{place}: the cost of one {per.name} is converted to that of one {legs.name}")
    return legs.size / per.size


def _factor_to_lengths(dataset: Dataset, unit: Unit | None, place: str) -> float:
    """Of a vehicle's longest distance."""
    legs = dataset.leg_unit
    if legs and legs.dimension != LENGTH:
        raise InputError(
            f"{place}: a longest distance needs distances, and the matrix holds none. Give "
            "distances as the option 'matrix' and times as 'time_matrix', or leave this column "
            "out (--columns vehicles.max_distance=none)"
        )
    if not unit:
        if legs and legs.size:
            account.guess(
                f"{place}: the longest distances are taken to be in {legs.name}, as the legs are; "
                "the option 'units' says otherwise or confirms it "
                f"(--units max_distance={legs.name})"
            )
        return 1.0
    if not (legs and legs.size):
        leg_units.assume(dataset, legs := unit, "the longest distance")
    if legs != unit:
        account.note(f"{place}: the longest distances are converted to {legs.name}")
    return unit.size / legs.size


def _question_periods(costs: dict[str, Measure], place: str, reading: Reading) -> None:
    for role, measure in costs.items():
        if measure.per and measure.per.dimension == units.PERIOD and role not in reading.units:
            account.guess(
                f"{place}: the {role.replace('_', ' ')} is for a {measure.per.name}, and is added "
                f"as it stands to one round of routes; --units {role}={measure.per.name} confirms "
                "that"
            )


def _currency_factors(costs: dict[str, Measure], place: str) -> dict[str, float]:
    """Into the unit of the opening costs if there are any, and else into whole units."""
    stated = {role: measure.unit for role, measure in costs.items() if measure.unit}
    if len(costs) < 2 or not stated:
        return {}
    currency = min(stated.values(), key=lambda each: each.dimension == units.ANY).dimension
    target = stated.get(
        "opening_cost", Unit("whole units" if currency == units.ANY else currency, currency, 1.0)
    )
    if stated.keys() != costs.keys() and any(each.size != 1 for each in stated.values()):
        silent = min(costs.keys() - stated.keys())
        account.guess(
            f"{place}: the {silent.replace('_', ' ')} is taken to be in {target.name}; the option "
            f"'units' says otherwise or confirms it (--units {silent}=UNIT)"
        )
    factors = {}
    for role, unit in stated.items():
        if not (factor := units.ratio(unit, target)):
            raise InputError(
                f"{place}: the {role.replace('_', ' ')} is in {unit.name} and another cost in "
                f"{target.name}. Give all in one currency, or correct one with the option 'units'"
            )
        factors[role] = factor
    return factors


def opening_measure(sites: Dataset) -> dict[str, Measure]:
    stated = sites.depot_costs().units if sites.depot_costs else {}
    return {role: each for role, each in stated.items() if role == "opening_cost"}


def check_opening_costs(
    opening: dict[str, Measure], given: Options, place: str, reading: Reading
) -> None:
    """Where the other costs are options, which are in the unit of the opening costs."""
    _question_periods(opening, place, reading)
    unit = opening.get("opening_cost", Measure()).unit
    if unit and unit.size != 1 and not given.keys() & {"distance_cost", "vehicles"}:
        raise InputError(
            f"the opening costs are in {unit.name}. What does one unit of distance cost in that "
            f"unit? Say so with the option 'distance_cost' (--distance-cost {1 / unit.size:g})"
        )


def converted_vehicles(
    vehicles: Vehicles, dataset: Dataset, opening: dict[str, Measure], reading: Reading
) -> list[dict[str, Any]]:
    name, rows, measures = vehicles
    costs = {role: measures[role] for role in ("fixed_cost", "distance_cost") if role in measures}
    _question_periods(opening | costs, name, reading)
    factors = _currency_factors(opening | costs, name)
    capacities = np.array([np.inf if row["capacity"] is None else row["capacity"] for row in rows])
    factors["capacity"] = _factor_to_demands(
        dataset, capacities, measures["capacity"], "vehicle_capacity", name
    )
    if "distance_cost" in costs:
        for_legs = _factor_to_legs(dataset, costs["distance_cost"].per, name)
        factors["distance_cost"] = factors.get("distance_cost", 1.0) * for_legs
    if any(row.get("max_distance") for row in rows):
        factors["max_distance"] = _factor_to_lengths(dataset, measures["max_distance"].unit, name)
    changed = {role: factor for role, factor in factors.items() if factor != 1}
    return [
        row
        | {role: float(units.tidy(row[role], changed[role])) for role in changed if row.get(role)}
        for row in rows
    ]
