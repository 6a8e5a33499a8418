"""GA and COMB (sections 3.3 and 3.4): IMP solutions merged along random lines."""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import MIN_IMPROVEMENT
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params
from solvers.weber.descents import Descents, Placement, weber_algorithm
from solvers.weber.imp import IMP_PARAMETERS, Imp
from solvers.weber.vns import DISTRIBUTION_PARAMETERS, VNS_PARAMETERS, distribution_vns

GA_PARAMETERS = [
    Integer(
        "population", 100, 2, 300, log=True, maximum=10**6, symbol="pop",
        help="solutions in the population",
    ),
    Real(
        "generation_factor", 0.2, 0.002, 1.0, log=True, minimum=0.0, maximum=1e6, symbol="G/(np)",
        help="stop after this times n · p offspring in a row without a new best",
    ),
]  # fmt: skip
EVALUATION = "one IMP descent or one offspring"


def merge_along_line(first: Floats, second: Floats, angle: float) -> Floats:
    """The first parent's ⌊p/2⌋ sites that lie farthest back along a direction, and the second
    parent's others that lie farthest ahead."""
    cos, sin, half = math.cos(angle), math.sin(angle), len(first) // 2
    behind, ahead = (
        sites[np.argsort(sites[:, 0] * cos + sites[:, 1] * sin, kind="stable")]
        for sites in (first, second)
    )
    return np.concatenate((behind[:half], ahead[half:]))


def _evolve(descents: Descents, imp: Imp, params: Params) -> Placement:
    search = descents.search
    population = [optimum.placement for optimum in imp.from_starts(params["population"])]
    objectives = np.array([member.objective for member in population])
    patience = params["generation_factor"] * len(descents.xy) * descents.facility_count
    stagnation = 0
    while stagnation < patience and not search.done:
        first, second = search.rng.choice(len(population), 2, replace=False)
        angle = search.rng.uniform(0.0, 2.0 * math.pi)
        descents.place(merge_along_line(population[first].sites, population[second].sites, angle))
        descents.ialt(params["transfers"])
        offspring, worst = descents.evaluate(), objectives.argmax()
        stagnation += 1
        is_new = (
            np.abs(objectives - offspring.objective).min() > MIN_IMPROVEMENT * objectives[worst]
        )
        if is_new and offspring.objective < objectives[worst]:
            if offspring.objective < objectives.min():
                stagnation = 0
            population[worst], objectives[worst] = offspring, offspring.objective
    return population[objectives.argmin()]


@weber_algorithm("ga", [*GA_PARAMETERS, *IMP_PARAMETERS], EVALUATION)
def ga(descents: Descents, params: Params) -> None:
    """A population of IMP solutions, merged along random lines and improved by IALT."""
    _evolve(descents, Imp(descents, params), params)


@weber_algorithm(
    "comb", [*GA_PARAMETERS, *DISTRIBUTION_PARAMETERS, *VNS_PARAMETERS, *IMP_PARAMETERS], EVALUATION
)
def comb(descents: Descents, params: Params) -> None:
    """GA, then DVNS from its best solution."""
    imp = Imp(descents, params)
    distribution_vns(descents, imp, imp.without_bounds(_evolve(descents, imp, params)), params)
