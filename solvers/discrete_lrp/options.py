"""The options and inputs that the problem takes."""

from dataclasses import replace

from solvers.core.inputs import DEPOTS
from solvers.core.options import LIMITS, Option
from solvers.routes.options import ROUTE_INPUTS, ROUTE_OPTIONS

INPUTS = (*ROUTE_INPUTS, "candidates", "depot_costs", "matrix", "times")
OPTIONS = (
    *ROUTE_OPTIONS,
    DEPOTS,
    Option(
        "opening_cost",
        replace(LIMITS, depth=0, takes_none=False),  # in a study, a list means each value
        metavar="F",
        help="Of each candidate depot, or one number for all.",
    ),
    Option(
        "capacities", LIMITS, metavar="40,60,50", help="Of each candidate, or one number for all."
    ),
    Option("route_cost", float, help="Of each route."),
    Option("distance_cost", float, help="Of a unit of distance."),
    Option("drop_time", float, help="At each stop."),
)
