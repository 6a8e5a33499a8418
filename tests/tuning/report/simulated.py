"""A study's folder without Ray: its own plan and rows, with costs from a function of the test's."""

import math
import random
from pathlib import Path

from tuning.execution.runner import _row
from tuning.loading.study_file import load_study
from tuning.pipeline import planning
from tuning.pipeline.settings import Settings
from tuning.report.contents import Report
from tuning.report.selection import select

UNIT = {"low": 0.0, "high": 1.0}
SIZES = [{"arguments": str(size), "features": {"size": size}} for size in (50, 100, 200, 400)]


def solver(space):
    return {"name": "mine", "command": ["true", *(f"{{{name}}}" for name in space)], "space": space}


def exploring(space, runs=400, instances=SIZES, **keys):
    return {"instances": instances, "explore": {"algorithm": solver(space), "runs": runs, **keys}}


def noise(run, deviation=1.0):
    """It is the run's own, and on top of what its instance and seed share."""
    own = random.Random(f"{run.instance.name} {run.seed} {run.configuration.params} {run.budget}")
    return own.gauss(0, deviation) + random.Random(f"{run.instance.name} {run.seed}").gauss(0, 3)


def ishigami(run):
    """Its total shares are 0.558, 0.442 and 0.244, and the first-order ones 0.314, 0.442 and 0."""
    a, b, c = (math.pi * (2 * run.configuration.params[name] - 1) for name in "abc")
    value = math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2
    return run.instance.features["size"] * (100 + value + noise(run))


def simulated(folder, content, cost, seconds=lambda run: 1.0, share=1.0):
    """A cost of None is a failure. Only the first `share` of the runs are done."""
    study, settings = load_study(content), Settings(out=Path(folder))
    with planning.locked_folder(study, settings) as opened:
        planning.plan(study, settings, opened)
        for _, run in zip(range(int(share * study.run_count)), study.planned_runs(), strict=False):
            result = {"status": "failed", "error": "no", "curve_seconds": [], "curve_objective": []}
            if (found := cost(run)) is not None:
                result = {"status": "ok", "objective": found, "seconds": seconds(run)}
                result |= {"curve_seconds": [seconds(run)], "curve_objective": [found]}
            opened.store.add(_row(run, result))
        opened.store.flush()
    return Report(select([opened.path]))


def section(report, title):
    return next(each for each in report.sections if each.title == title)
