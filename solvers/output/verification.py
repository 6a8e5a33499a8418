"""Checking a solution file, ours or a published one, against its instance's file."""

import logging
import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at
from solvers.core.files import read_text
from solvers.core.instance import Instance
from solvers.core.options import Options, flag_of, with_defaults
from solvers.core.parameters import is_unlimited
from solvers.core.plugins import cause_of
from solvers.core.problem import Problem, Verdict
from solvers.core.registry import find_problem
from solvers.core.running import check
from solvers.instances.loading import make_instance, reading_options
from solvers.instances.lookup import all_located
from solvers.instances.reading import Reading
from solvers.instances.route_files import PublishedSolution, parse_routes
from solvers.instances.side_files import IN_MEMORY
from solvers.instances.sources import Source, from_file
from solvers.output.sol_routes import routes_of
from solvers.output.solution_file import read_solution

# Ways to state one thing. A user who gives one of them replaces the solution's other.
_ALTERNATIVES = (
    ({"vehicles"}, {"vehicle_capacity"}),
    ({"candidates"}, {"depots"}),
    ({"speed"}, {"time_matrix", "time_column"}),
)
TRUSTED_DECIMALS = 3
# The files of mixed fleets have 100 times the published costs, and some solutions were priced in
# thousandths of those, with each leg rounded.
COST_SCALES, SCALED_TOLERANCE = (0.01, 1000.0), 1e-6
# Of the legs under each rounding. Programs that need whole numbers count in the last of them.
DECIMALS = {"nearest": 0, "up": 0, "dimacs": 1, "thousandths": 3}


def verify(
    instance: Path, solution: Path, options: Options, data: Path | None = None
) -> tuple[Instance, Verdict]:
    """`options` take the place of those that the two files state. A file that one of them names
    is also looked for under `data`."""
    if solution.suffix.lower() in (".geojson", ".csv"):
        raise InputError(f"{solution}: this form is for other tools; verify the solution's .json")
    if solution.suffix != ".json" and (text := read_text(solution)).lstrip()[:1] not in ("{", "["):
        published = parse_routes(text, str(solution))
        given = _given(problem := find_problem(published.problem), options, data)
        return _check_published(_source(instance, problem, options), solution, published, given)
    content = read_solution(solution)
    given = _given(problem := find_problem(content["problem"]), options, data)
    defaults = with_defaults(problem.declared, {})  # they go without saying in an instance's name
    replaced = _replaced(given)
    if "time_matrix" in given and "time_matrix" not in content["reading"]:
        replaced.add("time_column")  # it was a column of the costs' file
    content["reading"] = {k: v for k, v in content["reading"].items() if k not in replaced}
    stored = [(name, each) for name, each in content["options"].items() if name not in replaced]
    content["options"] = {
        name: each for name, each in stored if (name, each) not in defaults.items()
    }
    folders = [solution.parent, instance.parent]
    given = _side_files(problem, content["reading"], given, folders) | given
    if problem.read:
        with at(instance):
            loaded = make_instance(instance, problem.name, content["options"] | given)
    else:
        # One that we wrote says whether its places are degrees.
        in_degrees = "coordinates" in content or (False if "algorithm" in content else None)
        source = _source(instance, problem, content["reading"] | options, in_degrees)
        loaded = _instance_of(source, solution, content, given)
    try:
        return loaded, check(loaded, content, content.get("objective"))
    except InputError:
        raise
    except Exception as error:  # a user's check need not expect a malformed file
        message = f"{solution}: the check of {problem.name} failed: {cause_of(error)}"
        raise InputError(message) from error


def _given(problem: Problem, options: Options, data: Path | None) -> dict[str, Any]:
    about_file = reading_options(problem)
    given = {name: value for name, value in options.items() if name not in about_file}
    return all_located(problem.declared, given, data)


def _replaced(given: Options) -> set[str]:
    stated = {name for name, value in given.items() if name != "speed" or not is_unlimited(value)}
    pairs = (ordered for pair in _ALTERNATIVES for ordered in (pair, pair[::-1]))
    return {name for one, other in pairs if one & stated for name in other}


def _side_files(
    problem: Problem, reading: Options, given: Options, folders: list[Path]
) -> dict[str, Any]:
    """Those that the solution was found with: where they were, or beside it or its instance."""
    found = {name: reading[name] for name in problem.declared if name in reading}
    for name in [name for name in found if name not in given]:
        if (option := problem.declared[name]).kind.is_function:
            del found[name]  # a file of results must not choose code to run
        elif option.kind.is_file:
            stored = Path(str(reading[name]))
            places = [stored, *(folder / stored.name for folder in folders)]
            if not (paths := [path for path in places if os.path.isfile(path)]):
                was = "from Python" if str(stored) == IN_MEMORY else f"{stored}, which is gone"
                raise InputError(
                    f"the solution needs its {name}, {was}; give "
                    f"{option.file_flag or flag_of(option)} FILE"
                )
            found[name] = paths[0]
    return found


