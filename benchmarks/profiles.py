"""Where the time goes in each problem's default algorithm and each paper's slowest.

It also reads the machine code of the kernels that ran, for vector instructions and allocations.

python benchmarks/profiles.py [PROBLEM/ALGORITHM ...]
"""

import cProfile
import os
import pstats
import re
import sys
import tempfile

from numba.core.dispatcher import Dispatcher

import solvers

SECONDS = 2.0
SHOWN = 5
CASES = {
    "weber/splice": ("uniform", {"customers": 1000, "facilities": 100}),
    "weber/comb": ("uniform", {"customers": 1000, "facilities": 100}),
    "connection/junction": ("uniform", {"customers": 40}),
    "connection/kns": ("bischoff", {"customers": 40}),
    "capacitated-weber/rebase": ("yumusak", {"customers": 24, "facilities": 6}),
    "capacitated-weber/sa": ("yumusak", {"customers": 24, "facilities": 6}),
    "routing/reweave": ("uniform", {"customers": 200}),
    "planar-lrp/drift": ("uniform", {"customers": 200, "facilities": 3}),
    "planar-lrp/weiszfeld": ("uniform", {"customers": 150}),
    "planar-lrp/som": ("uniform", {"customers": 200, "facilities": 4}),
    "discrete-lrp/outpost": ("nagy-salhi", {"customers": 200}),
    "discrete-lrp/regional": ("nagy-salhi", {"customers": 400}),
}
_PACKED = re.compile(r"\bv?(add|sub|mul|div|sqrt|min|max|cmp\w*)pd\b|\bf\w+\s+v\d+\.2d")


def kernels() -> dict[tuple[str, str], Dispatcher]:
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    found = [
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    ]
    return {(each.__code__.co_filename, each.__name__): each for each in found if each.signatures}


def described(kernel: Dispatcher) -> str:
    code = "".join(kernel.inspect_asm().values())
    allocations = len(re.findall(r"NRT_\w*(?:alloc|Allocate)|\bmalloc", code))
    return f"kernel, {len(_PACKED.findall(code))} vector operations, {allocations} allocations"


def profile(name: str) -> None:
    (problem, algorithm), (generator, options) = name.split("/"), CASES[name]
    instance = solvers.generate(generator, problem, **options)
    solvers.solve(instance, algorithm, preset="paper", seconds=SECONDS / 10)
    rate = solvers.solve(instance, algorithm, preset="paper", seconds=SECONDS).evaluations / SECONDS
    with cProfile.Profile() as profiler:
        solvers.solve(instance, algorithm, preset="paper", seconds=SECONDS)
    own = {
        (file, function): row[2]
        for (file, _, function), row in pstats.Stats(profiler).stats.items()
    }
    compiled, total = kernels(), sum(own.values())
    share = sum(own[key] for key in own.keys() & compiled) / total
    print(f"{name}: {rate:,.1f} evaluations a second; {share:.0%} of the time in kernels")
    for key in sorted(own, key=own.get, reverse=True)[:SHOWN]:
        kind = described(compiled[key]) if key in compiled else os.path.basename(key[0])
        print(f"  {own[key] / total:4.0%} {key[1]} ({kind})", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:  # cached code cannot be inspected
        os.environ["LOCATUNE_CACHE"] = cache
        for case in sys.argv[1:] or CASES:
            profile(case)
