"""Vehicle routing from fixed depots: serve each customer once, in the least total distance.

A route ends at the depot that it left, carries at most the vehicle capacity, and takes at most the
route limit in distance and service times together. `routes/working_day.py` has the further rules.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset, Names
from solvers.core.errors import InputError
from solvers.core.options import Options
from solvers.core.problem import Built, Layout, Problem, Verdict
from solvers.core.registry import register_problem
from solvers.routes import deliveries
from solvers.routes.check import check_routes
from solvers.routes.depots import (
    RoutingData,
    as_rounding,
    check_facilities,
    complete,
    label,
    legs_of,
    with_given_depots,
    with_rounded_times,
)
from solvers.routes.timetable import timetable
from solvers.routes.trips import require_reach
from solvers.routes.working_day import ANY_DEPOT
from solvers.routing.options import INPUTS, OPTIONS


def _with_depots(dataset: Dataset, given: Options) -> Dataset:
    if "depots" in given:
        return with_given_depots(dataset, given["depots"])
    if len(dataset.depots):
        return dataset
    if len(dataset.xy) < 2 or dataset.weights[0]:
        raise InputError(
            "routing needs a depot: mark its row with a column 'depot' that holds 1, or give "
            "the option 'depots' (--depot X,Y). The problem planar-lrp finds places for depots"
        )
    account.guess("no row is marked as a depot, so the first, which demands nothing, is one")
    return dataset.from_first_row()


def build(dataset: Dataset, given: Options) -> Built:
    dataset, chosen = (
        _with_depots(dataset, given),
        deliveries.chosen_options(dataset.options, given),
    )
    common, options = deliveries.read_deliveries(dataset, chosen, len(dataset.depots))
    rounding = as_rounding(chosen.get("rounding"))
    common = with_rounded_times(common, dataset, rounding)
    legs = legs_of(dataset, common)
    data = RoutingData(**vars(common), depots=dataset.depots, rounding=rounding, **legs)
    data = replace(data, listed_depots=dataset.notes.listed_depots)
    require_reach(data)
    placed = {"depots": data.depots.tolist()} if "depots" in given else {}
    names = Names(dataset.names.customers, facilities=dataset.names.depots)
    return Built(
        data, options | {"rounding": rounding} | placed, names, deliveries.day_digest(data)
    )


def check(data: RoutingData, solution: Mapping[str, Any]) -> Verdict:
    length, faults = check_routes(
        data, solution.get("routes"), len(data.depots), data.distances, forbidden=data.forbidden
    )
    return Verdict(length, faults + check_facilities(data, solution))


def rows(data: RoutingData) -> Floats:
    windows = [data.day.depot_windows] if data.day and deliveries.has_timing(data.day) else []
    if data.matrix is not None and not windows:  # its coordinates do not decide the distances
        return data.matrix
    # The marks tell depots from customers, and keep their order, which a fleet refers to.
    marks = np.repeat(-1.0 - np.arange(len(data.depots))[:, None], 2, axis=1)
    depots = np.hstack((data.depots, marks, *windows))
    matrix = [] if data.matrix is None else [data.matrix]
    return deliveries.stacked_rows(deliveries.customer_rows(data), depots, *matrix)


def _vehicle_depots(data: RoutingData) -> Ints | None:
    """As a `.sol` numbers the vehicles: in the file's order, or else depot by depot."""
    count, depots = len(data.xy), np.arange(len(data.depots))
    if data.vehicle_types:
        homes = data.day.homes[data.vehicle_types.in_turn(count)] if data.day else None
        return None if homes is None or ANY_DEPOT in homes else homes
    if data.fleet is None:
        return None
    if data.fleet.tolist() == [data.listed_depots.count(depot) for depot in depots]:
        return np.array(data.listed_depots)
    return np.repeat(depots, np.minimum(data.fleet, count))


def _layout(data: RoutingData) -> Layout:
    schedule = partial(timetable, data, legs=data.distances)
    has_one = len(data.depots) == 1
    return deliveries.layout_of(
        data,
        schedule,
        matrix=data.matrix,
        has_one_fixed_depot=has_one,
        fixed_depots=len(data.depots),
        vehicle_depots=None if has_one else _vehicle_depots(data),
    )


def _sample() -> Any:
    return build(deliveries.sample_dataset(), {}).data


register_problem(
    Problem(
        name="routing",
        summary="Route vehicles from fixed depots.",
        default_algorithm="reweave",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=label,
        rows=rows,
        extend_generated=deliveries.with_demands,
        searches_globe=True,
    )
)
