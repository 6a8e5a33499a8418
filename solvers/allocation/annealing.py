"""Simulated annealing and threshold accepting over local optima, by the relative worsening."""

import math
from collections.abc import Callable
from dataclasses import replace

from solvers.allocation.allocator import Allocator, allocation_search, part_of
from solvers.allocation.neighbourhoods import K_MAX
from solvers.core.parameters import Real
from solvers.core.registry import Params

PARAMETERS = [
    Real(
        "t_max", 1.0, 1e-4, 1.0, log=True, minimum=1e-100, maximum=1e6, symbol="T_max",
        help="the first temperature, as a relative worsening",
    ),
    Real(
        "t_min", 1e-8, 1e-8, 1e-4, log=True, minimum=1e-100, maximum=1e6, symbol="T_min",
        help="the temperature below which it stops",
    ),
    Real(
        "cooling_rate", 0.0, 0.9, 0.9999, minimum=0.0, maximum=1 - 1e-12, symbol="λ",
        help="factor on the temperature after each step; 0 fits it to 2M steps or the budget",
    ),
    replace(K_MAX, default=1 / 3),
]  # fmt: skip


def _walk(allocator: Allocator, params: Params, threshold_factor: Callable[[], float]) -> None:
    """A step is accepted if it worsens by at most the temperature times `allowance()`."""
    search, span = allocator.search, min(1.0, params["t_min"] / params["t_max"])
    if rate := params["cooling_rate"]:
        steps = 1 + int(math.log(span) / math.log(rate) + 1e-9)
    else:
        steps = 2 * allocator.count
        rate = span ** (1 / (steps - 1))
    k_max = part_of(allocator.count, params["k_max_factor"])
    current, share = allocator.la(allocator.random_assignment()), search.share_left
    for step in search.rounds(steps):
        cooled = rate**step
        if not params["cooling_rate"] and share:  # else a short budget would end while it is hot
            cooled = min(cooled, span ** (1.0 - search.share_left / share))
        size = int(allocator.rng.integers(k_max)) + 1
        found = allocator.la(allocator.neighbour(current.owners, size))
        if found.objective <= current.objective * (
            1 + params["t_max"] * cooled * threshold_factor()
        ):
            current = found


@allocation_search("sa", PARAMETERS)
def sa(allocator: Allocator, params: Params) -> None:
    """Simulated annealing over the alternation's local optima."""
    # An exponential number is above ΔF/T with Metropolis' probability, exp(−ΔF/T).
    _walk(allocator, params, allocator.rng.exponential)


@allocation_search("ta", PARAMETERS)
def ta(allocator: Allocator, params: Params) -> None:
    """Threshold accepting over the alternation's local optima."""
    _walk(allocator, params, lambda: 1.0)
