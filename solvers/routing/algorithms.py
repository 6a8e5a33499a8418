"""Importing this registers the problem and its algorithms."""

from solvers.routing import ants, giant_tour, problem, reweave, savings

__all__ = ["ants", "giant_tour", "problem", "reweave", "savings"]
