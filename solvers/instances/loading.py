"""From a file, an array or a generator to an instance of a problem."""

import copy
import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.errors import InputError, unknown
from solvers.core.files import read_text
from solvers.core.fingerprint import digest
from solvers.core.parameters import as_count
from solvers.core.problem import Candidates, Dataset, Instance, Options
from solvers.core.registry import find_problem
from solvers.instances import catalogue
from solvers.instances.cells import LARGEST_MAGNITUDE
from solvers.instances.customer_table import parse_customers
from solvers.instances.flow_table import flows_between, parse_flows
from solvers.instances.generators import GENERATORS, MAX_CUSTOMERS, STATED_OPTIONS
from solvers.instances.lookup import find_file
from solvers.instances.prodhon import parse_prodhon
from solvers.instances.tsplib import is_tsplib, parse_tsplib
from solvers.instances.unlabelled import parse_unlabelled

Source = tuple[str, Dataset]  # with the name that its instances' names begin with

_log = logging.getLogger("locatune")


def _parse_table(text: str, name: str) -> Dataset:
    return parse_flows(text, name) or parse_customers(text, name)


def from_file(path: Path) -> Source:
    """The format is told from the content."""
    text, name = read_text(path), str(path)
    if is_tsplib(text):
        dataset: Dataset | None = parse_tsplib(text, name)
    else:
        dataset = parse_prodhon(text, name) or parse_unlabelled(text, name)
    return Path(path.name.removesuffix(".gz")).stem, dataset or _parse_table(text, name)


def from_array(rows: ArrayLike) -> Source:
    if hasattr(rows, "to_csv"):  # a DataFrame's columns go by their names
        named = any(isinstance(column, str) for column in getattr(rows, "columns", []))
        return "points", _parse_table(rows.to_csv(index=False, header=named), "DataFrame")
    try:
        values = np.array(rows, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"the points are not an array of numbers ({error})") from None
    if values.shape[1:] not in [(2,), (3,), (4,), (5,)] or not len(values):
        raise InputError(
            "expected rows of x, y or, for flows, of x1, y1, x2, y2, each maybe with a weight; "
            f"got shape {values.shape}"
        )
    width = values.shape[1] // 2 * 2
    weights = values[:, width].copy() if values.shape[1] > width else np.ones(len(values))
    if (faulty := np.flatnonzero(~(np.abs(values) <= LARGEST_MAGNITUDE).all(axis=1))).size:
        raise InputError(f"row {faulty[0]}: {values[faulty[0]]} holds NaN or too large a number")
    if (faulty := np.flatnonzero(weights < 0)).size:
        raise InputError(f"row {faulty[0]}: the weight is negative ({weights[faulty[0]]:g})")
    return "points", (Dataset if width == 2 else flows_between)(values[:, :width].copy(), weights)


def from_generator(name: object, customers: object, seed: object) -> Source:
    if not isinstance(name, str) or name not in GENERATORS:
        raise unknown("generator", name, GENERATORS)
    count, seed = as_count("customers", customers, most=MAX_CUSTOMERS), as_count("seed", seed, 0)
    rng = np.random.default_rng(seed)
    xy, options = GENERATORS[name](count, rng), STATED_OPTIONS.get(name, {})
    return f"{name}{count}-s{seed}", Dataset(xy, np.ones(count), options=options, rng=rng)


def locate_candidates(value: Any, beside: Path, data: Path | None = None) -> Any:
    """The option `candidates`, as a path if it names a file."""
    if not isinstance(value, str | os.PathLike) or value == "customers":
        return value
    return find_file(os.fspath(value), data, beside)


def _with_listed_candidates(given: Options) -> Options:
    """A file of candidates becomes options, so that a solution can be checked without it."""
    path = locate_candidates(given.get("candidates"), Path())
    if not isinstance(path, Path) or "depots" in given:
        return given
    _, sites = from_file(path)
    stated = sites.candidates() if sites.candidates else Candidates(None, None)
    listed = {
        "depots": sites.depots if len(sites.depots) else sites.xy,
        "opening_cost": stated.opening_costs,
        "capacities": stated.capacities,
    }
    others = {name: value for name, value in given.items() if name != "candidates"}
    return {name: each.tolist() for name, each in listed.items() if each is not None} | others


def make_instance(source: Source, problem_name: str, given: Options) -> Instance:
    (name, dataset), problem = source, find_problem(problem_name)
    for option in given:
        if option not in problem.options:
            raise unknown(f"{problem.name} option", option, problem.options)
    if dataset.rng and problem.furnish:
        dataset = problem.furnish(dataset, copy.deepcopy(dataset.rng), given)
    if problem.has_flows and not dataset.flows:
        raise InputError(f"{problem.name} needs flows: columns x1, y1, x2, y2 and maybe weight")
    if dataset.flows and not problem.has_flows:
        raise InputError(f"these are flows, which {problem.name} does not take; connection does")
    if dataset.unit_costs is not None and not problem.has_unit_costs:
        _log.warning("%s does not use unit costs", problem.name)
    if dataset.candidates and "candidates" not in problem.options:
        _log.warning("%s does not use depots' opening costs and capacities", problem.name)
        dataset = replace(dataset, candidates=None)
    given = _with_listed_candidates(given)
    data, options = problem.build(dataset, given)
    published = catalogue.entries_for(problem.name, len(dataset.xy), problem.rows(data))
    # Some sets are solved with another rounding than their headers state.
    custom = published[0]["options"].get("rounding") if published else None
    if "rounding" not in given and custom not in (None, options.get("rounding")):
        data, options = problem.build(dataset, {**given, "rounding": custom})
    parts: list[np.ndarray | None] = [
        dataset.xy,
        dataset.weights,
        dataset.depots,
        dataset.service,
        dataset.matrix,
    ]
    parts += [dataset.unit_costs, *(dataset.flows or ())]
    parts += dataset.candidates()[:2] if dataset.candidates else ()
    return Instance(
        problem=problem.name,
        name="-".join([name, *problem.label(options, given)]),
        options=options,
        digest=digest(*(part.tobytes() for part in parts if part is not None and part.size)),
        best_known=catalogue.best_known(published, options),
        data=data,
    )
