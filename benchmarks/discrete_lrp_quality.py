"""Our discrete-lrp algorithm against the best-known values of three public sets."""

import numpy as np
from running import run, shipped, show

HALF_A_DIGIT = 0.005  # the published values have two decimals

if __name__ == "__main__":
    for seconds in (1, 30):
        runs = run(shipped("discrete-lrp-best-known") | {"budget": {"seconds": seconds}}, 1)
        kinds = [runs.instance.str.match(r"coord\d"), runs.instance.str.match(r"coordP\d")]
        runs["set"] = np.select(kinds, ["Prodhon", "Tuzun"], "Barreto")
        runs["feasible"] = runs.status == "ok"
        runs["met"] = runs.objective <= runs.best_known + HALF_A_DIGIT
        runs["beaten"] = runs.objective < runs.best_known - HALF_A_DIGIT
        show("gap %", runs.set_index("instance")[["objective", "gap_pct"]].sort_index())
        counts = {name: (name, "sum") for name in ("feasible", "met", "beaten")}
        gaps = {name: ("gap_pct", name) for name in ("size", "mean", "max")}
        show(f"{seconds} s", runs.groupby("set").agg(**gaps, **counts))
