"""From a source and the user's options to an instance of a problem."""

import copy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from solvers import built_in
from solvers.core import account
from solvers.core.dataset import Dataset, called
from solvers.core.errors import CustomerError, InputError
from solvers.core.fingerprint import digest
from solvers.core.globe import GEODESIC
from solvers.core.inputs import INPUTS, READING
from solvers.core.instance import Instance
from solvers.core.options import Options, checked_values, with_defaults
from solvers.core.problem import Built, Problem
from solvers.core.registry import find_problem
from solvers.geometry.distances import as_distance
from solvers.instances import catalogue, own_data, side_files, sources
from solvers.instances.cells import as_places
from solvers.instances.degrees import projected
from solvers.instances.labels import counted
from solvers.instances.lookup import all_located
from solvers.instances.matrices import placeholder_in
from solvers.instances.matrix_joining import Matrices
from solvers.instances.reading import Reading
from solvers.instances.sources import Source

ROUNDING_DOUBTS = {
    "nearest": "the file rounds distances to whole numbers, which changes the cost. Sets like it "
    "are often published unrounded",
    "dimacs": "distances and times are cut to one decimal, as in Solomon's sets with windows",
    "thousandths": "distances and times are rounded to three decimals, as in Vidal's set with "
    "windows",
}


def reading_options(problem: Problem) -> Options:
    """Those about the file, which a problem with its own reader does not have."""
    return {} if problem.read else READING


def require_our_readers(problem: Problem) -> None:
    """For a source that is no file."""
    if problem.read:
        raise InputError(f"{problem.name} has a reader of its own, and so takes only files")


def source_of(path: Path, problem: Problem, options: Options) -> Source | Path:
    """A problem's own reader gets the file later, with each choice of options."""
    return path if problem.read else sources.from_file(path, Reading.of(options, problem.inputs))


def _takers(*inputs: str) -> str:
    return f"those are for {', '.join(built_in.taking(*inputs))}"


def _fitted(source: Source, problem: Problem, given: Options) -> Dataset:
    """Refuses what the problem cannot take, and says what it leaves out."""
    dataset, inputs = source.dataset, set(problem.inputs)
    if source.rng and problem.extend_generated:
        dataset = problem.extend_generated(dataset, copy.deepcopy(source.rng), given)
    if dataset.notes.with_implied_depots and "depots" in inputs and "depots" not in given:
        dataset = dataset.notes.with_implied_depots()
    if not len(dataset.xy):
        raise InputError("every row is a depot, so there are no customers")
    if "flows" in inputs and not dataset.flows:
        raise InputError(f"{problem.name} needs flows: columns x1, y1, x2, y2 and maybe weight")
    if dataset.flows and "flows" not in inputs:
        raise InputError(f"these are flows, which {problem.name} does not take; {_takers('flows')}")
    if dataset.matrix is not None and not inputs & {"matrix", "site_costs"}:
        raise InputError(
            f"{problem.name} needs places in the plane, not an EXPLICIT matrix or a graph; "
            + _takers("matrix", "site_costs")
        )
    for name, each in INPUTS.items():
        if each.unused and name not in inputs and getattr(dataset, name) is not None:
            # Times cannot change where sites are best, and costs and capacities can.
            (account.warn if name in ("service", "windows") else account.guess)(
                f"{problem.name} does not use {each.unused}"
            )
    if "windows" not in inputs:
        if "vehicles" in inputs and dataset.windows is not None:
            raise InputError(f"not supported: time windows, which {problem.name} does not model")
        dataset = replace(dataset, windows=None, depot_windows=None)
    # A generator's depot is not the user's, so nothing is said of it.
    if len(dataset.depots) and not (source.rng or inputs & {"depots", "candidates"}):
        left_out = f"{source.place}: {counted(len(dataset.depots), 'depot')} left out"
        if "existing" in inputs and "existing" not in given:
            account.guess(f"{left_out}; a site that stays belongs in the option 'existing'")
        else:
            account.note(f"{left_out}, as {problem.name} places its own")
    if problem.is_built_in and not (
        dataset.weights.any() or "vehicles" in inputs or "cost" in given
    ):
        account.guess(
            "nothing is demanded, as every weight is 0, so any sites are as good as these"
        )
    # A table has taken the user's units already, and this is for the other formats.
    stated = {key: source.reading.measure(key) for key in ("weight", "service", "coordinates")}
    stated = {key: each for key, each in stated.items() if each}
    dataset = dataset.with_notes(units={**stated, **dataset.notes.units})
    return dataset if "depot_costs" in inputs else replace(dataset, depot_costs=None)


def _introduced(error: CustomerError, dataset: Dataset) -> str:
    """The message with the customer's name and place as the user knows them."""
    row = error.index - error.count  # from the end, since a first row can become the depot
    x, y = dataset.xy[row]
    name = called("customer", error.index, dataset.names.customers[-error.count :])
    place = "" if np.isnan(x) else f" at ({x:.8g}, {y:.8g})"
    return error.message.format(name + place)


