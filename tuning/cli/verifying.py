"""`locatune verify`. It imports neither Ray nor MLflow."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from solvers.core import plugins
from tuning.cli import instance_flags, options


def verify(
    instance: options.InstanceFile,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="Our JSON, a published .sol or a Cordeau .res.")
    ],
    data: options.Data = None,
    imports: options.Imports = None,
    **flags: Any,
) -> None:
    """Check a solution file, and recompute its objective."""
    from solvers.instances.lookup import find_file
    from solvers.output import verification
    from tuning.cli.printing import exit_on, print_guesses, print_objective

    plugins.load_named(imports or [])
    given = instance_flags.given(flags)
    loaded, verdict = verification.verify(find_file(instance, data), solution, given, data)
    print_objective(loaded, *verdict)
    print_guesses(loaded.account.guesses)
    exit_on(verdict.violations)
    print("feasible")
