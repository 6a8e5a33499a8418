"""The search's record, in an Optuna study: a trial for each configuration in each block.

A block exists once the study has an attribute that lists its trials and pairs. That is written
before any of its runs starts, and so is each stage of a block that begins in stages. So a resume
finds all that was begun, with the same bounds.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import optuna
from optuna.samplers import BaseSampler
from optuna.storages import JournalStorage
from optuna.trial import TrialState

from solvers.core.fingerprint import digest_of_json
from solvers.core.parameters import Value
from tuning.results.journal_file import Buffer, Readable
from tuning.search.formulas import Slopes, formulas_of
from tuning.search.interface import Task
from tuning.study import asking
from tuning.study.asking import Values, distribution_of
from tuning.study.plan import Run, instance_identity
from tuning.study.samplers import Sampler

METHOD = "blocks 1"  # a change to how blocks are recorded begins a new study


@dataclass(frozen=True)
class Block:
    trials: list[int]
    configurations: list[dict[str, Value]]  # the active values of each
    pairs: list[tuple[int, int]]  # a setting's position, and a seed
    race_of: int | str | None  # in a closing race: the budget of the search that it closes
    hyperparameters: list[float] | None  # of the model that proposed it
    # Where it begins in stages: for each trial that has begun, the bound on each pair.
    bounds: list[list[float | None]] | None = None
    slopes: Slopes | None = None  # with them, the values are those of a middling setting

    @property
    def begun(self) -> int:
        return len(self.trials if self.bounds is None else self.bounds)

    @property
    def size(self) -> int:
        return self.begun * len(self.pairs)

    def runs(self, task: Task) -> list[list[Run]]:
        """By trial, of those that have begun."""
        phase, found = "search" if self.race_of is None else "race", []
        for number, values in enumerate(self.configurations[: self.begun]):
            configuration = task.tuning.configuration(formulas_of(values, self.slopes, task))
            bounds = self.bounds[number] if self.bounds else [None] * len(self.pairs)
            found.append(
                [
                    task.settings[position].run(configuration, seed, phase, bound)
                    for (position, seed), bound in zip(self.pairs, bounds, strict=True)
                ]
            )
        return found


def study_name(task: Task) -> str:
    """Scores from other instances, ranges, rules or code go to a study of their own."""
    tuning = task.tuning
    space = [[name, repr(distribution_of(each))] for name, each in tuning.space.items()]
    instances = [instance_identity(instance) for instance in task.instances]
    facts: list[object] = [METHOD, tuning.sampler.identity, tuning.aims[0].identity, tuning.seed]
    facts += [task.begun_as or tuning.defaults.identity, space, tuning.rules.texts, tuning.starts]
    # What a study does not use is left out, so that searches of earlier releases keep their names.
    timing, earlier = tuning.timing, [path.name for path in tuning.earlier]
    facts += filter(None, [timing.is_aim and asdict(timing), tuning.is_deterministic, earlier])
    facts += filter(None, [[aim.identity for aim in tuning.aims[1:]], list(tuning.depends_on)])
    facts += [each.identity for each in tuning.others] + [rule.content for rule in task.budgets]
    if tuning.depends_on:  # a study file may give other features for the same instance
        facts.append([[each[name] for name in tuning.depends_on] for each in task.contexts])
    return f"{task.name}-{digest_of_json([*facts, instances, asdict(task.budget)])[:8]}"


def recorded_blocks(recorded: Mapping[str, Any]) -> list[Block]:
    """From an Optuna study's attributes."""
    names = itertools.takewhile(recorded.__contains__, map("block {}".format, itertools.count()))
    blocks = [Block(**recorded[name]) for name in names]
    for index, block in enumerate(blocks):
        while block.bounds is not None and (stage := recorded.get(f"stage {index} {block.begun}")):
            block.bounds.extend([stage["bounds"]] * stage["trials"])
    return blocks


def begun_runs(task: Task) -> Iterator[Run]:
    """Those of the search so far, found without writing to the journal."""
    for block in recorded_blocks(Readable(task.journal).attributes().get(study_name(task), {})):
        yield from itertools.chain.from_iterable(block.runs(task))


class Journal:
    def __init__(self, task: Task) -> None:
        self._tuning = tuning = task.tuning
        _clear_up_after_crash(task.journal)
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._buffer, self._samplers = Buffer(task.journal), dict[str, BaseSampler]()
        self.storage = storage = JournalStorage(self._buffer)
        name = study_name(task)
        directions = [optuna.study.StudyDirection.MINIMIZE] * len(tuning.aims)
        if name not in optuna.get_all_study_names(storage):
            optuna.create_study(study_name=name, storage=storage, directions=directions)
        self.study = asking.Study(name, storage, asking.Proposal({}))
        self.blocks = recorded_blocks(self.study.user_attrs)
        running = self.study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
        self.untold = {trial.number for trial in running}
        for number in self.untold.difference(*(block.trials for block in self.blocks)):
            self.withdraw(number)  # a stop came while its block was being made

    def add(self, values: Mapping[str, Value], source: str, **attributes: str) -> int:
        """A trial with these values."""
        trial = asking.ask_for(self.study, self._tuning, values)
        for key, text in {"source": source, **attributes}.items():
            trial.set_user_attr(key, text)
        return trial.number

    def ask(self, sampler: Sampler, seed: int) -> tuple[int, Values]:
        """A trial that this sampler chooses. Its random state is not stored, so Optuna's own are
        made anew with a seed for each trial. A user's may have more state than that."""
        with sampler.blamed(), asking.quietly():
            if sampler.keeps_no_state or sampler.name not in self._samplers:
                self._samplers[sampler.name] = sampler.make(seed, self._tuning.seed)
            trial, values = asking.ask(self.study, self._tuning, self._samplers[sampler.name])
        trial.set_user_attr("source", sampler.name)
        return trial.number, values

    def withdraw(self, number: int) -> None:
        self.study.tell(number, state=TrialState.FAIL)
        self.untold.discard(number)

    def begin(self, block: Block) -> None:
        self.close_block()
        self.study.set_user_attr(f"block {len(self.blocks)}", asdict(block))
        self.blocks.append(block)
        self.untold.update(block.trials)
        self.flush()

    def stage(self, trials: int, bounds: list[float | None]) -> None:
        """So many more trials of the newest block begin."""
        block, stage = self.blocks[-1], {"trials": trials, "bounds": bounds}
        assert block.bounds is not None
        self.study.set_user_attr(f"stage {len(self.blocks) - 1} {block.begun}", stage)
        block.bounds.extend([bounds] * trials)
        self.flush()

    def close_block(self) -> None:
        """Withdraw the trials of the newest block that there was no time for."""
        for block in self.blocks[-1:]:
            for number in self.untold.intersection(block.trials[block.begun :]):
                self.withdraw(number)

    def tell(self, scores: Mapping[int, Sequence[float]]) -> None:
        """By trial, in each aim. The study's sampler hears of each, whoever proposed it."""
        self.study.sampler = self._samplers.get(self._tuning.sampler.name, self.study.sampler)
        with self._tuning.sampler.blamed(), asking.quietly():
            for number in sorted(self.untold.intersection(scores)):
                self.study.tell(number, scores[number])
                self.untold.remove(number)
        self.flush()

    def flush(self) -> None:
        self._buffer.flush()


def _clear_up_after_crash(journal: Path) -> None:
    """We hold the folder's lock, so a journal lock or half a line is a dead writer's."""
    Path(f"{journal}.lock").unlink(missing_ok=True)
    if journal.exists():
        with journal.open("rb+") as file:
            file.truncate(file.read().rfind(b"\n") + 1)
