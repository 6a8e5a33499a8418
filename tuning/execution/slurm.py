"""A Slurm job from inside: what it was given, starting a process on its nodes, and requeuing it."""

import os
import re
import subprocess
from typing import NamedTuple

from solvers.core.errors import InputError
from tuning.programs.resources import Resources

ADDRESS = "slurm"  # as the address of a Ray, the job's own nodes
MEBIBYTE = 2**20
# They describe the job's tasks, and `srun` would hold them against what we ask of it.
_TASK_SETTINGS = re.compile(
    r"(SLURM|SRUN)_(CPUS_PER_TASK|TRES_PER_TASK|NTASKS\w*|NPROCS|CPU_BIND\w*|DISTRIBUTION|LABELIO)"
)


class Allotment(NamedTuple):
    name: str  # of the node
    address: str
    cpus: int


def given_here() -> Resources | None:
    """On a node of a job. A memory of 0 means all of it, to Slurm too."""
    if not (cpus := int(os.environ.get("SLURM_CPUS_ON_NODE", 0))):
        return None
    for_node, for_cpu = (int(os.environ.get(f"SLURM_MEM_PER_{of}", 0)) for of in ("NODE", "CPU"))
    return Resources(cpus, (for_cpu * cpus or for_node) * MEBIBYTE)


def require_job() -> None:
    if not {"SLURM_JOB_ID", "SLURM_JOB_NODELIST", "SLURM_JOB_CPUS_PER_NODE"} <= os.environ.keys():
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


def cpus_by_node(text: str) -> list[int]:
    """Of a list such as `72(x2),36`."""
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", text)
    return [int(cpus) for cpus, times in groups for _ in range(int(times or 1))]


def other_nodes() -> list[Allotment]:
    """All but the one that this runs on. Under `salloc`, that may be none of the job's."""
    listed = os.environ["SLURM_JOB_NODELIST"]
    names = _scontrol("show", "hostnames", listed).split()
    cpus = cpus_by_node(os.environ["SLURM_JOB_CPUS_PER_NODE"])
    described = _scontrol("--oneliner", "show", "node", listed)
    addresses = dict(re.findall(r"^NodeName=(\S+).*? NodeAddr=(\S+)", described, re.M))
    return [
        Allotment(name, addresses.get(name, name), count)
        for name, count in zip(names, cpus, strict=True)
        if name != os.environ.get("SLURMD_NODENAME")
    ]


def step_on(node: Allotment) -> list[str]:
    """The words before a command that is to have all that the job has there."""
    place = ["--nodes=1", "--ntasks=1", f"--nodelist={node.name}", f"--cpus-per-task={node.cpus}"]
    # The node need not have our working folder.
    return ["srun", *place, "--overlap", "--mpi=none", "--export=ALL", "--chdir=/", "--quiet"]


def step_environment() -> dict[str, str]:
    return {name: each for name, each in os.environ.items() if not _TASK_SETTINGS.fullmatch(name)}


def is_running() -> bool:
    described = _scontrol("show", "job", os.environ["SLURM_JOB_ID"])
    return bool(re.search(r"^\s*JobState=(RUNNING|SIGNALING)", described, re.M))


def requeue() -> None:
    _scontrol("requeue", os.environ["SLURM_JOB_ID"])
