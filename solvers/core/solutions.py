"""From what an algorithm offered to a solution that can be stored, and to its verdict.

A problem's `complete` and `check` may be a user's, so what they return is not taken on trust.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solvers.core.errors import InputError, at
from solvers.core.problem import Layout, Problem, Solution, Verdict

BARE = "solution"  # the key for one that has no keys of its own
# A solution file has these beside the problem's keys.
FILE_KEYS = frozenset(
    {"format", "problem", "options", "algorithm", "params", "seed", "objective", "saving"}
    | {"fallback", "unaided_objective", "seconds", "evaluations", "lower_bound", "reading"}
    | {"customer_names", "facility_names", "coordinates", "guesses", BARE}
)


def _plain(value: Any) -> Any:
    """As JSON gives it back."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist()) if value.dtype.kind not in "biuf" else value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        if strays := [key for key in value if not isinstance(key, str)]:
            raise InputError(f"its key {strays[0]!r} is no text, so offer list(mapping.items())")
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value))
    if isinstance(value, Sequence) or hasattr(value, "tolist"):
        return [_plain(each) for each in (value.tolist() if hasattr(value, "tolist") else value)]
    raise InputError(
        f"it holds a {type(value).__name__}, so offer lists, numbers, texts and mappings, or give "
        "the problem a 'complete' that makes them"
    )


def _are_numbers(values: Any, below: int, least: int = 0) -> bool:
    return isinstance(values, list) and all(
        isinstance(each, int) and least <= each < below for each in values
    )


def _is_route(route: Any, sites: int, customers: int) -> bool:
    is_mapping = isinstance(route, dict) and _are_numbers([route.get("depot")], sites)
    return is_mapping and _are_numbers(route.get("customers"), customers)


def _is_flow(flow: Any, sites: int, customers: int) -> bool:
    is_triple = isinstance(flow, list) and len(flow) == 3
    return is_triple and flow[0] in range(sites) and flow[1] in range(customers)


def _require_form(solution: Solution, layout: Layout) -> None:
    """Else tables and maps would show something else than was meant."""
    places = solution.get("facilities")
    if not (isinstance(places, list) and all(isinstance(x, list) and len(x) == 2 for x in places)):
        raise InputError("it needs the key 'facilities', with a list of [x, y]")
    sites, customers = len(places), len(layout.xy if layout.pairs is None else layout.pairs)
    assignment = solution.get("assignment", [-1] * customers)
    if not (_are_numbers(assignment, sites, -1) and len(assignment) == customers):
        raise InputError("'assignment' must have a facility's number, or -1, for each customer")
    if not all(_is_route(route, sites, customers) for route in solution.get("routes", [])):
        raise InputError("'routes' must be a list of {'depot': number, 'customers': [numbers]}")
    if not all(_is_flow(flow, sites, customers) for flow in solution.get("flows", [])):
        raise InputError("'flows' must be a list of [facility, customer, amount]")


def _has_own_keys(offered: Any) -> bool:
    return isinstance(offered, Mapping) and all(
        isinstance(key, str) and key.isidentifier() and key not in FILE_KEYS for key in offered
    )


def completed(problem: Problem, data: Any, offered: Any) -> Solution:
    """In the plain lists and numbers that a file gives back, so `verify` checks the same."""
    if problem.complete:
        solution = problem.complete(data, offered)
        if problem.is_built_in:  # plain already, and maybe large
            return dict(solution)
        if not _has_own_keys(solution):
            raise InputError(
                f"'complete' of {problem.name} must return a mapping with names as its keys, "
                f"other than {', '.join(sorted(FILE_KEYS))}"
            )
    else:
        solution = offered if _has_own_keys(offered) else {BARE: offered}
    with at(f"a solution of {problem.name} cannot be stored"):
        plain: Solution = _plain(solution)
        if problem.layout:
            _require_form(plain, problem.layout(data))
    return plain


def checked(problem: Problem, data: Any, solution: Mapping[str, Any]) -> Verdict:
    """Without a `complete`, the check gets the solution in the form in which it was offered."""
    own = {key: value for key, value in solution.items() if key not in FILE_KEYS}
    answer = problem.check(data, own if problem.complete else solution.get(BARE, own))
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
