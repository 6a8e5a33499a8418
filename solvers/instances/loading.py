"""From a dataset and the user's options to an instance of a problem."""

import copy
import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.errors import CustomerError, InputError, unknown
from solvers.core.fingerprint import digest
from solvers.core.problem import Candidates, Dataset, Instance, Names, Options, Problem
from solvers.core.registry import find_problem
from solvers.instances import catalogue
from solvers.instances.degrees import projected
from solvers.instances.lookup import find_file
from solvers.instances.sources import Source, from_file

_log = logging.getLogger("locatune")


def locate_candidates(value: Any, beside: Path, data: Path | None = None) -> Any:
    """The option `candidates`, as a path if it names a file."""
    if not isinstance(value, str | os.PathLike) or value == "customers":
        return value
    return find_file(os.fspath(value), data, beside)


def _with_listed_candidates(source: Source, given: Options) -> tuple[Options, tuple[str, ...]]:
    """A file of candidates becomes options, so that a solution can be checked without it."""
    path = locate_candidates(given.get("candidates"), Path())
    if not isinstance(path, Path) or "depots" in given:
        return given, ()
    reading = replace(source.reading, columns={}, sheet=None)
    sites = from_file(path, reading).dataset
    if sites.in_degrees != source.dataset.in_degrees:
        raise InputError(f"{path}: customers and candidates must both be in degrees, or neither")
    stated = sites.candidates() if sites.candidates else Candidates(None, None)
    listed = {
        "depots": sites.depots if len(sites.depots) else sites.xy,
        "opening_cost": stated.opening_costs,
        "capacities": stated.capacities,
    }
    options = {name: each.tolist() for name, each in listed.items() if each is not None}
    others = {name: value for name, value in given.items() if name != "candidates"}
    return options | others, sites.names.depots or sites.names.customers


def _fitted(dataset: Dataset, problem: Problem, given: Options) -> Dataset:
    """Refuses what the problem cannot take, and says what it leaves out."""
    if dataset.rng and problem.furnish:
        dataset = problem.furnish(dataset, copy.deepcopy(dataset.rng), given)
    if dataset.for_routing and problem.name == "routing" and "depots" not in given:
        dataset = dataset.for_routing()
    if not len(dataset.xy):
        raise InputError("every row is a depot, so there are no customers")
    if problem.has_flows and not dataset.flows:
        raise InputError(f"{problem.name} needs flows: columns x1, y1, x2, y2 and maybe weight")
    if dataset.flows and not problem.has_flows:
        raise InputError(f"these are flows, which {problem.name} does not take; connection does")
    if dataset.matrix is not None and not problem.takes_matrix:
        raise InputError(f"{problem.name} needs distance in the plane, not an EXPLICIT matrix")
    if dataset.unit_costs is not None and not problem.has_unit_costs:
        _log.warning("%s does not use unit costs", problem.name)
    if dataset.service is not None and "route_limit" not in problem.options:
        _log.warning("%s does not use service times", problem.name)
    if dataset.candidates and "candidates" not in problem.options:
        _log.warning("%s does not use depots' opening costs and capacities", problem.name)
        return replace(dataset, candidates=None)
    return dataset


def _digest(dataset: Dataset) -> str:
    """Of the numbers as they were given: projected ones may differ from machine to machine."""
    parts = [dataset.xy, dataset.weights, dataset.depots, dataset.service, dataset.matrix]
    parts += [dataset.unit_costs, *(dataset.flows or ())]
    parts += dataset.candidates()[:2] if dataset.candidates else ()
    content = [part.tobytes() for part in parts if part is not None and part.size]
    return digest(*content, *[b"degrees"] * dataset.in_degrees)


def _names(dataset: Dataset, data: Any, given: Options, listed: tuple[str, ...]) -> Names:
    """Those of the instance's customers and facilities, which need not be the source's."""
    customers, depots, facilities = dataset.names
    if not hasattr(data, "depots"):
        return Names(customers, facilities=() if "capacities" in given else facilities)
    if taken := len(dataset.xy) - len(data.xy):  # the first row turned out to be the depot
        return Names(customers[taken:], facilities=customers[:taken])
    if "depots" in given:
        return Names(customers, facilities=listed)
    return Names(customers, facilities=customers if getattr(data, "on_customers", 0) else depots)


def _introduced(error: CustomerError, dataset: Dataset) -> str:
    """The message with the customer's name and place as the user knows them."""
    row = error.index - error.count  # from the end, since a first row can become the depot
    (x, y), names = dataset.xy[row], dataset.names.customers
    name = f" '{names[row]}'" if names else ""
    place = "" if np.isnan(x) else f" at ({x:.8g}, {y:.8g})"
    return error.message.format(f"customer {error.index}{name}{place}")


def make_instance(source: Source, problem_name: str, given: Options) -> Instance:
    problem = find_problem(problem_name)
    for option in given:
        if option not in problem.options:
            raise unknown(f"{problem.name} option", option, problem.options)
    dataset = stated = _fitted(source.dataset, problem, given)
    given, candidate_names = _with_listed_candidates(source, given)
    projection = None
    if stated.in_degrees:
        dataset, given, projection = projected(source.name, stated, given)
    try:
        data, options = problem.build(dataset, given)
    except CustomerError as error:
        raise InputError(_introduced(error, stated)) from None
    published = catalogue.entries_for(problem.name, len(dataset.xy), problem.rows(data))
    # Some sets are solved with another rounding than their headers state.
    custom = published[0]["options"].get("rounding") if published else None
    if "rounding" not in given and custom not in (None, options.get("rounding")):
        data, options = problem.build(dataset, {**given, "rounding": custom})
    is_rounded = options.get("rounding", "none") != "none" and "rounding" not in given
    if is_rounded and dataset.may_be_unrounded and not published:
        _log.warning(
            "%s: the file rounds distances to whole numbers, which changes the cost. Sets like it "
            "are often published unrounded; the option 'rounding' decides (--rounding none)",
            source.name,
        )
    if projection and "depots" in options:
        options["depots"] = projection.to_degrees(data.depots).tolist()
    return Instance(
        problem=problem.name,
        name="-".join([source.name, *problem.label(options, given)]),
        options=options,
        digest=_digest(stated),
        best_known=catalogue.best_known(published, options),
        data=data,
        names=_names(dataset, data, given, candidate_names),
        projection=projection,
        reading=source.reading.stated,
    )
