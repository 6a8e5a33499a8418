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


def _cgroup_folders(controller: str) -> list[Path]:
    """Of this process's control group and of those above it, in either version."""
    folders = []
    with suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                below = Path(group.lstrip("/"))
                folders += [CGROUPS / controllers / each for each in (below, *below.parents)]
    return folders


def _numbers_in(folder: Path, *names: str) -> list[int]:
    """Empty where a file is not there, or states no limit by "max" or -1."""
    try:
        numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _cgroup_memory() -> list[int]:
    limits = []
    for folder in _cgroup_folders("memory"):
        limits += _numbers_in(folder, "memory.max") + _numbers_in(folder, "memory.limit_in_bytes")
    return limits


def _cgroup_cores() -> list[int]:
    """A quota of processor time in each period, as `docker run --cpus` sets, in whole cores."""
    limits = []
    for folder in _cgroup_folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if len(numbers := _numbers_in(folder, *names)) == 2:
                quota, period = numbers
                limits.append(max(1, quota // period))
    return limits


def own_share() -> Resources:
    memory = min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_cgroup_memory()])
    cores = min([usable_cores(), *_cgroup_cores()])
    if given := slurm.given_here():  # Slurm need not enforce it
        cores, memory = min(cores, given.cpus), min(memory, given.memory or memory)
    return Resources(cores, memory)
