"""The commands put together, and the exit statuses."""

import functools
import io
import logging
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from solvers.core.errors import InputError
from tuning.cli import (
    archives,
    experiments,
    fetching,
    instance_flags,
    listing,
    reporting,
    solving,
    studies,
    verifying,
)
from tuning.systems import require_posix
from tuning.terminal import say

FAILED, BAD_INPUT, CLOSED_PIPE = 1, 2, 141


def _not_on_windows(command: Callable[..., None]) -> Callable[..., None]:
    """It is refused before it imports what Windows lacks. Its help still shows."""

    @functools.wraps(command)
    def checked(**arguments: Any) -> None:
        require_posix(f"`locatune {command.__name__}`")
        command(**arguments)

    return checked


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"locatune {metadata.version('locatune')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", "-V", callback=_print_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Solve, sweep and tune facility-location heuristics."""


def _app(arguments: list[str]) -> typer.Typer:
    """It depends on the arguments, since a plug-in that they name may bring flags."""
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for command in (
        _not_on_windows(studies.run),
        studies.sbatch,
        reporting.report,
        _not_on_windows(studies.ui),
        _not_on_windows(studies.sync),
        studies.export,
        archives.pack,
        _not_on_windows(archives.reproduce),
        instance_flags.added_to(solving.solve, arguments),
        instance_flags.added_to(verifying.verify, arguments),
        fetching.fetch,
        listing.schema,
    ):
        app.command()(command)
    app.command("list")(listing.show)
    app.add_typer(experiments.app, name="experiment")
    return app


class _Notes(logging.Handler):
    """Says each of the library's notes once, however many instances of a study repeat it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say(f"warning: {message}" if record.levelno >= logging.WARNING else message)


def _run(arguments: list[str] | None) -> None:
    try:
        _app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="locatune")
    except SystemExit as ending:  # Typer turns a closed pipe into the status of a failed run
        if isinstance(ending.__context__, BrokenPipeError):
            raise ending.__context__ from None
        raise
    finally:
        if sys.stdout:
            sys.stdout.flush()


def main(arguments: list[str] | None = None) -> None:
    # A request to end gets the same orderly stop as Ctrl-C, for which Typer exits with 130.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name must not end a command in a poor locale, and Slurm refuses Windows' line ends.
        sys.stdout.reconfigure(errors="backslashreplace", newline="\n")
    log, notes = logging.getLogger("locatune"), _Notes()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        _run(arguments)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(CLOSED_PIPE)
    except (InputError, OSError) as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    finally:
        log.removeHandler(notes)
        log.setLevel(level)
