"""Where compiled kernels and downloaded instances are kept."""

import os
from functools import cache
from pathlib import Path

import platformdirs

from solvers.core import disks


def cache_folder() -> Path:
    return Path(os.environ.get("LOCATUNE_CACHE") or platformdirs.user_cache_dir("locatune"))


def machine_cache_folder() -> Path:
    """For kernels, which are made for one kind of CPU, and guarded by one machine's locks."""
    if os.environ.get("LOCATUNE_CACHE"):
        return cache_folder()
    return _on_own_disk(cache_folder(), "SLURM_JOB_ID" in os.environ)


@cache
def _on_own_disk(usual: Path, is_in_job: bool) -> Path:
    return ((is_in_job or disks.is_shared(usual)) and disks.own_folder()) or usual
