"""The options and inputs that the problem takes."""

from solvers.core.inputs import COST, FACILITIES

INPUTS = ("flows", "distance")
OPTIONS = (FACILITIES, COST)
