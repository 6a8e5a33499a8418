"""From what an algorithm offered to a solution that can be stored, and to its verdict.

A problem's `complete` and `check` may be a user's, so what they return is not taken on trust.
"""

import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

from solvers.core.errors import InputError
from solvers.core.fingerprint import is_ours
from solvers.core.problem import Problem, Solution, Verdict

BARE = "solution"  # the key for one that has no keys of its own
# A solution file has these beside the problem's keys.
FILE_KEYS = frozenset(
    {"format", "problem", "options", "algorithm", "params", "seed", "objective", "saving"}
    | {"fallback", "unaided_objective", "seconds", "evaluations", "lower_bound", "reading"}
    | {"customer_names", "facility_names", "coordinates", BARE}
)


def _as_json(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    if isinstance(value, set | frozenset | range):
        return sorted(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def _has_own_keys(offered: Any) -> bool:
    return isinstance(offered, Mapping) and all(
        isinstance(key, str) and key.isidentifier() and key not in FILE_KEYS for key in offered
    )


def completed(problem: Problem, data: Any, offered: Any) -> Solution:
    """In the plain lists and numbers that a file gives back, so `verify` checks the same."""
    if problem.complete:
        solution = problem.complete(data, offered)
        if is_ours(problem.complete):  # plain already, and maybe large
            return dict(solution)
        if not _has_own_keys(solution):
            raise InputError(
                f"'complete' of {problem.name} must return a mapping with names as its keys, "
                f"other than {', '.join(sorted(FILE_KEYS))}"
            )
    else:
        solution = offered if _has_own_keys(offered) else {BARE: offered}
    if problem.layout and "facilities" not in solution:
        raise InputError(f"{problem.name} has a layout, so its solutions need the key 'facilities'")
    try:
        return dict(json.loads(json.dumps(dict(solution), default=_as_json)))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the solution cannot be stored as JSON ({error}); offer lists, numbers, texts and "
            f"mappings, or give {problem.name} a 'complete' that makes them"
        ) from None


def checked(problem: Problem, data: Any, solution: Mapping[str, Any]) -> Verdict:
    """Without a `complete`, the check gets the solution in the form in which it was offered."""
    answer = problem.check(data, solution if problem.complete else solution.get(BARE, solution))
    if isinstance(answer, Verdict):
        return answer
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    if not (
        is_pair and isinstance(answer[0], numbers.Real) and isinstance(answer[1], list | tuple)
    ):
        raise InputError(
            f"the check of {problem.name} must return the objective and a list of violations, "
            f"not {answer!r:.80}"
        )
    objective, violations = float(answer[0]), list(map(str, answer[1]))
    if not (violations or math.isfinite(objective)):
        violations.append(f"the objective is {objective}")
    return Verdict(objective, violations)
