"""The planar p-median problem. Importing this registers it and its algorithms."""

from solvers.weber import cooper, genetic, imp, splice, vns

__all__ = ["cooper", "genetic", "imp", "splice", "vns"]
