"""The list of the built-in problems. No other module outside their packages names one.

In each package, `options.py` declares what a command's help needs and imports nothing heavy, and
importing `algorithms.py` registers the problem with its algorithms.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solvers.core.inputs import all_options
from solvers.core.options import Option

if TYPE_CHECKING:
    from solvers.discrete_lrp.route_length import estimate_route_length
    from solvers.planar_lrp.experiments import depot_convergence, depot_grid

__all__ = ["depot_convergence", "depot_grid", "estimate_route_length"]

PACKAGES = {
    "weber": "solvers.weber",
    "p-median": "solvers.p_median",
    "connection": "solvers.connection",
    "capacitated-weber": "solvers.capacitated_weber",
    "routing": "solvers.routing",
    "planar-lrp": "solvers.planar_lrp",
    "discrete-lrp": "solvers.discrete_lrp",
}
# What problems offer beside their algorithms. Each is imported at its first use.
_HOMES = {
    "estimate_route_length": "solvers.discrete_lrp.route_length",
    "depot_grid": "solvers.planar_lrp.experiments",
    "depot_convergence": "solvers.planar_lrp.experiments",
}


def load(problem: str) -> None:
    import_module(f"{PACKAGES[problem]}.algorithms")


def options_of(problem: str) -> dict[str, Option]:
    declared = import_module(f"{PACKAGES[problem]}.options")
    return all_options(declared.INPUTS, declared.OPTIONS)


def taking(*inputs: str) -> list[str]:
    """The problems that take any of these inputs."""
    declared = {name: import_module(f"{package}.options") for name, package in PACKAGES.items()}
    return [name for name in declared if set(inputs).intersection(declared[name].INPUTS)]


if not TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(_HOMES[name]), name)
