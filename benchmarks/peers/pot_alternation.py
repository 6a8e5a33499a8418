"""Restarts of the alternation with POT's exact solver, and with our compiled medians."""

import math

import numpy as np
import ot
from scipy.spatial.distance import cdist

import solvers
from peers.restarts import TIMES, restarts
from solvers.capacitated_weber.problem import CapacitatedData
from solvers.core.kernel import kernel
from solvers.geometry.median import median
from solvers.geometry.points import Points, new_points

LEAST_GAIN = 1e-9


@kernel
def _locate(xy: np.ndarray, flows: np.ndarray, sites: np.ndarray, points: Points) -> float:
    total = 0.0
    for site in range(len(sites)):
        count = 0
        for customer in range(len(xy)):
            points.x[count], points.y[count] = xy[customer, 0], xy[customer, 1]
            points.weight[count] = flows[site, customer]
            count += flows[site, customer] > 0
        x, y, cost = median(points, 0, count, sites[site, 0], sites[site, 1])
        sites[site, 0], sites[site, 1], total = x, y, total + cost
    return total


def _descend(data: CapacitatedData, search: solvers.Search) -> None:
    """From random customers. A dummy customer takes the spare capacity."""
    sites = search.rng.choice(data.xy, len(data.capacities), replace=False)
    demands = np.append(data.demands, data.capacities.sum() - data.demands.sum())
    costs, points = np.zeros((len(sites), len(demands))), new_points(len(data.xy))
    last = cost = math.inf
    while cost == math.inf or cost < last * (1 - LEAST_GAIN):
        costs[:, :-1] = cdist(sites, data.xy)
        flows = np.ascontiguousarray(
            ot.emd(data.capacities, demands, costs, check_marginals=False)[:, :-1]
        )
        last, cost = cost, _locate(data.xy, flows, sites, points)
    sources, customers = np.nonzero(flows)
    search.offer(cost, (sites, zip(sources, customers, flows[sources, customers], strict=True)))


@solvers.algorithm("capacitated-weber/pot", params=[TIMES], evaluation="one restart")
def pot(data: CapacitatedData, search: solvers.Search, params: dict) -> None:
    """Cooper's alternation of transportation and location."""
    for _ in restarts(search, params):
        _descend(data, search)
