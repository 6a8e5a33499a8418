"""`locatune verify`. It imports neither Ray nor MLflow."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from tuning.cli import options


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
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    suspect_rows: options.SuspectRows = None,
    data: options.Data = None,
) -> None:
    """Check a solution file, and recompute its objective."""
    from solvers.instances.lookup import find_file
    from solvers.output import verification
    from tuning.cli.printing import exit_on, print_objective

    given = options.given(
        vehicle_capacity=vehicle_capacity,
        fleet=fleet,
        route_limit=route_limit,
        rounding=rounding,
        depots=depots,
        columns=columns and ",".join(columns),
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        suspect_rows=suspect_rows,
    )
    loaded, verdict = verification.verify(find_file(instance, data), solution, given)
    print_objective(loaded, *verdict)
    exit_on(verdict.violations)
    print("feasible")
