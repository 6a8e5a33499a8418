"""Vehicle routing from fixed depots. Importing this registers it and its algorithms."""

from solvers.routing import ants, giant_tour, problem, reweave, savings

__all__ = ["ants", "giant_tour", "problem", "reweave", "savings"]
