"""Commands on a single instance. They import neither Ray nor MLflow."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import solvers
from solvers.core.errors import InputError, at
from solvers.core.files import require_writable
from solvers.core.presets import DEFAULT_PRESET
from solvers.core.running import check
from solvers.core.solution_file import read_solution, write_solution
from solvers.instances.loading import from_file, make_instance
from solvers.instances.lookup import find_file
from tuning.cli.options import Data, InstanceFile
from tuning.terminal import format_gap, print_table


def solve(
    instance: InstanceFile,
    problem: Annotated[str, Option(help="The problem, such as weber.")],
    algorithm: Annotated[str | None, Option(help="[default: the problem's own]")] = None,
    facilities: Annotated[int | None, Option(help="How many to place.")] = None,
    distance: Annotated[str | None, Option(help="[default: euclidean]")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter; see `locatune list algorithms`."),
    ] = None,
    preset: Annotated[str, Option(help="paper, tuned, or an export file.")] = DEFAULT_PRESET,
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 1,
    seconds: Annotated[float | None, Option(help="A budget in CPU time.")] = None,
    evaluations: Annotated[int | None, Option(help="A budget in the algorithm's steps.")] = None,
    threads: Annotated[int, Option(help="Independent searches; the best is kept.")] = 1,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the solution as JSON.")] = None,
    data: Data = None,
) -> None:
    """Solve one instance."""
    given = {"facilities": facilities, "distance": distance}
    options = {name: value for name, value in given.items() if value is not None}
    path = find_file(instance, data)
    loaded = solvers.read(path, problem, **options)
    if out:
        require_writable(out)
        if out.exists() and out.samefile(path):
            raise InputError(f"{out}: the solution would overwrite the instance")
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
    _print_objective(loaded, result.objective)
    print(f"algorithm: {result.algorithm}")
    print(f"seconds: {result.seconds:.3f}\nevaluations: {result.evaluations}")
    if out:
        write_solution(out, result)
    else:
        places = enumerate(result.solution["facilities"])
        rows = [[str(index), f"{x:.10g}", f"{y:.10g}"] for index, (x, y) in places]
        print_table(["facility", "x", "y"], rows, text_columns=0)
    _exit_on(result.violations)


def verify(
    instance: InstanceFile,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="A solution file.")],
    data: Data = None,
) -> None:
    """Check a solution file, and recompute its objective."""
    content, source = read_solution(solution), from_file(find_file(instance, data))
    with at(solution):
        loaded = make_instance(source, content["problem"], content["options"])
    objective, violations = check(loaded, content, content.get("objective"))
    _print_objective(loaded, objective)
    _exit_on(violations)
    print("feasible")


def _name_and_value(setting: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, got '{setting}'")
    return name.strip(), value.strip()


def _print_objective(instance: solvers.Instance, objective: float) -> None:
    print(f"instance: {instance.name}\nobjective: {objective:.10g}")
    if instance.best_known:
        print(f"best known: {instance.best_known} (gap {format_gap(instance.gap_pct(objective))}%)")


def _exit_on(violations: list[str]) -> None:
    for violation in violations:
        print(f"infeasible: {violation}")
    if violations:
        raise Exit(1)
