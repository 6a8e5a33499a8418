"""`locatune experiment`. It imports neither Ray nor MLflow."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from solvers.core.errors import InputError
from solvers.core.files import require_writable, write_text
from tuning.cli import options
from tuning.terminal import messages, say

Picture = Annotated[
    Path, Option("--out", metavar="FILE", help="A .png, .svg or .pdf. Its numbers go into a .csv.")
]
VehicleCapacity = Annotated[
    str | None, Option(metavar="Q|none", help="What one vehicle carries, if not the file's.")
]
Seeds = Annotated[int, Option(min=1, max=1000, help="Runs for each value.")]

app = Typer(no_args_is_help=True, help="Repeat an experiment of van Heiningen et al., and draw it.")


def _run(
    experiment: Callable[..., Any], path: Path, capacity: str | None, out: Path, *sizes: float
) -> Any:
    from tuning.report.figures import drawing

    if out.suffix.lower()[1:] not in [*options.FigureFormat]:
        raise InputError(f"{out}: a picture's name must end in .svg, .pdf or .png")
    for each in (out, numbers := out.with_suffix(".csv")):
        require_writable(each)
        if each.exists() and each.samefile(path):
            raise InputError(f"{each}: the result would overwrite the instance; give another --out")
    with messages.status("Routing"):
        table, figure = experiment(path, {"vehicle_capacity": capacity} if capacity else {}, *sizes)
    write_text(numbers, table.to_csv(index=False))
    drawing.save(figure, out)
    say(f"Wrote {out} and {numbers}")
    return table


@app.command()
def depot_grid(
    instance: options.InstanceFile,
    out: Picture = Path("depot-grid.png"),
    side: Annotated[int, Option(min=2, max=200, help="Places along each side.")] = 21,
    span: Annotated[
        float, Option(min=1e-6, max=10, help="The side, as a share of the customers' extent.")
    ] = 0.5,
    seeds: Seeds = 10,
    vehicle_capacity: VehicleCapacity = None,
    data: options.Data = None,
) -> None:
    """The length of the routes over a grid of places for the depot (Figure 2)."""
    from solvers.instances.lookup import find_file
    from tuning.report.figures import depot_experiments

    path = find_file(instance, data)
    table = _run(depot_experiments.depot_grid, path, vehicle_capacity, out, side, span, seeds)
    x, y, length = table.loc[table.length.idxmin()]
    print(f"shortest: {length:.10g}\ndepot: {x:.10g}, {y:.10g}")


@app.command()
def convergence(
    instance: options.InstanceFile,
    out: Picture = Path("convergence.png"),
    rounds: Annotated[int, Option(min=1, max=100_000, help="Runs of the router.")] = 60,
    seeds: Seeds = 10,
    vehicle_capacity: VehicleCapacity = None,
    data: options.Data = None,
) -> None:
    """How weiszfeld and es converge, by routing evaluations (Figure 3)."""
    from solvers.instances.lookup import find_file
    from tuning.report.figures import depot_experiments

    path = find_file(instance, data)
    table = _run(depot_experiments.convergence, path, vehicle_capacity, out, rounds, seeds)
    for name in table.columns[1:]:
        print(f"{name}: {table[name].iloc[-1]:.10g}")
