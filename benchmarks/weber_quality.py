"""The default algorithm's mean gap and its share of best-known results on the paper's instances."""

from running import run, shipped

# Half a unit of the last digit to which the best-known values are published.
ROUNDING = {"p654": 0.00005, "u1060": 0.05}


def main() -> None:
    runs = run(shipped("weber-best-known"))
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
    main()
