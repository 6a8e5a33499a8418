"""Three hosts with sshd on a bridge, and this process as the laptop beside them.

Each host has its own network, processes, name, home and /tmp, and cannot see the checkout. There is
no route out, so in the place of a package index they find this environment's libraries installed.
"""

import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.cluster.hosts import TEST_ROOT, build_hosts, running_hosts, shell
from tests.paths import CHECKOUT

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
export PATH={TEST_ROOT}/bin:$PATH PYTHONPATH={TEST_ROOT}/libraries
export PIP_NO_INDEX=1 PIP_NO_BUILD_ISOLATION=0 PIP_DISABLE_PIP_VERSION_CHECK=1
"""
SSHD = f"""
mount --bind {TEST_ROOT}/$0 /run/home
mount --bind {TEST_ROOT}/passwd /etc/passwd
mount -t tmpfs none {CHECKOUT}
{shutil.which("sshd", path="/usr/sbin:/usr/bin")} -D -e -f /dev/null -h {TEST_ROOT}/host_key \\
  -o AuthorizedKeysFile={TEST_ROOT}/key.pub -o StrictModes=no
"""


class Hosts:
    addresses, key, home = ADDRESSES, TEST_ROOT / "key", TEST_ROOT / "laptop"

    def home_of(self, name):
        return TEST_ROOT / name

    def set_link(self, name, state):
        shell(f"ip link set {name} {state}")


def lay_out_software():
    shell(f"mount --rbind {sysconfig.get_path('purelib')} {TEST_ROOT}/installed")
    for library in (TEST_ROOT / "installed").iterdir():
        if "locatune" not in library.name:
            (TEST_ROOT / "libraries" / library.name).symlink_to(library)
    (TEST_ROOT / "libraries" / "sitecustomize.py").write_text(SITECUSTOMIZE)
    (TEST_ROOT / "bin" / "python3").symlink_to(Path(sys.executable).resolve())
    (TEST_ROOT / "bin" / "ray").write_text(
        "#!/run/home/locatune/venv/bin/python\nfrom ray.scripts.scripts import main\nmain()\n"
    )
    (TEST_ROOT / "bin" / "ray").chmod(0o755)


@pytest.fixture(scope="module")
def hosts():
    build_hosts(ADDRESSES)
    shell(f"""
        mkdir -p /run/sshd /run/home {TEST_ROOT}/{{bin,installed,libraries,laptop}}
        for key in key host_key; do ssh-keygen -q -t ed25519 -N '' -f {TEST_ROOT}/$key; done
        (echo 'root:*:0:0::/run/home:/bin/bash'; grep -v ^root: /etc/passwd) > {TEST_ROOT}/passwd
    """)
    lay_out_software()
    for name in ADDRESSES:
        (TEST_ROOT / name).mkdir()
        (TEST_ROOT / name / ".bash_profile").write_text(PROFILE)
        (TEST_ROOT / name / ".bashrc").touch()
    with running_hosts(ADDRESSES, SSHD, 22):
        yield Hosts()
