"""The comparison in MLflow, which cannot average over seeds: a run for each configuration, in an
experiment of their own. MLflow's params never change, so new results replace the runs.
Where the results are the same, as after a change of labels, the runs stay and get the new names."""

import json
import math
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solvers.core.fingerprint import digest
from tuning.report import curves
from tuning.report.comparison import Comparison
from tuning.report.contents import Report
from tuning.report.exploration.findings import Findings
from tuning.report.figures import drawing
from tuning.report.pages import report_page
from tuning.report.selection import NothingStored, select
from tuning.results.folder import StudyFolder
from tuning.tracking.derived_experiment import DerivedExperiment
from tuning.tracking.entries import Entry, measure_metrics, storable
from tuning.tracking.views import OWN_FOLDER

CURVE_METRIC = "mean_gap_pct_by_cpu_ms"
CURVE_POINTS, MOST_SUMMARIES = 50, 300


def _state(folder: StudyFolder) -> str:
    """Changes with whatever a summary shows, and not with the folder's place."""
    sizes = [f"{part.name} {part.stat().st_size}".encode() for part in folder.store.parts()]
    texts = [path.read_bytes() for path in (folder.plan, folder.winner) if path.exists()]
    return digest(*sizes, *texts)


def _entries(
    comparison: Comparison, measures: pd.DataFrame, prefix: str, now: int
) -> Iterator[Entry]:
    totals = comparison.totals[:MOST_SUMMARIES]
    runs = comparison.shared[comparison.shared.configuration.isin(totals.index)]
    # MLflow's axes are linear, so the grid is too, and leaves out the steep first moments.
    longest = 1000 * np.nan_to_num(runs.duration[runs.ok].max())
    steps = np.unique(np.ceil(np.linspace(0, longest, CURVE_POINTS + 1)[1:]))
    gaps = curves.gap_curves(runs, steps / 1000)
    versions = runs.groupby("configuration").version.first()
    for rank, row in enumerate(totals.itertuples(), 1):
        finals = {
            "gap_pct_mean": row.gap,
            "gap_pct_median": row.median_gap,
            "gap_pct_worst": row.worst_gap,
            "success_rate": row.hits / row.runs,
            "runs": row.runs,
            "runs_failed": row.runs - row.ok,
            "seconds": row.seconds,
            "rank": rank if math.isfinite(row.mean_rank) else math.nan,
            "rank_mean": row.mean_rank,
        }
        # The dashboard cuts a long number off, exponent and all.
        metrics = [(key, round(float(value), 6) + 0.0, now, 0) for key, value in finals.items()]
        means = measure_metrics(measures.loc[row.Index].add_suffix("_mean").to_dict(), finals)
        metrics += [(key, value, now, 0) for key, value in means.items()]
        for seconds, gap in gaps[row.Index]["mean"].items() if row.Index in gaps else ():
            metrics.append((CURVE_METRIC, gap, now + round(1000 * seconds), round(1000 * seconds)))
        params = json.loads(row.params) | {"algorithm": row.algorithm}
        tags = {"version": versions[row.Index]}
        # MLflow lists the newest first.
        yield Entry(
            f"{prefix}/{rank}", row.Index, now - rank, now - rank, True, params, tags, metrics
        )


def _with_front(
    entries: Iterable[Entry], validation: Mapping[str, Any], now: int
) -> Iterator[Entry]:
    """A point has its mean in each aim, so that MLflow's scatter plot draws the front."""
    points = validation.get("front", ())
    for entry in entries:
        # The study's own label may go before a point's.
        if point := next((p for p in points if f" {entry.name}".endswith(f" {p['label']}")), None):
            pairs = zip(validation["aims"], point["means"], strict=True)
            means = {f"front_{aim['name']}": mean for aim, mean in pairs if mean is not None}
            metrics = [(key, mean, now, 0) for key, mean in measure_metrics(means, ()).items()]
            tags = {**entry.tags, "on_front": "yes" if point["is_on_front"] else "no"}
            entry = entry._replace(metrics=[*entry.metrics, *metrics], tags=tags)
        yield entry


def _shares(findings: Findings, prefix: str, now: int) -> Iterator[Entry]:
    """Of an exploration, a run for each parameter. It has no shares where nothing is claimed."""
    cost = findings.main.cost
    for rank, at in enumerate(cost.ranked, 1):
        name, total = findings.space.names[at], cost.total[at]
        finals = {
            "rank": rank,
            "total_share": total.value,
            "first_order_share": cost.first_order[at].value,
        }
        finals |= {"total_share_low": total.low, "total_share_high": total.high}
        metrics = [(key, round(value, 6), now, 0) for key, value in finals.items() if cost.is_sound]
        params = {"algorithm": findings.algorithm, "parameter": name}
        tags = {"effect": "clear" if cost.is_clear[at] else "not shown"}
        yield Entry(f"{prefix}/{rank}", name, now - rank, now - rank, True, params, tags, metrics)


