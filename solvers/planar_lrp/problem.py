"""Location-routing in the plane: place the depots anywhere, and route from them.

The rules for routes are those of `routing`, with unrounded distances.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from solvers.core.arrays import NOT_SITES, Floats, as_sites
from solvers.core.dataset import Dataset
from solvers.core.errors import CustomerError, InputError
from solvers.core.options import Options
from solvers.core.parameters import as_count
from solvers.core.problem import Built, Layout, Problem, Solution, Verdict
from solvers.core.registry import register_problem
from solvers.geometry.distances import between
from solvers.planar_lrp.options import INPUTS, OPTIONS
from solvers.routes import deliveries
from solvers.routes.check import Legs, check_routes, stored_routes, straight_lines
from solvers.routes.deliveries import Deliveries
from solvers.routes.depots import RoutingData
from solvers.routes.reach import Reach
from solvers.routes.timetable import timetable


@dataclass(frozen=True, eq=False)
class PlanarData(Deliveries):
    facilities: int

    def with_depots(self, sites: Floats) -> RoutingData:
        common = {name: value for name, value in vars(self).items() if name != "facilities"}
        common["globe"] = None  # the search works in the plane
        return RoutingData(**common, depots=sites, rounding="none", matrix=None)


def build(dataset: Dataset, given: Options) -> Built:
    chosen = deliveries.chosen_options({**dataset.options, "fleet": None}, given)
    fleet = deliveries.as_fleet(chosen.get("fleet")) or []
    implied = len(fleet) if len(fleet) > 1 else max(1, len(dataset.depots))
    facilities = as_count("facilities", chosen.get("facilities", implied))
    if facilities > len(dataset.xy):
        raise InputError(f"more facilities ({facilities}) than customers ({len(dataset.xy)})")
    # The source's depots are left out, so a vehicle's home is no name of theirs.
    dataset = replace(dataset, names=dataset.names._replace(depots=()))
    common, options = deliveries.read_deliveries(dataset, chosen, facilities)
    data = PlanarData(**vars(common), facilities=facilities)
    _require_reach(data)
    if chosen.get("rounding") != "none" and "rounding" in given:
        raise InputError(f"rounding: planar-lrp has only 'none', not '{given['rounding']}'")
    options = {"facilities": facilities, **options, "rounding": "none"}
    return Built(data, options, digest=deliveries.day_digest(data))


def _require_reach(data: PlanarData) -> None:
    """Each customer needs a depot within its radius. Customers whose discs are apart need one
    each, and taking the farthest next finds many such."""
    if not data.day and math.isinf(data.route_limit):
        return
    reach = Reach(data, data.facilities)
    radii = reach.radii()
    depots = len(np.unique(reach.vehicles.depots))
    customer = int((np.hypot(*(data.xy - data.xy.mean(axis=0)).T) - radii).argmax())
    clearances = np.full(len(data.xy), math.inf)
    for _ in range(depots):
        apart = between(data.xy, data.xy[customer], "euclidean", data.globe)
        apart = apart - radii - radii[customer]
        clearances = np.minimum(clearances, apart)
        if clearances[customer := int(clearances.argmax())] <= 0:
            return
    if data.day:
        cause = f"keeps the rules only with a depot within {radii[customer]:.6g} of it"
    else:
        cause = f"is beyond the route limit of {data.duration(data.route_limit)}"
    raise CustomerError(
        f"{{}} {cause}: {depots} depot(s) cannot be near enough to it and to the others",
        customer,
        len(data.xy),
    )


def complete(data: PlanarData, sites_and_routes: Any) -> Solution:
    sites, routes = sites_and_routes
    return {
        "facilities": np.asarray(sites, dtype=float).reshape(-1, 2).tolist(),
        "routes": stored_routes(routes),
    }


def _legs(data: PlanarData, sites: Floats) -> Legs:
    return partial(straight_lines, np.vstack((data.xy, sites)), globe=data.globe)


def check(data: PlanarData, solution: Mapping[str, Any]) -> Verdict:
    if (sites := as_sites(solution["facilities"])) is None:
        return Verdict(math.nan, [NOT_SITES])
    if len(sites) != data.facilities:
        return Verdict(math.nan, [f"there are {len(sites)} facilities, not {data.facilities}"])
    return check_routes(data, solution.get("routes"), data.facilities, _legs(data, sites))


def _layout(data: PlanarData) -> Layout:
    def schedule(solution: Mapping[str, Any]) -> list[dict[str, Any]]:
        sites = as_sites(solution["facilities"])
        if sites is None or len(sites) != data.facilities:
            return []
        return timetable(data, solution, _legs(data, sites))

    return deliveries.layout_of(data, schedule)


def _onto_globe(data: PlanarData, offered: Any) -> Any:
    """Each depot at the median of its routes' ends, unless that breaks a rule."""
    assert data.globe
    solution = complete(data, offered)
    routes = [tuple(route.values()) for route in solution["routes"]]
    sites = np.array(solution["facilities"])
    if check(data, solution).violations:
        return sites, routes
    sides = (0,) if data.has_open_routes else (0, -1)
    owners, ends = np.array([(route[0], route[1][end]) for route in routes for end in sides]).T
    weights = np.ones(len(ends))
    if types := data.vehicle_types:
        weights = np.repeat(types.distance_costs[[route[2] for route in routes]], len(sides))
    moved = data.globe.medians(sites, owners, data.xy[ends], weights)
    return sites if check(data, complete(data, (moved, routes))).violations else moved, routes


def _label(options: Options, given: Options) -> list[str]:
    return [f"p{options['facilities']}", *deliveries.vehicle_label(options, given)]


def _sample() -> Any:
    return build(deliveries.sample_dataset(), {"fleet": [1, 3]}).data


register_problem(
    Problem(
        name="planar-lrp",
        summary="Place depots anywhere, and route vehicles from them.",
        default_algorithm="drift",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=_label,
        rows=deliveries.customer_rows,
        onto_globe=_onto_globe,
        extend_generated=deliveries.with_demands,
    )
)
