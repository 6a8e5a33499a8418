"""The tables of docs/benchmarks.md. Each function takes the studies that its mark names."""

import json
import math
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from measures.figures import path_of
from measures.nested_methods import direct_distances
from measures.studies import instances_in

import tuning
from tuning.report import curves, statistics
from tuning.report.contents import Report
from tuning.report.published import beside_published
from tuning.report.selection import select

SAME_VALUE = 1e-9  # relative


class Finished:
    def __init__(self, name: str, content: dict, folder: Path) -> None:
        self.name, self.content, self.folder = name, content, folder

    @cached_property
    def report(self) -> Report:
        return Report(select([self.folder]))

    @property
    def runs(self) -> pd.DataFrame:
        return self.report.runs


def digits(value: float, like: float | None = None) -> str:
    """Three significant digits, of this value or of another, and never an exponent."""
    if pd.isna(value) or math.isinf(value):
        return "" if pd.isna(value) else "never"
    size = abs(value if like is None else like)
    decimals = min(5, max(0, 2 - math.floor(math.log10(size)))) if size else 0
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def with_interval(values: pd.Series) -> str:
    """The mean, with half of its 95% interval."""
    if len(values := values.dropna()) < 2:
        return digits(values.mean())
    margin = statistics.margin(values.to_numpy())
    like = 10 * margin or None  # two digits of the margin
    return f"{digits(values.mean(), like)} ± {digits(margin, like)}"


def _count(flags: pd.Series) -> str:
    return f"{flags.sum()} of {len(flags)}"


def _code(name: object) -> str:
    return f"`{str(name).replace(' preset=paper', '')}`"


def _feasible(runs: pd.DataFrame) -> pd.DataFrame:
    assert runs.ok.all(), runs[~runs.ok][["instance", "configuration", "error"]]
    return runs


def _all_by_algorithm(study: Finished) -> dict[str, pd.DataFrame]:
    """In the study's order. The runs themselves are in the order in which they ended."""
    runs = study.runs.sort_values("configuration", kind="stable")
    return dict(list(runs.groupby("algorithm", sort=False)))


def _by_algorithm(study: Finished) -> dict[str, pd.DataFrame]:
    return {name: _feasible(own) for name, own in _all_by_algorithm(study).items()}


def _mean_gap(runs: pd.DataFrame) -> str:
    """Of the feasible runs. A peer may end a short run without feasible routes."""
    others = "" if runs.ok.all() else f" ({_count(~runs.ok)} infeasible)"
    return (digits(runs.gap[runs.ok].mean()) + others).strip()


def summary(*studies: Finished) -> pd.DataFrame:
    """A row for each configuration."""
    runs = _feasible(Report(select(each.folder for each in studies)).runs)
    return pd.DataFrame(
        {
            "algorithm": _code(name),
            "mean gap %": digits(own.gap.mean()),
            "worst": digits(own.gap.max()),
            "hits": _count(own.hit),
            "CPU s a run": digits(own.seconds.mean()),
        }
        for name, own in runs.groupby("configuration")
    )


def gaps(*studies: Finished) -> pd.DataFrame:
    """A row for each study, and a column for each algorithm. Ours is the study's first."""
    rows = []
    for study in studies:
        (_, ours), *peers = _all_by_algorithm(study).items()
        row = {"study": _code(study.name), "seeds": ours.seed.nunique()}
        row |= {"ours": _mean_gap(_feasible(ours))}
        rows.append(row | {name: _mean_gap(own) for name, own in peers})
    return pd.DataFrame(rows)


def gaps_and_hits(*studies: Finished) -> pd.DataFrame:
    """As `gaps`, for studies of one algorithm."""
    return gaps(*studies).assign(hits=[_count(each.runs.hit) for each in studies])


def by_instance(study: Finished) -> pd.DataFrame:
    means = _feasible(study.runs).pivot_table("gap", "algorithm", "instance")
    means = means.set_axis(list(means.columns), axis=1).assign(mean=means.mean(axis=1))
    means = means.loc[list(_by_algorithm(study))]
    return means.map(lambda gap: digits(gap, 1)).rename(index=_code).reset_index()


def race(*studies: Finished) -> pd.DataFrame:
    """How soon our runs are as good as the peer's at its end. Ours is the study's first."""
    rows = []
    for study in studies:
        ours, peer = _by_algorithm(study).values()
        targets = peer.set_index(["instance", "seed"]).cost * (1 + SAME_VALUE)
        [seconds] = curves.seconds_to(
            ours, targets[list(zip(ours.instance, ours.seed, strict=True))]
        )
        allowed = json.loads(peer.params.iloc[0])["times"] * peer.budget_seconds.iloc[0]
        middle, slowest = np.median(seconds), seconds.max()
        row = {"study": _code(study.name), "runs": len(ours)}
        row |= {"peer's restarts": digits(peer.evaluations.median())}
        row |= {"our median ms": digits(1000 * middle), "slowest": digits(1000 * slowest)}
        rows.append(
            row | {"times sooner": digits(allowed / middle), "least": digits(allowed / slowest)}
        )
    return pd.DataFrame(rows)


