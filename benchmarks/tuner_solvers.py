"""Our tuner against irace and SMAC3 on CaDiCaL, HiGHS and PyVRP.

The costs are counts and lengths, so they do not depend on the machine or on what else it does.
Each search's result is kept in the folder that is given, and is not made again.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from running import show
from threadpoolctl import threadpool_limits
from tuner_examples import EXAMPLES, example, held_out_costs
from tuner_peers import irace, irace_version, smac
from tuner_regret import with_interval
from tuner_scenarios import locatune

REPEATS = range(1, 6)
SIDES = ("defaults", "locatune 500", "locatune 1000", "irace 1000", "smac 1000")
# irace's manual advises the t-test where the aim is the mean of costs that are like times.
IRACE_TESTS = {"cadical": "t-test", "highs": "t-test", "pyvrp": "F-test"}


def winner(solver: str, repeat: int, side: str) -> dict:
    problem, (tuner, _, runs) = example(solver, repeat), side.partition(" ")
    if tuner == "defaults":
        return problem.defaults
    search = {
        "locatune": locatune,
        "irace": partial(irace, test=IRACE_TESTS[solver]),
        "smac": partial(smac, failure=2 * problem.cost(problem.defaults, 0, 1)),
    }[tuner]
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        return search(problem, int(runs), repeat, Path(folder))


def mean_cost(folder: Path, job: tuple[str, int, str]) -> float:
    if not (path := folder / "{} {} {}.json".format(*job)).exists():
        started, values = time.monotonic(), winner(*job)
        found = {"values": values, "seconds": time.monotonic() - started}
        found["cost"] = held_out_costs(example(*job[:2]), values).mean()
        path.write_text(json.dumps(found))
    return json.loads(path.read_text())["cost"]


def compare(folder: Path) -> None:
    jobs = pd.MultiIndex.from_product(
        [EXAMPLES, REPEATS, SIDES], names=["solver", "repeat", "side"]
    )
    with ProcessPoolExecutor(2) as pool:
        costs = pd.Series(list(pool.map(partial(mean_cost, folder), jobs)), jobs).unstack()
    gains = 100 * (1 - costs[list(SIDES[1:])].div(costs.defaults, axis=0))
    show("held-out gain over the defaults, %", gains.groupby("solver").agg(with_interval))
    leads = {
        f"{ours} less {peer}": gains[ours] - gains[peer]
        for ours in SIDES[1:3]
        for peer in SIDES[3:]
    }
    show("our lead, points", pd.DataFrame(leads).groupby("solver").agg(with_interval))


if __name__ == "__main__":
    print("irace", irace_version())
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(sys.argv[1] if sys.argv[1:] else scratch))
