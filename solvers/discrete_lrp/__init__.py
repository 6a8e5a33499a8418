"""Location-routing with candidate depots. Importing this registers it and its algorithms."""

from solvers.discrete_lrp import estimate, outpost, regional, sequential

__all__ = ["estimate", "outpost", "regional", "sequential"]
