"""Downloading public files into the cache. Only a file with the right hash is ever stored."""

import hashlib
import http.client
import io
import re
import tarfile
import urllib.parse
import urllib.request
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from solvers.core.errors import InputError
from solvers.core.files import LARGEST_FILE, replacing, require_size, unzipped
from solvers.instances.public_sets import PublicFile, instances_folder, public_sets

WAIT_SECONDS = 30.0
ARCHIVES = (".zip", ".tar", ".tar.gz", ".tgz")
_FAULTS = (OSError, EOFError, ValueError, RuntimeError, http.client.HTTPException)
_FAULTS_OF_ARCHIVES = (zipfile.BadZipFile, tarfile.TarError, zlib.error)


def _is_on_web(address: str) -> bool:
    return address.lower().startswith(("http://", "https://"))


def _is_archive(address: str) -> bool:
    return address.partition("?")[0].lower().endswith(ARCHIVES)


def _download(address: str) -> bytes:
    if not _is_on_web(address):
        require_size(Path(address).stat().st_size, address)
        return Path(address).read_bytes()
    request = urllib.request.Request(address, headers={"User-Agent": "locatune"})
    with urllib.request.urlopen(request, timeout=WAIT_SECONDS) as response:
        content, promised = response.read(LARGEST_FILE + 1), response.headers["Content-Length"]
    require_size(len(content), "the download")
    if promised and len(content) < int(promised):
        raise InputError(f"the download was cut off after {len(content)} of {promised} bytes")
    return bytes(content)


def _base_name(member: str, *, is_link: bool = False) -> str:
    """No path from an archive is ever written to, but one that points outside it is a bad sign."""
    parts = re.split(r"[/\\]", member)
    if is_link or not parts[0] or ".." in parts or ":" in parts[0]:
        raise InputError(f"the archive holds the unsafe path '{member}'")
    return parts[-1]


def _members(content: bytes) -> dict[str, bytes]:
    """By their names without folders."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        require_size(sum(each.file_size for each in archive.infolist()), "the archive")
        return {_base_name(each.filename): archive.read(each) for each in archive.infolist()}
    with tarfile.open(fileobj=io.BytesIO(unzipped(content, "the archive")), mode="r:") as tar:
        require_size(sum(each.size for each in tar), "the archive")
        names = {each: _base_name(each.name, is_link=each.issym() or each.islnk()) for each in tar}
        files = {name: tar.extractfile(each) for each, name in names.items()}
        return {name: file.read() for name, file in files.items() if file}


class _Fetcher:
    def __init__(self) -> None:
        self._archives: dict[str, dict[str, bytes]] = {}
        self._last_resorts: set[str] = set()  # hosts that have failed, and may each cost a wait

    def _content(self, file: PublicFile, address: str) -> bytes:
        if not _is_archive(address):
            content = _download(address)
        else:
            if address not in self._archives:
                self._archives[address] = _members(_download(address))
            members = self._archives[address]
            if not (content := members.get(file.name) or members.get(f"{file.name}.gz", b"")):
                raise InputError("the archive does not hold it")
        content = unzipped(content, "the download")
        if (found := hashlib.sha256(content).hexdigest()) != file.sha256:
            raise InputError(f"wrong hash: its SHA-256 is {found}, and should be {file.sha256}")
        return content

    def get(self, file: PublicFile) -> bytes:
        faults = []
        hosts = {address: urllib.parse.urlsplit(address).netloc for address in file.addresses}
        for address in sorted(hosts, key=lambda each: hosts[each] in self._last_resorts):
            try:
                return self._content(file, address)
            except _FAULTS + _FAULTS_OF_ARCHIVES as error:
                self._last_resorts.add(hosts[address])
                faults.append(f"\n  {address}: {error}")
        raise ConnectionError(
            f"could not fetch {file.name}:{''.join(faults)}\nThe files fetched so far are kept. "
            f"Try again, name a mirror with --from, or put the file under {instances_folder()}"
        )


def _from_mirror(file: PublicFile, mirror: str) -> PublicFile:
    if _is_archive(mirror):
        return file._replace(addresses=(mirror,))
    if _is_on_web(mirror):
        plain = f"{mirror.rstrip('/')}/{file.name}"
        return file._replace(addresses=(plain, f"{plain}.gz"))
    found = [path for ending in ("", ".gz") for path in Path(mirror).rglob(file.name + ending)]
    return file._replace(addresses=tuple(map(str, found or [Path(mirror, file.name)])))


def fetch(title: str, mirror: str | None = None) -> Iterator[tuple[Path, bool]]:
    """Each file of the set as it is ready, and whether it had to be fetched."""
    if mirror and not _is_on_web(mirror) and not Path(mirror).exists():
        raise InputError(f"{mirror}: this is no http or https address, folder or archive")
    fetcher, folder = _Fetcher(), instances_folder() / title
    for file in public_sets()[title].files:
        path = folder / file.name
        is_there = path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256
        if not is_there:
            content = fetcher.get(_from_mirror(file, mirror) if mirror else file)
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                draft.write_bytes(content)
        yield path, not is_there
