"""The keys `best_known` and `external`: what a study's own runs are measured against."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from solvers.core import account
from solvers.core.errors import InputError, unknown
from solvers.core.instance import Instance
from solvers.core.parameters import as_number
from solvers.instances.sources import name_of_file
from tuning.loading.result_tables import FAILURES, InstanceNames, ResultTable, read_table
from tuning.study.document import Document, Key
from tuning.study.plan import instance_identity
from tuning.study.published import External, ExternalRun, Source
from tuning.study.schema import ExternalSection
from tuning.terminal import counted

BEST_KNOWN = {
    "best_known": "bks, bkv, best known value, best known solution, best known cost, best, "
    "best value, best cost, optimum, optimal, optimal value, opt, objective, cost, value, ub"
}
RUNS = {
    "objective": "objective value, obj, cost, total cost, value, result, best, quality, score",
    "seed": "random seed, run, run id, repetition, replication, rep",
    "seconds": "time, cpu, cpu time, runtime, elapsed, elapsed time, duration, seconds, s, sec, ms",
    "configuration": "solver, algorithm, method",
    "status": "feasible",
}
NOT_FEASIBLE = FAILURES | {"no", "false"}
LARGEST_FACTOR = 1e6


def table_path(document: Document, name: str) -> Path:
    return document.folder / os.path.expanduser(name)


class BestKnown:
    """The values that a study gives. An instance's entry is read first, and its value stays."""

    def __init__(self, document: Document) -> None:
        self._document, self._values = document, dict[str, float]()
        self.files: list[Path] = []

    def read(self, keys: tuple[Key, ...], given: Any, instances: list[Instance]) -> None:
        if given is None:
            return
        names = InstanceNames(instances)
        if isinstance(given, dict):
            values = dict(self._entry((*keys, key), each, names) for key, each in given.items())
        else:
            with self._document.at(*keys):
                values = self._listed(given, names)
        for each in instances:
            if each.name in values:
                self._values.setdefault(instance_identity(each), values[each.name])

    def _entry(self, keys: tuple[Key, ...], value: Any, names: InstanceNames) -> tuple[str, float]:
        with self._document.at(*keys):
            if not (name := names.meant_by(str(keys[-1]))):
                raise unknown("instance", keys[-1], names.names)
            return name, float(as_number(value, whole=False))

    def _listed(self, given: Any, names: InstanceNames) -> dict[str, float]:
        if isinstance(given, list):
            raise InputError("expected a number, a table's file, or values by instance name")
        if not isinstance(given, str):
            return dict.fromkeys(names.names, float(as_number(given, whole=False)))
        self.files.append(path := table_path(self._document, given))
        table, values = read_table(path, BEST_KNOWN, "best_known"), dict[str, float]()
        rows = zip(table.keep_instances(names), table.numbers("best_known"), strict=True)
        for position, (name, value) in enumerate(rows):
            if value is not None and values.setdefault(name, value) != value:
                raise InputError(f"{table.place(position)}: {name} has another value above")
        if lacking := [name for name in names.names if name not in values]:
            count = counted(len(lacking), "instance")
            account.warn(f"{path} has no value for {count} of the study, such as {lacking[0]}")
        return values

    def given_to(self, instances: list[Instance]) -> list[Instance]:
        values = [self._values.get(instance_identity(each)) for each in instances]
        return [
            each if value is None else replace(each, best_known=value)
            for each, value in zip(instances, values, strict=True)
        ]


def _objectives(table: ResultTable) -> list[float | None]:
    objectives = table.numbers("objective")
    if "status" not in table.columns:
        return objectives
    # A status of 0 is an exit status, which is good.
    is_flag = table.header[table.columns["status"]].lower().startswith("feas")
    bad = NOT_FEASIBLE | {"0"} if is_flag else NOT_FEASIBLE
    statuses = [each.lower() for each in table.texts("status")]
    return [
        None if each in bad else value for value, each in zip(objectives, statuses, strict=True)
    ]


