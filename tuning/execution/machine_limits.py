"""The cores and the memory of this machine that are ours to use."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from tuning.execution import slurm
from tuning.programs.resources import Resources

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _cgroup_memory() -> list[int]:
    """The limits of this process's control group and of those above it, in either version."""
    files = []
    with suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            if controllers in ("", "memory"):
                below = Path(group.lstrip("/"))
                files += [CGROUPS / controllers / each / name for each in (below, *below.parents)]
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # it is not there, or says "max"
            limits.append(int(file.read_text()))
    return limits


def own_share() -> Resources:
    memory = min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_cgroup_memory()])
    cores = usable_cores()
    if given := slurm.given_here():  # Slurm need not enforce it
        cores, memory = min(cores, given.cpus), min(memory, given.memory or memory)
    return Resources(cores, memory)
