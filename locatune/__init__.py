"""Parameter studies and tuning of facility-location and location-routing heuristics.

This is the whole public interface: all that `solvers` and `tuning` export. Each name is imported at
its first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solvers import (
        Built,
        Choice,
        InputError,
        Instance,
        Integer,
        Layout,
        Option,
        Problem,
        Real,
        Result,
        Search,
        algorithm,
        estimate_route_length,
        generate,
        read,
        register_problem,
        solve,
        write,
    )
    from tuning import OptunaSampler, load, run

__all__ = [
    "Built",
    "Choice",
    "InputError",
    "Instance",
    "Integer",
    "Layout",
    "Option",
    "OptunaSampler",
    "Problem",
    "Real",
    "Result",
    "Search",
    "algorithm",
    "estimate_route_length",
    "generate",
    "load",
    "read",
    "register_problem",
    "run",
    "solve",
    "write",
]
_OF_TUNING = ("OptunaSampler", "load", "run")

if not TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("locatune")
        if name not in __all__:
            raise AttributeError(f"module 'locatune' has no attribute '{name}'")
        package = "tuning" if name in _OF_TUNING else "solvers"
        import_module("locatune._packages").require_ours(package)
        return getattr(import_module(package), name)


def __dir__() -> list[str]:
    return __all__
