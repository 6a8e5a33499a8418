"""The functions that `solvers` offers to programs."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from solvers.core import account
from solvers.core.budget import Budget
from solvers.core.errors import InputError, at
from solvers.core.features import context_of
from solvers.core.files import FilePath
from solvers.core.instance import Instance
from solvers.core.parameters import as_count
from solvers.core.presets import DEFAULT_PRESET, configure
from solvers.core.registry import Params, find_problem
from solvers.core.running import Result, execute, warm_up
from solvers.instances import sources
from solvers.instances.loading import make_instance, reading_options, require_our_readers, source_of
from solvers.instances.lookup import find_file
from solvers.instances.reading import Reading
from solvers.output import formats
from solvers.output.guesses import placeholder_guesses

MAX_THREADS = 1024


def read(source: FilePath | ArrayLike, problem: str, **options: Any) -> Instance:
    """An instance from a file, a DataFrame, or rows of x, y and maybe a weight or demand.

    `options` are the problem's, such as `facilities=20`, and those about tables, such as `columns`,
    `units` and `strict`. `existing`, `candidates`, `depots`, `matrix`, `time_matrix` and `vehicles`
    take a file or a DataFrame. The instance's `account` says what became of each row, column and
    unit.
    """
    definition = find_problem(problem)
    about_file = reading_options(definition)
    given = {name: value for name, value in options.items() if name not in about_file}
    if not isinstance(source, str | os.PathLike):
        require_our_readers(definition)
        reading = Reading.of(options, definition.inputs)
        return make_instance(sources.from_memory(source, reading), problem, given)
    path = Path(source) if os.path.exists(source) else find_file(os.fspath(source))
    named = source_of(path, definition, options)
    with at(path):
        return make_instance(named, problem, given)


def generate(name: str, problem: str, *, customers: int, seed: int = 1, **options: Any) -> Instance:
    """A random instance from a generator such as `uniform` or `clustered`."""
    return make_instance(sources.from_generator(name, customers, seed), problem, options)


def solve(
    instance: Instance,
    algorithm: str | None = None,
    *,
    params: Params | None = None,
    preset: FilePath = DEFAULT_PRESET,
    seed: int = 1,
    seconds: float | None = None,
    evaluations: int | None = None,
    threads: int = 1,
) -> Result:
    """Run an algorithm, by default the problem's own, and check its solution.

    `preset` is `paper`, `tuned` or an export file, and `params` overrides it. With neither
    `seconds` (of CPU time) nor `evaluations`, the algorithm stops by its own rule. Each of the
    `threads` has the whole budget. Those of `reweave`, `drift` and `outpost` work together; others
    search independently, and the best is returned.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve needs an instance from solvers.read or solvers.generate")
    budget = Budget(seconds, evaluations)
    context = partial(context_of, instance, budget)
    chosen, values = configure(instance.problem, algorithm, preset, params or {}, context)
    chosen.require_fit(instance)
    seed, threads = as_count("seed", seed, 0), as_count("threads", threads, most=MAX_THREADS)
    warm_up(chosen, values)
    result = execute(instance, chosen, values, seed, budget, threads)
    for each in (guesses := placeholder_guesses(instance, result.solution)):
        account.guess(each)
    if instance.account.is_strict:
        account.refuse(guesses)
    return replace(result, schedule=instance.schedule(result.solution))


def write(path: FilePath, instance: Instance, result: Result) -> None:
    """Save a solution as GeoJSON, CSV or CVRPLIB's .sol if the name ends so, and else as JSON.

    The ending of another format, such as .png, is refused.
    """
    formats.write(Path(path), instance, result)
