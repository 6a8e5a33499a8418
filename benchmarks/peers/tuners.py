"""irace, SMAC3, and Optuna with its WilcoxonPruner, each set up as its manual advises.

All start from the defaults and know the scales and the conditions. irace is the installed one,
3.5 or 4; its target runner is an R function that asks this process over a pipe.
"""

import json
import math
import subprocess
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from measures.scenarios import Problem

from solvers.core.parameters import Choice, Integer, Parameter

WORST = 1e15  # for a failure. irace ranks costs, and Inf would bar a configuration for one crash
# With two aims, a trial is the mean of so many runs, on the same instances and seeds.
RUNS_FOR_A_TRIAL = {"nsgaii": 2, "tpe": 8, "parego": 8}
POPULATION = 20
FAILURE_LOG_COST = 0.2  # above the defaults'

R_PROGRAM = """
library(irace)
given <- commandArgs(trailingOnly = TRUE)
answers <- file("stdin", "r")
say <- function(mark, ...) { cat("\\n", mark, ..., "\\n"); flush(stdout()) }
words <- function(values) vapply(values, function(value) format(value, digits = 15), "")
ask <- function(experiment, scenario) {
  values <- words(experiment$configuration[parameters$names])
  say("@run", experiment$instance, experiment$seed, values)
  list(cost = as.numeric(readLines(answers, 1)))
}
parameters <- readParameters("parameters.txt", digits = 6)
scenario <- list(
  targetRunner = ask, instances = seq_len(as.integer(given[1])) - 1, logFile = "",
  maxExperiments = as.integer(given[2]), seed = as.integer(given[3]), quiet = TRUE,
  configurationsFile = "defaults.txt", testType = given[4])
best <- if (packageVersion("irace") < "4.0") irace(c(scenario, digits = 6), parameters) else
  irace(c(scenario, list(parameters = parameters)))
say("@best", words(best[1, parameters$names]))
"""


def _is_active(parameter: Parameter, values: dict[str, Any]) -> bool:
    return all(values[name] in choices for name, choices in parameter.when.items())


def _irace_line(each: Parameter) -> str:
    if isinstance(each, Choice):
        domain = f"c ({', '.join(each.choices)})"
    else:
        kind = "i" if isinstance(each, Integer) else "r"
        if each.log:
            kind += ",log"
        domain = f"{kind} ({each.low}, {each.high})"
    tests = [f"{name} %in% c({json.dumps(values)[1:-1]})" for name, values in each.when.items()]
    line = f'{each.name} "" {domain}'
    return f"{line} | {' && '.join(tests)}" if tests else line


def irace(
    problem: Problem, runs: int, seed: int, folder: Path, test: str = "F-test"
) -> dict[str, Any]:
    parameters, defaults = problem.parameters, problem.defaults

    def values(words: list[str]) -> dict[str, Any]:
        given = zip(parameters, words, strict=True)
        return defaults | {each.name: each.validate(word) for each, word in given if word != "NA"}

    first = [str(each.default) if _is_active(each, defaults) else "NA" for each in parameters]
    (folder / "defaults.txt").write_text(f"{' '.join(defaults)}\n{' '.join(first)}\n")
    (folder / "parameters.txt").write_text("\n".join(map(_irace_line, parameters)) + "\n")
    (folder / "tune.R").write_text(R_PROGRAM)
    command = ["Rscript", "tune.R", str(problem.instances), str(runs), str(seed), test]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        for mark, *words in filter(None, map(str.split, process.stdout)):
            if mark == "@best":
                return values(words)
            if mark == "@run":
                cost = problem.cost(values(words[2:]), int(words[0]), int(words[1]))
                print(min(cost, WORST), file=process.stdin, flush=True)
    raise ChildProcessError("irace ended without a result")


def _configuration_space(problem: Problem, seed: int) -> Any:
    import ConfigSpace

    space = ConfigSpace.ConfigurationSpace(seed=seed)
    for each in problem.parameters:
        if isinstance(each, Choice):
            space.add(ConfigSpace.Categorical(each.name, each.choices, default=each.default))
        else:
            kind = ConfigSpace.Integer if isinstance(each, Integer) else ConfigSpace.Float
            space.add(kind(each.name, (each.low, each.high), default=each.default, log=each.log))
    for each in problem.parameters:
        for parent, values in each.when.items():
            space.add(ConfigSpace.InCondition(space[each.name], space[parent], list(values)))
    return space


def _means_over_instances(forest: Any, rows: np.ndarray, features: np.ndarray, _: bool) -> Any:
    """What SMAC's forest computes with a call for each tree and instance, in a call for each tree.
    The search is the same, and takes minutes less."""
    paired = np.hstack((np.repeat(rows, len(features), axis=0), np.tile(features, (len(rows), 1))))
    paired = paired.astype(np.float32)
    by_tree = [tree.predict(paired, check_input=False) for tree in forest.estimators_]
    return np.reshape(by_tree, (-1, len(rows), len(features))).mean(axis=2).T


def _values(problem: Problem, configuration: Any) -> dict[str, Any]:
    given = problem.defaults | dict(configuration)
    return {each.name: each.validate(given[each.name]) for each in problem.parameters}


