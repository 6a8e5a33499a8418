"""An exploration's space as plan.json holds it, so that a report needs no solver's code."""

from typing import Any, NamedTuple

from solvers.core.expressions import Expression
from solvers.core.fingerprint import is_ours
from solvers.core.parameters import Choice, Integer, Parameter, Real, Value
from solvers.core.presets import values_of
from solvers.core.registry import Algorithm
from tuning.study.parameters import Ordinal, Rounded
from tuning.study.plan import Exploration
from tuning.study.rules import Rules

_KINDS = {kind.__name__.lower(): kind for kind in (Real, Integer, Rounded, Choice, Ordinal)}
_FIELDS = ("low", "high", "log", "digits", "choices")


class ExploredSpace(NamedTuple):
    parameters: list[Parameter]
    rules: Rules
    defaults: dict[str, Value]  # of all the algorithm's parameters
    marks: dict[str, dict[str, Value]]  # the default values, and the paper's
    levels: dict[str, list[Value]]


def _described(parameter: Parameter) -> dict[str, Any]:
    kind = next(base for base in type(parameter).__mro__ if base in _KINDS.values())
    fields = {name: getattr(parameter, name) for name in _FIELDS if hasattr(parameter, name)}
    return {"name": parameter.name, "kind": kind.__name__.lower(), **fields}


def space_content(work: Exploration) -> dict[str, Any]:
    algorithm = work.defaults.algorithm
    marks = {"default": work.defaults.params}
    if isinstance(algorithm, Algorithm) and is_ours(algorithm.function):
        marks = {
            "paper": values_of(algorithm, "paper", {}),
            "default": values_of(algorithm, "tuned", {}),
        }
    conditions, forbidden = work.rules.texts
    return {
        "design": work.design,
        "parameters": list(map(_described, work.space.values())),
        "conditions": conditions,
        "forbidden": forbidden,
        "levels": work.levels,
        "marks": marks,
    }


def _parameter(described: dict[str, Any]) -> Parameter:
    fields = {name: described[name] for name in _FIELDS if name in described}
    if "choices" in fields:
        fields["choices"] = tuple(fields["choices"])
    first = fields["choices"][0] if "choices" in fields else fields["low"]
    made: Parameter = _KINDS[described["kind"]](described["name"], first, **fields)
    return made


def read_space(content: dict[str, Any], defaults: dict[str, Value]) -> ExploredSpace:
    rules = Rules(
        {name: Expression(text, defaults) for name, text in content["conditions"].items()},
        tuple(Expression(text, defaults) for text in content["forbidden"]),
    )
    parameters = list(map(_parameter, content["parameters"]))
    return ExploredSpace(parameters, rules, defaults, content["marks"], content["levels"])
