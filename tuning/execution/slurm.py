"""A Slurm job from inside: what it was given, starting a process on its nodes, and requeuing it."""

import math
import os
import re
import subprocess
from typing import NamedTuple

from solvers.core.errors import InputError
from tuning.programs.resources import Resources

ADDRESS = "slurm"  # as the address of a Ray, the job's own nodes
MEBIBYTE = 2**20
# They describe the job's tasks, and `srun` would apply them to our step.
_TASK_SETTINGS = re.compile(
    r"(SLURM|SRUN)_(CPUS_PER_TASK|TRES_PER_TASK|NTASKS\w*|NPROCS|CPU_BIND\w*|DISTRIBUTION|EXACT)"
    r"|SLURM_LABELIO|SLURM_STD(IN|OUT|ERR)MODE"
)


class Node(NamedTuple):
    name: str
    address: str


def given_here() -> Resources | None:
    """On a node of a job. A memory of 0 means all of it, to Slurm too."""
    if not (cpus := int(os.environ.get("SLURM_CPUS_ON_NODE", 0))):
        return None
    for_node, for_cpu = (int(os.environ.get(f"SLURM_MEM_PER_{of}", 0)) for of in ("NODE", "CPU"))
    return Resources(cpus, (for_cpu * cpus or for_node) * MEBIBYTE)


def require_job() -> None:
    if not {"SLURM_JOB_ID", "SLURM_JOB_NODELIST"} <= os.environ.keys():
        raise InputError(
            f"the address '{ADDRESS}' means the nodes of a Slurm job, and this is no job; "
            "start one with sbatch or salloc"
        )


def _scontrol(*words: str) -> str:
    try:
        return subprocess.run(
            ["scontrol", *words], capture_output=True, text=True, errors="replace", check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        said = (getattr(error, "stderr", "") or str(error)).strip()
        raise ChildProcessError(f"`scontrol {' '.join(words)}` failed: {said}") from None


def other_nodes() -> list[Node]:
    """All but the one that this runs on. Under `salloc`, that may be none of the job's."""
    listed = os.environ["SLURM_JOB_NODELIST"]
    names = _scontrol("show", "hostnames", listed).split()
    described = _scontrol("--oneliner", "show", "node", listed)
    addresses = dict(re.findall(r"^NodeName=(\S+).*? NodeAddr=(\S+)", described, re.M))
    others = (name for name in names if name != os.environ.get("SLURMD_NODENAME"))
    return [Node(name, addresses.get(name, name)) for name in others]


def step_on(node: Node) -> list[str]:
    """The words before a command. A step that names no cores has all the job's on its node."""
    place = ["--nodes=1", "--ntasks=1", f"--nodelist={node.name}", "--cpu-bind=none"]
    # The node need not have our working folder.
    return ["srun", *place, "--overlap", "--mpi=none", "--export=ALL", "--chdir=/", "--quiet"]


def step_environment() -> dict[str, str]:
    return {name: each for name, each in os.environ.items() if not _TASK_SETTINGS.fullmatch(name)}


def _job_field(name: str) -> str:
    described = _scontrol("show", "job", os.environ["SLURM_JOB_ID"])
    return found[1] if (found := re.search(rf"^\s*{name}=(.*)", described, re.M)) else ""


def is_running() -> bool:
    return _job_field("JobState").startswith(("RUNNING", "SIGNALING"))


def times() -> tuple[float, float]:
    """The seconds that the job has run, and its limit."""
    line = _job_field("RunTime").partition("TimeMin")[0]
    found = re.findall(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", line)
    seconds = [((int(d or 0) * 24 + int(h)) * 60 + int(m)) * 60 + int(s) for d, h, m, s in found]
    return seconds[0] if seconds else 0, seconds[1] if seconds[1:] else math.inf


def requeue() -> None:
    _scontrol("requeue", os.environ["SLURM_JOB_ID"])
