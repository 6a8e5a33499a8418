"""Write each problem's table of parameters, at the end of its page, from the registry.

python docs/parameter_tables.py
"""

import os
from collections import defaultdict
from pathlib import Path

from solvers.built_in import PACKAGES
from solvers.core.parameters import Choice, Parameter, Value
from solvers.core.presets import values_of
from solvers.core.registry import all_algorithms

HEAD = """## Parameters

<!-- Written by docs/parameter_tables.py -->
`paper` is the source's value, or the one that our own algorithm was designed with. By default a
[`tuned`](tuning.md#shipped-defaults) value takes its place. The range is what tuning searches.

| parameter | of | `paper` | `tuned` | range | meaning |
|---|---|---|---|---|---|
"""


def _text(value: Value) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _described(parameter: Parameter) -> tuple[str, str, str, str]:
    if isinstance(parameter, Choice):
        span = ", ".join(parameter.choices)
    else:
        span = f"{_text(parameter.low)} to {_text(parameter.high)}"
        if parameter.log:
            span += ", log"
    name = f"`{parameter.name}`"
    if parameter.symbol not in ("", parameter.name):
        name += f" ({parameter.symbol})"
    return name, _text(parameter.default), span, parameter.help.replace("*", r"\*")


def table(problem: str) -> str:
    """Algorithms that declare a parameter alike share its row."""
    users, changes = defaultdict(list), defaultdict(list)
    for algorithm in all_algorithms():
        if algorithm.problem != problem or not algorithm.function.__module__.startswith("solvers."):
            continue
        tuned = values_of(algorithm, "tuned", {})
        for name, parameter in algorithm.parameters.items():
            if "router" not in parameter.when:  # those are on the page of routing
                users[row := _described(parameter)].append(algorithm.name)
                if tuned[name] != parameter.default:
                    changes[row].append((algorithm.name, _text(tuned[name])))
    lines = []
    for row, algorithms in sorted(users.items(), key=lambda item: min(item[1])):
        name, paper, span, meaning = row
        tuned = [
            f"{owner}: {value}" if len(algorithms) > 1 else value for owner, value in changes[row]
        ]
        of = ", ".join(f"`{each}`" for each in sorted(algorithms))
        lines.append(f"| {name} | {of} | {paper} | {', '.join(tuned)} | {span} | {meaning} |\n")
    return HEAD + "".join(lines)


def page_of(problem: str) -> tuple[Path, str]:
    """Its path, and the text that it should have."""
    path = Path(__file__).with_name(f"{problem}.md")
    prose = path.read_text("utf-8").partition(HEAD.partition("\n")[0])[0]
    return path, f"{prose.rstrip()}\n\n{table(problem)}"


if __name__ == "__main__":
    os.environ["LOCATUNE_DEFAULTS"] = os.devnull  # the user's own are no part of the manual
    for path, text in map(page_of, PACKAGES):
        path.write_text(text, "utf-8")
