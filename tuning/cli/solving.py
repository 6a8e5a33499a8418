"""`locatune solve`. It imports neither Ray nor MLflow."""

import itertools
from pathlib import Path
from typing import Annotated

from typer import Option

import solvers
from solvers.core.errors import InputError
from solvers.core.files import require_writable, write_text
from solvers.core.presets import DEFAULT_PRESET
from solvers.core.problem import Solution, places_of
from solvers.core.solution_file import write_solution
from solvers.instances.loading import locate_candidates
from solvers.instances.lookup import find_file
from solvers.instances.route_files import format_sol
from tuning.cli import options
from tuning.cli.verifying import exit_on, print_objective
from tuning.terminal import print_table


def solve(
    instance: options.InstanceFile,
    problem: Annotated[
        str,
        Option(help="weber, connection, capacitated-weber, routing, planar-lrp or discrete-lrp."),
    ],
    algorithm: Annotated[str | None, Option(help="[default: the problem's own]")] = None,
    facilities: Annotated[int | None, Option(help="How many to place.")] = None,
    distance: Annotated[
        str | None,
        Option(metavar="euclidean|squared|rectilinear|l1.5", help="[default: euclidean]"),
    ] = None,
    capacities: Annotated[
        str | None, Option(metavar="40,60,50", help="Of each facility, or one number for all.")
    ] = None,
    vehicle_capacity: options.VehicleCapacity = None,
    fleet: options.Fleet = None,
    route_limit: options.RouteLimit = None,
    rounding: options.Rounding = None,
    depots: options.Depots = None,
    candidates: Annotated[
        str | None,
        Option(metavar="FILE|customers", help="Where depots may open. [default: the file's]"),
    ] = None,
    opening_cost: Annotated[
        str | None, Option(metavar="F", help="Of each candidate depot, or one number for all.")
    ] = None,
    route_cost: Annotated[float | None, Option(help="Of each route, in discrete-lrp.")] = None,
    distance_cost: Annotated[
        float | None, Option(help="Of a unit of distance, in discrete-lrp.")
    ] = None,
    drop_time: Annotated[float | None, Option(help="At each stop, in discrete-lrp.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter; see `locatune list algorithms`."),
    ] = None,
    preset: Annotated[str, Option(help="paper, tuned, or an export file.")] = DEFAULT_PRESET,
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 1,
    seconds: Annotated[float | None, Option(help="A budget in CPU time.")] = None,
    evaluations: Annotated[int | None, Option(help="A budget in the algorithm's steps.")] = None,
    threads: Annotated[int, Option(help="Independent searches; the best is kept.")] = 1,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the solution as JSON, or in CVRPLIB's form to a .sol."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the solution, as .svg, .pdf or .png.")
    ] = None,
    data: options.Data = None,
) -> None:
    """Solve one instance."""
    given = options.given(
        facilities=facilities,
        distance=distance,
        capacities=capacities,
        vehicle_capacity=vehicle_capacity,
        fleet=fleet,
        route_limit=route_limit,
        rounding=rounding,
        depots=depots,
        candidates=locate_candidates(candidates, Path(), data),
        opening_cost=opening_cost,
        route_cost=route_cost,
        distance_cost=distance_cost,
        drop_time=drop_time,
    )
    path = find_file(instance, data)
    loaded = solvers.read(path, problem, **given)
    if out:
        _require_fit(out, path, loaded)
    if plot:
        _require_drawable(plot, loaded)
    result = solvers.solve(
        loaded,
        algorithm,
        params=dict(map(_name_and_value, settings or [])),
        preset=preset,
        seed=seed,
        seconds=seconds,
        evaluations=evaluations,
        threads=threads,
    )
    print_objective(loaded, result.objective, result.violations)
    print(f"algorithm: {result.algorithm}")
    print(f"seconds: {result.seconds:.3f}\nevaluations: {result.evaluations}")
    if not out:
        _print_solution(result.solution, only_used=problem == "discrete-lrp")
    elif _is_sol(out):
        write_text(out, format_sol(result.solution, result.objective))
    else:
        write_solution(out, result)
    if plot:
        from tuning.report import drawing, maps

        title = f"{loaded.name}: {result.objective:.9g} by {result.algorithm}"
        drawing.save(maps.draw_map(places_of(loaded), result.solution, title), plot)
    exit_on(result.violations)


def _require_drawable(plot: Path, instance: solvers.Instance) -> None:
    require_writable(plot)
    if plot.suffix.lower()[1:] not in list(options.FigureFormat):
        raise InputError(f"{plot}: a map's name must end in .svg, .pdf or .png")
    if not places_of(instance):
        raise InputError(f"{instance.name} has distances but no coordinates, so it has no map")


def _is_sol(path: Path) -> bool:
    return path.suffix.lower() == ".sol"


def _require_fit(out: Path, source: Path, instance: solvers.Instance) -> None:
    require_writable(out)
    if out.exists() and out.samefile(source):
        raise InputError(f"{out}: the solution would overwrite the instance")
    if _is_sol(out) and (instance.problem != "routing" or len(instance.data.depots) > 1):
        raise InputError(f"{out}: a .sol holds only routes from one fixed depot; write a .json")


def _name_and_value(setting: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, got '{setting}'")
    return name.strip(), value.strip()


def _print_solution(solution: Solution, only_used: bool) -> None:
    used = {route["depot"] for route in solution.get("routes", [])}
    rows = [
        [str(index), *("-" if value is None else f"{value:.10g}" for value in site)]
        for index, site in enumerate(solution["facilities"])
        if index in used or not only_used
    ]
    print_table(["facility", "x", "y"], rows, text_columns=0)
    for facility, shipments in itertools.groupby(
        solution.get("flows", []), key=lambda flow: flow[0]
    ):
        print(
            f"from {facility}:", ", ".join(f"{amount:.10g} to {to}" for _, to, amount in shipments)
        )
    for index, route in enumerate(solution.get("routes", [])):
        print(f"route {index} from {route['depot']}:", *route["customers"])
