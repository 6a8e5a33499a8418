"""The installed command as a process of its own, and the addresses that it uses."""

import ipaddress
import re
import shutil
import subprocess

import pytest
import ray

import tuning
from tests.waiting import wait_until

pytestmark = pytest.mark.slow

STUDY = {
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": 100, "facilities": 5},
    "budget": {"seconds": 1},
}
RUN = ["run", "study.json", "--out", "out"]
# With no way out, so that a failure of this test sends nothing anywhere.
OFFLINE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def test_a_local_study_listens_and_connects_on_loopback_only(start, write_study, tmp_path):
    if not shutil.which("strace") or subprocess.run([*OFFLINE, "true"]).returncode:
        pytest.skip("needs strace, iproute2 and a network namespace")
    write_study(STUDY)
    long_temp = tmp_path / ("t" * 80)  # too long for Ray's sockets
    long_temp.mkdir()
    tracing = ["strace", "-f", "--seccomp-bpf", "-s0", "-o", "trace"]
    tracing += ["-e", "trace=bind,connect,sendto,sendmsg,sendmmsg"]
    with start(*RUN, under=OFFLINE + tracing, TMPDIR=str(long_temp)) as run:
        assert run.wait() == 0
    assert (tmp_path / "out" / "mlflow.db").exists()
    pattern = r'(\w+)\(\d+, .*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"'
    used = set(re.findall(pattern, (tmp_path / "trace").read_text()))
    assert {"bind", "connect"} <= {call for call, _ in used}
    for call, address in used:
        assert ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback, call


def test_joins_a_cluster_by_its_address(joining, start, write_study, tmp_path):
    write_study(STUDY)
    wait_until(lambda: ray.available_resources().get("CPU") == 2)
    with start(*RUN, "--no-tracking", "--address", joining.pop("RAY_ADDRESS"), **joining) as run:
        wait_until(lambda: ray.available_resources().get("CPU", 0) < 2 or run.poll() is not None)
        assert run.poll() is None, "it took no core of this cluster"
        assert run.wait() == 0
    assert list(tuning.load(tmp_path / "out").status) == ["ok"]
