"""A study's `explore` section: its design, laid out on the instances and seeds."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from solvers.core.errors import InputError, unknown
from solvers.core.features import feature_names
from solvers.core.instance import Instance
from solvers.core.parameters import as_count
from tuning.loading.space_section import own_rules, read_algorithm, read_rules
from tuning.study import designs
from tuning.study.designs import FACTORIAL, FRACTIONAL, MORRIS, USUAL_LEVELS, Values
from tuning.study.document import Document
from tuning.study.plan import Block, Exploration
from tuning.study.schema import DESIGNS, ExploreSection
from tuning.study.timing import Timing
from tuning.study.unit_space import UnitSpace

MOST_RUNS, MOST_PARAMETERS, MOST_LEVELS, MOST_CHOICES = 200_000, 200, 100, 200
PATIENCE = 50  # rounds without a new run, after which the listed seeds count as used up


def _level_count(document: Document, explore: ExploreSection) -> int:
    with document.at("explore", "levels"):
        if explore.levels is None:
            return USUAL_LEVELS.get(explore.design, 0)
        if explore.design not in (FACTORIAL, MORRIS):
            raise InputError(f"only the designs '{FACTORIAL}' and '{MORRIS}' take this")
        count = as_count("levels", explore.levels, 2, MOST_LEVELS)
        if explore.design == MORRIS and count % 2:
            raise InputError("Morris's design needs an even number of levels")
    return count


def _require_analysable(work: Exploration) -> None:
    if len(work.space) > MOST_PARAMETERS:
        raise InputError(
            f"{len(work.space)} parameters are more than the limit of {MOST_PARAMETERS}"
        )
    for name, parameter in work.space.items():
        if (count := len(getattr(parameter, "choices", ()))) > MOST_CHOICES:
            raise InputError(f"{name} has {count} choices, and the limit is {MOST_CHOICES}")
    for rule in (*work.rules.conditions.values(), *work.rules.forbidden):
        if names := rule.names & work.defaults.formulas.keys():
            raise InputError(f"{min(names)} cannot be a formula, since '{rule.text}' rests on it")


def _turns(
    instances: list[Instance], seeds: Sequence[int] | None
) -> Iterator[tuple[Instance, int]]:
    """Without `seeds`, each round has a new one."""
    for seed in itertools.cycle(seeds) if seeds else itertools.count(1):
        yield from ((instance, seed) for instance in instances)


def _laid_out(
    design: Iterator[list[Values]],
    turns: Iterator[tuple[Instance, int]],
    room: int,
    patience: int,
    *,
    is_whole: bool,
) -> list[Block]:
    """With up to `room` configurations in all, and none twice on an instance and a seed."""
    blocks, idle = list[Block](), 0
    taken = defaultdict[tuple[Instance, int], set[object]](set)
    while room and idle < patience:
        turn, listed = next(turns), {tuple(each.items()): each for each in next(design)}
        new = [values for key, values in listed.items() if key not in taken[turn]]
        if is_whole and len(new) > room:
            if not blocks:
                raise InputError(f"one block of this design takes {len(new):,} runs at each budget")
            break
        taken[turn].update(listed)
        idle = 0 if new else idle + 1
        blocks += [Block(*turn, new[:room])] if new else []
        room -= len(new[:room])
    return blocks


def read_exploration(
    document: Document,
    explore: ExploreSection,
    problem: str | None,
    instances: list[Instance],
    seeds: Sequence[int] | None,
    budgets: int,
) -> Exploration:
    with document.at("explore", "design"):
        if explore.design not in DESIGNS:
            raise unknown("design", explore.design, DESIGNS)
    with document.at("explore", "seed"):
        seed = as_count("seed", explore.seed, 0)
    is_factorial = explore.design in (FACTORIAL, FRACTIONAL)
    with document.at("explore", "runs"):
        if explore.runs is None and not is_factorial:
            raise InputError("this key is missing; a hundred runs for each parameter are a start")
        runs = (
            as_count("runs", explore.runs, 2 * budgets, MOST_RUNS)
            if explore.runs is not None
            else 0
        )
    with document.at("explore", "algorithm"):
        if len(explore.algorithm) > 1:
            raise InputError("an exploration is of one algorithm; 'tune' can choose from a list")
    defaults, space = read_algorithm(document, explore, problem, Timing(), feature_names(instances))
    count, algorithm = _level_count(document, explore), defaults.algorithm
    rules = read_rules(document, explore, own_rules(algorithm), algorithm.parameters)
    levels = {name: designs.levels_of(each, count) for name, each in space.items() if count}
    work = Exploration(defaults, space, rules, explore.design, levels)
    with document.at("explore", "params"):
        _require_analysable(work)
    unit_space = UnitSpace(space, rules, defaults.params)
    seeds = seeds or (None if runs else [1])
    patience = PATIENCE * len(instances) + len(instances) * len(seeds or ())
    with document.at("explore"):
        if explore.design == MORRIS:
            design = designs.morris_blocks(unit_space, space, levels, count, seed)
        elif is_factorial:
            design = designs.factorial_blocks(unit_space, explore.design, levels)
            patience = len(instances) * len(seeds or [1]) * max(map(len, levels.values()))
        else:
            design = designs.sampled_blocks(unit_space, explore.design, seed, len(instances))
        room, turns = (runs or 2 * MOST_RUNS) // budgets, _turns(instances, seeds)
        blocks = _laid_out(design, turns, room, patience, is_whole=bool(levels))
        if budgets * sum(len(block.configurations) for block in blocks) > MOST_RUNS:
            raise InputError(f"the design has more than the limit of {MOST_RUNS:,} runs")
    return replace(work, blocks=blocks)
