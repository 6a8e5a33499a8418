"""`locatune list`."""

import json
from dataclasses import asdict
from typing import Annotated, Any

from typer import Argument, Option

from solvers.core import plugins
from solvers.core.errors import unknown
from solvers.core.options import flag_of, help_of
from solvers.core.parameters import Choice, Parameter, Value
from solvers.core.registry import all_algorithms, all_problems, find_algorithm
from tuning.cli.options import Imports
from tuning.study.shipped import shipped_studies
from tuning.terminal import format_value, print_table

Entry = dict[str, Any]


def _parameter(parameter: Parameter, tuned: dict[str, Value]) -> Entry:
    entry = {"type": parameter.kind, **asdict(parameter), "tuned": tuned[parameter.name]}
    if not isinstance(parameter, Choice):
        entry["minimum"], entry["maximum"] = parameter.limits
    return entry


def _algorithms() -> list[Entry]:
    from solvers.core.presets import values_of

    return [
        {
            "name": algorithm.full_name,
            "description": algorithm.summary,
            "default": algorithm is find_algorithm(algorithm.problem),
            "evaluation": algorithm.evaluation,
            "params": [_parameter(each, tuned) for each in algorithm.parameters.values()],
        }
        for algorithm, tuned in ((each, values_of(each, "tuned", {})) for each in all_algorithms())
    ]


def _problems() -> list[Entry]:
    return [
        {
            "name": problem.name,
            "description": problem.summary,
            "maximise": problem.maximise,
            "inputs": list(problem.inputs),
            "options": [
                {
                    "name": name,
                    "flag": flag_of(option),
                    "value": option.metavar or option.kind.metavar,
                    "help": help_of(option),
                }
                for name, option in problem.declared.items()
            ],
        }
        for problem in all_problems()
    ]


def _print_problem(entry: Entry) -> None:
    mark = " (maximised)" if entry["maximise"] else ""
    print(f"{entry['name']}{mark}: {entry['description']}")
    for each in entry["options"]:
        print(f"    {each['flag']} {each['value']}".rstrip() + f": {each['help']}")


def _studies() -> list[Entry]:
    from tuning.study.document import Document

    return [
        {"name": name, "description": Document.from_file(path).content["description"]}
        for name, path in shipped_studies().items()
    ]


def _instances() -> list[Entry]:
    from solvers.instances import catalogue
    from solvers.instances.generators import GENERATORS

    generated = [
        {"name": name, "kind": "generator", "description": generator.__doc__}
        for name, generator in GENERATORS.items()
    ]
    published = [
        {
            "name": entry["name"],
            "kind": "file",
            "description": f"Best-known values for {entry['problem']}. {entry['source']}.",
            "problem": entry["problem"],
            "customers": entry["customers"],
            "options": entry["options"],
            "by": entry["by"],
            "best_known": entry["values"],
        }
        for entry in catalogue.entries()
    ]
    return [*generated, *published]


def _print_algorithm(entry: Entry) -> None:
    mark = " (default)" if entry["default"] else ""
    print(f"{entry['name']}{mark}: {entry['description']}")
    for each in entry["params"]:
        span = (
            " | ".join(each["choices"]) if "choices" in each else f"{each['low']} to {each['high']}"
        )
        when = "".join(f"; if {key}={'|'.join(values)}" for key, values in each["when"].items())
        values = format_value(each["default"])
        if each["tuned"] != each["default"]:
            values += f", tuned {format_value(each['tuned'])}"
        print(f"    {each['name']} = {values} ({span}{when}): {each['help']}")


_LISTS = {
    "problems": _problems,
    "algorithms": _algorithms,
    "studies": _studies,
    "instances": _instances,
}
_PRINTERS = {"problems": _print_problem, "algorithms": _print_algorithm}


def show(
    what: Annotated[
        str,
        Argument(
            metavar="|".join(_LISTS), help="What to list.", autocompletion=lambda: list(_LISTS)
        ),
    ],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    imports: Imports = None,
) -> None:
    """List the problems, algorithms, shipped studies or known instances."""
    if what not in _LISTS:
        raise unknown("list", what, _LISTS)
    plugins.load_named(imports or [])
    entries = _LISTS[what]()
    if as_json:
        print(json.dumps(entries, indent=2))
    elif what in _PRINTERS:
        for entry in entries:
            _PRINTERS[what](entry)
    else:
        rows = [[entry["name"], entry["description"]] for entry in entries]
        print_table(["name", "description"], rows, text_columns=2)


def schema(imports: Imports = None) -> None:
    """Print the JSON Schema of study files, for an editor."""
    from tuning.study.json_schema import study_schema

    plugins.load_named(imports or [])
    print(json.dumps(study_schema(), indent=2))
