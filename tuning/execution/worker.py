"""The actor that does runs. It needs no disk but its kernel cache, and no database."""

import copy
import functools
import gc
import json
import os
import pickle
import socket
import traceback
from typing import Any

import ray

from solvers.core.budget import Budget
from solvers.core.parameters import Value
from solvers.core.problem import Instance
from solvers.core.registry import Algorithm
from solvers.core.running import execute, warm_up
from solvers.core.solution_file import solution_content
from tuning.programs.program import Program

CACHED_INSTANCES = 16
ERROR_TAIL = 4000  # characters of a traceback that are kept


def failure(error: str) -> dict[str, Any]:
    return {
        "status": "failed",
        "error": error[-ERROR_TAIL:],
        "curve_seconds": [],
        "curve_objective": [],
    }


@functools.lru_cache(CACHED_INSTANCES)
def _fetch_instance(reference: Any) -> Instance:
    # Arrays arrive read-only, for which numba would compile everything a second time.
    instance: Instance = copy.deepcopy(ray.get(reference))
    return instance


@functools.cache
def _fetch_algorithm(reference: Any) -> Algorithm | Program:
    algorithm: Algorithm | Program = pickle.loads(ray.get(reference))
    return algorithm


class Worker:
    def __init__(self, home: str | None) -> None:
        if home:
            os.environ["HOME"] = home

    def ready(self) -> None:
        """Answers once the actor has a core and has started."""

    def run(
        self, references: list[Any], params: dict[str, Value], seed: int, budget: Budget
    ) -> dict[str, Any]:
        """The columns of a row that the run decides. `references` are to the instance and the
        algorithm; inside a list, Ray does not fetch them for every call."""
        host = {"host": socket.gethostname()}
        try:
            instance, algorithm = _fetch_instance(references[0]), _fetch_algorithm(references[1])
            if isinstance(algorithm, Program):
                return host | algorithm.run(instance, params, seed, budget)
            if warm_up(algorithm, params):
                # Else a run would now and then pay for a sweep over all that numba has loaded.
                gc.collect()
                gc.freeze()
            result = execute(instance, algorithm, params, seed, budget)
            return host | {
                "status": "ok" if result.feasible else "infeasible",
                "error": "; ".join(result.violations) or None,
                "objective": result.objective,
                "gap_pct": result.gap_pct,
                "seconds": result.seconds,
                "evaluations": result.evaluations,
                "curve_seconds": result.curve_seconds,
                "curve_objective": result.curve_objective,
                "solution": json.dumps(solution_content(result), separators=(",", ":")),
            }
        except Exception:
            return host | failure(traceback.format_exc())
