"""BVNS and DVNS (sections 3.1 and 3.2): shake the best solution, and descend with IMP."""

import math
from collections.abc import Callable

from solvers.core.budget import Search, improves
from solvers.core.parameters import STARTS, Choice, Integer, Parameter, Real
from solvers.core.registry import Params
from solvers.weber.descents import Descents, weber_algorithm
from solvers.weber.imp import IMP_PARAMETERS, Imp, LocalOptimum

VNS_PARAMETERS = [
    Integer(
        "k_max", 20, 1, 40, maximum=10**6, symbol="k_max",
        help="most facilities moved by one shake; never more than p",
    ),
    Integer(
        "patience", 50, 1, 200, log=True, maximum=10**9, symbol="K",
        help="stop after K · k_max shakes in a row without a gain",
    ),
]  # fmt: skip
DISTRIBUTION_PARAMETERS: list[Parameter] = [
    Real(
        "m", 0.2, 0.02, 0.9, minimum=1e-6, maximum=1.0, symbol="m",
        help="mode of the shake's density, as a share of k_max",
    ),
    Real(
        "lambda", 2.0, 1.0, 20.0, log=True, maximum=1e6, symbol="λ",
        help="the density at its mode over that at 0; 1 is uniform",
    ),
    Choice(
        "shake", "transform", ("transform", "density"),
        help="draw k by the transformation of eq. 9, or from the density of eq. 10",
    ),
]  # fmt: skip


def shake_share(u: float, m: float, ratio: float, shake: str) -> float:
    """Turn a uniform u into the share of k_max to shake. `ratio` is the paper's λ."""
    if ratio == 1.0:
        return u
    if shake == "transform":
        linear = 3.0 * ratio / (ratio - 1.0) * m * m
        return u * (u * u - 3.0 * m * u + linear) / (1.0 - 3.0 * m + linear)
    # Eq. 10 is a Cauchy density cut to [0, 1], so its distribution function has a closed inverse.
    width = m / math.sqrt(ratio - 1.0)
    low, high = math.atan(-m / width), math.atan((1.0 - m) / width)
    return m + width * math.tan(low + u * (high - low))


def _vns(
    imp: Imp, search: Search, best: LocalOptimum, patience: int, strength: Callable[[int], int]
) -> None:
    """`strength` gives k from the number of failures since the last gain."""
    failures = 0
    while failures < patience and not search.done:
        candidate = imp.from_shake(best, strength(failures))
        if improves(candidate.placement.objective, best.placement.objective):
            best, failures = candidate, 0
        else:
            failures += 1


def distribution_vns(descents: Descents, imp: Imp, best: LocalOptimum, params: Params) -> None:
    k_max = min(params["k_max"], descents.facility_count)

    def strength(_: int) -> int:
        u = descents.search.rng.random()
        share = shake_share(u, params["m"], params["lambda"], params["shake"])
        return min(int(share * k_max) + 1, k_max)

    _vns(imp, descents.search, best, params["patience"] * k_max, strength)


@weber_algorithm("bvns", [*VNS_PARAMETERS, STARTS, *IMP_PARAMETERS], "one IMP descent")
def bvns(descents: Descents, params: Params) -> None:
    """Variable neighbourhood search over IMP, shaking 1, 2, …, k_max facilities in turn."""
    imp, k_max = Imp(descents, params), min(params["k_max"], descents.facility_count)
    best, patience = imp.best_of_starts(params["starts"]), params["patience"] * k_max
    _vns(imp, descents.search, best, patience, lambda failures: failures % k_max + 1)


@weber_algorithm(
    "dvns", [*DISTRIBUTION_PARAMETERS, *VNS_PARAMETERS, STARTS, *IMP_PARAMETERS], "one IMP descent"
)
def dvns(descents: Descents, params: Params) -> None:
    """Variable neighbourhood search over IMP, with the size of each shake drawn at random."""
    imp = Imp(descents, params)
    distribution_vns(descents, imp, imp.best_of_starts(params["starts"]), params)
