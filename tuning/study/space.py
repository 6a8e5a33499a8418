"""The `params` of `tune` or `explore`: which parameters vary, over what, and which are fixed."""

from dataclasses import replace
from typing import Any

from solvers.core.errors import InputError, unknown
from solvers.core.features import as_value
from solvers.core.parameters import Choice, Parameter, Value, idle_under
from solvers.core.registry import Tunable
from tuning.study.document import Document
from tuning.study.schema import SpaceSection


def read_space(
    document: Document,
    section: SpaceSection,
    algorithm: Tunable,
    values: dict[str, Value],
    entries: dict[str, Any],
    features: list[str],
) -> tuple[dict[str, Parameter], dict[str, Value]]:
    """The parameters to search, with their ranges, and the values to hold fixed.

    One that the `values` held leave without effect is dropped or, if the user named it, refused.
    """
    space, fixed = {}, {}
    for name, entry in entries.items():
        with document.at(section.key, "params", name):
            parameter = algorithm.parameter(name)
            if entry is None:
                space[name] = parameter
            elif isinstance(entry, list | dict):
                space[name] = _with_range(parameter, entry)
            else:
                fixed[name] = as_value(parameter, entry, features)
    for name, parameter in list(space.items()):
        if isinstance(parameter, Choice) and parameter.choices == (values[name],):
            del space[name]
            continue
        held = {key: fixed.get(key, values[key]) for key in parameter.when if key not in space}
        if idle := idle_under(parameter, held):
            if section.params is not None:
                with document.at(section.key, "params", name):
                    raise InputError(f"it has no effect with {idle}")
            del space[name]
    if not space and len(section.algorithm) == 1:
        with document.at(section.key, "params"):
            raise InputError(f"no parameter of {algorithm.name} is left to {section.key}")
    return space, fixed


def _with_range(parameter: Parameter, entry: list[Any] | dict[str, Any]) -> Parameter:
    keys = ["choices"] if isinstance(parameter, Choice) else ["low", "high", "log"]
    if isinstance(entry, list):
        if not isinstance(parameter, Choice) and len(entry) != 2:
            raise InputError("a range is [low, high] or {low: …, high: …}")
        entry = dict(zip(keys, [entry] if isinstance(parameter, Choice) else entry, strict=False))
    for key in entry:
        if key not in keys:
            raise unknown("key", key, keys)
    if isinstance(parameter, Choice):
        listed = entry.get("choices", list(parameter.choices))
        if not isinstance(listed, list) or not listed:
            raise InputError("'choices' must list at least one value")
        choices = tuple(dict.fromkeys(str(parameter.validate(choice)) for choice in listed))
        return replace(parameter, choices=choices, default=choices[0])
    low: Any = parameter.validate(entry.get("low", parameter.low))
    high: Any = parameter.validate(entry.get("high", parameter.high))
    log = entry.get("log", parameter.log and low > 0)
    if not isinstance(log, bool):
        raise InputError(f"'log' must be true or false, got {log!r}")
    minimum, maximum = parameter.limits
    return replace(parameter, low=low, high=high, log=log, minimum=minimum, maximum=maximum)
