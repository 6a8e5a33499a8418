"""`locatune pack` and `locatune reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from solvers.core.errors import InputError, at
from tuning.cli.options import Data, Folder
from tuning.terminal import say


def pack(
    folder: Folder,
    out: Annotated[Path, Option(metavar="FILE.zip", help="The archive to write.")],
    data: Data = None,
) -> None:
    """Write one file with all that is needed to run a study again, and with its results."""
    from tuning.archive import listing, packing

    index = packing.pack(folder, out, data)
    print(listing.summary(index), *listing.contents(index), sep="\n", flush=True)
    say(f"Wrote {out}\nNext: {listing.reproducing_command(index, out)}")


def reproduce(
    archive: Annotated[Path, Argument(metavar="FILE.zip", help="What `locatune pack` wrote.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A new or empty folder for the new runs.")
    ] = None,
    sample: Annotated[
        int | None, Option(metavar="N", min=1, help="Do only so many of the runs.")
    ] = None,
    data: Data = None,
    workers: Annotated[int | None, Option(help="Runs at once. [default: one a core]")] = None,
    address: Annotated[str | None, Option(help="Join this Ray cluster, as `run` does.")] = None,
    max_size: Annotated[
        str, Option(metavar="SIZE", help="Refuse an archive that unpacks to more.")
    ] = "1GB",
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only check the archive and list it; run nothing.")
    ] = False,
) -> None:
    """Run an archive's study again, and say what agrees. This runs the archive's code.

    The exit status is 0 if the results agree, and 1 if they do not.
    """
    from tuning.pipeline import reproducing
    from tuning.pipeline.settings import Settings
    from tuning.programs.resources import as_memory

    if not (out or dry_run):
        raise InputError("give --out DIR, a new or empty folder for the new runs")
    with at("--max-size"):
        limit = as_memory(max_size)
    settings = Settings(out=out, data=data, workers=workers, address=address, tracking=False)
    if not reproducing.reproduce(archive, settings, sample=sample, limit=limit, dry_run=dry_run):
        raise Exit(1)
