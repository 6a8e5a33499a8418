"""Our planar-lrp algorithm in 10 CPU seconds: against two papers' best values, and PyVRP."""

import pyvrp_peer  # noqa: F401  registers the peer
from running import by_file, run, shipped, show

OURS = {"algorithms": ["drift"], "budget": {"seconds": 10}}
PEER = {"name": "pyvrp-weiszfeld", "params": {"history": 20}}
HALF_A_DIGIT = 0.005  # the published values have two decimals

if __name__ == "__main__":
    for name in ("planar-lrp-paper", "som-paper"):
        table = by_file(run(shipped(name) | OURS, 1))[["objective", "best_known", "gap_pct"]].mean()
        show(f"on the instances of {name}", table)
        met = (table.objective <= table.best_known + HALF_A_DIGIT).sum()
        beaten = (table.objective < table.best_known - HALF_A_DIGIT).sum()
        print(f"met {met} of {len(table)}, beat {beaten}, mean gap {table.gap_pct.mean():.3f}%")
    study = shipped("som-paper") | OURS | {"algorithms": ["drift", PEER]}
    study["instances"] = [entry | {"fleet": "free"} for entry in study["instances"]]
    table = by_file(run(study, 1)).objective.mean().unstack()
    table["percent"] = 100 * (table["drift"] / table[PEER["name"]] - 1)
    show("with a free fleet", table)
    print(f"at or below the peer on {(table.percent < 1e-6).sum()} of {len(table)}")
    print(f"mean {table.percent.mean():.3f}%, worst {table.percent.max():.3f}%")
