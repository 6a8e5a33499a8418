"""Every problem and algorithm, by name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from solvers.core.budget import Search
from solvers.core.errors import InputError, at, unknown
from solvers.core.fingerprint import code_digest, sources_of
from solvers.core.parameters import Parameter, Value
from solvers.core.problem import Instance, Problem
from solvers.core.problem_names import MODULES

Params = Mapping[str, Any]
AlgorithmFunction = Callable[[Any, Search, Params], None]


@dataclass(frozen=True)
class Tunable:
    """What a study needs to know of a solver, ours or not."""

    name: str
    parameters: dict[str, Parameter]
    code_digest: str  # of its files, byte for byte

    @property
    def full_name(self) -> str:
        return self.name

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise unknown(f"{self.name} parameter", name, self.parameters)
        return self.parameters[name]

    def require_fit(self, instance: Instance) -> None:
        """Refuse an instance that it cannot serve."""

    def validate(self, params: Params) -> dict[str, Value]:
        return {name: self.parameter(name).validate(value) for name, value in params.items()}


@dataclass(frozen=True)
class Algorithm(Tunable):
    problem: str
    function: AlgorithmFunction
    randomised: bool
    evaluation: str
    summary: str
    sources: tuple[bytes, ...] = field(repr=False)  # as they were when it was registered
    requires: Callable[[Any], None] | None = None

    @property
    def full_name(self) -> str:
        return f"{self.problem}/{self.name}"

    def require_fit(self, instance: Instance) -> None:
        if self.requires:
            with at(f"{self.name} cannot serve {instance.name}"):
                self.requires(instance.data)


_problems: dict[str, Problem] = {}
_algorithms: dict[str, dict[str, Algorithm]] = {}


def register_problem(problem: Problem) -> None:
    _problems[problem.name] = problem


def algorithm(
    name: str,
    *,
    params: Iterable[Parameter] = (),
    randomised: bool = True,
    evaluation: str = "one solution",
    requires: Callable[[Any], None] | None = None,
) -> Callable[[AlgorithmFunction], AlgorithmFunction]:
    """Register `function(data, search, params)` under a name of the form `problem/name`.

    The function offers its solutions to `search`, and returns when `search.done` or by its own
    stopping rule. A randomised one is called again while a budget lasts. `evaluation` says what
    it counts as one; the first line of its docstring is its summary. `requires(data)` raises an
    `InputError` for data that it cannot serve, and is called before any run.
    """
    problem, _, short_name = name.partition("/")
    if not short_name:
        raise InputError(f"an algorithm is registered as 'problem/name', not '{name}'")

    def register(function: AlgorithmFunction) -> AlgorithmFunction:
        if not function.__module__.startswith("solvers."):  # ours are being imported just now
            find_problem(problem)
        taken = _algorithms.setdefault(problem, {}).get(short_name)
        # The same module may declare it again: a notebook cell can run twice.
        if taken and taken.function.__module__ != function.__module__:
            raise InputError(f"{name} is already registered by {taken.function.__module__}")
        _algorithms[problem][short_name] = Algorithm(
            problem=problem,
            name=short_name,
            function=function,
            parameters={parameter.name: parameter for parameter in params},
            randomised=randomised,
            evaluation=evaluation,
            summary=(function.__doc__ or "").strip().partition("\n")[0],
            code_digest=code_digest(function),
            sources=sources_of(function),
            requires=requires,
        )
        return function

    return register


def find_problem(name: str) -> Problem:
    """A problem's code is imported at its first use."""
    if name not in MODULES:
        raise unknown("problem", name, MODULES)
    for module in MODULES[name]:
        import_module(module)
    return _problems[name]


def find_algorithm(problem: str, name: str | None = None) -> Algorithm:
    """By short or full name; with no name, the problem's default."""
    default = find_problem(problem).default_algorithm
    short_name = (name or default).removeprefix(f"{problem}/")
    if short_name not in _algorithms[problem]:
        raise unknown(f"{problem} algorithm", name, _algorithms[problem])
    return _algorithms[problem][short_name]


def all_algorithms() -> list[Algorithm]:
    return [entry for name in MODULES for entry in _algorithms[find_problem(name).name].values()]
