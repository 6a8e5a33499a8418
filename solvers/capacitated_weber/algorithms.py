"""Importing this registers the problem and its algorithms."""

from solvers.capacitated_weber import alternating, annealing, genetic

__all__ = ["alternating", "annealing", "genetic"]
