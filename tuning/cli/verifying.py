"""`locatune verify`. It imports neither Ray nor MLflow."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context

from tuning.cli import options


def verify(
    context: Context,
    instance: options.InstanceFile,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="Our JSON, a published .sol or a Cordeau .res.")
    ],
    facilities: options.Facilities = None,
    existing: options.Existing = None,
    candidates: options.Candidates = None,
    matrix: options.Matrix = None,
    matrix_column: options.MatrixColumn = None,
    distance: options.Distance = None,
    cost: options.Cost = None,
    capacities: options.Capacities = None,
    vehicle_capacity: options.VehicleCapacity = None,
    vehicles: options.Vehicles = None,
    fleet: options.Fleet = None,
    route_limit: options.RouteLimit = None,
    speed: options.Speed = None,
    rounding: options.Rounding = None,
    depots: options.Depots = None,
    opening_cost: options.OpeningCost = None,
    route_cost: options.RouteCost = None,
    distance_cost: options.DistanceCost = None,
    drop_time: options.DropTime = None,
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

    given = options.of_instance(context)
    loaded, verdict = verification.verify(find_file(instance, data), solution, given)
    print_objective(loaded, *verdict)
    exit_on(verdict.violations)
    print("feasible")
