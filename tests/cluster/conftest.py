"""Three hosts with sshd on a bridge, and this process as the laptop beside them.

Each host has its own network, processes, name, home and /tmp, and cannot see the checkout. There is
no route out, so in the place of a package index they find this environment's libraries installed.
"""

import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
LAB = Path("/run/lab")
LAPTOP = "10.77.0.1"
ADDRESSES = {"head": "10.77.0.10", "worker-1": "10.77.0.11", "worker-2": "10.77.0.12"}

# Ray finds its own address by the route to a public DNS server. Here it takes that to the head.
SITECUSTOMIZE = f"""
import sys
class Finder:
    def find_spec(self, name, *_):
        if name == "ray._private.services":
            from ray._common import network_utils as utils
            ask = utils.node_ip_address_from_perspective
            head = "{ADDRESSES["head"]}:6379"
            utils.node_ip_address_from_perspective = lambda address=None: ask(address or head)
sys.meta_path.insert(0, Finder())
"""
PROFILE = f"""
export PATH={LAB}/bin:$PATH PYTHONPATH={LAB}/libraries
export PIP_NO_INDEX=1 PIP_NO_BUILD_ISOLATION=0 PIP_DISABLE_PIP_VERSION_CHECK=1
"""
BOOT = f"""
set -e
hostname $0
mount --bind {LAB}/$0 /run/home
mount --bind {LAB}/passwd /etc/passwd
mount --bind {LAB}/hosts /etc/hosts
for hidden in {CHECKOUT} /tmp /dev/shm; do mount -t tmpfs none $hidden; done
ip link set lo up
until ip link show eth0 >/dev/null 2>&1; do sleep 0.05; done
ip address add $1/24 dev eth0
ip link set eth0 up
$2 -D -e -f /dev/null -h {LAB}/host_key -o AuthorizedKeysFile={LAB}/key.pub -o StrictModes=no
exit
"""


def shell(script):
    subprocess.run(["bash", "-ec", script], check=True)


def wait_for_sshd(address):
    for _ in range(200):
        with socket.socket() as probe:
            if probe.connect_ex((address, 22)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError(f"no sshd at {address}")


class Hosts:
    addresses, key, home = ADDRESSES, LAB / "key", LAB / "laptop"

    def home_of(self, name):
        return LAB / name

    def set_link(self, name, state):
        shell(f"ip link set {name} {state}")


def lay_out_software():
    shell(f"mount --rbind {sysconfig.get_path('purelib')} {LAB}/installed")
    for library in (LAB / "installed").iterdir():
        if "locatune" not in library.name:
            (LAB / "libraries" / library.name).symlink_to(library)
    (LAB / "libraries" / "sitecustomize.py").write_text(SITECUSTOMIZE)
    (LAB / "bin" / "python3").symlink_to(Path(sys.executable).resolve())
    (LAB / "bin" / "ray").write_text(
        "#!/run/home/locatune/venv/bin/python\nfrom ray.scripts.scripts import main\nmain()\n"
    )
    (LAB / "bin" / "ray").chmod(0o755)


@pytest.fixture(scope="module")
def hosts():
    if not os.environ.get("LOCATUNE_TEST_HOSTS"):
        pytest.skip("`make test-cluster` runs this, as root")
    links = subprocess.check_output(["ip", "-brief", "link", "show", "up"])
    assert not links, "this must have a network namespace of its own"
    shell(f"""
        mount -t tmpfs none /run
        mkdir -p /run/sshd /run/home {LAB}/{{bin,installed,libraries,laptop}}
        for key in key host_key; do ssh-keygen -q -t ed25519 -N '' -f {LAB}/$key; done
        (echo 'root:*:0:0::/run/home:/bin/bash'; grep -v ^root: /etc/passwd) > {LAB}/passwd
        ip link set lo up
        ip link add lan type bridge
        ip address add {LAPTOP}/24 dev lan
        ip link set lan up
    """)
    lay_out_software()
    names = {"localhost": "127.0.0.1", **ADDRESSES}
    (LAB / "hosts").write_text("".join(f"{address} {name}\n" for name, address in names.items()))
    sshd, started = shutil.which("sshd", path="/usr/sbin:/usr/bin"), []
    own = ["unshare", "--net", "--pid", "--uts", "--fork", "--mount-proc", "--kill-child"]
    try:
        for name, address in ADDRESSES.items():
            (LAB / name).mkdir()
            (LAB / name / ".bash_profile").write_text(PROFILE)
            (LAB / name / ".bashrc").touch()
            host = subprocess.Popen([*own, "bash", "-c", BOOT, name, address, sshd], cwd="/")
            started.append(host)
            while os.readlink(f"/proc/{host.pid}/ns/net") == os.readlink("/proc/self/ns/net"):
                time.sleep(0.01)
            shell(f"""
                ip link add {name} type veth peer name eth0 netns {host.pid}
                ip link set {name} master lan up
            """)
            wait_for_sshd(address)
        yield Hosts()
    finally:
        for host in started:
            host.kill()
            host.wait()
