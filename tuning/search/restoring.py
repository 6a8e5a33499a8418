"""Restoring the blocks that a search's journal has lost, from the stored runs.

Most searches follow from their results, so doing one again on the stored runs gives the same
journal. One that depended on the clock or on the workers takes another course. Its blocks are
then read off the rows: the pairs on which the same configurations ran.
"""

import itertools
import json
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from solvers.core.errors import InputError
from solvers.core.files import replacing
from tuning.results.journal_file import Readable
from tuning.results.run_index import Outcome
from tuning.results.store import Store, read_part
from tuning.search.blocks import SMALL_POOL
from tuning.search.formulas import formulas_of
from tuning.search.interface import Answer, Task
from tuning.search.journal import Block, Journal, recorded_blocks, study_name
from tuning.search.proposals import Values
from tuning.search.staged_runs import SLACK
from tuning.search.tuner import search
from tuning.study.plan import Run
from tuning.study.unit_space import UnitSpace

Pair = tuple[int, int]  # a setting's position, and a seed
Lookup = Callable[[Run], Outcome | None]

EARLIER_RACE = 0  # as the budget of a race that closed a shorter search
_COLUMNS = ["instance", "seed", "algorithm", "params", "phase", "objective", "finished_at"]


class Stored(NamedTuple):
    """A run that may be of this search."""

    pair: Pair
    values: Values
    bound: float | None
    is_race: bool
    finished: float


def _rows_by_pair(task: Task, store: Store) -> dict[Pair, list[dict]]:
    names, rows = {each.algorithm.name for each in task.tuning.choices}, defaultdict(list)
    for part in store.parts():
        for row in read_part(part, _COLUMNS).to_pylist():
            if row["algorithm"] in names and row["phase"] in ("search", "race"):
                rows[row["instance"], row["seed"]].append(row)
    pairs = task.pairs(0, len(rows) + len(task.settings))
    return {pair: rows.get((task.settings[pair[0]].instance.name, pair[1]), []) for pair in pairs}


def _stored_runs(task: Task, store: Store, lookup: Lookup) -> Iterator[Stored]:
    """In the order of the search's pairs. A run's bound is in its key alone, but it followed from
    the time of another run on the pair."""
    tuning, unit_space = task.tuning, UnitSpace.of(task.tuning)
    for (position, seed), rows in _rows_by_pair(task, store).items():
        times = [row["objective"] for row in rows if row["objective"] and tuning.timing.is_capping]
        bounds = dict.fromkeys(
            [None, *(tuning.timing.bound(SLACK * time) for time in times), *times]
        )
        # A deterministic solver's pairs recur, so the same values may have run with several bounds.
        taken: set[tuple[str, float | None]]
        taken = {(row["params"], None) for row in rows if row["phase"] == "race"}
        for row in rows:
            free = [each for each in bounds if (row["params"], each) not in taken]
            free = [None] if row["phase"] == "race" else free
            params = tuning.in_space(row["algorithm"], json.loads(row["params"]))
            with suppress(InputError):  # the values of another space
                values = unit_space.active(
                    {name: params[name] for name in tuning.space if name in params}
                )
                run = task.settings[position].run(tuning.configuration(values), seed, row["phase"])
                for bound in (each for each in free if lookup(replace(run, bound=each))):
                    taken.add((row["params"], bound))
                    yield Stored(
                        (position, seed),
                        values,
                        bound,
                        row["phase"] == "race",
                        row["finished_at"].timestamp(),
                    )
                    break


def _as_run(task: Task, block: Block, values: Values, position: int) -> Values:
    """A rule's values differ from setting to setting."""
    tuning = task.tuning
    if tuning.defaults.is_plain and not block.slopes:
        return values
    with suppress(InputError, LookupError):  # the block of another search
        configuration = tuning.configuration(formulas_of(values, block.slopes, task))
        own = tuning.values_of(configuration.on(*task.settings[position]))
        return {name: own[name] for name in values}
    return values


def _begun(task: Task, blocks: Iterable[Block]) -> dict[Pair, list[tuple[Values, float | None]]]:
    begun = defaultdict[Pair, list[tuple[Values, float | None]]](list)
    for block in blocks:
        for trial, values in enumerate(block.configurations[: block.begun]):
            for at, (position, seed) in enumerate(block.pairs):
                bound = block.bounds[trial][at] if block.bounds else None
                begun[position, seed].append((_as_run(task, block, values, position), bound))
    return begun


def _unrecorded(task: Task, stored: list[Stored], blocks: Iterable[Block]) -> list[Stored]:
    begun = _begun(task, blocks)
    return [run for run in stored if (run.values, run.bound) not in begun[run.pair]]