def _gather_artifacts(report: Report, folder: StudyFolder, into: Path) -> None:
    (into / "report.html").write_text(report_page.render(report), "utf-8", "backslashreplace")
    if folder.study_file.exists():
        shutil.copyfile(folder.study_file, into / "study.yaml")
    if any(search.export for search in report.selection.searches[:1]):
        shutil.copyfile(folder.winner, into / "export.json")
    for name, figure in report.figures("map-"):
        (into / "maps").mkdir(exist_ok=True)
        drawing.save(figure, into / "maps" / f"{name.removeprefix('map-')}.svg")


def _own_artifacts(params: Mapping[str, Any], scratch: Path) -> Path:
    """MLflow's Compare fails where one run has a file at the top and another has no artifact. So
    the summaries beside the best have one too, in a folder, which cannot cause the same fault."""
    file = scratch / "other" / OWN_FOLDER / "params.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(params, indent=2, sort_keys=True))
    return scratch / "other"


def _rank(key: str) -> int:
    return int(key.rpartition("/")[2])


def _with_same_results(
    entries: list[Entry], experiment: DerivedExperiment, is_outdated: Callable[[str], bool]
) -> dict[str, str]:
    """For each entry's key, that of the outdated summary which has its results. It is all or none,
    since the summaries' starts must keep the order of their ranks."""
    outdated = {_rank(key): (key, data) for key, data in experiment.own_data(is_outdated).items()}
    found = {}
    for entry in map(storable, entries):
        key, data = outdated.get(_rank(entry.key), ("", None))
        finals = {metric[0]: metric[1] for metric in entry.metrics}
        if not data or (data.params, data.metrics) != (entry.params, finals):
            return {}
        found[entry.key] = key
    return found


def publish(folder: StudyFolder, experiment: DerivedExperiment, scratch: Path) -> None:
    """Another folder's study may have the same name. Its summaries stay."""
    own = f"{folder.since}/"
    prefix = own + _state(folder)
    # Summaries that come late keep their places in MLflow's list, which is by start.
    first = experiment.start_of(f"{prefix}/1")
    now = first + 1 if first else int(1000 * time.time())

    def is_outdated(key: str) -> bool:
        return key.startswith(own) and not key.startswith(prefix)

    if not experiment.lacks(f"{prefix}/1"):
        experiment.tidy_all(lambda key: key.startswith(prefix))
        experiment.delete(is_outdated)
        # Releases 0.1 and 0.2 gave artifacts to the best alone.
        experiment.attach_where_none(
            lambda key: key.startswith(prefix) and _rank(key) > 1,
            lambda params: _own_artifacts(params, scratch),
        )
        return
    try:
        selection = select([folder.path])
    except NothingStored:
        return
    report = Report(selection)
    if report.comparison:
        entries = _entries(report.comparison, report.mean_measures, prefix, now)
        export = selection.searches[0].export if selection.searches else None
        best, *others = _with_front(
            entries, export["evidence"]["validation"] if export else {}, now
        )
    elif report.findings:
        best, *others = _shares(report.findings[0], prefix, now)
    else:  # a search without validation
        export = selection.searches[0].export if selection.searches else None
        name, params = ("winner", export["params"]) if export else ("unfinished search", {})
        best, others = Entry(f"{prefix}/1", name, now, now, True, params, {}, []), []
    others = [entry for entry in others if experiment.lacks(entry.key)]
    same = _with_same_results([best, *others], experiment, is_outdated)

    def put(entry: Entry, artifacts: Path) -> None:
        if entry.key in same:
            experiment.take_over(same[entry.key], entry, artifacts)
        if experiment.lacks(entry.key):
            experiment.add(entry, artifacts)

    for entry in others:
        put(entry, _own_artifacts(storable(entry).params, scratch))
    experiment.delete(lambda key: is_outdated(key) and key != same.get(best.key))
    (gathered := scratch / "best").mkdir()
    _gather_artifacts(report, folder, gathered)
    put(best, gathered)  # last, since it stands for all being there
    experiment.delete(is_outdated)
    experiment.let_stand_for_all(best)
