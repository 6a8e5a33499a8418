"""The commands put together, and the exit statuses."""

import signal
import sys
from importlib import metadata
from typing import Annotated

import typer

from solvers.core.errors import InputError
from tuning.cli import listing, reporting, solving, studies, verifying

FAILED, BAD_INPUT = 1, 2

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    studies.run,
    reporting.report,
    studies.ui,
    studies.sync,
    studies.export,
    solving.solve,
    verifying.verify,
):
    app.command()(command)
app.command("list")(listing.show)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"locatune {metadata.version('locatune')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Solve, sweep and tune facility-location heuristics."""


def main(arguments: list[str] | None = None) -> None:
    # A request to end gets the same orderly stop as Ctrl-C, for which Typer exits with 130.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(arguments, prog_name="locatune")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