def _source(
    path: Path, problem: Problem, options: Options, in_degrees: bool | None = None
) -> Source:
    """The solution settles the rounding, so there is no doubt to warn of."""
    source = from_file(path, replace(Reading.of(options, problem.inputs), in_degrees=in_degrees))
    return source._replace(dataset=source.dataset.with_notes(may_be_unrounded=False))


def _own(source: Source, content: Options, given: Options) -> dict[str, Any]:
    """The solution's options under the user's. What they leave unsaid is as it was before
    such options existed."""
    own, declared = dict(content["options"]), find_problem(content["problem"]).declared
    for name, option in declared.items():
        # A file of results must not choose code to run.
        if option.kind.is_function and name in own and name not in given:
            flag = f"{flag_of(option)} {option.kind.metavar}"
            raise InputError(f"the solution needs its {name}, {own[name]}; give {flag}")
    if (source.dataset.in_degrees or source.crs) and "distance" in declared:
        own.setdefault("distance", "euclidean")
    if "speed" in declared and declared["speed"].kind.takes_none:
        own.setdefault("speed", "none")
    return {**own, **given}


def _instance_of(source: Source, path: Path, content: Options, given: Options) -> Instance:
    with at(path):
        if "coordinates" in content and not (source.dataset.in_degrees or source.crs):
            raise InputError("the solution is in degrees, and the instance is not")
        instance = make_instance(source, content["problem"], _own(source, content, given))
    if stated := source.dataset.options.keys() - given.keys():
        with suppress(InputError):  # not every file is a whole instance without options
            plain = make_instance(source, content["problem"], {}).options
            for name in stated & plain.keys() & instance.options.keys():
                if (value := instance.options[name]) != plain[name]:
                    logging.getLogger("locatune").warning(
                        "%s is checked with its own %s, %s, not %s", path, name, value, plain[name]
                    )
    return instance


def _check_at_any_scale(
    instance: Instance, routes: Any, cost: float | None, slack: float, scales: tuple[float, ...]
) -> tuple[Verdict, bool]:
    """With whether the stated cost is right in another unit."""
    verdict = check(instance, {"routes": routes}, cost, slack)
    for scale in scales if verdict.violations else ():
        scaled = scale * verdict.objective
        if cost and math.isclose(cost, scaled, rel_tol=SCALED_TOLERANCE, abs_tol=slack):
            logging.getLogger("locatune").warning(
                "the solution states its cost as %.12g, which is %g times that in the instance's "
                "own unit",
                cost,
                scale,
            )
            return check(instance, {"routes": routes}, None), True
    return verdict, False


def _check_routes(
    instance: Instance, path: Path, published: PublishedSolution
) -> tuple[Verdict, bool]:
    """With whether another rounding need not be tried."""
    assert instance.layout
    with at(path):
        routes = routes_of(instance.layout, published)
    cost, decimals = published.cost, published.decimals
    # Published totals are often sums of rounded lengths, so their last decimals can be off.
    slack = 10.0 ** -min(decimals, TRUSTED_DECIMALS)
    if instance.layout.vehicle_types:
        return _check_at_any_scale(instance, routes, cost, slack, COST_SCALES)[0], True
    if published.is_exact or not decimals:
        slack = 10.0**-decimals / 2
    exact = DECIMALS.get(instance.options["rounding"])
    if exact is not None and decimals >= exact:
        slack = 0.0
    scales = (10.0**exact,) if exact else ()
    verdict, is_scaled = _check_at_any_scale(instance, routes, cost, slack, scales)
    return verdict, is_scaled or cost is None or not verdict.violations


def _check_published(
    source: Source, path: Path, published: PublishedSolution, given: Options
) -> tuple[Instance, Verdict]:
    """Such a file does not say its rounding, but a cost with decimals tells that there was none,
    and a whole one may be a sum of rounded distances, or a rounded sum. Sets with windows have
    two roundings more."""
    cost = published.cost
    roundings = ["nearest", "none"] if cost is None or cost.is_integer() else ["none"]
    if source.dataset.windows is not None:
        roundings = ["dimacs", "thousandths", *roundings]
    guesses = [] if published.is_exact else [{"rounding": each} for each in roundings]
    tried: list[tuple[Instance, Verdict]] = []
    for chosen in (given, *({**guess, **given} for guess in guesses)):
        try:
            with at(source.name):
                instance = make_instance(source, published.problem, chosen)
        except InputError:
            if not tried:
                raise
            continue  # under this rounding a customer is out of reach
        verdict, is_settled = _check_routes(instance, path, published)
        if is_settled:
            return instance, verdict
        tried.append((instance, verdict))
    return min(tried, key=lambda pair: abs(pair[1].objective - (cost or 0.0)))
