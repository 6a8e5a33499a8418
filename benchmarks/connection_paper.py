"""The nine searches on the paper's 25 types: calls of LA and gaps, beside its Tables 3 and 5."""

import pandas as pd
from running import run, shipped, show

SEEDS = 3
TYPES, LAST_SIZES = ["1-8", "9-16", "17-25"], [0, 12, 20, 50]  # in points
# Bischoff and Dächert's calls, and their gaps in percent, averaged over those groups of types.
PAPER = {
    "multistart": ([69, 261, 1163], [0.025, 0.059, 0.061]),
    "kns": ([182, 1451, 15080], [0.313, 0.453, 0.227]),
    "vns": ([55, 235, 1205], [0.027, 0.026, 0.017]),
    "tabu": ([62, 272, 1596], [0.24, 0.135, 0.059]),
    "sa": ([70, 262, 1164], [0.062, 0.064, 0.037]),
    "ta": ([70, 262, 1164], [0.052, 0.066, 0.034]),
    "ea": ([122, 684, 2315], [0.135, 0.126, 0.055]),
    "acs": ([283, 608, 1801], [0.006, 0.045, 0.041]),
    "acs-plus": ([271, 573, 1673], [0.035, 0.112, 0.071]),
}

if __name__ == "__main__":
    runs = run(shipped("connection-paper"), SEEDS)
    hasty = {"algorithms": [{"name": "kns", "params": {"step": "first"}}]}
    calls = run(shipped("connection-paper") | hasty, 1).evaluations.mean()
    print(f"kns with step=first: {calls:.0f} calls")
    assert (runs.status == "ok").all()
    runs["calls"] = runs.evaluations
    runs["gap"] = 100 * (runs.objective / runs.groupby("instance").objective.transform("min") - 1)
    points = runs.instance.str.extract(r"(\d+)")[0].astype(int)
    runs["types"] = pd.cut(points, LAST_SIZES, labels=TYPES).astype(str)
    for position, figure in enumerate(["calls", "gap"]):
        ours = runs.groupby(["algorithm", "types"])[figure].mean().unstack()[TYPES]
        paper = pd.DataFrame({name: each[position] for name, each in PAPER.items()}, TYPES).T
        show(figure, pd.concat({"ours": ours, "paper": paper}, axis=1).loc[list(PAPER)])
    show(
        "all types", runs.groupby("algorithm")[["calls", "gap", "seconds"]].mean().loc[list(PAPER)]
    )
