"""Where compiled kernels and downloaded instances are kept."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("LOCATUNE_CACHE") or platformdirs.user_cache_dir("locatune"))
