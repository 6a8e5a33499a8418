"""Running locatune from inside a benchmark's run, as from a user's shell."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

LOCATUNE = str(Path(sys.executable).with_name("locatune"))
# A child's peak memory begins at its parent's, so its parent must be small.
_WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def leave_ray() -> None:
    """A study that this process starts must have its own Ray, with the usual settings."""
    for name in [name for name in os.environ if name.startswith("RAY_")]:
        del os.environ[name]


class Timed(NamedTuple):
    printed: str
    seconds: float
    megabytes: float  # resident, at the peak


def timed(folder: Path, *arguments: object, **variables: str) -> Timed:
    command, began = [sys.executable, "-c", _WATCHER, LOCATUNE, *map(str, arguments)], time.time()
    said = subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)
    printed, _, kilobytes = said.rstrip().rpartition("\n")
    return Timed(printed, time.time() - began, int(kilobytes) / 1024)
