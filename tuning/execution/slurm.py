"""A Slurm job from inside: what it was given, starting a process on its nodes, and requeuing it."""

import math
import os
import re
import subprocess
from contextlib import suppress
from typing import NamedTuple

from solvers.core.errors import InputError
from tuning.programs.resources import Resources

ADDRESS = "slurm"  # as the address of a Ray, the job's own nodes
MEBIBYTE = 2**20
STEP_SECONDS = 30.0  # for a step that only prints
# They describe the job's tasks, and `srun` would apply them to our step.
_TASK_SETTINGS = re.compile(
    r"(SLURM|SRUN)_(CPUS_PER_TASK|TRES_PER_TASK|NTASKS\w*|NPROCS|CPU_BIND\w*|DISTRIBUTION|EXACT)"
    r"(_(HET|PACK)_GROUP_\d+)?"
    r"|SLURM_LABELIO|SLURM_STD(IN|OUT|ERR)MODE"
)


class Node(NamedTuple):
    name: str
    component: int | None = None  # of a heterogeneous job


def given_here() -> Resources | None:
    """On a node of a job. A memory of 0 means all of it, to Slurm too."""
    if not (cpus := int(os.environ.get("SLURM_CPUS_ON_NODE", 0))):
        return None
    for_node, for_cpu = (int(os.environ.get(f"SLURM_MEM_PER_{of}", 0)) for of in ("NODE", "CPU"))
    return Resources(cpus, (for_cpu * cpus or for_node) * MEBIBYTE)


def _node_lists() -> dict[int | None, str]:
    """By component. A job that a heterogeneous one submitted inherits the variables of that one."""
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return {}
    if os.environ.get("SLURM_JOB_ID_HET_GROUP_0") == job:
        components = range(int(os.environ["SLURM_HET_SIZE"]))
        return {each: os.environ[f"SLURM_JOB_NODELIST_HET_GROUP_{each}"] for each in components}
    return {None: listed} if (listed := os.environ.get("SLURM_JOB_NODELIST")) else {}


def require_job() -> None:
    if not _node_lists():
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
    nodes = {
        name: Node(name, component)
        for component, listed in _node_lists().items()
        for name in _scontrol("show", "hostnames", listed).split()
    }
    return [node for node in nodes.values() if node.name != os.environ.get("SLURMD_NODENAME")]


def address_towards(node: Node) -> str:
    """One that this machine reaches by the same interface as the node. Its name need not be one."""
    with suppress(ChildProcessError):  # `PrivateData=nodes` denies this
        if found := re.search(r"\bNodeAddr=(\S+)", _scontrol("--all", "show", "node", node.name)):
            return found[1]
    with suppress(OSError, subprocess.SubprocessError):
        said = subprocess.run(
            [*step_on(node), "/bin/sh", "-c", 'echo "from=$SLURM_LAUNCH_NODE_IPADDR"'],
            env=step_environment(node),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=STEP_SECONDS,
        ).stdout.decode(errors="replace")
        if found := re.search(r"^from=(\S+)", said, re.M):  # our own, as the node sees it
            return found[1]
    return node.name


def step_on(node: Node) -> list[str]:
    """The words before a command. A step that names no cores has all the job's on its node."""
    place = ["--nodes=1", "--ntasks=1", f"--nodelist={node.name}", "--cpu-bind=none"]
    if node.component is not None:
        place.append(f"--het-group={node.component}")
    # The node need not have our working folder.
    return ["srun", *place, "--overlap", "--mpi=none", "--export=ALL", "--chdir=/", "--quiet"]


def step_environment(node: Node) -> dict[str, str]:
    kept = {name: each for name, each in os.environ.items() if not _TASK_SETTINGS.fullmatch(name)}
    if node.component is not None:  # the plain names have the first component's memory
        for name in ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"):
            kept.pop(name, None)
            if own := kept.get(f"{name}_HET_GROUP_{node.component}"):
                kept[name] = own
    return kept


def _job_record() -> str:
    """One task of an array has the array's number, and for that Slurm shows every task."""
    job = os.environ["SLURM_JOB_ID"]
    records = re.split(r"^(?=JobId=)", _scontrol("--all", "show", "job", job), flags=re.M)
    for record in records:
        if record.startswith(f"JobId={job} "):
            return record
    raise ChildProcessError(f"`scontrol show job {job}` does not show this job")


def _job_field(name: str) -> str:
    return found[1] if (found := re.search(rf"^\s*{name}=(.*)", _job_record(), re.M)) else ""


def is_running() -> bool:
    return _job_field("JobState").startswith(("RUNNING", "SIGNALING"))


def times() -> tuple[float, float]:
    """The seconds that the job has run, and its limit."""
    line = _job_field("RunTime").partition("TimeMin")[0]
    found = re.findall(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", line)
    seconds = [((int(d or 0) * 24 + int(h)) * 60 + int(m)) * 60 + int(s) for d, h, m, s in found]
    return seconds[0] if seconds else 0, seconds[1] if seconds[1:] else math.inf


def requeue() -> None:
    """An array's number would requeue all its tasks. The variables `SLURM_ARRAY_*` cannot name
    ours, since a job that a task submitted inherits them."""
    task = re.search(r"ArrayJobId=(\d+) ArrayTaskId=(\d+)", _job_record().partition("JobName=")[0])
    _scontrol("requeue", f"{task[1]}_{task[2]}" if task else os.environ["SLURM_JOB_ID"])
