"""A search's task and executor, on costs that are computed at once."""

import math
import zlib

import numpy as np

from solvers import Choice, Integer, Real
from solvers.core.budget import Budget
from solvers.core.instance import Instance
from solvers.core.registry import Tunable
from tuning.results.run_index import Outcome
from tuning.search.interface import Task
from tuning.study.plan import Configuration, Tuning
from tuning.study.rules import Rules, declared_rules, read_rule

SPACE = [
    Real("rate", 0.9, 0.0, 1.0),
    Integer("size", 3, 2, 200, log=True, when={"move": ("shift",)}),
    Choice("move", "swap", ("swap", "shift", "flip")),
    Real("idle", 0.5, 0.0, 1.0),
]


def gap(rate, size, move, idle):
    return 20 * (rate - 0.3) ** 2 + (math.log(size / 40) ** 2 / 4 if move == "shift" else 1)


def noise(run):
    return np.random.default_rng(zlib.crc32(run.key.encode())).standard_normal()


def scaled(run):
    return 10.0**run.instance.data * (105 + gap(**run.configuration.params) + 0.2 * noise(run))


class Executor:
    """Runs end only when they are waited for."""

    def __init__(self, cost, workers=2):
        self.cost, self.workers, self.outcomes, self.runs, self.backlogs = cost, workers, {}, [], []

    def submit(self, runs):
        self.runs += runs

    def wait_for(self, runs, or_empty_queue=False):
        for run in (run for run in runs if run.key not in self.outcomes):
            if not isinstance(cost := self.cost(run), Outcome):
                cost = Outcome("ok" if cost < math.inf else "failed", cost, 0, "why")
            self.outcomes[run.key] = cost

    def meanwhile(self, work):
        self.backlogs.append(len(self.runs) - len(self.outcomes))
        return work()


def new_task(folder, runs, space=SPACE, forbidden=(), seed=1, **settings):
    space = {each.name: each for each in space}
    values = {name: each.default for name, each in space.items()}
    rules = Rules(declared_rules(space).conditions, tuple(read_rule(r, space) for r in forbidden))
    instances = [Instance("", f"i{at}", {}, str(at), None, at % 6) for at in range(12)]
    defaults = Configuration(Tunable("mine", space, ""), values, "mine")
    tuning = Tuning(defaults, space, runs, seed, instances[6:], 3, rules, **settings)
    return Task("test", tuning, instances[:6], Budget(evaluations=1), folder / "optuna.log")
