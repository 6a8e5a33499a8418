"""The options and inputs that the problem takes."""

from solvers.core.inputs import FACILITIES

INPUTS = ("distance", "existing", "candidates", "site_costs")
OPTIONS = (FACILITIES,)
