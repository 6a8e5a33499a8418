"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

Folder = Annotated[Path, Argument(metavar="DIR", help="A study folder.")]
InstanceFile = Annotated[
    str, Argument(metavar="INSTANCE", help="An instance file; its format is told from the content.")
]
Data = Annotated[
    Path | None,
    Option(metavar="DIR", help="Look for instance files under this folder (or LOCATUNE_DATA)."),
]
TrackingUri = Annotated[
    str | None,
    Option(metavar="URI", help="An MLflow server or database, in place of DIR/mlflow.db."),
]
Facilities = Annotated[int | None, Option(help="How many new ones to place.")]
Existing = Annotated[
    str | None, Option(metavar="FILE", help="Sites that stay, in weber and p-median.")
]
Candidates = Annotated[
    str | None,
    Option(metavar="FILE|customers", help="Where sites may open. [default: the file's]"),
]
Matrix = Annotated[
    str | None,
    Option(metavar="FILE", help="Travel costs by name: a wide table, or rows of from, to, cost."),
]
MatrixColumn = Annotated[
    str | None, Option(metavar="HEADING", help="The cost, in a long matrix that has several.")
]
Distance = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="euclidean, squared, rectilinear, l1.5 or geodesic. [default: euclidean, or geodesic "
        "for degrees over a wide area]",
    ),
]
Cost = Annotated[
    str | None,
    Option(metavar="MODULE:FUNCTION", help="Your own convex cost, in weber and connection."),
]
Capacities = Annotated[
    str | None, Option(metavar="40,60,50", help="Of each facility, or one number for all.")
]
Speed = Annotated[
    str | None,
    Option(metavar="KM_PER_HOUR", help="Makes service times and the route limit minutes."),
]
OpeningCost = Annotated[
    str | None, Option(metavar="F", help="Of each candidate depot, or one number for all.")
]
RouteCost = Annotated[float | None, Option(help="Of each route, in discrete-lrp.")]
DistanceCost = Annotated[float | None, Option(help="Of a unit of distance, in discrete-lrp.")]
DropTime = Annotated[float | None, Option(help="At each stop, in discrete-lrp.")]
VehicleCapacity = Annotated[
    str | None, Option(metavar="Q|none", help="What one vehicle carries. [default: the file's]")
]
Vehicles = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="A table of types: capacity, and maybe name, count, fixed_cost, distance_cost.",
    ),
]
Fleet = Annotated[
    str | None,
    Option(metavar="3,4,2|free", help="The vehicles at each depot, or one number for all."),
]
RouteLimit = Annotated[
    str | None,
    Option(metavar="L|none", help="On a route's distance and service times. [default: the file's]"),
]
Rounding = Annotated[
    str | None,
    Option(metavar="none|nearest|up", help="Of each leg's cost, where there are routes."),
]
Depots = Annotated[
    list[str] | None,
    Option(
        "--depot", metavar="X,Y", help="A depot or a candidate, in place of the file's; repeatable."
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=HEADING,...",
        help="Name a table's columns, by heading or number, as in lon=East,lat=North,weight=4.",
    ),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="Of a workbook with several.")]
Decimal = Annotated[
    str | None,
    Option(
        metavar="point|comma",
        help="The decimal mark, where a table leaves it in doubt.",
        autocompletion=lambda: ["point", "comma"],
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of a file that is not Unicode. [default: cp1252]")
]
SuspectRows = Annotated[
    str | None,
    Option(
        metavar="CHOICE",
        help="keep or drop rows that look like totals, or like addresses that were not found.",
        autocompletion=lambda: ["keep", "drop"],
    ),
]


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"
    PNG = "png"


OF_INSTANCE = (
    "facilities existing candidates matrix matrix_column distance cost capacities vehicle_capacity "
    "vehicles fleet route_limit speed rounding depots opening_cost route_cost distance_cost "
    "drop_time columns sheet decimal encoding suspect_rows"
)


def of_instance(context: Context) -> dict[str, Any]:
    """The options that `solve` and `verify` share, if they were given, with their files found."""
    from solvers.instances.side_files import locate

    params = context.params | {"columns": ",".join(context.params["columns"] or ()) or None}
    data = None if params["data"] is None else Path(params["data"])
    return {
        name: locate(name, params[name], data=data)
        for name in OF_INSTANCE.split()
        if params[name] not in (None, (), [])
    }
