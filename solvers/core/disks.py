"""Which disks other machines may have mounted too, and a place on this machine's own."""

import os
import re
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

MOUNTS = Path("/proc/self/mountinfo")
# As Linux names them. Most FUSE file systems are remote too.
_SHARED = re.compile(
    r"nfs4?|lustre|gpfs|beegfs|ceph|panfs|wekafs|pvfs2|afs|gfs2|ocfs2|cifs|smb3"
    r"|fuse(?!blk|\.fuse-overlayfs).*"
)


def is_shared(path: Path) -> bool:
    """The path need not exist. Other systems than Linux do not tell, and there none is."""
    real, kinds = Path(os.path.realpath(path)), {}
    with suppress(OSError):
        for line in os.fsdecode(MOUNTS.read_bytes()).split("\n")[:-1]:
            mount, _, source = line.partition(" - ")
            point = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), mount.split(" ")[4])
            kinds[Path(point)] = source.split(" ")[0]  # a later mount hides an earlier one
    kind = next((kinds[each] for each in (real, *real.parents) if each in kinds), "")
    return bool(_SHARED.fullmatch(kind))


def temp_folders() -> list[Path]:
    """The usual one first, unless it is shared, as clusters' scratch folders often are."""
    folders = map(Path, dict.fromkeys([tempfile.gettempdir(), "/tmp", "/var/tmp"]))
    return sorted(folders, key=is_shared)


def own_folder() -> Path | None:
    """One that lasts, on this machine's own disk, and that no other user can have prepared."""
    for parent in temp_folders() if hasattr(os, "getuid") else []:  # Windows has no such owners
        with suppress(OSError):
            (folder := parent / f"locatune-{os.getuid()}").mkdir(0o700, exist_ok=True)
            found = folder.lstat()
            is_private = found.st_uid == os.getuid() and not found.st_mode & 0o077
            if is_private and stat.S_ISDIR(found.st_mode) and not is_shared(folder):
                return folder
    return None
