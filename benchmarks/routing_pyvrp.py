"""Our router and PyVRP in one study, on the CMT, X and Cordeau instances."""

import pyvrp_peer  # noqa: F401  registers the peer
from running import by_file, run, show

FILES = [
    "CMT*.vrp",
    "X-n101-k25.vrp",
    "X-n200-k36.vrp",
    "X-n502-k39.vrp",
    "X-n1001-k43.vrp",
    "p[0-2][0-9]",
    "pr[01][0-9]",
]
# Files, seconds, seeds, and the history with which PyVRP did best in trials at that budget. The
# CMT instances are small enough for its default to do better in 10 s, so they also run with that.
PROTOCOLS = [(FILES, 1, 3, 10), (FILES, 10, 1, 20), (FILES[:1], 10, 1, 300)]

if __name__ == "__main__":
    for files, seconds, seeds, history in PROTOCOLS:
        study = {
            "problem": "routing",
            "instances": [{"file": files}],
            "algorithms": ["reweave", {"name": "pyvrp", "params": {"history": history}}],
            "budget": {"seconds": seconds},
        }
        runs = run(study, seeds)
        show("runs", runs.groupby(["algorithm", "status"]).seconds.agg(["size", "mean", "max"]))
        # An infeasible run has no gap. Leaving it out can only flatter its algorithm.
        gaps = by_file(runs[runs.status == "ok"]).gap_pct.mean().unstack()
        show(f"gap in percent after {seconds} s", gaps)
        sets = gaps.index.str[0].map({"C": "CMT", "X": "X", "p": "Cordeau"})
        show("by set", gaps.groupby(sets).mean())
        show("all", gaps.mean())
