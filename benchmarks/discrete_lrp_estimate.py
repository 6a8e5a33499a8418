"""The error of the route-length estimate, for each depot of routed solutions."""

import numpy as np
import pandas as pd
from running import show

import solvers
from solvers.discrete_lrp.route_length import PAPER, new_totals, refit
from tuning.study.loading import load_study

MOVES = 200_000


def depots_of(instance: solvers.Instance) -> pd.DataFrame:
    data, rows = instance.data, []
    routes = pd.DataFrame(solvers.solve(instance, evaluations=MOVES).solution["routes"])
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


if __name__ == "__main__":
    errors = {}
    for instance in load_study("discrete-lrp-paper").instances:
        errors.setdefault(instance.name.partition("400")[0], []).append(depots_of(instance))
    for instance in load_study("discrete-lrp-best-known").instances:
        errors.setdefault("public sets", []).append(depots_of(instance))
    for name, tables in errors.items():
        table = pd.concat(tables)
        figures = {"mean": table.mean(), "mean absolute": table.abs().mean()}
        figures["90% within"] = table.abs().quantile(0.9)
        show(f"{name}: error % over {len(table)} depots", pd.DataFrame(figures))
