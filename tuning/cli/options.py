"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Folder = Annotated[Path, Argument(metavar="DIR", help="A study folder.")]
InstanceFile = Annotated[str, Argument(metavar="INSTANCE", help="A TSPLIB or CSV file.")]
Data = Annotated[
    Path | None,
    Option(metavar="DIR", help="Look for instance files under this folder (or LOCATUNE_DATA)."),
]
TrackingUri = Annotated[
    str | None,
    Option(metavar="URI", help="An MLflow server or database, in place of DIR/mlflow.db."),
]
