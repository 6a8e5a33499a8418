"""Bischoff and Dächert's searches over assignments, written once for `connection` and `weber`.

Importing this registers them.
"""

from solvers.allocation import annealing, ants, evolution, neighbourhoods

__all__ = ["annealing", "ants", "evolution", "neighbourhoods"]
