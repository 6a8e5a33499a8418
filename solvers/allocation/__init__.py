"""Bischoff and Dächert's searches over assignments, written once for `connection` and `weber`.

Importing this registers them.
"""

from solvers.allocation import ants, cooling, evolution, neighbourhoods

__all__ = ["ants", "cooling", "evolution", "neighbourhoods"]
