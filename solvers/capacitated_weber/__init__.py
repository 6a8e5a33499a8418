"""The capacitated Weber problem. Importing this registers it and its algorithms."""

from solvers.capacitated_weber import alternating, genetic, walks

__all__ = ["alternating", "genetic", "walks"]
