"""The options and inputs that the problem takes."""

from solvers.core.inputs import FACILITIES
from solvers.routes.options import FLEET, ROUTE_INPUTS, ROUTE_OPTIONS

INPUTS = ROUTE_INPUTS
OPTIONS = (FACILITIES, *ROUTE_OPTIONS, FLEET)
