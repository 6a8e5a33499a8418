"""Where an algorithm's time goes, and what the machine code of its kernels holds."""

import cProfile
import os
import pstats
import re
import sys
import tempfile
from functools import partial

from numba.core.dispatcher import Dispatcher

import solvers
from measures.figures import Figures, keeps_figures

_PACKED = re.compile(r"\bv?(add|sub|mul|div|sqrt|min|max|cmp\w*)pd\b|\bf\w+\s+v\d+\.2d")

_ALLOCATION = re.compile(r"NRT_\w*(?:alloc|Allocate)|\bmalloc")
_CACHE = tempfile.TemporaryDirectory()  # code from an earlier cache cannot be inspected
os.environ["LOCATUNE_CACHE"] = _CACHE.name


def kernels() -> dict[tuple[str, str], Dispatcher]:
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    found = [
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    ]
    return {(each.__code__.co_filename, each.__name__): each for each in found if each.signatures}


@keeps_figures
def profile(instance: str, seed: int, seconds: float) -> Figures:
    """An instance reads like `weber/splice uniform customers=1000 facilities=100`."""
    name, generator, *options = instance.split()
    sizes = {key: int(value) for key, value in (each.split("=") for each in options)}
    made = solvers.generate(generator, name.partition("/")[0], **sizes)
    solve = partial(solvers.solve, made, name, preset="paper", seed=seed)
    solve(seconds=seconds / 10)
    rate = solve(seconds=seconds).evaluations / seconds
    with cProfile.Profile() as profiler:
        solve(seconds=seconds)
    rows = pstats.Stats(profiler).stats.items()
    own, compiled = {(file, function): row[2] for (file, _, function), row in rows}, kernels()
    busy = sorted(own.keys() & compiled, key=own.get, reverse=True)
    codes = ["".join(compiled[key].inspect_asm().values()) for key in busy]
    assert _PACKED.search(codes[0]), f"{busy[0]} has no vector instruction"
    assert not _ALLOCATION.search("".join(codes)), "a kernel allocates"
    share = 100 * sum(map(own.get, busy)) / sum(own.values())
    return {"evaluations a second": rate, "% of the time in kernels": share}
