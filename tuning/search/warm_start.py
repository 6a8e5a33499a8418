"""What a search takes from earlier studies: a folder's runs, and an export's values."""

import json
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.errors import InputError, at
from solvers.core.files import read_versioned_json
from solvers.core.parameters import Choice, Value, as_number, choice_text
from solvers.core.presets import EXPORT_FORMAT
from tuning.results.folder import StudyFolder
from tuning.results.run_index import Outcome, aim_values, judged
from tuning.results.store import Row, read_part
from tuning.search.block_results import costs_of
from tuning.search.forecast import Table
from tuning.search.interface import Task
from tuning.study.aims import columns_of
from tuning.study.timing import Timing
from tuning.study.unit_space import UnitSpace, distinct

MOST_ROWS = 50_000  # of a folder, the newest
MOST_TRIALS, MOST_PAIRS = 600, 50  # of all the folders, and of a block
_PAIR = ("instance", "options", "seed", "budget_seconds", "budget_evaluations", "code")
_COLUMNS = [*_PAIR, "key", "algorithm", "params", "phase", "status", "objective", "maximise"]

Values = dict[str, Value]


@dataclass
class WarmStart:
    tables: list[Table] = field(default_factory=list)
    tried: list[Values] = field(default_factory=list)  # moved into the present ranges
    starts: list[Values] = field(default_factory=list)
    instances: set[str] = field(default_factory=set)  # the names of those that they searched on


def _as_now(params: Mapping[str, Any], task: Task) -> tuple[Values, bool]:
    """The values of the parameters that are searched, and whether all of those still exist."""
    values, shared = dict[str, Value](), params.keys() & task.tuning.space.keys()
    for name in shared:
        if not isinstance(parameter := task.tuning.space[name], Choice):
            with suppress(InputError):
                values[name] = as_number(params[name], whole=False)
        elif choice_text(params[name]) in (*parameter.choices, task.tuning.default_values[name]):
            values[name] = choice_text(params[name])
    return values, len(values) == len(shared)


def _within(values: Values, task: Task, unit_space: UnitSpace) -> Iterator[Values]:
    """The nearest configuration that this search may try, if there is one."""
    moved = dict(values)
    for name, value in values.items():
        if not isinstance(each := task.tuning.space[name], Choice):
            number = min(max(float(value), each.low), each.high)
            moved[name] = each.validate(round(number) if each.kind == "integer" else number)
    if unit_space.allows(moved):
        yield unit_space.active(moved)


def _require_shared(params: Mapping[str, Any], task: Task) -> None:
    if not params.keys() & task.tuning.space.keys():
        raise InputError(
            f"it has none of the parameters that are searched here, but {', '.join(params)}"
        )


def _rows(folder: StudyFolder, task: Task, own_keys: Collection[str]) -> list[Row]:
    """Of the algorithm with our name, or else of the only one. A validation's stay held out."""
    by_algorithm, aims = defaultdict[str, list[Row]](list), task.tuning.aims
    name = task.tuning.defaults.algorithm.name
    columns = list(dict.fromkeys([*_COLUMNS, *columns_of(aims)]))
    for part in reversed(folder.store.parts()):
        for row in reversed(read_part(part, columns).to_pylist()):
            own = by_algorithm[row["algorithm"]]
            if row["phase"] != "validation" and row["key"] not in own_keys and len(own) < MOST_ROWS:
                outcome = Outcome(
                    row["status"], row["objective"], None, None, maximise=row["maximise"]
                )
                kept = {name: row[name] for name in _COLUMNS}  # no curve, to save memory
                own.append(kept | {"outcome": judged(outcome, aims, aim_values(row, aims))})
        if len(by_algorithm.get(name, ())) == MOST_ROWS:
            break
    if name not in by_algorithm and len(by_algorithm) != 1:
        others = f", only of {', '.join(sorted(by_algorithm))}" if by_algorithm else ""
        raise InputError(f"it has no runs of {name}{others}")
    return by_algorithm[name if name in by_algorithm else next(iter(by_algorithm))][::-1]


def _blocks(rows: list[Row]) -> Iterator[list[list[Row]]]:
    """By configuration and pair. A block is the pairs on which the same configurations ran."""
    pairs = defaultdict[Any, dict[str, Row]](dict)
    blocks = defaultdict[Any, list[dict[str, Row]]](list)
    for row in rows:
        pairs[tuple(row[name] for name in _PAIR)][row["params"]] = row
    for runs in pairs.values():
        blocks[frozenset(runs)].append(runs)
    for columns in blocks.values():
        yield [[runs[params] for runs in columns[:MOST_PAIRS]] for params in sorted(columns[0])]