def _with_plain_distance(given: Options, dataset: Dataset) -> Options:
    if "distance" not in given:
        return given
    distance = as_distance(given["distance"])
    if distance != "euclidean" and (dataset.matrix is not None or dataset.site_costs is not None):
        raise InputError("distance: the matrix gives the distances, so leave this option out")
    if distance == GEODESIC and not dataset.in_degrees:
        raise InputError("distance: geodesics need places in degrees, in columns lat and lon")
    return {**given, "distance": distance}


def _built(problem: Problem, dataset: Dataset, given: Options) -> Built:
    assert problem.build
    built = problem.build(dataset, with_defaults(problem.declared, given))
    # Ours state all their options in the stored form, and those and the dataset decide their data.
    return built if problem.is_built_in else own_data.described(problem, built, given)


def _as_published(
    name: str, problem: Problem, dataset: Dataset, given: Options, built: Built
) -> tuple[Built, list[catalogue.Entry]]:
    """With the catalogue's entries for its data. Some sets are solved with another rounding than
    their headers state."""
    if not problem.rows:
        return built, []
    entries = catalogue.entries_for(
        problem.name, len(dataset.xy), partial(problem.rows, built.data)
    )
    # A mixed fleet's file can have the customers of another set, and other rules.
    is_mixed = "vehicles" in dataset.options
    entries = [entry for entry in entries if ("vehicles" in entry["options"]) == is_mixed]
    if "rounding" in given:
        return built, entries
    custom = entries[0]["options"].get("rounding") if entries else None
    if custom not in (None, built.options.get("rounding")):
        built = _built(problem, dataset, {**given, "rounding": custom})
    rounding = built.options.get("rounding", "none")
    if rounding != "none" and dataset.notes.may_be_unrounded and not entries:
        doubt = ROUNDING_DOUBTS.get(rounding, ROUNDING_DOUBTS["nearest"])
        account.guess(f"{name}: {doubt}; the option 'rounding' decides (--rounding none)")
    return built, entries


def _from_dataset(source: Source, problem: Problem, given: Options, matrices: Matrices) -> Instance:
    source = source._replace(dataset=_fitted(source, problem, given))
    joined = side_files.join(source, problem, given, matrices)
    dataset = stated = joined.dataset
    given, projection = _with_plain_distance(joined.given, stated), None
    if stated.in_degrees:
        dataset, given, projection = projected(source.name, stated, problem, given)
    if "depots" in given:
        given = {**given, "depots": as_places("depots", given["depots"])}
    label = joined.label
    if given.get("distance") == GEODESIC:  # to a problem, that is the plane with a globe
        given, label = {**given, "distance": "euclidean"}, [*label, GEODESIC]
    try:
        built = _built(problem, dataset, given)
    except CustomerError as error:
        raise InputError(_introduced(error, stated)) from None
    built, published = _as_published(source.name, problem, dataset, given, built)
    options = built.options
    if projection and "depots" in given:
        options["depots"] = projection.to_degrees(given["depots"]).tolist()
    name = "-".join([source.name, *own_data.label(problem, options, given), *label])
    if len(stated.existing) and "existing" not in joined.files:
        options["existing"] = stated.existing.tolist()
    if dataset.globe:
        options["distance"] = GEODESIC
    costs = stated.site_costs if stated.matrix is None else stated.matrix
    content = stated.digest()  # of the numbers as given: projected ones may differ between machines
    return Instance(
        problem=problem.name,
        name=name,
        options=options,
        digest=digest(content.encode(), built.digest.encode()) if built.digest else content,
        best_known=catalogue.best_known(published, options),
        data=built.data,
        names=built.names or dataset.names._replace(depots=()),
        projection=projection,
        reading=source.reading.stated | joined.files | own_data.files_among(given),
        account=account.Account(
            is_strict=source.reading.strict,
            leg_unit=unit.name if (unit := stated.leg_unit) else "",
            crs=joined.crs,
            placeholder=None if costs is None else placeholder_in(costs),
        ),
    )


def make_instance(
    source: Source | Path,
    problem_name: str,
    given: Options,
    matrices: Matrices | None = None,
) -> Instance:
    """`matrices` spares the instances of one source from reading a matrix again."""
    problem = find_problem(problem_name)
    given = checked_values(problem.name, problem.declared, all_located(problem.declared, given))
    if isinstance(source, Path):
        instance = own_data.read_instance(source, problem, given)
    else:
        require_our_readers(problem)
        with account.recording() as entries:
            account.repeat(source.entries)
            instance = _from_dataset(source, problem, given, {} if matrices is None else matrices)
        instance = replace(instance, account=instance.account._replace(entries=tuple(entries)))
        if source.reading.strict:
            account.refuse(instance.account.guesses)
    functions = (given[name] for name in given if problem.declared[name].kind.is_function)
    return replace(
        instance, maximise=problem.maximise, definition=problem, functions=tuple(functions)
    )
