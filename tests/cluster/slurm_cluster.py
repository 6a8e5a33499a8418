"""Debian's Slurm on two hosts, with this process beside its controller."""

import os
import pwd
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.cluster.hosts import OWN_ADDRESS, TEST_ROOT, build_hosts, running_hosts, shell
from tests.paths import CHECKOUT
from tests.waiting import facts_of, family_of, is_alive, wait_until

NODES = {"node-1": "10.77.0.11", "node-2": "10.77.0.12"}
SETTINGS = {"PATH": f"{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/bin"}
SETTINGS["SLURM_CONF"] = f"{TEST_ROOT}/slurm.conf"
PRIVACY = "PrivateData=nodes,jobs,partitions"  # which root is not held to
# Each node is said to have four cores, so that jobs can share it.
CONFIGURATION = f"""
ClusterName=lab
SlurmctldHost={socket.gethostname()}({OWN_ADDRESS})
SlurmUser=root
{PRIVACY}
AuthInfo=socket={TEST_ROOT}/munge.socket,cred_expire=10
StateSaveLocation={TEST_ROOT}/state
SlurmdSpoolDir={TEST_ROOT}/spool-%n
SlurmctldPidFile={TEST_ROOT}/controller.pid
SlurmdPidFile={TEST_ROOT}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,bf_interval=1
DefMemPerCPU=2000
ReturnToService=2
NodeName=node-[1-2] NodeAddr={",".join(NODES.values())} CPUs=4 RealMemory=12000
PartitionName=all Nodes=ALL Default=YES MaxTime=60 State=UP
"""


def opening_software():
    """Commands that let every user reach Python and the checkout, which may lie in root's home."""
    software = [Path(each).resolve() for each in (CHECKOUT, sys.prefix, sys.base_prefix)]
    closed = {up for each in software for up in each.parents if not up.stat().st_mode & 1}
    lines = [f"mount --rbind {each} {TEST_ROOT}/kept-{at}" for at, each in enumerate(software)]
    lines += [f"mkdir -p {each}; mount -t tmpfs -o mode=755 none {each}" for each in sorted(closed)]
    for at, each in enumerate(software):
        (TEST_ROOT / f"kept-{at}").mkdir()
        lines.append(f"mkdir -p {each}; mount --rbind {TEST_ROOT}/kept-{at} {each}")
    return "\n".join(lines)


class Job:
    def __init__(self, cluster, number, folder):
        self.cluster, self.number, self.folder = cluster, number, folder

    def __getitem__(self, field):
        return re.search(rf"\b{field}=(\S+)", self.cluster.ask("scontrol show job", self.number))[1]

    @property
    def log(self):
        path = Path(self["StdOut"])
        return path.read_text() if path.exists() else ""

    @property
    def has_ended(self):
        return self["JobState"] in ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")

    def update(self, *settings):
        self.cluster.ask("scontrol update", f"JobId={self.number}", *settings)

    def wait_until(self, condition):
        wait_until(lambda: condition() or self.has_ended, 300)
        assert condition(), self.log

    def status(self):
        wait_until(lambda: self.has_ended, 400)
        print(self.log)
        return int(self["ExitCode"].partition(":")[0])


class Cluster:
    def __init__(self, hosts):
        self._hosts = hosts

    def ask(self, command, *words, **options):
        options.setdefault("env", SETTINGS)
        return subprocess.check_output([*command.split(), *words], text=True, **options)

    def home(self, name, user="root"):
        """A folder that all nodes share."""
        (folder := TEST_ROOT / "homes" / name).mkdir(parents=True)
        os.chown(folder, pwd.getpwnam(user).pw_uid, -1)
        return folder

    def own_disk(self, node):
        """The temporary folder that only this node has, as the tests reach it."""
        return Path(f"/proc/{self._hosts[node].pid}/root/tmp")

    def submit(self, folder, *words, **settings):
        """As the folder's owner."""
        user = pwd.getpwuid(folder.stat().st_uid)
        as_user = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": [], "cwd": folder}
        settings = SETTINGS | {"HOME": str(folder)} | settings
        number = self.ask("sbatch --parsable", *words, env=settings, **as_user)
        return Job(self, number.strip(), folder)

    @contextmanager
    def configured(self, changes):
        """With these changes to its configuration, and no name server that knows the nodes."""
        hosts = (TEST_ROOT / "hosts").read_text()

        def apply(configuration, names):
            (TEST_ROOT / "slurm.conf").write_text(configuration)
            (TEST_ROOT / "hosts").write_text(names)
            self.ask("scontrol reconfigure")

        changed = CONFIGURATION
        for old, new in changes.items():
            changed = changed.replace(old, new)
        apply(changed, hosts.replace(" node-", " host-"))
        try:
            yield
        finally:
            apply(CONFIGURATION, hosts)

    def leftovers(self):
        """Processes and temporary files on the nodes, but for Slurm's own and the kernel caches."""
        family = [each for host in self._hosts.values() for each in family_of(host.pid)]
        names = facts_of(filter(is_alive, family), lambda process: process.name()).values()
        files = [path.name for node in NODES for path in self.own_disk(node).iterdir()]
        kept = r"bash|slurmd|locatune-\d+|ours"
        return [each for each in (*names, *files) if not re.fullmatch(kept, each)]


@contextmanager
def running_slurm():
    build_hosts(NODES)
    (TEST_ROOT / "slurm.conf").write_text(CONFIGURATION)
    shell(f"mount --bind {TEST_ROOT}/hosts /etc/hosts; mkdir {TEST_ROOT}/state")
    (key := TEST_ROOT / "munge.key").write_bytes(os.urandom(1024))
    key.chmod(0o400)
    files = [f"--{name}-file={TEST_ROOT}/munge.{name}" for name in ("key", "log", "pid", "seed")]
    with ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, env=SETTINGS))
            stack.callback(process.terminate)

        start("munged", "--foreground", "--force", f"--socket={TEST_ROOT}/munge.socket", *files)
        wait_until((TEST_ROOT / "munge.socket").exists)
        start("slurmctld", "-D")
        slurmd = (
            f"{opening_software()}\nSLURM_CONF={TEST_ROOT}/slurm.conf /usr/sbin/slurmd -D -N $0"
        )
        cluster = Cluster(stack.enter_context(running_hosts(NODES, slurmd, 6818)))
        wait_until(lambda: cluster.ask("sinfo --noheader --format", "%D %T") == "2 idle\n", 60)
        yield cluster
