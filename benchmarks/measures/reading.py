"""Reading a large, clean file into an instance, against pandas.read_csv on the same file."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from measures.figures import Figures, keeps_figures

# Each side has a process of its own, and its imports do not count.
TIMED = """
import json, sys, time
import pandas, psutil, pyarrow.compute, pyarrow.csv, pyproj, solvers
path, arguments = json.loads(sys.argv[1])
for problem, options in {"weber": {"facilities": 1}, "routing": {"vehicle_capacity": 1}}.items():
    solvers.read([[0, 0, 0], [1, 1, 1]], problem, **options)
before, began = psutil.Process().memory_info().rss, time.process_time()
solvers.read(**arguments) if arguments else pandas.read_csv(path)
seconds, peak = time.process_time() - began, 0
for line in open("/proc/self/status"):
    peak = 1024 * int(line.split()[1]) if line.startswith("VmHWM") else peak
print(seconds, (peak - before) / 1e6)
"""


def _table(path: Path, rows: int, has_names: bool, in_degrees: bool, seed: int) -> dict:
    rng = np.random.default_rng(seed)
    xy = (4 * rng.random((rows, 2)) + (5, 48)).round(6) if in_degrees else rng.random((rows, 2))
    xy = xy if in_degrees else (1000 * xy).round(3)
    frame = pd.DataFrame(xy, columns=["lon", "lat"] if in_degrees else ["x", "y"])
    frame["demand"] = rng.integers(1, 100, rows)
    frame.rename("Shop {}".format).to_csv(path, index=has_names, index_label="name")
    return {"source": str(path), "problem": "weber", "facilities": 10}


def _matrix(path: Path, places: int, is_long: bool, seed: int) -> dict:
    xy, names = np.random.default_rng(seed).random((places, 2)), [*map("P{}".format, range(places))]
    frame = pd.DataFrame((500 * np.hypot(*(xy[:, None] - xy).T)).round(2), names, names)
    if is_long:
        frame = frame.stack().rename_axis(["from", "to"]).rename("km")
    frame.to_csv(path)
    stops = pd.DataFrame({"name": names, "demand": np.sign(range(places))})
    stops.to_csv(table := path.with_name("stops.csv"), index=False)
    return {"source": str(table), "problem": "routing", "vehicle_capacity": 9, "matrix": str(path)}


def _timed(path: Path, arguments: dict | None) -> list[float]:
    command = [sys.executable, "-c", TIMED, json.dumps([str(path), arguments])]
    return [*map(float, subprocess.run(command, check=True, capture_output=True).stdout.split())]


@keeps_figures
def reading(instance: str, seed: int) -> Figures:
    """An instance reads like `1000 rows with names, in degrees`, or `100 places, long`."""
    size = int(instance.split()[0])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.csv")
        if "rows" in instance:
            arguments = _table(path, size, "names" in instance, "degrees" in instance, seed)
        else:
            arguments = _matrix(path, size, "long" in instance, seed)
        (peer, _), (ours, megabytes) = _timed(path, None), _timed(path, arguments)
    return {"times pandas'": ours / peer, "our s": ours, "pandas' s": peer, "our MB": megabytes}
