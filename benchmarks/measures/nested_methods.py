"""Two checks on Nagy and Salhi's methods: the estimate's error, and their baseline's strength."""

from fnmatch import fnmatch

import numpy as np
import pandas as pd
from scipy import optimize, sparse

import solvers
from measures.figures import Figures, keeps_figures
from measures.studies import instances_of
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.route_length import PAPER, new_totals, refit

NEAREST = 120  # candidates that the exact model lets a customer use, and the farther as one


def errors_by_depot(instance: solvers.Instance, moves: int) -> pd.DataFrame:
    data, rows = instance.data, []
    routes = pd.DataFrame(solvers.solve(instance, evaluations=moves).solution["routes"])
    for depot, own in routes.groupby("depot").customers:
        home, customers = data.depots[[depot]], np.concatenate(own.tolist())
        paths = [np.vstack((home, data.xy[stops], home)) for stops in own]
        length = sum(np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in paths)
        rows.append((np.linalg.norm(data.xy[customers] - home, axis=1), customers, length))
    totals, lengths = new_totals(len(rows)), np.array([length for *_, length in rows])
    totals[:] = [
        (len(direct), direct.sum(), data.demands[served].sum(), data.service[served].sum())
        for direct, served, _ in rows
    ]
    limits = {"vehicle_capacity": data.vehicle_capacity, "route_limit": data.route_limit}
    fits = {"paper": PAPER, "refitted": refit(totals, lengths, *limits.values(), PAPER)}
    estimates = {
        name: [
            solvers.estimate_route_length(
                direct,
                data.demands[served],
                drop_time=data.service[served],
                **limits,
                **fit._asdict(),
            ).length
            for direct, served, _ in rows
        ]
        for name, fit in fits.items()
    }
    return 100 * (pd.DataFrame(estimates).div(lengths, axis=0) - 1).dropna()


def _chosen(instance: str) -> list[solvers.Instance]:
    """An instance of these benchmarks is a study, and a pattern for its instances' names."""
    study, pattern = instance.split()
    return [each for each in instances_of(study) if fnmatch(each.name, pattern)]


@keeps_figures
def estimate(instance: str, seed: int, evaluations: int) -> Figures:
    errors = pd.concat(errors_by_depot(each, evaluations) for each in _chosen(instance))
    sizes = errors.abs()
    figures = {"depots": len(errors), "mean error": errors.paper.mean()}
    figures |= {"mean absolute": sizes.paper.mean(), "90% within": sizes.paper.quantile(0.9)}
    return figures | {"mean absolute, refitted": sizes.refitted.mean()}


def least_radial_cost(data: DiscreteData, seconds: float) -> float:
    """A bound on opening plus direct distances, which is the optimum unless time runs out or a
    customer would pass its nearest candidates by."""
    count = len(data.xy)
    direct = np.linalg.norm(data.xy[:, None] - data.depots, axis=2)
    sites = np.argsort(direct, axis=1)[:, : NEAREST + 1]
    costs, links = np.take_along_axis(direct, sites, axis=1).ravel(), np.arange(sites.size)
    served = sparse.coo_array((np.ones(sites.size), (links // sites.shape[1], links)))
    near = links[links % sites.shape[1] < NEAREST]
    opened = sparse.eye_array(count, format="csr")[sites.ravel()[near]]
    return optimize.milp(
        np.r_[costs, data.opening_costs],
        integrality=np.r_[np.zeros(sites.size), np.ones(count)],
        bounds=optimize.Bounds(0, 1),
        constraints=[
            (sparse.hstack((served, sparse.coo_array((count, count)))), 1, 1),
            (sparse.hstack((sparse.eye_array(sites.size, format="csr")[near], -opened)), -1, 0),
        ],
        options={"time_limit": seconds},
    ).mip_dual_bound


def direct_distances(data: DiscreteData, routes: list[dict]) -> tuple[list[int], float]:
    """The open depots, and the sum of each customer's distance to the nearest."""
    depots = sorted({route["depot"] for route in routes})
    return depots, np.linalg.norm(data.xy[:, None] - data.depots[depots], axis=2).min(axis=1).sum()


@keeps_figures
def baseline(instance: str, seed: int, seconds: float) -> Figures:
    gaps = []
    for each in _chosen(instance):
        routes = solvers.solve(each, "sequential", preset="paper", seed=seed).solution["routes"]
        depots, direct = direct_distances(each.data, routes)
        cost = direct + each.data.opening_costs[depots].sum()
        gaps.append(100 * (cost / least_radial_cost(each.data, seconds) - 1))
    return {"mean % above the bound": np.mean(gaps), "most": max(gaps)}
