"""`locatune verify`. It imports neither Ray nor MLflow."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from solvers.core.errors import InputError, at
from solvers.core.files import read_text
from solvers.core.problem import Instance, Verdict
from solvers.core.running import check
from solvers.core.solution_file import read_solution
from solvers.instances.loading import Source, from_file, make_instance
from solvers.instances.lookup import find_file
from solvers.instances.route_files import parse_routes
from tuning.cli import options
from tuning.terminal import format_gap, say

TRUSTED_DECIMALS = 3


def verify(
    instance: options.InstanceFile,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="Our JSON, a published .sol or a Cordeau .res.")
    ],
    vehicle_capacity: options.VehicleCapacity = None,
    fleet: options.Fleet = None,
    route_limit: options.RouteLimit = None,
    rounding: options.Rounding = None,
    depots: options.Depots = None,
    data: options.Data = None,
) -> None:
    """Check a solution file, and recompute its objective."""
    given = options.given(
        vehicle_capacity=vehicle_capacity,
        fleet=fleet,
        route_limit=route_limit,
        rounding=rounding,
        depots=depots,
    )
    is_json = solution.suffix == ".json" or read_text(solution).lstrip().startswith(("{", "["))
    source = from_file(find_file(instance, data))
    loaded, verdict = (_check_ours if is_json else _check_published)(source, solution, given)
    print_objective(loaded, *verdict)
    exit_on(verdict.violations)
    print("feasible")


def _check_ours(source: Source, path: Path, given: dict[str, Any]) -> tuple[Instance, Verdict]:
    content = read_solution(path)
    with at(path):
        instance = make_instance(source, content["problem"], content["options"] | given)
    with suppress(InputError):  # not every file is a whole instance without options
        plain = make_instance(source, content["problem"], {})
        for name in source[1].options.keys() & plain.options.keys() - given.keys():
            if (value := instance.options[name]) != plain.options[name]:
                say(f"{path} is checked with its own {name}, {value}, not {plain.options[name]}")
    return instance, check(instance, content, content.get("objective"))


def _check_published(source: Source, path: Path, given: dict[str, Any]) -> tuple[Instance, Verdict]:
    """Such a file does not say its rounding, but a cost with decimals tells that there was none,
    and a whole one may be a sum of rounded distances."""
    routes, cost, decimals, problem = parse_routes(read_text(path), str(path))
    # Published totals are often sums of rounded lengths, so their last decimals can be off.
    slack = 10.0 ** -min(decimals, TRUSTED_DECIMALS) if decimals else 0.5
    guess = {"rounding": "nearest" if cost is None or cost.is_integer() else "none"}
    if problem != "routing":  # its instance files state their rule, and costs have six digits
        guess, slack = {}, 10.0**-decimals / 2
    tried = []
    for chosen in (given, guess | given):
        with at(source[0]):
            instance = make_instance(source, problem, chosen)
        is_whole = instance.options["rounding"] != "none"
        verdict = check(instance, {"routes": routes}, cost, 0.0 if is_whole else slack)
        tried.append((instance, verdict))
        if cost is None or not verdict.violations:
            return instance, verdict
    return min(tried, key=lambda pair: abs(pair[1].objective - (cost or 0.0)))


def print_objective(instance: Instance, objective: float, violations: list[str]) -> None:
    print(f"instance: {instance.name}\nobjective: {objective:.10g}")
    if "rounding" in instance.options:
        print(f"rounding: {instance.options['rounding']}")
    if instance.best_known and not violations:
        gap = format_gap(instance.gap_pct(objective))
        print(f"best known: {instance.best_known:.12g} (gap {gap}%)")


def exit_on(violations: list[str]) -> None:
    for violation in violations:
        print(f"infeasible: {violation}")
    if violations:
        raise Exit(1)
