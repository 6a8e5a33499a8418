"""Bischoff and Dächert's searches over assignments, written once for customers and for flows."""

from solvers.allocation import annealing, ants, evolution, neighbourhoods
from solvers.allocation.allocator import register_searches

__all__ = ["annealing", "ants", "evolution", "neighbourhoods", "register_searches"]
