"""Run a study, and print each algorithm's mean gap and its share of best-known results.

python benchmarks/weber_quality.py weber-best-known
python benchmarks/weber_quality.py weber-paper
"""

import sys

from running import run, shipped

# Half a unit of the last digit to which the best-known values are published.
ROUNDING = {"p654": 0.00005, "u1060": 0.05}


def main(study: str) -> None:
    runs = run(shipped(study))
    rounding = runs.instance.str.partition("-")[0].map(ROUNDING)
    runs["hit"] = runs.objective <= runs.best_known + rounding
    runs["seconds_to_best"] = runs.curve_seconds.str[-1]
    figures = {
        "runs": ("hit", "size"),
        "hits": ("hit", "sum"),
        "mean_gap_pct": ("gap_pct", "mean"),
        "worst_gap_pct": ("gap_pct", "max"),
        "mean_seconds": ("seconds", "mean"),
        "median_seconds_to_best": ("seconds_to_best", "median"),
    }
    for keys in (["algorithm", "instance"], ["algorithm"]):
        print(runs.groupby(keys).agg(**figures).to_string(float_format="{:.6f}".format), end="\n\n")


if __name__ == "__main__":
    main(sys.argv[1])
