"""Multi-connection location. Importing this registers it and its own algorithm."""

from solvers.connection import junction

__all__ = ["junction"]
