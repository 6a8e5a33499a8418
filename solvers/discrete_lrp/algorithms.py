"""Importing this registers the problem and its algorithms."""

from solvers.discrete_lrp import estimate, outpost, regional, sequential

__all__ = ["estimate", "outpost", "regional", "sequential"]
