"""Asking an Optuna study for a configuration, from a batch of ours or from any sampler."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from solvers.core.parameters import Choice, Integer, Parameter, Value
from tuning.study.plan import Tuning

Values = dict[str, Value]


class Study(optuna.Study):
    def stop(self) -> None:
        """A sampler that has tried its whole grid calls this, and Optuna allows that only within
        `optimize`. A search goes on, since it runs the same values on other instances."""


class WholeSampler(BaseSampler):
    """Has all of a trial's values before the first is asked for, since a model chooses them
    together. Optuna's relative sampling cannot serve, as it wants one space for all trials."""

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, Any]:
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}


class Proposal(WholeSampler):
    """One place in a block that the model has filled, or a configuration that must be run."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._values = values

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Value:
        return self._values[param_name]


def distribution_of(parameter: Parameter) -> BaseDistribution:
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


def ask_for(study: optuna.Study, tuning: Tuning, values: Mapping[str, Value]) -> optuna.Trial:
    """A default outside its range cannot be one of the trial's parameters."""
    study.sampler = Proposal(values)
    trial = study.ask()
    for name, value in values.items():
        if _is_within(tuning.space[name], value):
            _suggest(trial, tuning.space[name])
    return trial


def ask(study: optuna.Study, tuning: Tuning, sampler: BaseSampler) -> tuple[optuna.Trial, Values]:
    """With the values that have an effect."""
    study.sampler, conditions = sampler, tuning.rules.conditions
    trial, values = study.ask(), Values()
    for name in [*(name for name in tuning.space if name not in conditions), *conditions]:
        if name in tuning.space and name in tuning.rules.active(tuning.default_values | values):
            values[name] = _suggest(trial, tuning.space[name])
    return trial, {name: values[name] for name in tuning.space if name in values}


@contextmanager
def quietly() -> Iterator[None]:
    """Optuna would warn of each value that a sampler repeats, or leaves to chance."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(optuna.logging.WARNING)


def try_out(tuning: Tuning) -> None:
    """Have the study's sampler propose a few trials, so that it fails before any run."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    made = optuna.create_study(directions=["minimize"] * len(tuning.aims))
    study = Study(made.study_name, made._storage)
    with tuning.sampler.blamed(), quietly():
        sampler = tuning.sampler.make(0, 0)
        for score in range(2):
            study.tell(ask(study, tuning, sampler)[0], [score] * len(tuning.aims))
