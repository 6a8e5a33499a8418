"""The JSON file that holds one solution."""

from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at
from solvers.core.files import read_versioned_json, write_json
from solvers.core.parameters import as_number
from solvers.core.running import Result

SOLUTION_FORMAT = 1


def solution_content(result: Result) -> dict[str, Any]:
    """The part of a solution file that is the same whenever the run is repeated."""
    keys = ["problem", "options", "algorithm", "params", "seed", "objective"]
    described = {key: getattr(result, key) for key in keys}
    return {"format": SOLUTION_FORMAT, **described, **result.solution}


def write_solution(path: Path, result: Result) -> None:
    effort = {"seconds": result.seconds, "evaluations": result.evaluations}
    write_json(path, solution_content(result) | effort, indent=None)


def read_solution(path: Path) -> dict[str, Any]:
    content = read_versioned_json(path, "solution file", SOLUTION_FORMAT)
    with at(path):
        for key, kind in [("problem", str), ("options", dict), ("facilities", list)]:
            if not isinstance(content.get(key), kind):
                raise InputError(f"'{key}' is missing or is not of the right kind")
        if content.get("objective") is not None:
            with at("objective"):
                content["objective"] = as_number(content["objective"], whole=False)
    return content
