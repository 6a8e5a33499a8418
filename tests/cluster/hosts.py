"""Hosts on a bridge beside this process. Each has its own network, processes, name and /tmp."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.waiting import is_listening, wait_until

TEST_ROOT = Path("/run/lab")
OWN_ADDRESS = "10.77.0.1"
BOOT = f"""
set -e
hostname $0
mount --bind {TEST_ROOT}/hosts /etc/hosts
for hidden in /tmp /dev/shm; do mount -t tmpfs none $hidden; done
ip link set lo up
until ip link show eth0 >/dev/null 2>&1; do sleep 0.05; done
ip address add $1/24 dev eth0
ip link set eth0 up
"""


def shell(script):
    subprocess.run(["bash", "-ec", script], check=True)


def build_hosts(addresses):
    if not os.environ.get("LOCATUNE_TEST_HOSTS"):
        pytest.skip("`make test-cluster` and `make test-slurm` run this, as root")
    links = subprocess.check_output(["ip", "-brief", "link", "show", "up"])
    assert not links, "this must have a network namespace of its own"
    shell(f"""
        mount -t tmpfs -o mode=755 none /run
        mkdir {TEST_ROOT}
        ip link set lo up
        ip link add lan type bridge
        ip address add {OWN_ADDRESS}/24 dev lan
        ip link set lan up
    """)
    names = {"localhost": "127.0.0.1", socket.gethostname(): OWN_ADDRESS, **addresses}
    (TEST_ROOT / "hosts").write_text(
        "".join(f"{address} {name}\n" for name, address in names.items())
    )


@contextmanager
def running_hosts(addresses, script, port):
    """Each runs the script, which must listen on the port. Yields their first processes."""
    own = ["unshare", "--net", "--pid", "--uts", "--fork", "--mount-proc", "--kill-child"]
    started = {}
    try:
        for name, address in addresses.items():
            command = [*own, "bash", "-c", f"{BOOT}{script}\nexit", name, address]
            started[name] = host = subprocess.Popen(command, cwd="/")
            while os.readlink(f"/proc/{host.pid}/ns/net") == os.readlink("/proc/self/ns/net"):
                time.sleep(0.01)
            shell(f"""
                ip link add {name} type veth peer name eth0 netns {host.pid}
                ip link set {name} master lan up
            """)
            wait_until(lambda: is_listening(address, port), 20)  # noqa: B023
        yield started
    finally:
        for host in started.values():
            host.kill()
            host.wait()
