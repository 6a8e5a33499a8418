"""The JSON file that holds one solution."""

import json
import math
import re
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at
from solvers.core.files import read_versioned_json
from solvers.core.instance import Instance
from solvers.core.parameters import as_number
from solvers.core.registry import find_problem
from solvers.core.running import Result
from solvers.output.guesses import guesses_behind

SOLUTION_FORMAT = 1


def solution_content(result: Result) -> dict[str, Any]:
    """The part of a solution file that is the same whenever the run is repeated."""
    keys = ["problem", "options", "algorithm", "params", "seed", "objective"]
    described = {key: getattr(result, key) for key in keys}
    if result.saving is not None:
        described["saving"] = result.saving
    if result.fallback:
        described |= {"fallback": result.fallback, "unaided_objective": result.unaided_objective}
    return {"format": SOLUTION_FORMAT, **described, **result.solution}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_finite, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(content: dict[str, Any]) -> str:
    """JSON has no NaN or infinity, so those are null. It lets some control codes pass unescaped."""
    try:
        text = json.dumps(content, ensure_ascii=False, allow_nan=False)
    except ValueError:
        text = json.dumps(_finite(content), ensure_ascii=False)
    return re.sub(r"[\x7f-\x9f]", lambda code: f"\\u{ord(code[0]):04x}", text) + "\n"


def format_json(instance: Instance, result: Result) -> str:
    effort = {"seconds": result.seconds, "evaluations": result.evaluations}
    about_file = {
        "customer_names": instance.names.customers,
        "facility_names": instance.facility_names(result.solution),
        "lower_bound": instance.lower_bound,
        "reading": instance.reading,  # so that `verify` reads the instance in the same way
        "guesses": guesses_behind(instance, result.solution),
    }
    stated = {key: value for key, value in about_file.items() if value or value == 0}
    content = solution_content(result)
    if schedule := instance.schedule(result.solution):
        content["routes"] = [a | b for a, b in zip(content["routes"], schedule, strict=True)]
    return json_text(content | effort | stated)


def _require_key(content: dict[str, Any], key: str, kind: type) -> None:
    if not isinstance(content.get(key), kind):
        raise InputError(f"'{key}' is missing or is not of the right kind")


def read_solution(path: Path) -> dict[str, Any]:
    content = read_versioned_json(path, "solution file", SOLUTION_FORMAT)
    with at(path):
        content.setdefault("reading", {})
        kinds = {"problem": str, "options": dict, "reading": dict}
        for key, kind in kinds.items():
            _require_key(content, key, kind)
        if find_problem(content["problem"]).layout:
            _require_key(content, "facilities", list)
        if content.get("objective") is not None:
            with at("objective"):
                content["objective"] = as_number(content["objective"], whole=False)
    return content
