"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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
VehicleCapacity = Annotated[
    str | None, Option(metavar="Q|none", help="What one vehicle carries. [default: the file's]")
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


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
