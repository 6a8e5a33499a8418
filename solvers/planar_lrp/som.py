"""Yumuşak's self-organising map for location-routing, with Weiszfeld's step after it (SOMW)."""

import math

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.budget import Search
from solvers.core.parameters import SWITCH, Choice, Integer, Parameter, Real
from solvers.core.registry import Params, algorithm
from solvers.planar_lrp.depot_annealing import DepotAnnealer
from solvers.planar_lrp.depots import first_sites, medians_of_ends
from solvers.planar_lrp.problem import PlanarData
from solvers.planar_lrp.som_rings import SelfOrganisingMap, new_map, present_customers, read_rings
from solvers.routes.deliveries import require_plain_routes
from solvers.routes.network import new_network
from solvers.routes.plans import Plan, plan_of, routes_from
from solvers.routes.population import first_plan

FREE_FLEET_FILL = 0.85  # the map rarely ends feasible with fuller vehicles
REPAIR_NEIGHBOURS = 30
REPAIR_RESTARTS = 3

PARAMETERS: list[Parameter] = [
    Real("alpha", 0.3, 0.05, 1.0, minimum=0.0, symbol="α", help="the first learning rate"),
    Real(
        "sigma", 4.0, 1.0, 30.0, log=True, minimum=1e-3, maximum=1e6, symbol="σ",
        help="the first width of the neighbourhood, in neurons",
    ),
    Choice(
        "neighbourhood", "gaussian", ("gaussian", "printed"), symbol="Λ",
        help="exp(−d²/2σ²), or exp(−d²/σ²) as the thesis prints it",
    ),
    Real(
        "momentum_alpha", 0.995, 0.95, 1.0, minimum=0.0, symbol="M_α",
        help="factor on α after each iteration",
    ),
    Real(
        "momentum_sigma", 0.99, 0.95, 1.0, minimum=0.0, symbol="M_σ",
        help="factor on σ after each iteration",
    ),
    Integer(
        "tabu_tenure", 10, 1, 50, minimum=0, maximum=255,
        help="presentations for which a ring cannot take back a customer that it dropped",
    ),
    Real(
        "neurons_per_customer", 3.0, 1.0, 6.0, minimum=0.01, maximum=100.0,
        help="shared evenly among the vehicles",
    ),
    Integer(
        "iterations", 150, 20, 600, log=True, minimum=1, maximum=10**6,
        help="each presents every customer once",
    ),
    Choice("repair", "off", SWITCH, help="make the routes feasible if the map's are not"),
]  # fmt: skip


def _fleet(data: PlanarData) -> Ints:
    """The map needs a fixed one. A free fleet gets enough for the demand, shared out evenly."""
    if data.fleet is not None:
        return np.minimum(data.fleet, len(data.xy))
    vehicles = min(math.ceil(data.vehicle_loads / FREE_FLEET_FILL), len(data.xy))
    return np.bincount(np.arange(max(vehicles, data.facilities)) % data.facilities)


def _train(som: SelfOrganisingMap, search: Search, params: Params) -> None:
    alpha, sigma = float(params["alpha"]), float(params["sigma"])
    if params["neighbourhood"] == "gaussian":
        sigma *= math.sqrt(2.0)
    for _ in range(params["iterations"]):
        order = search.rng.permutation(len(som.customers))
        while len(order):
            order = order[present_customers(som, order, alpha, sigma, params["tabu_tenure"]) :]
            if search.out_of_time:
                return
        alpha, sigma = alpha * params["momentum_alpha"], sigma * params["momentum_sigma"]


def _repaired(data: PlanarData, annealer: DepotAnnealer, search: Search, plan: Plan) -> Plan:
    repaired = annealer.repair(search, plan.routes)
    for _ in range(REPAIR_RESTARTS):  # the map ignores the route limit, and so can misplace depots
        if repaired.excess and not search.out_of_time:
            annealer.set_depots(first_sites(data, search.rng))
            repaired = first_plan(annealer, search, sweeps=None)
    return annealer.polished(repaired).as_repaired()


@algorithm(
    "planar-lrp/som", params=PARAMETERS, evaluation="one trained map", requires=require_plain_routes
)
def som(data: PlanarData, search: Search, params: Params) -> None:
    """A self-organising map with a ring for each vehicle, and tabu eviction on overload."""
    fleet = _fleet(data)
    length = max(2, math.ceil(params["neurons_per_customer"] * len(data.xy) / fleet.sum()))
    rings = new_map(data, fleet, length, search.rng)
    _train(rings, search, params)
    depot_neurons = np.minimum(rings.first_rings[:-1], len(rings.rings) - 1) * rings.stride
    sites = np.column_stack((rings.x[depot_neurons], rings.y[depot_neurons]))
    network = new_network(data.with_depots(sites), REPAIR_NEIGHBOURS)
    renumbered = np.argsort(network.original)
    routes = routes_from(rings.rings["depot"], [renumbered[ring] for ring in read_rings(rings)])
    annealer = DepotAnnealer(network, search.rng)
    sites = medians_of_ends(data, plan_of(network, routes), sites)
    annealer.set_depots(sites)
    plan = plan_of(network, routes, sites)
    if plan.excess and params["repair"] == "on":
        plan = _repaired(data, annealer, search, plan)
    plan.offer(search)
