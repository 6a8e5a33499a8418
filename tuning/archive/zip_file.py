"""The archive as a file: a zip whose `archive.json` lists every other member with its hash.

An archive comes from a stranger. All of it is read and checked before any of it is written.
"""

import hashlib
import json
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel

from solvers.core.errors import InputError, at
from solvers.core.files import MEGABYTE, parse_json, replacing
from tuning.archive.sources import Place, safe_place, validated
from tuning.hardware import Machine
from tuning.programs.resources import memory_text
from tuning.study.code import sha256_of

ARCHIVE_FORMAT = 1
INDEX, RESULTS = "archive.json", "results"
USUAL_LIMIT, LARGEST_INDEX, MOST_MEMBERS = 1000 * MEGABYTE, 50 * MEGABYTE, 100_000
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class Member(BaseModel):
    kind: str
    size: int
    sha256: str
    is_executable: bool = False


class Index(BaseModel):
    format: int = ARCHIVE_FORMAT
    name: str
    runs: int
    cpu_seconds: float
    versions: dict[str, str]
    machines: list[Machine]
    members: dict[Place, Member] = {}
    public: dict[str, dict[str, str]] = {}  # the hashes of the instances, by set and name
    left_out: dict[str, str] = {}  # with the reasons
    notes: list[str] = []

    @property
    def size(self) -> int:
        return sum(each.size for each in self.members.values())


def member_of(path: Path, kind: str) -> Member:
    facts = path.stat()
    is_executable = bool(facts.st_mode & stat.S_IXUSR)
    return Member(
        kind=kind, size=facts.st_size, sha256=sha256_of(path), is_executable=is_executable
    )


def write_archive(index: Index, tree: Path, out: Path) -> None:
    if len(index.members) >= MOST_MEMBERS:
        raise InputError(f"the study has more than the limit of {MOST_MEMBERS:,} files")
    with (
        replacing(out) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        (tree / INDEX).write_text(json.dumps(index.model_dump(), indent=1) + "\n", "utf-8")
        for place in (INDEX, *index.members):
            archive.write(tree / place, place)


def require_within(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"the archive would unpack to {memory_text(size)}, past the size limit of "
            f"{memory_text(limit)}; if you trust it, raise the limit with --max-size"
        )


def _plain_files(archive: zipfile.ZipFile, limit: int) -> dict[str, zipfile.ZipInfo]:
    listed, files = archive.infolist(), dict[str, zipfile.ZipInfo]()
    if len(listed) > MOST_MEMBERS:
        raise InputError(f"its {len(listed):,} members are more than the limit of {MOST_MEMBERS:,}")
    for each in listed:
        name = safe_place(each.orig_filename.removesuffix("/"))
        if stat.S_IFMT(each.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise InputError(f"'{name}' is a link or a device, which may lead outside its folder")
        # Python unpacks the other methods without a bound on the size.
        if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"'{name}' is compressed in a way that `locatune pack` does not use")
        if not each.is_dir() and files.setdefault(name, each) is not each:
            raise InputError(f"it has '{name}' twice")
    folders = {str(folder) for name in files for folder in PurePosixPath(name).parents}
    if both := folders & files.keys():
        raise InputError(f"it has '{min(both)}' as a file and as a folder")
    require_within(sum(each.file_size for each in listed), limit)
    return files


def _index_of(content: Any) -> Index:
    if not (isinstance(content, dict) and isinstance(content.get("format"), int)):
        raise InputError(f"this is not an archive of `locatune pack`: its {INDEX} has no format")
    if content["format"] != ARCHIVE_FORMAT:
        raise InputError(
            f"this archive has format {content['format']}, and this release reads up to "
            f"{ARCHIVE_FORMAT}; upgrade locatune"
        )
    return validated(Index, content, INDEX)


class Archive:
    """One that has passed every check."""

    def __init__(self, opened: zipfile.ZipFile, limit: int) -> None:
        self._zip, self._files = opened, _plain_files(opened, limit)
        if INDEX not in self._files:
            raise InputError(f"this is not an archive of `locatune pack`: it has no {INDEX}")
        self.index = _index_of(self.json_of(INDEX))
        if odd := self._files.keys() ^ {INDEX, *self.index.members}:
            fault = "is not listed in its" if min(odd) in self._files else "is missing, by its"
            raise InputError(f"the archive is damaged or was edited: '{min(odd)}' {fault} {INDEX}")
        for place, member in self.index.members.items():
            hasher = hashlib.sha256()
            for piece in self._pieces(place):
                hasher.update(piece)
            if (hasher.hexdigest(), self._files[place].file_size) != (member.sha256, member.size):
                raise InputError(
                    f"the archive is damaged or was edited: '{place}' has another size or hash "
                    f"than its {INDEX} states"
                )

    def _pieces(self, place: str) -> Iterator[bytes]:
        """They end at the size that its header states. One that is longer fails its checksum."""
        with self._zip.open(self._files[place]) as member:
            while piece := member.read(MEGABYTE):
                yield piece

    def json_of(self, place: str) -> Any:
        if place not in self._files or self._files[place].file_size > LARGEST_INDEX:
            raise InputError(f"its {place} is missing, or larger than {memory_text(LARGEST_INDEX)}")
        return parse_json(b"".join(self._pieces(place)).decode(errors="replace"), place)

    def unpack(self, folder: Path) -> None:
        for place in self._files:
            (path := folder / place).parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.writelines(self._pieces(place))
            if place != INDEX and self.index.members[place].is_executable:
                path.chmod(path.stat().st_mode | 0o111)


@contextmanager
def opened_archive(path: Path, limit: int) -> Iterator[Archive]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; `locatune pack` writes an archive")
    with ExitStack() as stack:
        with at(path):
            try:
                archive = Archive(stack.enter_context(zipfile.ZipFile(path)), limit)
            except InputError:
                raise
            except _FAULTS as error:
                raise InputError(
                    f"this is no zip file, or it is damaged or misstates a size ({error})"
                ) from None
        yield archive
