"""Locks that hold on a cluster's disks too.

The system frees a file lock when its holder dies, so a crash leaves none behind. But NFS may be
mounted with locks that only one machine sees (`nolock`, `local_lock`). So may Lustre
(`localflock`), or with none (`noflock`). On shared disks a writer therefore also keeps touching a
file, its lease.
"""

import errno
import os
import signal
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from solvers.core import disks
from solvers.core.errors import InputError
from tuning.systems import lack_on_windows
from tuning.terminal import say

BEAT_SECONDS, LEASE_SECONDS = 2.0, 30.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class FolderInUse(InputError):
    """Another process is writing to the study folder."""


class LockUnseen(FolderInUse):
    """It does so from a machine whose file locks do not reach this one."""


@contextmanager
def file_lock(path: Path, *, wait: bool = True) -> Iterator[bool]:
    """Yields whether the disk has locks. NFS locks only a file that is open for writing.

    Where the file may not be written, the error is an `OSError`. So it is on Windows, whose locks a
    writer under WSL might not see."""
    try:
        import fcntl
    except ImportError:
        raise PermissionError(errno.EACCES, lack_on_windows("changing a study folder")) from None
    file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            has_locks = True
        except (BlockingIOError, PermissionError):
            raise FolderInUse(
                f"{path.parent}: another locatune is writing to this folder"
            ) from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            has_locks = False
        yield has_locks
    finally:
        with suppress(OSError):  # a fork may have the file open too
            fcntl.flock(file, fcntl.LOCK_UN)
        os.close(file)


def _read(lease: Path) -> tuple[str, int] | None:
    """Its holder, and when it was touched. Opening a file makes NFS ask the server."""
    try:
        with lease.open(errors="replace") as file:
            return file.read(1000), os.fstat(file.fileno()).st_mtime_ns
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise
        return None


def _outwait(lease: Path, *, has_locks: bool) -> None:
    """Remove a lease whose holder is dead. No two machines' clocks are compared."""
    if not (first := _read(lease)):
        return
    host = first[0].partition(" ")[0] or "another machine"
    if not (has_locks and host == socket.gethostname()):  # else its lock would have stopped us
        say(f"Waiting up to {LEASE_SECONDS:g} s to see whether {host} still writes to the folder.")
        deadline = time.monotonic() + LEASE_SECONDS
        while (now := _read(lease)) == first and time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 4)
        if not now:
            return
        if now != first:
            raise LockUnseen(f"{lease.parent}: a locatune on {host} is writing to this folder")
    lease.unlink(missing_ok=True)


def _keep(lease: Path, holder: str, ended: threading.Event) -> None:
    while not ended.wait(BEAT_SECONDS):
        with suppress(OSError):  # the writer meets a failing disk itself
            if (found := _read(lease)) and found[0] != holder:
                say(f"{lease.parent}: another locatune has taken it over, so this one ends.")
                hears_ctrl_c = callable(signal.getsignal(signal.SIGINT))  # not in the background
                os.kill(os.getpid(), signal.SIGINT if hears_ctrl_c else signal.SIGTERM)
                return
            os.utime(lease)


@contextmanager
def _leased(lease: Path, *, has_locks: bool) -> Iterator[None]:
    _outwait(lease, has_locks=has_locks)
    holder, ended = f"{socket.gethostname()} {uuid.uuid4().hex}", threading.Event()
    try:
        with lease.open("x") as file:  # atomic on NFS since version 3
            file.write(holder)
    except FileExistsError:
        raise LockUnseen(f"{lease.parent}: another locatune is writing to this folder") from None
    keeper = threading.Thread(target=_keep, args=(lease, holder, ended), daemon=True)
    try:
        keeper.start()
        yield
    finally:
        ended.set()
        with suppress(OSError):
            if (found := _read(lease)) and found[0] == holder:
                lease.unlink()


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    with file_lock(folder / ".lock", wait=False) as has_locks:
        is_enough = has_locks and not disks.is_shared(folder)
        with nullcontext() if is_enough else _leased(folder / ".lease", has_locks=has_locks):
            yield
