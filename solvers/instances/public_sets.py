"""The public instance sets that `locatune fetch` knows, and where it keeps them."""

import fnmatch
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from solvers.core.cache import cache_folder


class PublicFile(NamedTuple):
    name: str
    sha256: str  # of the unpacked file
    addresses: tuple[str, ...]  # to try in order; each the file, gzipped or not, or an archive


class PublicSet(NamedTuple):
    description: str
    files: list[PublicFile]


def instances_folder() -> Path:
    return cache_folder() / "instances"


@cache
def public_sets() -> dict[str, PublicSet]:
    listed = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
    return {
        title: PublicSet(
            entry["description"],
            [
                PublicFile(name, sha256, tuple(each.format(name=name) for each in group["from"]))
                for group in entry["groups"]
                for name, sha256 in group["sha256"].items()
            ],
        )
        for title, entry in listed.items()
    }


def set_holding(pattern: str) -> str | None:
    for title, (_, files) in public_sets().items():
        if any(fnmatch.fnmatchcase(file.name, pattern) for file in files):
            return title
    return None
