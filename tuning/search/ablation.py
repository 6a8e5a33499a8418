"""A path from the defaults to the winner, one parameter at a time, and what each step gains.

The model orders the steps. It knows little of mixes of the two, which the search had no reason to
run. So where it cannot tell a proven gain's first steps from noise, a few real runs measure them.
"""

import itertools
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from tuning.search import scoring
from tuning.search.block_results import costs_of
from tuning.search.blocks import BlockSearch
from tuning.search.head_to_head import is_significant
from tuning.search.interface import Executor, Task
from tuning.search.proposals import Values
from tuning.study.plan import Configuration, Run
from tuning.study.unit_space import UnitSpace

Step = dict[str, Any]

CLEAR_STEP = 2.0  # standard deviations
EXPLAINED_SHARE = 0.5  # of the gain; if clear steps make up so much, no run is spent
LEAST_PAIRS, USUAL_PAIRS = 4, 15
FIRST_PAIR = 500_000  # among the search's pairs, so far on that their seeds are fresh


def predicted_ablation(
    search: BlockSearch, winner: Configuration, unclear: Collection[str]
) -> list[Step]:
    """Each time by the change that gains most. A step has the share of the whole gain that is
    reached with it."""
    [forecast], unit_space, defaults = (
        search.forecasts,
        search.unit_space,
        search.tuning.default_values,
    )
    best = unit_space.active(search.tuning.values_of(winner))

    def row(values: Values) -> np.ndarray:
        return unit_space.rows([unit_space.active(values)])

    def distance(values: Values) -> float:  # from the optimum; a score is its logarithm
        return float(np.exp(forecast.mean(row(values))[0]))

    start, end = distance({}), distance(best)
    remaining = {name: value for name, value in best.items() if value != defaults[name]}
    applied, steps = Values(), []
    while remaining and start > end:
        # A parameter waits for the change that gives it an effect.
        ready = [name for name in remaining if name in unit_space.active(applied)]
        name = min(
            ready or remaining,
            key=lambda name: (
                not unit_space.allows(applied | {name: remaining[name]}),
                distance(applied | {name: remaining[name]}),
            ),
        )
        before, applied[name] = row(applied)[0], remaining.pop(name)
        lead, sd = forecast.lead(before, row(applied)[0])
        step = {"parameter": name, "from": defaults[name], "to": applied[name]}
        step["gain_share"] = round((start - distance(applied)) / (start - end), 4)
        steps.append(step | {"is_clear": name not in unclear and abs(lead) > CLEAR_STEP * sd})
    return steps


def _runs(task: Task, steps: list[Step]) -> list[list[Run]]:
    """By configuration and pair: the defaults, the first steps, and the winner."""
    tuning, unit_space = task.tuning, UnitSpace.of(task.tuning)
    path = list(
        itertools.accumulate(
            ({step["parameter"]: step["to"]} for step in steps), Values.__or__, initial=Values()
        )
    )
    count = max(3, tuning.ablation_runs // USUAL_PAIRS)
    path = [*itertools.takewhile(unit_space.allows, path[:-1][: count - 1]), path[-1]]
    pairs = task.pairs(FIRST_PAIR, tuning.ablation_runs // len(path))
    configurations = [tuning.configuration(unit_space.active(values)) for values in path]
    return [
        [task.settings[position].run(each, seed, "ablation") for position, seed in pairs]
        for each in configurations
    ]


def measured_ablation(
    task: Task, steps: list[Step], executor: Executor, may_run: Callable[[Run], bool]
) -> tuple[list[Step], int]:
    """The steps of a winner that validation has confirmed, and how many runs have measured them."""
    shares = [0.0, *(step["gain_share"] for step in steps)]
    explained = np.diff(shares) @ [step["is_clear"] for step in steps]
    if len(steps) < 2 or explained >= EXPLAINED_SHARE:
        return steps, 0
    table = _runs(task, steps)
    runs = [run for pair in zip(*table, strict=True) for run in pair]
    if len(table[0]) < LEAST_PAIRS or not all(map(may_run, runs)):
        return steps, 0
    executor.submit(runs)
    executor.wait_for(runs)
    outcomes = [[executor.outcomes[run.key] for run in row] for row in table]
    excess = scoring.excesses(costs_of(outcomes, task.tuning.timing)[0])
    scores = scoring.scores(excess, scoring.typical(excess, 1.0), by_pair=False)
    means = np.exp(scores).mean(axis=1)  # of the excess, in which a failure counts as a bad run
    if means[0] <= means[-1]:
        return steps, len(runs)
    reached = ((means[0] - means) / (means[0] - means[-1])).tolist()
    count = len(steps) if len(table) > len(steps) else len(table) - 2
    found = []
    for at, step in enumerate(steps[:count], 1):
        better, worse = sorted((at - 1, at), key=lambda row: scores[row].mean())
        order = [better, worse, *(row for row in range(len(scores)) if row not in (at - 1, at))]
        own = {"gain_share": round(reached[at], 4), "is_clear": is_significant(scores[order])}
        found.append(step | own | {"is_measured": True})
    # The later steps share what is left as the model has it.
    for step in steps[count:]:
        left = (1 - step["gain_share"]) / (1 - shares[count]) if shares[count] != 1 else 0.0
        found.append(step | {"gain_share": round(1 - left * (1 - reached[count]), 4)})
    return found, len(runs)
