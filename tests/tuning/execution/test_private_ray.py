"""The nodes that a study starts for itself."""

import os
import shutil
import signal
import subprocess
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import tuning
from tests.waiting import facts_of, family_of, running_with, signal_all, wait_for_end
from tuning.execution.private_ray import PrivateRay

pytestmark = pytest.mark.slow

# A job of two nodes, which are both this machine.
SLURM = {
    "bin/scontrol": '#!/bin/sh\ncase "$*" in\n*hostnames*) echo a b ;;\n'
    "*node*) echo NodeAddr=127.0.0.1 ;;\n*) exit 1 ;;\nesac",
    "bin/srun": '#!/bin/sh\nwhile [ "${1#--}" != "$1" ]; do shift; done\nexec "$@"',
}
JOB = {"SLURM_JOB_ID": "1", "SLURM_JOB_NODELIST": "a,b", "SLURMD_NODENAME": "a"}
# The nodes of a job listen on every interface, so this leaves them only loopback.
OFFLINE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def new_ray():
    return closing(PrivateRay(on_slurm=False, cores=1, with_logs=False))


def processes_of(head):
    """The two that keep the node, and all below them."""
    (raylet,) = running_with("raylet/raylet", running_with(head["folder"]))
    keeper = raylet.parent().parent()
    return [keeper, *family_of(keeper.pid)]


def test_two_rays_start_side_by_side_with_no_server_for_jobs_or_usage():
    with new_ray() as first, new_ray() as second:
        first.begin()
        second.begin()
        heads = [first.ready(), second.ready()]
        assert heads[0]["head"] != heads[1]["head"]
        processes = [process for head in heads for process in processes_of(head)]
        for server in ("dashboard/dashboard.py", "client.server", "/monitor.py"):
            assert not running_with(server, processes)
        raylets = running_with("raylet/raylet", processes)
        assert all("--minimal" in " ".join(raylet.cmdline()) for raylet in raylets)
        for sockets in facts_of(processes, psutil.Process.net_connections).values():
            assert {each.laddr.ip for each in sockets} <= {"127.0.0.1", "::ffff:127.0.0.1"}
    wait_for_end(processes)
    assert not any(Path(head["folder"]).parent.exists() for head in heads)


def test_ray_ends_when_both_processes_that_keep_it_are_killed():
    with new_ray() as private:
        head = private.ready()
        processes = processes_of(head)
        keepers = running_with("tuning.execution.node", processes)
        assert len(keepers) == 2
        for number in (signal.SIGSTOP, signal.SIGKILL):  # so that neither clears up
            signal_all(keepers, number)
        wait_for_end(processes)
    shutil.rmtree(Path(head["folder"]).parent)


def test_a_second_node_joins_from_the_same_machine(start, write_files, write_study, tmp_path):
    if subprocess.run([*OFFLINE, "true"]).returncode:
        pytest.skip("needs iproute2 and a network namespace")
    write_files(SLURM)
    write_study({"instances": {"arguments": "a"}, "algorithms": {"command": ["echo", "1"]}})
    job = JOB | {"SLURM_CPUS_ON_NODE": "1", "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
    run_in_job = ["run", "study.json", "--out", "out", "--no-tracking", "--address", "slurm"]
    with start(*run_in_job, under=OFFLINE, **job) as run:
        assert run.wait() == 0
    assert "for runs, on 2 nodes." in (tmp_path / "said").read_text()
    assert list(tuning.load(tmp_path / "out").status) == ["ok"]
