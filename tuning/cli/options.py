"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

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
Imports = Annotated[
    list[str] | None,
    Option(
        "--import",
        metavar="MODULE|FILE",
        help="Run this code of yours, which registers algorithms or problems; repeatable.",
    ),
]


class FigureFormat(StrEnum):
    SVG = "svg"
    PDF = "pdf"
    PNG = "png"
