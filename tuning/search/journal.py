"""The search's record, in an Optuna study: a trial for each configuration in each block.

A block exists once the study has an attribute that lists its trials and pairs. That is written
before any of its runs starts, and so is each stage of a block that begins in stages. So a resume
finds all that was begun, with the same bounds.
"""

import itertools
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import TrialState

from solvers.core.fingerprint import digest_of_json
from solvers.core.parameters import Choice, Integer, Parameter, Value
from tuning.results.journal_file import Readable, open_storage
from tuning.search.interface import Task
from tuning.study.plan import Run, instance_identity

METHOD = "blocks 1"  # a change to how blocks are recorded begins a new study


@dataclass(frozen=True)
class Block:
    trials: list[int]
    configurations: list[dict[str, Value]]  # the active values of each
    pairs: list[tuple[int, int]]  # an instance's position, and a seed
    race_of: int | str | None  # in a closing race: the budget of the search that it closes
    hyperparameters: list[float] | None  # of the model that proposed it
    # Where it begins in stages: for each trial that has begun, the bound on each pair.
    bounds: list[list[float | None]] | None = None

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
            configuration = task.tuning.defaults.with_values(values)
            bounds = self.bounds[number] if self.bounds else [None] * len(self.pairs)
            found.append(
                [
                    Run(task.instances[position], configuration, seed, task.budget, phase, bound)
                    for (position, seed), bound in zip(self.pairs, bounds, strict=True)
                ]
            )
        return found


def _distribution(parameter: Parameter) -> BaseDistribution:
    if isinstance(parameter, Choice):
        return CategoricalDistribution(parameter.choices)
    if isinstance(parameter, Integer):
        return IntDistribution(int(parameter.low), int(parameter.high), log=parameter.log)
    return FloatDistribution(parameter.low, parameter.high, log=parameter.log)


def _suggest(trial: optuna.Trial, parameter: Parameter) -> Value:
    if isinstance(parameter, Choice):
        return trial.suggest_categorical(parameter.name, parameter.choices)
    if isinstance(parameter, Integer):
        low, high = int(parameter.low), int(parameter.high)
        return trial.suggest_int(parameter.name, low, high, log=parameter.log)
    drawn = trial.suggest_float(parameter.name, parameter.low, parameter.high, log=parameter.log)
    return parameter.validate(drawn)  # which may round it


def _is_within(parameter: Parameter, value: Any) -> bool:
    if isinstance(parameter, Choice):
        return value in parameter.choices
    return bool(parameter.low <= value <= parameter.high)


def study_name(task: Task) -> str:
    """Scores from other instances, ranges, rules or code go to a study of their own."""
    tuning = task.tuning
    space = [[name, repr(_distribution(each))] for name, each in tuning.space.items()]
    instances = [instance_identity(instance) for instance in task.instances]
    facts: list[object] = [METHOD, tuning.sampler, tuning.aim, tuning.seed]
    facts += [task.begun_as or tuning.defaults.identity, space, tuning.rules.texts, tuning.starts]
    # What a study does not use is left out, so that searches of earlier releases keep their names.
    timing, earlier = tuning.timing, [path.name for path in tuning.earlier]
    facts += filter(None, [timing.is_aim and asdict(timing), tuning.is_deterministic, earlier])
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
        self._distributions = {name: _distribution(each) for name, each in tuning.space.items()}
        _clear_up_after_crash(task.journal)
        self.study = optuna.create_study(
            study_name=study_name(task),
            storage=open_storage(task.journal),
            direction="minimize",
            load_if_exists=True,
        )
        self.blocks = recorded_blocks(self.study.user_attrs)
        running = self.study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
        self.untold = {trial.number for trial in running}
        for number in self.untold.difference(*(block.trials for block in self.blocks)):
            self.withdraw(number)  # a stop came while its block was being made

    def add(self, values: Mapping[str, Value], source: str) -> int:
        """A trial that we chose. A default outside its range cannot be one of its parameters."""
        space = self._tuning.space
        params = {name: each for name, each in values.items() if _is_within(space[name], each)}
        trial = optuna.trial.create_trial(
            state=TrialState.RUNNING,
            params=params,
            distributions={name: self._distributions[name] for name in params},
            user_attrs={"source": source},
        )
        self.study.add_trial(trial)
        return self.study.get_trials(deepcopy=False)[-1].number

    def ask(self, sampler: str, seed: int) -> tuple[int, dict[str, Value]]:
        """A trial that Optuna chooses. A sampler's random state is not stored, so each trial gets
        a seed of its own."""
        tuning, samplers = self._tuning, optuna.samplers
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            if sampler == "qmc":  # one sequence, whose position the study keeps
                self.study.sampler = samplers.QMCSampler(
                    scramble=True,
                    seed=tuning.seed % 2**32,
                    independent_sampler=samplers.RandomSampler(seed),
                    warn_independent_sampling=False,
                )
            else:
                kind = samplers.RandomSampler if sampler == "random" else samplers.TPESampler
                self.study.sampler = kind(seed=seed)
        trial, values = self.study.ask(), dict[str, Value]()
        trial.set_user_attr("source", sampler)
        conditions = tuning.rules.conditions
        for name in [*(name for name in tuning.space if name not in conditions), *conditions]:
            if name in tuning.space and name in tuning.rules.active(
                tuning.defaults.params | values
            ):
                values[name] = _suggest(trial, tuning.space[name])
        return trial.number, {name: values[name] for name in tuning.space if name in values}

    def withdraw(self, number: int) -> None:
        self.study.tell(number, state=TrialState.FAIL)
        self.untold.discard(number)

    def begin(self, block: Block) -> None:
        self.close_block()
        self.study.set_user_attr(f"block {len(self.blocks)}", asdict(block))
        self.blocks.append(block)
        self.untold.update(block.trials)

    def stage(self, trials: int, bounds: list[float | None]) -> None:
        """So many more trials of the newest block begin."""
        block, stage = self.blocks[-1], {"trials": trials, "bounds": bounds}
        assert block.bounds is not None
        self.study.set_user_attr(f"stage {len(self.blocks) - 1} {block.begun}", stage)
        block.bounds.extend([bounds] * trials)

    def close_block(self) -> None:
        """Withdraw the trials of the newest block that there was no time for."""
        for block in self.blocks[-1:]:
            for number in self.untold.intersection(block.trials[block.begun :]):
                self.withdraw(number)

    def tell(self, number: int, score: float) -> None:
        if number in self.untold:
            self.study.tell(number, score)
            self.untold.remove(number)


def _clear_up_after_crash(journal: Path) -> None:
    """We hold the folder's lock, so a journal lock or half a line is a dead writer's."""
    Path(f"{journal}.lock").unlink(missing_ok=True)
    if journal.exists():
        with journal.open("rb+") as file:
            file.truncate(file.read().rfind(b"\n") + 1)
