"""A study that is put together from another tuner's scenario."""

import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.errors import InputError
from tuning.study.document import Document, Key
from tuning.terminal import say


class Setting(NamedTuple):
    place: str  # the file, the line and the option's name
    value: Any
    folder: Path  # of the file that it is in

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


class Translation:
    """Each key keeps the place that it came from, so that an error can name that."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._content: dict[str, Any] = {"name": path.resolve().parent.name[:200] or "scenario"}
        # The errors of a parameter file name their own lines.
        self._origins: dict[tuple[Key, ...], str] = {(): str(path)}
        self._origins["tune", "algorithm", "parameters"] = ""

    def put(self, keys: str, value: Any, place: str | None = None) -> None:
        *parents, last = keys.split(".")
        section = self._content
        for parent in parents:
            section = section.setdefault(parent, {})
        section[last] = value
        if place:
            self._origins.setdefault((*parents, last), place)

    def put_instances(self, key: str, instances: list[tuple[str, list[str]]]) -> None:
        """Each has its place and its words."""
        self.put(key, [{"arguments": shlex.join(words)} for _, words in instances])
        self._origins |= {(key, at): place for at, (place, _) in enumerate(instances)}

    def document(self, without_effect: list[str]) -> Document:
        if without_effect:
            say(f"{self._path}: these settings have no effect here: {', '.join(without_effect)}")
        return replace(Document.from_mapping(self._content), origins=self._origins)


def files_under(folder: Path, place: str) -> list[tuple[str, list[str]]]:
    """As instances. Hidden files and folders are left out, and links are followed."""
    files, seen = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        is_new = (real := os.path.realpath(parent)) not in seen
        seen.add(real)
        folders[:] = [name for name in folders if is_new and name[0] != "."]
        files += [Path(parent, name) for name in names if is_new and name[0] != "."]
    if not files:
        raise InputError(f"{place}: there are no files under {folder}")
    return [(place, [str(file)]) for file in sorted(files)]


def located(words: list[str], folder: Path) -> list[str]:
    """If the first word is a file as seen from the solver's folder, its whole path replaces it."""
    is_file = os.path.isfile(path := folder / words[0])
    return [os.path.normpath(path) if is_file and ".." not in path.parts else words[0], *words[1:]]
