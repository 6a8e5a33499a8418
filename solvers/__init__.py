"""Facility-location problems and their algorithms. Never imports Ray, Optuna or MLflow."""

from solvers import allocation as allocation  # importing these registers what they hold
from solvers import capacitated_weber as capacitated_weber
from solvers import discrete_lrp as discrete_lrp
from solvers import planar_lrp as planar_lrp
from solvers import routing as routing
from solvers import weber as weber
from solvers.api import generate, read, solve
from solvers.connection import junction as junction
from solvers.core.budget import Search
from solvers.core.errors import InputError
from solvers.core.parameters import Choice, Integer, Real
from solvers.core.problem import Instance
from solvers.core.registry import algorithm
from solvers.core.running import Result
from solvers.discrete_lrp.formula import estimate_route_length

__all__ = [
    "Choice",
    "InputError",
    "Instance",
    "Integer",
    "Real",
    "Result",
    "Search",
    "algorithm",
    "estimate_route_length",
    "generate",
    "read",
    "solve",
]
