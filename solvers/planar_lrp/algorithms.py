"""Importing this registers the problem and its algorithms."""

from solvers.planar_lrp import drift, evolution, som, weiszfeld

__all__ = ["drift", "evolution", "som", "weiszfeld"]
