"""What comes before a study is read. Little is imported here, so that Ray can start early."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from solvers.core.errors import InputError
from tuning.study.shipped import shipped_studies
from tuning.terminal import say

if TYPE_CHECKING:
    from tuning.pipeline.loading import Source


class Start(NamedTuple):
    source: "Source"
    out: Path | None
    working_folder: Path | None = None  # for Ray's workers, if it is not the present one


@contextmanager
def starting_from(
    source: Any, out: Path | None, data: Path | None, *, has_imports: bool = False
) -> Iterator[Start]:
    """A study folder, or its `study.yaml`, stands for the study with its stored sources."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    is_folder = bool(path and path.is_dir() and os.fspath(source) not in shipped_studies())
    if not path or not (is_folder or (path.name == "study.yaml" and not has_imports)):
        yield Start(source, out)
        return
    from tuning.archive.restoring import Restored, lay_out
    from tuning.archive.sources import sources_of, stands_for_file
    from tuning.results.folder import StudyFolder

    if not (is_folder or stands_for_file(path)):
        yield Start(source, out)
        return
    if has_imports:
        raise InputError(f"{path}: a study folder has its own code, so leave --import out")
    folder = StudyFolder.open_any_study(path if is_folder else path.parent)
    sources = sources_of(folder)
    say(f"The study's code, presets and instances are those that {folder.path} has stored.")
    with tempfile.TemporaryDirectory(prefix="locatune-") as tree:
        lay_out(sources, folder, Path(tree), data)
        with (restored := Restored(sources, Path(tree).resolve())).in_force():
            in_place = folder.path if is_folder else None
            yield Start(restored, out or in_place, restored.working_folder)
