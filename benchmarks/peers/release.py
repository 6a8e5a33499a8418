"""An earlier commit's default algorithm, as a study's `function`. It needs the git history.

A function has a process of its own, so `solvers` can be that commit's there.
"""

import math
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).parents[2]
KEPT = CHECKOUT / "locatune-out" / "commits"


@cache
def _solvers_of(commit: str) -> Any:
    git = ["git", "-C", CHECKOUT]
    name = subprocess.check_output([*git, "rev-parse", f"{commit}:solvers"], text=True).strip()
    KEPT.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=KEPT) as draft:
        archive = subprocess.check_output([*git, "archive", "--prefix=tree/", commit, "solvers"])
        subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
        with suppress(OSError):  # another worker was first
            Path(draft, "tree").rename(KEPT / name)
    sys.path.insert(0, str(KEPT / name))
    import solvers

    assert Path(solvers.__file__).is_relative_to(KEPT), solvers.__file__
    return solvers


def solve(
    instance: str,
    seed: int,
    seconds: float,
    commit: str,
    problem: str,
    fleet: Any = None,
    route_limit: Any = None,
) -> float:
    solvers = _solvers_of(commit)
    options = {"fleet": fleet, "route_limit": route_limit} if problem == "planar-lrp" else {}
    with tempfile.NamedTemporaryFile(suffix=".dat") as converted:
        if instance.endswith(".json"):  # release 0.1 cannot read Schneider's files
            subprocess.run([sys.executable, "-P", __file__, instance], stdout=converted, check=True)
            instance = converted.name
        read = solvers.read(instance, problem, **options)
    result = solvers.solve(read, seed=seed, seconds=seconds)
    return result.objective if result.feasible else math.inf


def _print_in_prodhons_form(path: str) -> None:
    """With the present code."""
    import numpy as np

    import solvers

    data = solvers.read(path, "discrete-lrp").data
    lines = [len(data.xy), len(data.depots), *data.depots, *data.xy, data.vehicle_capacity]
    lines += [*data.depot_capacities, *data.demands, *data.opening_costs, data.route_cost, 0]
    print("\n".join(" ".join(map("{:.15g}".format, np.ravel(each))) for each in lines))


if __name__ == "__main__":
    _print_in_prodhons_form(sys.argv[1])
