"""A machine on which Ray cannot start, and a command that must end cleanly."""

import subprocess
import sys

import pytest

from tests.paths import SAMPLES
from tuning.execution import start_faults

STUDY = {"instances": {"arguments": "a"}, "algorithms": {"command": ["echo", "1"]}}
SMALL_TEMP = "mount -t tmpfs -o size=16k none /mnt; export TMPDIR=/mnt"
SAMPLE = SAMPLES / "release-0.1/finished"


@pytest.mark.parametrize(
    ("trouble", "cause", "remedy"),
    [
        ("ip link set lo down", "cannot reach each other on 127.0.0.1", "ip link set lo up"),
        (SMALL_TEMP, "/mnt is full", "set TMPDIR"),
        ("export RAY_health_check_period_ms=soon", "read RAY_health_check_period_ms", "unset"),
        ("export RAY_DEFAULT_OBJECT_STORE_MAX_MEMORY_BYTES=9", "at 9 bytes", "more memory"),
    ],
)
def test_the_cause_and_a_remedy_are_named(start, write_study, tmp_path, trouble, cause, remedy):
    alone = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c"]
    if subprocess.run([*alone, "ip link set lo up"]).returncode:
        pytest.skip("needs iproute2 and namespaces")
    write_study(STUDY)
    under = [*alone, f'ip link set lo up; {trouble}; exec "$@"', "-"]
    with start("run", "study.json", "--no-tracking", under=under) as run:
        assert run.wait() == 1
    said = (tmp_path / "said").read_text()
    assert said.startswith("error: Ray cannot start on this machine: ")
    assert (cause in said, remedy in said, said.count("\n")) == (True, True, 1), said


def test_a_cause_is_taken_from_rays_logs(tmp_path):
    (logs := tmp_path / "session_latest" / "logs").mkdir(parents=True)
    (logs / "gcs_server.err").write_text("starting\n  what():  epoll: Too many open files\n")
    said = str(start_faults.explain(RuntimeError("Timed out waiting for file"), str(tmp_path)))
    assert "epoll: Too many open files. Raise the limit on open files" in said


def test_reading_runs_leaves_no_thread_at_work():
    """One that outlived the interpreter would abort the process now and then."""
    program = """
import os, pathlib, sys, tuning, tuning.report.selection as report
before = len(os.listdir("/proc/self/task"))
tuning.load(sys.argv[1]), report.select([pathlib.Path(sys.argv[1])])
print(len(os.listdir("/proc/self/task")) - before)
"""
    assert subprocess.check_output([sys.executable, "-c", program, SAMPLE], text=True) == "0\n"
