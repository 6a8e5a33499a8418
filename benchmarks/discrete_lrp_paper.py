"""Nagy and Salhi's Tables 1 and 2 on the generated family, and how good their baseline is."""

import json

import numpy as np
import pandas as pd
from running import run, shipped, show
from scipy import optimize, sparse

from solvers.discrete_lrp.problem import DiscreteData
from tuning.study.loading import load_study

STUDY = "discrete-lrp-paper"
METHODS = ["regional", *(f"estimate variant={variant}" for variant in range(1, 6)), "outpost"]
NEAREST = 120  # candidates that the exact model lets a customer use, and the farther as one


def least_radial_cost(data: DiscreteData) -> float:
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
        options={"time_limit": 60},
    ).mip_dual_bound


def described(solution: str, data: DiscreteData) -> dict:
    routes = json.loads(solution)["routes"]
    depots = sorted({route["depot"] for route in routes})
    direct = np.linalg.norm(data.xy[:, None] - data.depots[depots], axis=2).min(axis=1).sum()
    radial_cost = direct + data.opening_costs[depots].sum()
    return {"depots": len(depots), "vehicles": len(routes), "direct": direct, "radial": radial_cost}


if __name__ == "__main__":
    data = {instance.name: instance.data for instance in load_study(STUDY).instances}
    runs = run(shipped(STUDY))
    assert (runs.status == "ok").all()
    runs = runs.join(
        pd.DataFrame([described(row.solution, data[row.instance]) for row in runs.itertuples()])
    )
    runs["method"] = runs.configuration.str.replace(" preset=paper", "")
    figures = ["objective", "direct", "radial", "depots", "vehicles", "seconds", "evaluations"]
    table = runs.groupby(["method", "instance"])[figures].mean()
    start = table.loc["sequential"]
    show("sequential", start)
    gaps = 100 * (
        start.radial / pd.Series({name: least_radial_cost(data[name]) for name in data}) - 1
    )
    print(f"its location is {gaps.mean():.3f}% above the bound, and at most {gaps.max():.3f}%")
    gains = {name: 100 * (1 - table.loc[name].objective / start.objective) for name in METHODS}
    show("Table 1: percent gained over sequential", pd.DataFrame(gains))
    summary = {
        name: {
            "gain %": gains[name].mean(),
            "direct distances +%": 100 * (each.direct / start.direct - 1).mean(),
            "fewer depots": (start.depots - each.depots).mean(),
            "fewer vehicles": (start.vehicles - each.vehicles).mean(),
            "iterations": (each.evaluations - 1).mean(),
            "seconds": each.seconds.mean(),
            "ms an iteration": 1000
            * ((each.seconds - start.seconds) / (each.evaluations - 1)).mean(),
        }
        for name, each in ((name, table.loc[name]) for name in METHODS)
    }
    show("Table 2", pd.DataFrame(summary).T)
