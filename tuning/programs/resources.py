"""Cores and memory: what one run of a user's solver needs, or what a node has."""

import re
from typing import Any, NamedTuple

from solvers.core.errors import InputError
from tuning.terminal import counted

MOST_CPUS = 100_000
LEAST_MEMORY, MOST_MEMORY = 10**6, 10**15
THREAD_VARIABLES = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")),
    *("RAYON_NUM_THREADS", "JULIA_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "GOMAXPROCS"),
)
_SIZE = re.compile(r"\s*(\d{1,20}(?:\.\d{1,20})?)\s*([kmgt])(b|ib|i)?\s*", re.I | re.A)


class Resources(NamedTuple):
    cpus: int = 1
    memory: int = 0  # bytes; a run that states none is not limited

    def times_in(self, room: "Resources") -> int:
        by_cores = room.cpus // self.cpus
        return max(0, min(by_cores, room.memory // self.memory) if self.memory else by_cores)

    @property
    def thread_settings(self) -> dict[str, str]:
        return dict.fromkeys(THREAD_VARIABLES, str(self.cpus))

    def __str__(self) -> str:
        cores = counted(self.cpus, "core")
        return f"{cores} and {memory_text(self.memory)}" if self.memory else cores


ONE_CORE = Resources()


def memory_text(size: float) -> str:
    unit, name = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{round(size / unit, 2):,g} {name}"


def as_memory(value: Any) -> int:
    """`8GB` counts in powers of 1,000; `8GiB` and Slurm's `8G` count in powers of 1,024."""
    if not (isinstance(value, str) and (found := _SIZE.fullmatch(value))):
        raise InputError(f"expected a size with its unit, such as 500MB or 8GB, got {value!r}")
    base = 1000 if (found[3] or "").lower() == "b" else 1024
    size = round(float(found[1]) * base ** (1 + "kmgt".index(found[2].lower())))
    if not LEAST_MEMORY <= size <= MOST_MEMORY:
        raise InputError(f"expected between 1MB and 1000TB, got {value}")
    return int(size)
