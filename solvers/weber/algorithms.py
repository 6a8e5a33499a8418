"""Importing this registers the problem and its algorithms."""

from solvers.allocation import register_searches
from solvers.weber import cooper, genetic, imp, splice, vns

__all__ = ["cooper", "genetic", "imp", "splice", "vns"]

register_searches("weber")
