"""What only Linux and macOS can do: forks, signals, process groups and file locks."""

import os

from solvers.core.errors import InputError


def lack_on_windows(what: str) -> str:
    return (
        f"{what} needs Linux or macOS. On Windows, run `wsl --install` in PowerShell, and install "
        "locatune in that Linux. `solve`, `report` and `export` work without it"
    )


def require_posix(what: str) -> None:
    if not hasattr(os, "fork"):
        raise InputError(lack_on_windows(what))