def lost_runs(task: Task, journal: Readable, store: Store, lookup: Lookup) -> list[Stored]:
    """Those that no search in the journal has begun, if any came after this one's last block.
    Earlier ones are of a search that was here before it."""
    studies = {name: recorded_blocks(each) for name, each in journal.attributes().items()}
    stored, own = list(_stored_runs(task, store, lookup)), studies.get(study_name(task), [])
    lost = _unrecorded(task, stored, itertools.chain(*studies.values()))
    recorded = [block for block in own if block.begun]
    last = _begun(task, recorded[-1:])
    ends = [run.finished for run in stored if (run.values, run.bound) in last[run.pair]]
    if recorded and not ends:  # its last block has no run yet, so none can have come after it
        return []
    return lost if any(run.finished >= statistics.median_low(ends or [0]) for run in lost) else []


class _RunMissing(Exception):
    """The search has come to the end of the stored runs, or has left their course."""


class _Replay:
    """An executor that does no run."""

    workers = SMALL_POOL

    def __init__(self, lookup: Lookup) -> None:
        self._lookup, self.outcomes = lookup, dict[str, Outcome]()

    def submit(self, runs: Iterable[Run]) -> None:
        self.outcomes.update((run.key, outcome) for run in runs if (outcome := self._lookup(run)))

    def wait_for(self, runs: Iterable[Run], *, or_empty_queue: bool = False) -> None:
        if any(run.key not in self.outcomes for run in runs):
            raise _RunMissing

    def meanwhile(self, work: Callable[[], Answer]) -> Answer:
        return work()


def _replays(task: Task, lost: list[Stored], lookup: Lookup) -> bool:
    """Whether the search comes to all those runs again, or to its end without any other."""
    executor = _Replay(lookup)
    try:
        search(replace(task, finalists=()), executor)
    except (_RunMissing, ChildProcessError):
        return not _unrecorded(task, lost, Journal(task).blocks)
    return True


def _begin_stages(journal: Journal, runs: list[Stored]) -> None:
    """Of the newest block, as far as its trials have runs."""
    block = journal.blocks[-1]
    for values in block.configurations[block.begun :]:
        bounds = {run.pair: run.bound for run in runs if run.values == values}
        if not any((position, seed) in bounds for position, seed in block.pairs):
            return
        journal.stage(1, [bounds.get((position, seed)) for position, seed in block.pairs])


class Visit(NamedTuple):
    """Of the search to a pair. Only a deterministic solver's pairs have several."""

    pair: Pair
    is_race: bool
    number: int


def _visits(runs: list[Stored]) -> dict[Visit, dict[str, Stored]]:
    """Their runs by values. They are in the pairs' order, but a race that came last stays last."""
    search_end = max((run.finished for run in runs if not run.is_race), default=0.0)
    visits = defaultdict[Visit, dict[str, Stored]](dict)
    for run in sorted(runs, key=lambda run: run.is_race and run.finished >= search_end):
        visit, values = Visit(run.pair, run.is_race, 0), json.dumps(run.values)
        while values in visits[visit]:
            visit = visit._replace(number=visit.number + 1)
        visits[visit][values] = run
    return visits


def _rebuild(task: Task, lost: list[Stored], *, has_same_budget: bool) -> None:
    journal = Journal(task)
    if journal.blocks:
        _begin_stages(journal, lost)
    visits = _visits(_unrecorded(task, lost, journal.blocks))

    def field(visit: Visit) -> tuple[set[str], bool, int]:
        return set(visits[visit]), visit.is_race, visit.number

    groups = [list(group) for _, group in itertools.groupby(visits, field)]
    for position, group in enumerate(groups):
        is_race = group[0].is_race
        is_closing = has_same_budget and all(later[0].is_race for later in groups[position:])
        race_of = task.closing_budget if is_closing else EARLIER_RACE if is_race else None
        members = [run.values for run in visits[group[0]].values()]
        trials = [journal.add(values, "race" if is_race else "restored") for values in members]
        journal.begin(Block(trials, members, [visit.pair for visit in group], race_of, None, []))
        _begin_stages(journal, [run for visit in group for run in visits[visit].values()])


def restore(task: Task, lost: list[Stored], lookup: Lookup, *, has_same_budget: bool) -> None:
    """`has_same_budget` is whether the search was last run with the task's budget."""
    readable = Readable(task.journal).content
    with replacing(task.journal) as draft:
        draft.write_bytes(readable)
        if not _replays(drafted := replace(task, journal=draft), lost, lookup):
            draft.write_bytes(readable)
            _rebuild(drafted, lost, has_same_budget=has_same_budget)
