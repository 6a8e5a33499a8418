"""The options and inputs that the problem takes."""

from solvers.core.inputs import FACILITIES
from solvers.core.options import LIMITS, Option

INPUTS = ("distance", "unit_costs")
OPTIONS = (
    FACILITIES,
    Option(
        "capacities", LIMITS, metavar="40,60,50", help="Of each facility, or one number for all."
    ),
)
