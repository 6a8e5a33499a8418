"""Folders on disks that several machines mount.

A second mount through bindfs stands for another machine: the files are the same, and the locks of
one mount are not seen on the other, as with NFS's `nolock` or Lustre's `localflock`.
"""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import threading
import time
from functools import partial
from pathlib import Path

import pyarrow as pa
import pytest

import tuning
from solvers.core import cache, disks
from tests.paths import SAMPLES
from tuning.results import locks, store
from tuning.results.folder import StudyFolder

SAMPLE = SAMPLES / "release-0.1/finished"


@pytest.fixture(autouse=True)
def short_leases(monkeypatch):
    monkeypatch.setattr(locks, "BEAT_SECONDS", 0.1)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 3.0)


@pytest.fixture
def mounts(tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "served")
    mounted = []
    try:
        for name in ("here", "there"):
            (point := tmp_path / name).mkdir()
            command = ["bindfs", "--no-allow-other", "-o", "attr_timeout=0", "served", name]
            if not shutil.which("bindfs") or subprocess.run(command, cwd=tmp_path).returncode:
                pytest.skip("needs bindfs")
            mounted.append(point)
        yield mounted
    finally:
        for point in mounted:
            subprocess.run(["fusermount", "-uz", point], check=True)


@pytest.fixture
def as_shared(tmp_path, monkeypatch):
    """A folder that the table of mounts shows on NFS."""
    (folder := tmp_path.resolve() / "the nfs").mkdir()
    point = str(folder).replace(" ", r"\040")
    table = f"{disks.MOUNTS.read_text()}99 1 0:62 / {point} rw shared:2 - nfs4 host:/x rw,vers=4\n"
    (tmp_path / "mounts").write_text(table)
    monkeypatch.setattr(disks, "MOUNTS", tmp_path / "mounts")
    return folder


def test_a_writer_is_seen_where_its_lock_is_not(mounts, cli, monkeypatch):
    here, there = mounts
    with locks.file_lock(here / ".lock"), locks.file_lock(there / ".lock", wait=False):
        assert disks.is_shared(here)
    with StudyFolder.open(there).locked():
        monkeypatch.setattr(locks.socket, "gethostname", lambda: "login")
        for command, said in [("sync", "is writing to this folder"), ("ui", "from damaging")]:
            status, _, err = cli(command, here)
            assert (status, said in err) == (2, True), err
    with StudyFolder.open(here).locked():
        assert (there / ".lease").read_text().startswith("login ")
    assert not (there / ".lease").exists()


def test_a_dead_writers_lease_runs_out(as_shared, capsys):
    for host, is_waited_for in [("node-7", True), (locks.socket.gethostname(), False)]:
        (as_shared / ".lease").write_text(f"{host} 1234")
        with locks.sole_writer(as_shared):
            assert "1234" not in (as_shared / ".lease").read_text().split()
        assert ("Waiting up to 3 s" in capsys.readouterr().err) == is_waited_for


@pytest.mark.parametrize("ctrl_c", [signal.default_int_handler, signal.SIG_IGN])
def test_a_writer_that_lost_its_lease_stops(as_shared, request, ctrl_c):
    for number, handler in [(signal.SIGINT, ctrl_c), (signal.SIGTERM, signal.default_int_handler)]:
        request.addfinalizer(partial(signal.signal, number, signal.signal(number, handler)))
    with pytest.raises(KeyboardInterrupt), locks.sole_writer(as_shared):
        (as_shared / ".lease").write_text("node-7 1234")
        for _ in range(600):
            time.sleep(0.1)
    assert (as_shared / ".lease").read_text() == "node-7 1234"


def test_a_disk_without_locks_has_one_writer_and_no_sqlite(cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    shutil.copytree(SAMPLE, "out")
    monkeypatch.setattr(fcntl, "flock", refuse)
    with StudyFolder.open(Path("out")).locked():
        assert "is writing to this folder" in cli("sync", "out").err
    status, _, err = cli("sync", "out")
    assert (status, "without file locks, which SQLite needs" in err) == (2, True)


def test_a_file_that_was_replaced_under_a_reader_is_read_again(as_shared, monkeypatch):
    folder, faults = shutil.copytree(SAMPLE, as_shared / "out"), [errno.ESTALE, errno.ENOENT]
    expected, real = len(tuning.load(folder)), pa.OSFile

    def opened(path):
        if faults:
            raise OSError(code := faults.pop(), os.strerror(code))
        return real(path)

    monkeypatch.setattr(store.pa, "OSFile", opened)
    assert (len(tuning.load(folder)), faults) == (expected, [])


def test_one_mount_reads_whole_files_while_another_writes(mounts):
    here, there = (StudyFolder.open(each).store for each in mounts)
    row, before, counts = here.read().to_pylist()[0], here.count(), []

    def write():
        for _ in range(40):
            there.add(row)
            there.flush()

    (writer := threading.Thread(target=write)).start()
    while writer.is_alive():
        counts.append(len(here.read(["key"])))
    assert counts == sorted(counts)
    assert here.count() == before + 40


def test_kernels_are_kept_off_a_shared_disk(as_shared, tmp_path, monkeypatch):
    monkeypatch.delenv("LOCATUNE_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(as_shared))
    monkeypatch.setattr(disks, "temp_folders", lambda: [as_shared, tmp_path / "a", tmp_path / "b"])
    name = f"locatune-{os.getuid()}"
    (tmp_path / "a" / name).mkdir(parents=True)
    (tmp_path / "a" / name).chmod(0o777)  # as another user could have left it
    (tmp_path / "b").mkdir()
    assert cache.machine_cache_folder() == tmp_path / "b" / name
    assert cache.cache_folder() == as_shared / "locatune"
    monkeypatch.setenv("LOCATUNE_CACHE", str(as_shared / "chosen"))
    assert cache.machine_cache_folder() == as_shared / "chosen"


@pytest.mark.parametrize("number", [errno.EACCES, errno.EPERM, errno.EROFS])
def test_a_folder_that_cannot_be_written_is_not_called_in_use(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    with monkeypatch.context() as patch, pytest.raises(OSError, match=os.strerror(number)):
        patch.setattr(os, "open", refuse)
        locks.sole_writer(tmp_path).__enter__()