class _Reader:
    def __init__(self, task: Task, unit_space: UnitSpace, own_keys: Collection[str]) -> None:
        self._task, self._unit_space, self._own_keys, self.warm_start = (
            task,
            unit_space,
            own_keys,
            WarmStart(),
        )
        self._positions = {each.name: at for at, each in enumerate(task.instances)}
        self._count = len(task.settings)

    def read_export(self, path: Path) -> None:
        export = read_versioned_json(path, "tuning result", EXPORT_FORMAT)
        with at(path):
            if not isinstance(params := export.get("params"), dict):
                raise InputError("this is not an export, since it has no 'params'")
            name = str(export.get("algorithm")).rpartition("/")[2]
            _require_shared(params := self._task.tuning.in_space(name, params), self._task)
        self.warm_start.starts += _within(
            _as_now(params, self._task)[0], self._task, self._unit_space
        )
        with suppress(KeyError, TypeError):
            self.warm_start.instances.update(export["evidence"]["instances"])

    def _position(self, instance: str) -> int:
        if instance not in self._positions:
            self._positions[instance], self._count = self._count, self._count + 1
        return self._positions[instance]

    def _add(self, block: list[list[Row]], source: int, room: int) -> int:
        """Returns how many of its trials count."""
        task, unit_space, kept, configurations = self._task, self._unit_space, list[list[Row]](), []
        for runs in block:
            values, is_whole = _as_now(json.loads(runs[0]["params"]), task)
            is_far = (
                np.abs(unit_space.rows([unit_space.active(values)]) - 0.5) >= 1
            ).any()  # from a range
            if is_whole and not is_far and len(kept) < room:
                kept.append(runs)
                configurations.append(unit_space.active(values))
                self.warm_start.tried += _within(values, task, unit_space)
        if len(kept) < 2:
            return 0
        outcomes = [[row["outcome"] for row in runs] for runs in kept]
        costs, is_capped = costs_of(outcomes, Timing())
        # Which runs had a bound is not stored, but all on a pair with a capped one may have had.
        had_bound = np.broadcast_to(is_capped.any(axis=0), costs.shape)
        instances = [self._position(row["instance"]) for row in kept[0]]
        facts = costs, is_capped, had_bound, instances, kept[0][0]["phase"] == "race", source
        self.warm_start.tables.append(Table(unit_space.rows(configurations), *facts))
        return len(kept)

    def read_folder(self, path: Path, source: int, room: int) -> None:
        folder, tables = StudyFolder.open_any_study(path), self.warm_start.tables
        tuning = self._task.tuning
        if (
            tuning.others or tuning.aims[1:]
        ):  # the runs of one algorithm in one aim would not fit in
            with at(path):
                if not folder.winner.is_file():
                    raise InputError(
                        "a search of several algorithms or aims needs its winner, and it has none"
                    )
            self.read_export(folder.winner)
            return
        with at(path):
            rows = _rows(folder, self._task, self._own_keys)
            if rows:
                _require_shared(json.loads(rows[-1]["params"]), self._task)
        self.warm_start.instances.update(row["instance"] for row in rows)
        first = len(tables)
        for block in reversed(list(_blocks(rows))):
            room -= self._add(block, source, room) if room > 1 else 0
        tables[first:] = tables[first:][::-1]
        if folder.winner.is_file():
            with suppress(InputError):  # it may be that of another algorithm
                self.read_export(folder.winner)


def warm_start_of(task: Task, unit_space: UnitSpace, own_keys: Collection[str] = ()) -> WarmStart:
    """`own_keys` are of this search's runs, since it may start from its own folder."""
    reader, paths = _Reader(task, unit_space, own_keys), task.tuning.earlier
    folders = [path for path in paths if path.is_dir()]
    with at("tune.start_from"):
        for path in paths:
            if path in folders:
                reader.read_folder(
                    path, 1 + folders.index(path), math.ceil(MOST_TRIALS / len(folders))
                )
            else:
                reader.read_export(path)
    reader.warm_start.tried = distinct(reader.warm_start.tried)
    return reader.warm_start
