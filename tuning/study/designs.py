"""Designs of experiments: which configurations an exploration runs, block by block.

A block's configurations share an instance and a seed. A design is an endless sequence of blocks
that does not depend on how many are taken, so more runs only add to the earlier ones.
"""

import itertools
import math
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.parameters import Choice, Parameter, Value
from tuning.study.schema import DESIGNS
from tuning.study.unit_space import MOST_DRAWS, UnitSpace, axis_of

Values = dict[str, Value]  # of the explored parameters that have an effect

SOBOL, LHS, FACTORIAL, FRACTIONAL, MORRIS = DESIGNS
USUAL_LEVELS = {FACTORIAL: 3, FRACTIONAL: 2, MORRIS: 4}
# New configurations in a block. Many instances get smaller blocks, so that each has its turn soon.
BLOCK, SMALL_BLOCK = 16, 8
REPEATED_SHARE = 0.25  # of a block's new configurations, which the next block runs again
LARGEST_FACTORIAL = 100_000


def levels_of(parameter: Parameter, count: int) -> list[Value]:
    """Every choice, or so many values from end to end of the scale. Integers may coincide."""
    if isinstance(parameter, Choice):
        return list(parameter.choices)
    axis = axis_of(parameter)
    ends = axis.units([parameter.low, parameter.high])
    return axis.values(np.linspace(ends[0], ends[1], count))


def _allowed(space: UnitSpace, draw: Callable[[int], Floats], size: int) -> Iterator[list[Values]]:
    """Blocks of so many configurations that are not forbidden."""
    waiting, refused = list[Values](), 0
    while refused < MOST_DRAWS:
        waiting += (found := space.configurations(draw(size)))
        refused = 0 if found else refused + size
        if len(waiting) >= size:
            yield waiting[:size]
            del waiting[:size]
    raise InputError(f"{refused:,} configurations in a row are forbidden")


def _with_repeats(
    blocks: Iterator[list[Values]], rng: np.random.Generator
) -> Iterator[list[Values]]:
    """The repeats tell noise from what the analysis fails to model. The first block has none."""
    repeats: list[Values] = []
    for block in blocks:
        yield block + repeats
        chosen = rng.choice(len(block), round(REPEATED_SHARE * len(block)), replace=False)
        repeats = [block[at] for at in chosen]


def sampled_blocks(
    space: UnitSpace, design: str, seed: int, instances: int
) -> Iterator[list[Values]]:
    """Each block is a power of two of Sobol's points, or a Latin hypercube, so it is balanced.

    The instances take turns, and each has a sequence of its own. Turns at one Sobol sequence would
    tie an instance to a pattern of two parameters, and make them seem to interact.
    """
    from scipy.stats import qmc

    size = BLOCK if instances <= BLOCK else SMALL_BLOCK
    kind = qmc.Sobol if design == SOBOL else qmc.LatinHypercube

    def sequence(instance: int) -> Iterator[list[Values]]:
        engine = kind(len(space.names), seed=np.random.default_rng([seed, 1, instance]))
        return _allowed(space, engine.random, size)

    turns = itertools.cycle(map(sequence, range(instances)))
    return _with_repeats(map(next, turns), np.random.default_rng([seed, 2]))


def _unit_problem(space: UnitSpace) -> dict[str, object]:
    """As SALib takes it. It may add to these lists."""
    count = len(space.names)
    return {"num_vars": count, "names": list(space.names), "bounds": [[0.0, 1.0]] * count}


def _block_of(space: UnitSpace, rows: Iterable[Iterable[Value]]) -> list[Values]:
    every = (dict(zip(space.names, row, strict=True)) for row in rows)
    if not (block := [space.active(values) for values in every if space.allows(values)]):
        raise InputError("every configuration of the design is forbidden")
    return block


def _fractional_blocks(space: UnitSpace, levels: list[list[Value]]) -> Iterator[list[Values]]:
    """The design has resolution IV. Of more than two choices, each block takes the next two."""
    from SALib.sample import ff

    corners = (ff.sample(_unit_problem(space))[:, : len(levels)] > 0.5).astype(int)
    for turn in itertools.count():
        ends = [(own[turn % len(own)], own[(turn + 1) % len(own)]) for own in levels]
        yield _block_of(space, (map(operator.getitem, ends, row) for row in corners))


def factorial_blocks(
    space: UnitSpace, design: str, levels: Mapping[str, list[Value]]
) -> Iterator[list[Values]]:
    """Each block is the whole design."""
    distinct = [list(dict.fromkeys(each)) for each in levels.values()]
    if design == FRACTIONAL:
        return _fractional_blocks(space, distinct)
    if (count := math.prod(map(len, distinct))) > LARGEST_FACTORIAL:
        raise InputError(
            f"a full factorial has {count:,} configurations, and the limit is "
            f"{LARGEST_FACTORIAL:,}; take fewer levels or parameters, or another design"
        )
    return itertools.repeat(_block_of(space, itertools.product(*distinct)))


def morris_blocks(
    space: UnitSpace,
    parameters: Mapping[str, Parameter],
    levels: Mapping[str, list[Value]],
    count: int,
    seed: int,
) -> Iterator[list[Values]]:
    """Each block is a trajectory, whose steps change one parameter each. A choice steps between two
    that are drawn for the trajectory. One that meets a forbidden configuration is dropped."""
    from SALib.sample import morris

    rng, refused = np.random.default_rng([seed, 3]), 0
    while refused < MOST_DRAWS:
        with warnings.catch_warnings(action="ignore"):
            units = morris.sample(_unit_problem(space), 1, num_levels=count, seed=rng)
        columns = []
        for (name, own), column in zip(levels.items(), units.T, strict=True):
            places = np.round(column * (count - 1)).astype(int)
            if isinstance(parameters[name], Choice):
                two = rng.choice(len(own), 2, replace=len(own) < 2)
                places = two[(places > places.min()).astype(int)]
            columns.append([own[place] for place in places])
        steps = [dict(zip(space.names, row, strict=True)) for row in zip(*columns, strict=True)]
        if all(map(space.allows, steps)):
            refused = 0
            yield list(map(space.active, steps))
        else:
            refused += len(steps)
    raise InputError("every trajectory meets a forbidden configuration; take the design 'sobol'")
