"""Location-routing with candidate depots: open some, and route from those.

The cost is that of the depots that send a vehicle, of each route, and of the distance driven. The
rules for routes are those of `routing`, and a depot serves at most its capacity.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset, DepotCosts, Names
from solvers.core.errors import InputError, at
from solvers.core.fingerprint import digest_of_json
from solvers.core.options import Options
from solvers.core.parameters import as_number, is_unlimited, listed, plain_number
from solvers.core.problem import Built, Layout, Problem, Verdict
from solvers.core.registry import register_problem
from solvers.discrete_lrp.generated import with_costs
from solvers.discrete_lrp.options import INPUTS, OPTIONS
from solvers.instances.cells import LARGEST_MAGNITUDE
from solvers.instances.matrices import require_few_pairs
from solvers.routes import deliveries
from solvers.routes import depots as fixed_depots
from solvers.routes.check import check_routes, first_few, straight_lines
from solvers.routes.deliveries import SLACK
from solvers.routes.depots import RoutingData
from solvers.routes.timetable import timetable
from solvers.routes.trips import require_reach

# The options of one number or of one for each candidate, and their marks in an instance's name.
MARKS = {
    "opening_cost": "f",
    "capacities": "cap",
    "route_cost": "v",
    "distance_cost": "x",
    "drop_time": "t",
}


@dataclass(frozen=True, eq=False)
class DiscreteData(RoutingData):
    """`depots` are the candidates."""

    opening_costs: Floats
    depot_capacities: Floats  # infinite where there is none
    route_cost: float
    distance_cost: float
    on_customers: bool  # whether candidate i is customer i

    @cached_property
    def priced(self) -> RoutingData:
        """On a map whose unit of length is one of cost. Rounding applies there."""
        values = {each.name: getattr(self, each.name) for each in fields(RoutingData)}
        for name in ("xy", "depots", "matrix", "service", "route_limit", "forbidden"):
            values[name] = None if values[name] is None else values[name] * self.distance_cost
        values["day"] = self.day and self.day.scaled(self.distance_cost)
        if self.matrix is None:  # with no table of geodesics, the search works in the plane
            values["globe"] = None
        return RoutingData(**values)

    def distances(self, origins: Ints | None = None, targets: Ints | None = None) -> Floats:
        if self.globe and self.matrix is None and origins is not None and targets is not None:
            lengths = straight_lines(self.nodes, origins, targets, self.globe)
            return fixed_depots.ROUNDINGS[self.rounding](lengths * self.distance_cost)
        return self.priced.distances(origins, targets)


def _amount(name: str, value: Any) -> float:
    if name == "capacities" and (is_unlimited(value) or value == math.inf):
        return math.inf
    with at(name):
        if not 0 <= (amount := as_number(value, whole=False)) <= LARGEST_MAGNITUDE:
            raise InputError(f"must be from 0 to {LARGEST_MAGNITUDE:g}, got {amount:g}")
    return amount


def _for_each(name: str, value: Any, count: int) -> Floats:
    amounts = [_amount(name, each) for each in listed(value)]
    if len(amounts) not in (1, count):
        raise InputError(f"{name}: {len(amounts)} numbers for {count} candidate depot(s)")
    return np.resize(amounts, count)


def _stored(amounts: Floats) -> Any:
    values = ["none" if math.isinf(each) else plain_number(each) for each in amounts.tolist()]
    return values if len(set(values)) > 1 else values[0]


def _with_candidates(dataset: Dataset, given: Options) -> tuple[Dataset, DepotCosts, bool]:
    """With what the source says of those candidates, and whether they are the customers."""
    stated = dataset.depot_costs() if dataset.depot_costs else DepotCosts(None, None)
    unstated = DepotCosts(None, None, stated.options)
    if "depots" in given:
        return fixed_depots.with_given_depots(dataset, given["depots"]), unstated, False
    if len(dataset.depots) and "candidates" not in given:
        return dataset, stated, False
    if dataset.matrix is not None or dataset.times is not None:
        # Each place is in a matrix twice, as a customer and as a depot.
        with at("with the customers as candidates"):
            require_few_pairs(2 * len(dataset.xy), 2 * len(dataset.xy), "each counts twice")
    twice = np.tile(np.arange(len(dataset.xy)), 2)
    matrix, times = (
        None if each is None else each[np.ix_(twice, twice)]
        for each in (dataset.matrix, dataset.times)
    )
    names = dataset.names._replace(depots=dataset.names.customers)
    on_customers = replace(
        dataset, depots=dataset.xy, matrix=matrix, times=times, depot_windows=None, names=names
    )
    return on_customers, unstated if len(dataset.depots) else stated, True


def build(dataset: Dataset, given: Options) -> Built:
    dataset, stated, on_customers = _with_candidates(dataset, given)
    chosen = deliveries.chosen_options({**dataset.options, **stated.options}, given)
    count = len(dataset.depots)
    if "opening_cost" not in chosen and stated.opening_costs is None:
        raise InputError(
            "give the option 'opening_cost': what it costs to open a depot. A table may have "
            "a column of that name instead"
        )
    amounts = {"opening_cost": stated.opening_costs, "capacities": stated.capacities}
    amounts |= {name: _for_each(name, chosen[name], count) for name in amounts.keys() & chosen}
    single = {"route_cost": 0.0, "distance_cost": 1.0, "drop_time": 0.0}
    single |= {name: _amount(name, chosen[name]) for name in single.keys() & chosen}
    if not single["distance_cost"]:
        raise InputError("distance_cost: must be above 0")
    if "drop_time" in chosen:
        dataset = replace(dataset, service=np.full(len(dataset.xy), single["drop_time"]))
        units = {key: each for key, each in dataset.notes.units.items() if key != "service"}
        dataset = dataset.with_notes(units=units)
    common, options = deliveries.read_deliveries(dataset, chosen | {"fleet": None}, count)
    rounding = fixed_depots.as_rounding(chosen.get("rounding"))
    common = fixed_depots.with_rounded_times(common, dataset, rounding)
    opening_costs = np.asarray(amounts["opening_cost"])
    fixed_costs = opening_costs.sum() + len(dataset.xy) * (2 + single["route_cost"])
    data = DiscreteData(
        **vars(common),
        depots=dataset.depots,
        rounding=rounding,
        **fixed_depots.legs_of(dataset, common, fixed_costs, single["distance_cost"]),
        opening_costs=opening_costs,
        depot_capacities=(
            np.full(count, math.inf) if amounts["capacities"] is None else amounts["capacities"]
        ),
        route_cost=single["route_cost"],
        distance_cost=single["distance_cost"],
        on_customers=on_customers,
    )
    _require_depots(data)
    del options["fleet"]
    options["rounding"] = data.rounding
    for name in MARKS:  # what the source states for each customer or candidate stays there
        if name in chosen or name in ("route_cost", "distance_cost"):
            options[name] = _stored(np.array({**single, **amounts}[name], ndmin=1))
    sites = {"depots": data.depots.tolist(), "candidates": "customers"}
    options |= {name: value for name, value in sites.items() if name in given}
    customers, depots = dataset.names.customers, dataset.names.depots
    names = Names(customers, facilities=customers if on_customers else depots)
    return Built(data, options, names, deliveries.day_digest(data))


def _require_depots(data: DiscreteData) -> None:
    demands, capacities = data.demands, data.depot_capacities
    if demands.sum() > capacities.sum() * (1 + SLACK):
        raise InputError(
            f"the depots cannot hold the demand: all {len(capacities)} together hold "
            f"{capacities.sum():.10g}, and the total demand is {demands.sum():.10g}"
        )
    require_reach(data, data.distance_cost, capacities)


def check(data: DiscreteData, solution: Mapping[str, Any]) -> Verdict:
    routes: Any = solution.get("routes")
    driven, violations = check_routes(
        data, routes, len(data.depots), data.distances, data.distance_cost, data.priced.forbidden
    )
    if math.isnan(driven):
        return Verdict(driven, violations)
    used, loads = [route for route in routes if route["customers"]], np.zeros(len(data.depots))
    for route in used:
        loads[route["depot"]] += data.demands[route["customers"]].sum()
    violations += first_few(
        [
            f"depot {depot} serves {loads[depot]:.10g}, "
            f"above its capacity of {data.depot_capacities[depot]:.10g}"
            for depot in np.flatnonzero(loads > data.depot_capacities * (1 + SLACK))
        ]
    )
    opening = data.opening_costs[sorted({route["depot"] for route in used})]
    cost = math.fsum([driven, data.route_cost * len(used), *opening])
    return Verdict(cost, violations + fixed_depots.check_facilities(data, solution))


def _label(options: Options, given: Options) -> list[str]:
    parts = fixed_depots.label(options, given)
    if "candidates" in given:
        parts.append("anywhere")
    for name, mark in MARKS.items():
        if name in given:
            value = options[name]
            parts.append(f"{mark}{digest_of_json(value)[:6] if isinstance(value, list) else value}")
    return parts


def _rows(data: DiscreteData) -> Floats:
    marks = np.full(len(data.depots), -1.0)  # they tell candidates from customers
    sites = np.column_stack((data.depots, data.opening_costs, data.depot_capacities, marks))
    return deliveries.stacked_rows(deliveries.customer_rows(data), sites)


def _layout(data: DiscreteData) -> Layout:
    schedule = partial(timetable, data, legs=data.distances, distance_cost=data.distance_cost)
    return deliveries.layout_of(data, schedule, matrix=data.matrix, closes_unused=True)


def _features(data: DiscreteData) -> dict[str, float]:
    return {"candidates": len(data.depots)}


def _sample() -> Any:
    costs = {"opening_cost": 0.3, "capacities": 15, "candidates": "customers"}
    return build(deliveries.sample_dataset(), costs).data


register_problem(
    Problem(
        name="discrete-lrp",
        summary="Open some of the candidate depots, and route vehicles from them.",
        default_algorithm="outpost",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=fixed_depots.complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=_label,
        rows=_rows,
        features=_features,
        extend_generated=with_costs,
        searches_globe=True,
    )
)
