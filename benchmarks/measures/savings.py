"""What capping and a warm start save. Each is given half the budget of a search without it.

No cost depends on the machine: the solver's count stands in for its time. The whole budget is
`evaluations` runs; as a time, it is that of so many runs of the defaults.
"""

import json
import math
import tempfile
import zlib
from pathlib import Path

import numpy as np

from measures.examples import HELD_OUT, TRAINING, example, held_out_costs
from measures.figures import Figures, keeps_figures
from measures.scenarios import InstantExecutor, Problem, Scenario, locatune
from tuning.results.folder import StudyFolder
from tuning.study.timing import PENALTY, Timing

CUTOFF = 10  # times the defaults' mean
SMALLER = {"cadical": "110", "highs": "12 3", "pyvrp": "35"}
EARLIER_REPEATS = 50  # more, so that the earlier study has other instances


def wide_times(repeat: int) -> Problem:
    """A synthetic solver whose configurations' times differ a hundredfold, and whose seeds' times
    by a factor of two."""
    landscape = Scenario("quiet", repeat)
    sizes = np.exp(0.5 * np.random.default_rng(repeat).standard_normal(TRAINING + HELD_OUT))

    def seconds(values: dict, instance: int, seed: int) -> float:
        luck = np.random.default_rng([instance, seed, zlib.crc32(repr(values).encode())])
        return sizes[instance] * math.exp(landscape.regret(values) / 2 + luck.normal(0, 0.35))

    return Problem(landscape.parameters, TRAINING, seconds)


def gains(problem: Problem, winners: dict[str, dict]) -> Figures:
    usual = held_out_costs(problem, problem.defaults).mean()
    costs = {side: held_out_costs(problem, values).mean() for side, values in winners.items()}
    found = {side: 100 * (1 - cost / usual) for side, cost in costs.items()}
    return found | {"its lead over the whole": [*found.values()][-1] - found["whole"]}


@keeps_figures
def capping(instance: str, seed: int, evaluations: int) -> Figures:
    solver, repeat, winners = instance, seed, {}
    problem = wide_times(repeat) if solver == "synthetic" else example(solver, repeat)
    usual = np.mean([problem.cost(problem.defaults, at, 1) for at in range(TRAINING)])
    for side, share in [("whole", 1), ("half", 0.5), ("half, capped", 0.5)]:
        timing = Timing(CUTOFF * usual, PENALTY, "capped" in side)
        settings = {"timing": timing, "total_seconds": share * evaluations * usual}
        with tempfile.TemporaryDirectory() as folder:
            winners[side] = locatune(problem, 10**6, repeat, Path(folder), **settings)
    return gains(problem, winners)


def earlier_study(problem: Problem, runs: int, seed: int, path: Path) -> Path:
    folder, executor = StudyFolder.open_or_create(path, "earlier"), InstantExecutor(problem)
    folder.runs.mkdir(exist_ok=True)
    locatune(problem, runs, seed, path, executor)
    for run in executor.runs:
        row = {"key": run.key, "instance": f"earlier {run.instance.name}", "seed": run.seed}
        row |= {"algorithm": "solver", "params": json.dumps(run.configuration.params)}
        folder.store.add(row | {"phase": run.phase} | executor.outcomes[run.key]._asdict())
    folder.store.flush()
    return path


@keeps_figures
def warm(instance: str, seed: int, evaluations: int) -> Figures:
    solver, repeat, winners, half = instance, seed, {}, evaluations // 2
    problem, related = (
        example(solver, repeat),
        example(solver, EARLIER_REPEATS + repeat, SMALLER[solver]),
    )
    with tempfile.TemporaryDirectory() as scratch:
        earlier = [
            earlier_study(related, evaluations, EARLIER_REPEATS + repeat, Path(scratch, "earlier"))
        ]
        for side, runs in [("whole", evaluations), ("half", half), ("half, warm", half)]:
            (folder := Path(scratch, side)).mkdir()
            learn_from = earlier if "warm" in side else []
            winners[side] = locatune(problem, runs, repeat, folder, earlier=learn_from)
    return gains(problem, winners)
