"""Small instances with a working day, built without the readers."""

from dataclasses import replace

import numpy as np

import solvers
from solvers.routes.working_day import free_day

PROBLEMS = ["routing", "planar-lrp", "discrete-lrp"]
# From the depot at the origin, the legs to Ash, on to Birch and back are 30, 40 and 50 long.
SHOPS = {"name": ["Ash", "Birch"], "x": [30, 30], "y": [0, 40], "demand": [1, 1]}
VANS = [{"name": "Van", "capacity": 9}, {"name": "Bike", "capacity": 1}]
BOTH = {"facilities": [[0.0, 0.0]], "routes": [{"depot": 0, "customers": [0, 1], "vehicle": 0}]}
INF = np.inf


def shops(problem="routing", table=SHOPS, depots=((0, 0),), service=0.0, day=None, **options):
    """`day` holds fields of the working day, in lengths."""
    options |= {} if "vehicles" in options else {"vehicle_capacity": 9}
    options |= {"facilities": len(depots)} if problem == "planar-lrp" else {"depots": list(depots)}
    options |= {"opening_cost": 0} if problem == "discrete-lrp" else {}
    limit = options.pop("route_limit", INF)
    instance = solvers.read(table, problem, **options)
    data = instance.data
    fields = {
        name: value
        if isinstance(value, bool)
        else np.array(value, int if name == "homes" else float)
        for name, value in (day or {}).items()
    }
    free = free_day(len(data.xy), len(depots), len(data.vehicle_types or [0]))
    service = np.resize(np.array(service, float), len(data.xy))
    data = replace(data, day=replace(free, **fields), service=service, route_limit=limit)
    return replace(instance, data=data)
