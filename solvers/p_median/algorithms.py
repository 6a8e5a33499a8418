"""Importing this registers the problem and its algorithms."""

from dataclasses import replace

from solvers.core.registry import register_problem
from solvers.p_median import bound, problem, resite, swap

__all__ = ["resite", "swap"]

register_problem(replace(problem.PROBLEM, lower_bound=bound.lower_bound))
