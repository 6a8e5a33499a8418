"""From a dataset and the user's options to an instance of a problem."""

import copy
import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.core.errors import CustomerError, InputError, unknown
from solvers.core.fingerprint import digest
from solvers.core.globe import GEODESIC
from solvers.core.problem import Dataset, Instance, Names, Options, Problem
from solvers.core.registry import find_problem
from solvers.geometry.distances import as_distance
from solvers.instances import catalogue, side_files
from solvers.instances.degrees import projected
from solvers.instances.sources import Source

_log = logging.getLogger("locatune")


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
        raise InputError(
            f"{problem.name} needs places in the plane, not an EXPLICIT matrix or a graph; "
            "routing and p-median take those"
        )
    if dataset.unit_costs is not None and not problem.has_unit_costs:
        _log.warning("%s does not use unit costs", problem.name)
    if dataset.service is not None and "route_limit" not in problem.options:
        _log.warning("%s does not use service times", problem.name)
    if dataset.candidates and "opening_cost" not in problem.options:
        _log.warning("%s does not use depots' opening costs and capacities", problem.name)
        return replace(dataset, candidates=None)
    return dataset


def _digest(dataset: Dataset) -> str:
    """Of the numbers as they were given: projected ones may differ from machine to machine."""
    parts = [dataset.xy, dataset.weights, dataset.depots, dataset.service, dataset.matrix]
    parts += [dataset.unit_costs, *(dataset.flows or ()), dataset.site_costs]
    parts += dataset.candidates()[:2] if dataset.candidates else ()
    content = [part.tobytes() for part in parts if part is not None and part.size]
    content += [b"existing", dataset.existing.tobytes()] if len(dataset.existing) else []
    return digest(*content, *[b"degrees"] * dataset.in_degrees)


def _names(dataset: Dataset, data: Any, given: Options, listed: tuple[str, ...]) -> Names:
    """Those of the instance's customers and facilities, which need not be the source's."""
    customers, depots, facilities, existing = dataset.names
    if hasattr(data, "candidates"):
        return Names(customers, (), customers if data.on_customers else depots, existing)
    if not hasattr(data, "depots"):
        return Names(customers, (), () if "capacities" in given else facilities, existing)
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


def _with_plain_distance(given: Options, dataset: Dataset, problem: Problem) -> Options:
    if "distance" not in given:
        return given
    distance = as_distance(given["distance"])
    if distance != "euclidean" and (dataset.matrix is not None or dataset.site_costs is not None):
        raise InputError("distance: the matrix gives the distances, so leave this option out")
    if distance == GEODESIC and not dataset.in_degrees:
        raise InputError("distance: geodesics need places in degrees, in columns lat and lon")
    if "route_limit" in problem.options and distance not in ("euclidean", GEODESIC):
        raise InputError(f"distance: routes are euclidean or geodesic, not {distance}")
    return {**given, "distance": distance}


def make_instance(
    source: Source, problem_name: str, given: Options, matrices: side_files.Matrices | None = None
) -> Instance:
    """`matrices` spares the instances of one source from reading a matrix again."""
    problem = find_problem(problem_name)
    for option in given:
        if option not in problem.options:
            raise unknown(f"{problem.name} option", option, problem.options)
    source = source._replace(dataset=_fitted(source.dataset, problem, given))
    joined = side_files.join(source, problem, given, {} if matrices is None else matrices)
    dataset = stated = joined.dataset
    given, projection = _with_plain_distance(joined.given, stated, problem), None
    if stated.in_degrees:
        dataset, given, projection = projected(source.name, stated, problem, given)
    label = joined.label
    if given.get("distance") == GEODESIC:  # to a problem, that is the plane with a globe
        given, label = {**given, "distance": "euclidean"}, [*label, GEODESIC]
    try:
        data, options = problem.build(dataset, given)
    except CustomerError as error:
        raise InputError(_introduced(error, stated)) from None
    published = catalogue.entries_for(problem.name, len(dataset.xy), partial(problem.rows, data))
    # A mixed fleet's file can have the customers of another set, and other rules.
    is_mixed = "vehicles" in dataset.options
    published = [entry for entry in published if ("vehicles" in entry["options"]) == is_mixed]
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
    name = "-".join([source.name, *problem.label(options, given), *label])
    if len(stated.existing) and "existing" not in joined.files:
        options["existing"] = stated.existing.tolist()
    if dataset.globe:
        options["distance"] = GEODESIC
    content, cost = _digest(stated), getattr(data, "cost", None)
    return Instance(
        problem=problem.name,
        name=name,
        options=options,
        digest=digest(content.encode(), cost.digest.encode()) if cost else content,
        best_known=catalogue.best_known(published, options),
        data=data,
        names=_names(dataset, data, given, joined.depot_names),
        projection=projection,
        reading=source.reading.stated | joined.files,
    )
