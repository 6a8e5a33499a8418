"""Facility-location problems and their algorithms. Never imports Ray, Optuna or MLflow.

Names are imported at their first use, so that a command's help does not wait for the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solvers.api import generate, read, solve, write
    from solvers.built_in import estimate_route_length
    from solvers.core.budget import Search
    from solvers.core.errors import InputError
    from solvers.core.instance import Instance
    from solvers.core.options import Option
    from solvers.core.parameters import Choice, Integer, Real
    from solvers.core.problem import Built, Layout, Problem
    from solvers.core.registry import algorithm, register_problem
    from solvers.core.running import Result

__all__ = [
    "Built",
    "Choice",
    "InputError",
    "Instance",
    "Integer",
    "Layout",
    "Option",
    "Problem",
    "Real",
    "Result",
    "Search",
    "algorithm",
    "estimate_route_length",
    "generate",
    "read",
    "register_problem",
    "solve",
    "write",
]

_HOMES = {
    "api": ("generate", "read", "solve", "write"),
    "core.budget": ("Search",),
    "core.errors": ("InputError",),
    "core.parameters": ("Choice", "Integer", "Real"),
    "core.instance": ("Instance",),
    "core.options": ("Option",),
    "core.problem": ("Built", "Layout", "Problem"),
    "core.registry": ("algorithm", "register_problem"),
    "core.running": ("Result",),
    "built_in": ("estimate_route_length",),
}

if not TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"solvers.{module}"), name)
        raise AttributeError(f"module 'solvers' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
