"""Telling that a file of a study folder is damaged, and keeping it before it is made anew."""

import itertools
import os
import shutil
from collections.abc import Set
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import parse_json, read_text, read_versioned_json, replacing
from tuning.terminal import say


class DamagedFile(InputError):
    """Not one that a later release wrote, nor one that may not be read."""


def read_stored_json(path: Path, kind: str, newest_format: int, keys: Set[str]) -> dict[str, Any]:
    remedy = "running the study again with `locatune run` mends it"
    try:
        content = parse_json(read_text(path), path)
    except InputError:
        if not os.access(path, os.R_OK):
            raise
        content = None
    if not isinstance(content, dict):
        raise DamagedFile(f"{path}: this file is damaged or cut off; {remedy}")
    if content.get("format", 1) != newest_format:
        content = read_versioned_json(path, kind, newest_format)
    if missing := keys - content.keys():
        raise DamagedFile(f"{path}: '{min(missing)}' is missing; {remedy}")
    return content


def keep_copy(file: Path, suffix: str) -> Path:
    names = (file.with_name(f"{file.name}.{suffix}-{at}") for at in itertools.count(1))
    with replacing(aside := next(name for name in names if not name.exists())) as draft:
        shutil.copyfile(file, draft)
    return aside


def set_aside(file: Path, renewal: str) -> None:
    """Say so, with what becomes of the file. It stays in its place for the caller to replace."""
    if file.exists():
        aside = keep_copy(file, "damaged")
        say(f"{file} is damaged, so it is set aside as {aside.name} and {renewal}.")
    else:
        say(f"{file} is missing, so it is {renewal}.")
