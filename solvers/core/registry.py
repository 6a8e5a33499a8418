"""Every problem and algorithm, by name. Nothing heavy is imported here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from solvers import built_in
from solvers.core import plugins
from solvers.core.errors import InputError, at, unknown
from solvers.core.fingerprint import code_digest, is_ours, module_of, sources_of
from solvers.core.options import Option
from solvers.core.parameters import Parameter, Value

if TYPE_CHECKING:
    from solvers.core.budget import Search
    from solvers.core.instance import Instance
    from solvers.core.problem import Problem

Params = Mapping[str, Any]
AlgorithmFunction = Callable[[Any, "Search", Params], None]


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

    def require_fit(self, instance: "Instance") -> None:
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

    def require_fit(self, instance: "Instance") -> None:
        if self.requires:
            with at(f"{self.name} cannot serve {instance.name}"):
                self.requires(instance.data)


_problems: dict[str, "Problem"] = {}
_algorithms: dict[str, dict[str, Algorithm]] = {}


def register_problem(problem: "Problem") -> None:
    """Make a problem known by its name to `read`, to studies and to the commands."""
    if problem.name in built_in.PACKAGES and not problem.is_built_in:
        raise InputError(f"the problem {problem.name} is built in; give yours another name")
    taken = _problems.get(problem.name)
    # The same module may declare it again: a notebook cell can run twice.
    if taken and (owner := module_of(taken.check)) != module_of(problem.check):
        raise InputError(f"the problem {problem.name} is already registered by {owner}")
    _problems[problem.name] = problem


def adopt_problem(problem: "Problem") -> None:
    """In a worker, which gets a script's problem only with its instances."""
    if not problem.is_built_in:
        _problems.setdefault(problem.name, problem)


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
    problem, _, short_name = name.partition("/") if isinstance(name, str) else ("", "", "")
    if not short_name:
        raise InputError(f"an algorithm is registered as 'problem/name', not '{name}'")

    def register(function: AlgorithmFunction) -> AlgorithmFunction:
        if not is_ours(function):  # ours are being imported just now
            find_problem(problem)
        taken = _algorithms.setdefault(problem, {}).get(short_name)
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


def problem_names() -> list[str]:
    """Of the built-in ones, and of those that are registered so far."""
    return list(dict.fromkeys([*built_in.PACKAGES, *_problems]))


def options_of(problem: str) -> dict[str, Option]:
    """A built-in problem's are found without its code."""
    if problem in built_in.PACKAGES:
        return built_in.options_of(problem)
    return find_problem(problem).declared


def has_own_reader(problem: str) -> bool:
    return problem not in built_in.PACKAGES and find_problem(problem).read is not None


def find_problem(name: str) -> "Problem":
    """A built-in problem's code is imported at its first use. Installed plug-ins are loaded only
    for a name that is not known without them."""
    if not isinstance(name, str):
        raise InputError(f"a problem is given by its name, and not as a {type(name).__name__}")
    if name in built_in.PACKAGES:
        built_in.load(name)
    elif name not in _problems:
        plugins.load_installed()
    if name not in _problems:
        raise InputError(f"{unknown('problem', name, problem_names())}{plugins.advice()}")
    return _problems[name]


def find_algorithm(problem: str, name: str | None = None) -> Algorithm:
    """By short or full name; with no name, the problem's default."""
    default, known = find_problem(problem).default_algorithm, _algorithms.setdefault(problem, {})
    short_name = (name or default or next(iter(known), "")).removeprefix(f"{problem}/")
    if short_name not in known:
        plugins.load_installed()
        short_name = short_name or next(iter(known), "")
    if not short_name:
        raise InputError(f"the problem {problem} has no algorithm{plugins.advice()}")
    if short_name not in known:
        error = unknown(f"{problem} algorithm", name or default, known)
        raise InputError(f"{error}{plugins.advice()}")
    return known[short_name]


def all_problems() -> list["Problem"]:
    plugins.load_installed()
    return [find_problem(name) for name in problem_names()]


def all_algorithms() -> list[Algorithm]:
    names = [problem.name for problem in all_problems()]
    return [entry for name in names for entry in _algorithms.get(name, {}).values()]


def has_own_algorithms() -> bool:
    """Whether a user has registered any so far."""
    registered = (each for known in _algorithms.values() for each in known.values())
    return not all(is_ours(each.function) for each in registered)
