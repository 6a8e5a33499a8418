"""The published routing and location-routing methods, beside their papers' tables."""

import math

import pandas as pd
from running import by_file, run, shipped, show

# van Heiningen, Reehuis and Bäck: Table I's best of the ants; Table II's means of Weiszfeld and ES.
HEININGEN = {
    "CMT1": (524.61, 521.47, 521.63),
    "CMT2": (842.15, 838.48, 838.77),
    "CMT3": (834.14, 828.45, 831.46),
    "CMT4": (1049.12, 1047.36, 1047.95),
    "CMT5": (1352.60, 1336.81, 1339.11),
    "CMT11": (1044.65, 896.37, 898.31),
    "CMT12": (819.56, 818.65, 818.65),
    "E-n22-k4": (375, 374.66, 374.66),
    "E-n23-k3": (569, 488.22, 488.58),
    "E-n30-k3": (505, 498.66, 498.65),
    "E-n33-k4": (840, 480.11, 480.11),
    "F-n45-k4": (724, 743.21, 721.32),
    "F-n72-k4": (242, 216.58, 217.59),
    "F-n135-k7": (1173, 1154.07, 1171.68),
}
# Yumuşak, tables 5.22 and 5.23: the length with fixed depots, the share of feasible maps, and
# their mean percentage above that length.
YUMUSAK = {
    "p01": (576.87, 0.928, 13.09),
    "p02": (473.53, 0.566, 17.82),
    "p03": (641.19, 0.978, 8.14),
    "p04": (1001.59, 0, math.nan),
    "p05": (750.03, 0.654, 6.25),
    "p06": (876.50, 0.488, 13.62),
    "p07": (885.80, 0.302, 3.48),
    "p08": (4437.68, 0, math.nan),
    "p09": (3900.22, 0.01, 10.05),
    "p10": (3663.02, 0.04, 7.18),
    "p11": (3554.18, 0, math.nan),
    "p13": (1318.95, 0.88, 15.82),
    "p16": (2572.23, 0.61, 18.78),
    "p19": (3827.06, 0.34, 21.63),
    "p22": (5702.16, 0.07, 19.42),
    "pr01": (861.32, 0.46, 7.48),
    "pr02": (1307.61, 0.48, 8.73),
    "pr03": (1806.6, 0.4, 15.89),
    "pr04": (2072.52, 0.15, 14.30),
    "pr05": (2385.77, 0, math.nan),
    "pr06": (2723.27, 0.1, 10.78),
    "pr07": (1089.56, 0.81, 9.17),
    "pr08": (1666.6, 0.34, 10.71),
    "pr09": (2153.1, 0.11, 9.68),
    "pr10": (2921.85, 0.01, 6.26),
}
LOCATOR_SEEDS = 5
MAP_SEEDS = 30


def ants_and_locators() -> None:
    paper = pd.DataFrame(HEININGEN, ["ants", "weiszfeld", "es"]).T
    ants, locators = run(shipped("routing-paper")), run(shipped("planar-lrp-paper"), LOCATOR_SEEDS)
    ours = by_file(locators).objective.mean().unstack()
    ours["ants"] = by_file(ants).objective.min().droplevel(1)
    above = 100 * (ours / paper.assign(cma=paper.es) - 1)
    show(
        "percent above the paper (cma: above its es)",
        pd.concat([above, above.mean().to_frame("mean").T]),
    )
    show("CPU seconds a run", pd.concat([ants, locators]).groupby("algorithm").seconds.mean())


def maps() -> None:
    paper = pd.DataFrame(YUMUSAK, ["length", "feasible", "above"]).T
    study = shipped("som-paper")
    study["algorithms"].append({"name": "som", "params": {"sigma": 4 * math.sqrt(2)}})
    runs = run(study, MAP_SEEDS)
    runs["feasible"] = runs.status == "ok"
    runs["above"] = 100 * (runs.objective.where(runs.feasible) / runs.file.map(paper.length) - 1)
    for name, group in runs.groupby("configuration"):
        ours = group.groupby("file")[["feasible", "above", "seconds"]].mean()
        both = ours.join(paper[["feasible", "above"]].add_suffix("_thesis"))
        show(name, both)
        print(f"feasible: {both.feasible.mean():.1%}, thesis {both.feasible_thesis.mean():.1%}")
        print(f"correlation over the instances: {both.feasible.corr(both.feasible_thesis):.2f}")
        show("means where both have feasible maps", both.dropna().mean())


if __name__ == "__main__":
    ants_and_locators()
    maps()
