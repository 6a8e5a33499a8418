"""`solvers` and `tuning` are common names, so a user's own file may hide one of ours."""

import importlib.util
import os
import sys
from pathlib import Path

# Each with a file by which it is known, wherever it lies.
PACKAGES = {"solvers": "core/kernel_cache.py", "tuning": "pipeline/publishing.py"}
HOME = Path(__file__).resolve().parents[1]  # the folder that has them


def _hiding(package: str) -> str | None:
    """The file that Python takes for this package, if that is not ours."""
    if module := sys.modules.get(package):
        origin = getattr(module, "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    return None if origin is None or (Path(origin).parent / PACKAGES[package]).is_file() else origin


def require_ours(package: str) -> None:
    if other := _hiding(package):
        raise ImportError(
            f"{other} hides locatune's own package '{package}'. Give yours another name; the "
            "command `locatune` works beside it"
        )


def put_ours_first() -> None:
    """For this process and those that it starts. `ray job submit`, for one, puts the study's
    folder on PYTHONPATH."""
    if any(map(_hiding, PACKAGES)):
        sys.path.insert(0, str(HOME))
        path = [str(HOME), *filter(None, [os.environ.get("PYTHONPATH")])]
        os.environ["PYTHONPATH"] = os.pathsep.join(path)


def main() -> None:
    """The command."""
    put_ours_first()
    from tuning.cli.main import main

    main()
