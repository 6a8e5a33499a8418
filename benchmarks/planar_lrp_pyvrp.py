"""Our planar-lrp algorithm in 10 CPU seconds, against PyVRP and Weiszfeld in turn."""

import pyvrp_peer  # noqa: F401  registers the peer
from running import by_file, run, shipped, show

OURS = {"algorithms": ["drift"], "budget": {"seconds": 10}}
PEER = {"name": "pyvrp-weiszfeld", "params": {"history": 20}}

if __name__ == "__main__":
    study = shipped("som-paper") | OURS | {"algorithms": ["drift", PEER]}
    study["instances"] = [entry | {"fleet": "free"} for entry in study["instances"]]
    table = by_file(run(study, 1)).objective.mean().unstack()
    table["percent"] = 100 * (table["drift"] / table[PEER["name"]] - 1)
    show("with a free fleet", table)
    print(f"at or below the peer on {(table.percent < 1e-6).sum()} of {len(table)}")
    print(f"mean {table.percent.mean():.3f}%, worst {table.percent.max():.3f}%")