def _labels(table: ResultTable, entry: ExternalSection, path: Path) -> list[str]:
    """Of each row. A table may hold several solvers."""
    own = table.texts("configuration") if "configuration" in table.columns else [""]
    if len(set(own)) == 1:
        return [entry.label or own[0] or name_of_file(path)] * len(table.rows)
    if "" in own:
        raise InputError(f"{table.place(own.index(''))}: this row names no solver, and others do")
    return [f"{entry.label} {each}" if entry.label else each for each in own]


def _require_distinct_seeds(table: ResultTable, labels: list[str], instances: list[str]) -> None:
    firsts: dict[tuple[str, str, str], int] = {}
    for position, run in enumerate(zip(labels, instances, table.texts("seed"), strict=True)):
        if not run[2]:
            raise InputError(f"{table.place(position)}: this row has no seed")
        if (first := firsts.setdefault(run, position)) != position:
            raise InputError(
                f"{table.place(position)}: {run[1]} with seed {run[2]} is also at "
                f"{table.place(first)}. Give each run one row, and tell several solvers apart "
                "in a column 'configuration'"
            )


def _runs(
    table: ResultTable, entry: ExternalSection, path: Path, names: InstanceNames, factor: float
) -> dict[str, list[ExternalRun]]:
    """By solver, and in the order of their seeds."""
    instances, order = table.keep_instances(names), list(range(len(table.rows)))
    labels, objectives = _labels(table, entry, path), _objectives(table)
    if "seed" in table.columns:
        _require_distinct_seeds(table, labels, instances)
        seeds = table.texts("seed")
        order.sort(key=lambda position: (len(seeds[position]), seeds[position]))
    if "seconds" not in table.columns and entry.cpu_factor is not None:
        raise InputError(f"{path}: 'cpu_factor' needs a column 'seconds'")
    times = table.seconds() if "seconds" in table.columns else [None] * len(order)
    runs: dict[str, list[ExternalRun]] = {label: [] for label in labels}
    for at in order:
        seconds = None if (time := times[at]) is None else factor * time
        runs[labels[at]].append(ExternalRun(instances[at], objectives[at], seconds))
    return runs


def _as_figures(runs: list[ExternalRun], *, maximise: bool) -> Source:
    """As a paper would print them."""
    by_instance, source = defaultdict[str, list[ExternalRun]](list), defaultdict[str, Any](dict)
    for run in runs:
        by_instance[run.instance].append(run)
    for instance, own in by_instance.items():
        objectives = [run.objective for run in own if run.objective is not None]
        source["runs"][instance], source["ok"][instance] = len(own), len(objectives)
        if objectives:
            source["best"][instance] = max(objectives) if maximise else min(objectives)
            source["mean"][instance] = fmean(objectives)
        if times := [run.seconds for run in own if run.seconds is not None]:
            source["seconds"][instance] = fmean(times)
    return dict(source) | {"is_external": True}


def _cpu_factor(value: Any) -> float:
    factor = 1.0 if value is None else float(as_number(value, whole=False))
    if not 0 < factor <= LARGEST_FACTOR:
        raise InputError(f"must be above 0 and at most {LARGEST_FACTOR:g}, got {value}")
    return factor


def read_external(
    document: Document, entries: list[ExternalSection], instances: list[Instance], taken: set[str]
) -> tuple[list[External], dict[str, Source]]:
    """The solvers whose runs have seeds, and the figures of the others. No label may be `taken`."""
    names, seeded, figures = InstanceNames(instances), list[External](), dict[str, Source]()
    for position, entry in enumerate(entries):
        with document.at("external", position, "cpu_factor"):
            factor = _cpu_factor(entry.cpu_factor)
        with document.at("external", position):
            table = read_table(path := table_path(document, entry.file), RUNS, "objective")
            for label, runs in _runs(table, entry, path, names, factor).items():
                if label in taken:
                    raise InputError(f"other results are called {label}; give another 'label'")
                taken = taken | {label}
                if "seed" in table.columns:
                    seeded.append(External(label, path.name, factor, runs))
                else:
                    figures[label] = _as_figures(runs, maximise=instances[0].maximise)
        if "seed" not in table.columns:
            account.note(f"{path} has no column 'seed', so it takes no part in ranks and tests")
    return seeded, figures
