"""At the sizes of Yumuşak's thesis: its algorithms by their own rules, and ours for one second."""

import pandas as pd
from running import run, shipped, show

SEEDS = 3

if __name__ == "__main__":
    study = shipped("capacitated-weber-paper")
    ours = study | {"algorithms": ["rebase"], "budget": {"seconds": 1}}
    runs = pd.concat([run(study, SEEDS), run(ours, SEEDS)], ignore_index=True)
    assert (runs.status == "ok").all()
    runs["gap"] = 100 * (runs.objective / runs.groupby("instance").objective.transform("min") - 1)
    figures = {
        "mean_gap": ("gap", "mean"),
        "worst_gap": ("gap", "max"),
        "seconds": ("seconds", "mean"),
    }
    print(f"{runs.instance.nunique()} instances")
    show("percent above the best of any run", runs.groupby("configuration").agg(**figures))
    print(f"our mean gap: {runs[runs.algorithm == 'rebase'].gap.mean():.2g}%")
