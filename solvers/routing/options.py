"""The options and inputs that the problem takes."""

from solvers.routes.options import FLEET, ROUTE_INPUTS, ROUTE_OPTIONS

INPUTS = (*ROUTE_INPUTS, "depots", "matrix", "times")
OPTIONS = (*ROUTE_OPTIONS, FLEET)
