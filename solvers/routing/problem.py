"""Vehicle routing from fixed depots: serve each customer once, in the least total distance.

A route ends at the depot that it left, carries at most the vehicle capacity, and takes at most the
route limit in distance and service times together.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Names
from solvers.core.errors import CustomerError, InputError
from solvers.core.options import Options
from solvers.core.problem import Built, Layout, Problem, Verdict
from solvers.core.registry import register_problem
from solvers.routes import deliveries
from solvers.routes.check import check_routes
from solvers.routes.deliveries import SLACK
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
    legs = legs_of(dataset, common.vehicle_types)
    data = RoutingData(**vars(common), depots=dataset.depots, rounding=rounding, **legs)
    _require_reach(data)
    placed = {"depots": data.depots.tolist()} if "depots" in given else {}
    names = Names(dataset.names.customers, facilities=dataset.names.depots)
    return Built(data, options | {"rounding": rounding} | placed, names)


def _shortest_from(matrix: Floats, source: int, customer_count: int) -> Floats:
    """A matrix need not obey the triangle inequality, so a detour can be the shortest way."""
    shortest, between = matrix[source, :customer_count], matrix[:customer_count, :customer_count]
    while ((shorter := (shortest[:, None] + between).min(axis=0)) < shortest).any():
        shortest = shorter
    return shortest


def _require_reach(data: RoutingData) -> None:
    if math.isinf(data.route_limit):
        return
    count = len(data.xy)
    customers, round_trips = np.arange(count), np.full(count, math.inf)
    matrix = None if data.matrix is None or data.globe else data.distances()
    for depot in range(len(data.depots)) if data.fleet is None else np.flatnonzero(data.fleet):
        if matrix is None:
            trips = 2.0 * data.distances(customers, np.full(count, count + depot))
        else:
            ways = [matrix, matrix.T]
            trips = np.sum([_shortest_from(way, count + int(depot), count) for way in ways], axis=0)
        round_trips = np.minimum(round_trips, trips + data.service)
    if round_trips[farthest := int(round_trips.argmax())] > data.route_limit * (1 + SLACK):
        raise CustomerError(
            f"{{}} is beyond the route limit of {data.duration(data.route_limit)}: "
            f"the shortest round trip takes {data.duration(round_trips[farthest])}",
            farthest,
            count,
        )


def check(data: RoutingData, solution: Mapping[str, Any]) -> Verdict:
    length, faults = check_routes(
        data, solution.get("routes"), len(data.depots), data.distances, forbidden=data.forbidden
    )
    return Verdict(length, faults + check_facilities(data, solution))


def rows(data: RoutingData) -> Floats:
    if data.matrix is not None:  # its coordinates, if any, do not decide the distances
        return data.matrix
    # The marks tell depots from customers, and keep their order, which a fleet refers to.
    marks = np.repeat(-1.0 - np.arange(len(data.depots))[:, None], 2, axis=1)
    return np.vstack((deliveries.customer_rows(data), np.hstack((data.depots, marks))))


def _layout(data: RoutingData) -> Layout:
    return deliveries.layout_of(data, matrix=data.matrix, has_one_fixed_depot=len(data.depots) == 1)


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