def smac(problem: Problem, runs: int, seed: int, folder: Path, failure: float) -> dict[str, Any]:
    """Its facade for algorithm configuration. It asks for features of the instances, and where
    there are none, its examples give each instance's index. A failed run costs `failure`."""
    import joblib
    from smac import AlgorithmConfigurationFacade, Scenario
    from smac.model.random_forest.random_forest import EPMRandomForest

    EPMRandomForest.predict_marginalized_over_instances_batch = _means_over_instances

    def cost(config: Any, instance: str, seed: int) -> float:
        found = problem.cost(_values(problem, config), int(instance), seed)
        return found if found < math.inf else failure

    features = {str(at): [at] for at in range(problem.instances)}
    scenario = Scenario(
        _configuration_space(problem, seed),
        output_directory=folder,
        n_trials=runs,
        seed=seed,
        instances=list(features),
        instance_features=features,
    )
    facade = AlgorithmConfigurationFacade(scenario, cost, logging_level=False)
    facade.optimizer.save = lambda: None  # it would write all its runs again after each one
    with joblib.parallel_config("sequential"):  # its forest would start a thread for each core
        return _values(problem, facade.optimize())


def _suggested(trial: optuna.Trial, problem: Problem) -> dict[str, Any]:
    values = problem.defaults
    for each in problem.parameters:
        if isinstance(each, Choice):
            values[each.name] = trial.suggest_categorical(each.name, each.choices)
        elif _is_active(each, values):
            suggest = trial.suggest_int if isinstance(each, Integer) else trial.suggest_float
            values[each.name] = suggest(each.name, each.low, each.high, log=each.log)
    return values


def wilcoxon(problem: Problem, runs: int, seed: int, _: Path) -> dict[str, Any]:
    """A step is an instance, with a seed of its own. Its value is the log cost above the first
    seen there. A pruned trial is told its estimated mean, so that TPE learns from it too."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    warnings.simplefilter("ignore")
    rng, sampler = np.random.default_rng(seed), optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(sampler=sampler, pruner=optuna.pruners.WilcoxonPruner())
    study.enqueue_trial(problem.defaults)
    seeds, levels = rng.integers(10**6, size=problem.instances).tolist(), {}
    winner, best = problem.defaults, {}
    while runs:
        values, own = _suggested(trial := study.ask(), problem), {}
        for instance in rng.permutation(problem.instances)[:runs].tolist():
            cost, runs = math.log(problem.cost(values, instance, seeds[instance])), runs - 1
            is_ok = cost < math.inf
            own[instance] = cost - levels.setdefault(instance, cost) if is_ok else FAILURE_LOG_COST
            trial.report(own[instance], instance)
            if trial.should_prune():
                break
        lead = np.mean([value - best[at] for at, value in own.items()]) if best else -1.0
        if len(own) == problem.instances and lead < 0:
            winner, best, lead = values, own, 0.0
        study.tell(trial, np.mean(list(best.values())) + abs(lead))
    return winner


def _trial_means(
    problem: Problem, tuner: str, seed: int
) -> Callable[[dict[str, Any]], list[float]]:
    rng = np.random.default_rng(seed)
    instances = rng.permutation(problem.instances)[: RUNS_FOR_A_TRIAL[tuner]].tolist()
    pairs = [(instance, int(rng.integers(10**6))) for instance in instances]
    return lambda values: np.mean([problem.cost(values, *each) for each in pairs], axis=0).tolist()


def optuna_front(problem: Problem, runs: int, seed: int, tuner: str) -> list[dict[str, Any]]:
    """Of NSGA-II or TPE, for a cost with two parts."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    nsgaii = partial(optuna.samplers.NSGAIISampler, population_size=POPULATION)
    sampler = {"nsgaii": nsgaii, "tpe": optuna.samplers.TPESampler}[tuner](seed=seed)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.enqueue_trial(problem.defaults)
    means = _trial_means(problem, tuner, seed)
    study.optimize(lambda trial: means(_suggested(trial, problem)), runs // RUNS_FOR_A_TRIAL[tuner])
    return [problem.defaults | trial.params for trial in study.best_trials]


def parego(problem: Problem, runs: int, seed: int, folder: Path) -> list[dict[str, Any]]:
    """SMAC's front, with the facade of its own example of ParEGO."""
    import joblib
    from smac import HyperparameterOptimizationFacade, Scenario
    from smac.multi_objective.parego import ParEGO

    means = _trial_means(problem, "parego", seed)
    scenario = Scenario(
        _configuration_space(problem, seed),
        output_directory=folder,
        deterministic=True,
        objectives=["first", "second"],
        n_trials=runs // RUNS_FOR_A_TRIAL["parego"],
        use_default_config=True,
        seed=seed,
    )
    facade = HyperparameterOptimizationFacade(
        scenario,
        lambda config, seed: means(_values(problem, config)),
        multi_objective_algorithm=ParEGO(scenario),
        intensifier=HyperparameterOptimizationFacade.get_intensifier(scenario, max_incumbents=runs),
        logging_level=False,
    )
    facade.optimizer.save = lambda: None
    with joblib.parallel_config("sequential"):
        found = facade.optimize()
    return [_values(problem, each) for each in (found if isinstance(found, list) else [found])]
