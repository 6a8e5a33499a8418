"""Importing this registers the problem and its algorithms."""

from solvers.allocation import register_searches
from solvers.connection import junction

__all__ = ["junction"]

register_searches("connection")