def published(*studies: Finished) -> pd.DataFrame:
    """Our means, with the paper's in brackets."""
    rows: dict[str, dict] = {}
    for study in studies:
        found = beside_published(study.report.comparison, study.report.selection.published)
        for name, _, figure, _, ours, theirs in found["published"].plain.rows:
            row = rows.setdefault(name, {"algorithm": _code(name)})
            row[figure] = digits(float(ours))
            if "theirs" not in figure:
                row[figure] += f" ({digits(float(theirs))})"
        for name, seconds in study.report.comparison.totals.seconds.items():
            rows.get(name, {})["CPU s a run"] = digits(seconds)
    return pd.DataFrame(rows.values())


def nested_methods(study: Finished) -> pd.DataFrame:
    """Nagy and Salhi's Table 2: means against the study's first method."""

    data = {each.name: each.data for each in instances_in(study.content)}
    solutions, facts = tuning.load(study.folder).set_index("key").solution, []
    for run in _feasible(study.runs).itertuples():
        routes = json.loads(solutions[run.key])["routes"]
        depots, direct = direct_distances(data[run.instance], routes)
        facts.append({"depots": len(depots), "vehicles": len(routes), "direct": direct})
    runs = study.runs.join(pd.DataFrame(facts))
    columns = ["cost", "direct", "depots", "vehicles", "seconds", "evaluations"]
    (_, start), *methods = (
        (name, own.groupby("instance")[columns].mean())
        for name, own in runs.groupby("configuration")
    )
    table = pd.DataFrame(
        {
            "gain %": 100 * (1 - own.cost / start.cost).mean(),
            "direct distances, +%": 100 * (own.direct / start.direct - 1).mean(),
            "fewer depots": (start.depots - own.depots).mean(),
            "fewer vehicles": (start.vehicles - own.vehicles).mean(),
            "iterations": (own.evaluations - 1).mean(),
            "ms an iteration": 1000
            * ((own.seconds - start.seconds) / (own.evaluations - 1)).mean(),
        }
        for _, own in methods
    )
    return (
        table.map(digits)
        .set_axis(pd.Index([_code(name) for name, _ in methods], name="method"))
        .reset_index()
    )


def _kept_figures(study: Finished) -> dict[str, pd.DataFrame]:
    """By instance, with a row for each seed."""
    function, found = study.content["algorithms"]["function"], {}
    for words in study.content["instances"]["arguments"]:
        paths = (path_of(function, words, seed) for seed in study.runs.seed.unique().tolist())
        found[words] = pd.DataFrame(json.loads(path.read_text()) for path in paths)
    return found


def figures(*studies: Finished) -> pd.DataFrame:
    """A row for each instance of a measurement."""

    def cell(values: pd.Series) -> str:
        if pd.api.types.is_bool_dtype(values):
            return _count(values)
        return with_interval(values) if pd.api.types.is_numeric_dtype(values) else values.iloc[0]

    return pd.DataFrame(
        {"case": _code(words)} | {title: cell(values) for title, values in found.items()}
        for study in studies
        for words, found in _kept_figures(study).items()
    )


def tuners(study: Finished) -> pd.DataFrame:
    costs = _feasible(study.runs).pivot_table("cost", ["instance", "seed"], "algorithm")
    return _against_the_best_peer(costs[list(_by_algorithm(study))])


def tuners_together(study: Finished) -> pd.DataFrame:
    """Of a measurement that has a figure for each tuner."""
    return _against_the_best_peer(pd.concat(_kept_figures(study), names=["instance", "seed"]))


def _against_the_best_peer(costs: pd.DataFrame) -> pd.DataFrame:
    """Costs by scenario and tuner. Ours are paired, by repeat, with the peer that has least."""
    rows = []
    ours = [name for name in costs if name.startswith("locatune")]
    for scenario, own in costs.groupby("instance"):
        best = own[own.drop(columns=ours).mean().idxmin()]
        leads = {f"{name} less the best peer": own[name] - best for name in ours}
        cells = {name: with_interval(values) for name, values in (dict(own) | leads).items()}
        rows.append({"scenario": _code(scenario)} | cells)
    return pd.DataFrame(rows)


def _export_of(study: Finished) -> dict:
    return json.loads((study.folder / "winner.json").read_text())


def _gain(comparison: dict) -> str:
    return with_interval(pd.Series(comparison.get("gains_pct", []), dtype=float))


def validations(*studies: Finished) -> pd.DataFrame:
    rows = []
    for study in studies:
        found = _export_of(study)["evidence"]["validation"]
        rows.append(
            {"study": _code(study.name), "gain %": _gain(found), "verdict": found["verdict"]}
        )
    return pd.DataFrame(rows)


def validated_rules(*studies: Finished) -> pd.DataFrame:
    rows = []
    for study in studies:
        export = _export_of(study)
        found, varying = export["evidence"]["validation"], export.get("rule", {})
        rows.append(
            {
                "study": _code(study.name),
                "what varies": ", ".join(map(_code, varying)) or "nothing",
                "gain %": _gain(found),
                "over the best fixed": _gain(found["rule_over_fixed"]) if varying else "",
                "verdict": found["verdict"],
            }
        )
    return pd.DataFrame(rows)
