"""Finding instance files by name or by pattern, and what their options name."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at, near
from solvers.core.options import Option, Options
from solvers.instances.functions import imported
from solvers.instances.public_sets import instances_folder, set_holding


def find_files(pattern: str, beside: Path, data: Path | None = None) -> list[Path]:
    """The matches in the first place that has any: `beside`, then anywhere under `data`, under
    `LOCATUNE_DATA`, and under the cache."""
    if data is not None and not data.is_dir():
        raise InputError(f"{data}: the data folder does not exist")
    pattern = os.path.expanduser(pattern)
    if found := _matches(pattern, beside, ""):
        return sorted(found)
    named = [Path(root) for root in (data, os.environ.get("LOCATUNE_DATA")) if root]
    roots = [] if Path(pattern).is_absolute() else [*named, instances_folder()]
    # A public set's title tells its files from others of their names, but its folder may have any.
    title, name = set_holding(Path(pattern).name), Path(pattern).name
    for each in [pattern, name] if pattern == f"{title}/{name}" else [pattern]:
        for root in roots:
            if found := _matches(each, root, "**/"):
                return _one_of_each_name(found)
    looked = f" in {beside}" + "".join(f" or under {root}" for root in named) if roots else ""
    if title:
        advice = f"get it with `locatune fetch {title}`, or "
    else:
        names = [path.name for path in (beside / pattern).parent.glob("*")]
        names += [path.name for root in roots for path in root.rglob("*")]
        advice = near(name, names) or "`locatune fetch` gets public sets; else "
    raise InputError(
        f"no instance file '{pattern}' found{looked}; {advice}"
        "name the folder that holds it with --data or LOCATUNE_DATA"
    )


def find_file(pattern: str, data: Path | None = None, beside: Path = Path()) -> Path:
    first, *others = find_files(pattern, beside, data)
    if others:
        raise InputError(f"'{pattern}' matches {first}, {others[0]} and maybe more; name one file")
    return first


def located(option: Option, value: Any, beside: Path = Path(), data: Path | None = None) -> Any:
    """An option's value, as a path if it names a file, or as the function that it names."""
    with at(option.name):
        if option.kind.is_function and isinstance(value, str):
            return imported(value, beside)
        return find_file(os.fspath(value), data, beside) if option.kind.names_file(value) else value


def all_located(
    declared: Mapping[str, Option], given: Options, data: Path | None = None
) -> dict[str, Any]:
    """One that is not declared is left for a later step to refuse."""
    return {
        name: located(declared[name], value, data=data) if name in declared else value
        for name, value in given.items()
    }


def _matches(pattern: str, root: Path, prefix: str) -> list[Path]:
    # A name is tried as it stands first, since brackets in it need not be a pattern.
    for form in (glob.escape(pattern), pattern):
        paths = [root / name for name in glob.glob(prefix + form, root_dir=root, recursive=True)]
        if files := [path for path in paths if not path.is_dir()]:
            return files
    return []


def _one_of_each_name(paths: list[Path]) -> list[Path]:
    chosen: dict[str, Path] = {}
    for path in sorted(paths):
        first = chosen.setdefault(path.name, path)
        if first is not path and first.read_bytes() != path.read_bytes():
            raise InputError(f"{first} and {path} differ; give more of the path to choose one")
    return list(chosen.values())
