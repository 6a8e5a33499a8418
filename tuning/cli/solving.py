"""`locatune solve`. It imports neither Ray nor MLflow."""

import logging
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

import solvers
from solvers.core import plugins
from solvers.core.errors import InputError
from solvers.core.files import require_writable
from solvers.core.registry import all_algorithms, options_of, problem_names
from tuning.cli import instance_flags, options
from tuning.terminal import printable

if TYPE_CHECKING:
    from solvers.core.instance import Instance


def _algorithm_names(context: Context) -> list[str]:
    problem = context.params.get("problem")
    return sorted({each.name for each in all_algorithms() if problem in (None, each.problem)})


def solve(
    instance: options.InstanceFile,
    problem: Annotated[
        str,
        Option(
            help=f"One of {', '.join(problem_names())}, or a plug-in's. "
            "Beside --help, it shows only its own options.",
            autocompletion=problem_names,
        ),
    ],
    algorithm: Annotated[
        str | None, Option(help="[default: the problem's own]", autocompletion=_algorithm_names)
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter; see `locatune list algorithms`."),
    ] = None,
    preset: Annotated[str, Option(help="paper, tuned, or an export file.")] = "tuned",
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 1,
    seconds: Annotated[float | None, Option(help="A budget in CPU time.")] = None,
    evaluations: Annotated[int | None, Option(help="A budget in the algorithm's steps.")] = None,
    threads: Annotated[int, Option(help="Each has the whole budget.")] = 1,
    outs: Annotated[
        list[Path] | None,
        Option(
            "--out",
            metavar="FILE",
            help="Write the solution as .json, .geojson, .csv or CVRPLIB's .sol; repeatable.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the solution: .html to explore, or .svg, .pdf or .png."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print what becomes of each row, column and unit, and stop.")
    ] = False,
    data: options.Data = None,
    imports: options.Imports = None,
    **flags: Any,
) -> None:
    """Solve one instance."""
    from solvers.core.instance import places_of
    from solvers.instances.lookup import all_located, find_file
    from solvers.output.formats import require_fit
    from solvers.output.guesses import guesses_behind
    from solvers.output.solution_file import solution_content
    from tuning.cli import printing

    plugins.load_named(imports or [])
    given = all_located(options_of(problem), instance_flags.given(flags), data)
    path = find_file(instance, data)
    if dry_run:  # the account has all that would be said along the way
        logging.getLogger("locatune").setLevel(logging.ERROR)
    loaded = solvers.read(path, problem, **given)
    for out in outs or []:
        for source in (path, *given.values()):
            if isinstance(source, Path) and out.exists() and out.samefile(source):
                raise InputError(f"{out}: the solution would overwrite the instance")
        require_fit(out, loaded)
    if plot:
        _require_drawable(plot, loaded, has_map=bool(places_of(loaded)))
    if dry_run:
        printing.print_account(loaded)
        return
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
    for out in outs or []:  # first, since a closed pipe ends the command at its next line
        solvers.write(out, loaded, result)
    cost = f"{result.objective:.9g}" if math.isfinite(result.objective) else "no solution"
    title = printable(f"{loaded.name}: {cost} by {result.algorithm}")
    if plot and plot.suffix.lower() == ".html":
        from tuning.report.pages.map_page import write_map

        write_map(plot, loaded, result, title)
    elif plot:
        from tuning.report.figures import drawing, maps

        drawing.save(maps.draw_map(places_of(loaded), solution_content(result), title), plot)
    printing.print_objective(loaded, result.objective, result.violations)
    printing.print_guesses(guesses_behind(loaded, result.solution))
    print(f"algorithm: {result.algorithm}")
    printing.print_fallback(result)
    print(f"seconds: {result.seconds:.3f}\nevaluations: {result.evaluations}")
    if not outs:
        printing.print_solution(loaded, result.solution)
    printing.exit_on(result.violations)


def _require_drawable(plot: Path, instance: "Instance", *, has_map: bool) -> None:
    require_writable(plot)
    if plot.suffix.lower()[1:] not in [*options.FigureFormat, "html"]:
        raise InputError(f"{plot}: a map's name must end in .svg, .pdf, .png or .html")
    if not instance.layout:
        raise InputError(f"a solution of {instance.problem} has no sites, so it has no map")
    if not has_map:
        raise InputError(f"{instance.name} has distances but no coordinates, so it has no map")


def _name_and_value(setting: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, got '{setting}'")
    return name.strip(), value.strip()
