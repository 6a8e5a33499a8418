"""What an actor does with a batch of runs. It needs no disk but its kernel cache."""

import gc
import json
import math
import os
import socket
import time
import traceback
from typing import Any, NamedTuple

from solvers.core.budget import Budget, compiler_seconds
from solvers.core.instance import Instance
from solvers.core.parameters import Value
from solvers.core.registry import Algorithm
from solvers.core.running import execute, warm_up
from solvers.output.solution_file import solution_content
from tuning.execution import watchdog
from tuning.execution.unpacking import Edited, fetch_algorithm, fetch_instance, use_numba_cache
from tuning.hardware import this_machine
from tuning.programs import descendants
from tuning.programs.program import ABORT, Call, Program
from tuning.programs.solver_files import Copies

ERROR_TAIL = 4000  # characters of a traceback that are kept
HOLD_SECONDS = 0.5  # after which a batch's results go back, and its other runs with them
WARM_UP_LIMIT = 5.0  # the least; a short limit is meant for the runs

Result = dict[str, Any]  # the columns of a row that the run decides
Answer = tuple[Result, float]  # with its wall seconds


class Order(NamedTuple):
    instance: int  # these two are the numbers of stored objects
    algorithm: int
    params: dict[str, Value]
    seed: int
    budget: Budget
    limit: float  # wall seconds
    bound: float | None


def failure(error: str, status: str = "failed") -> Result:
    return {
        "status": status,
        "error": error[-ERROR_TAIL:],
        "curve_seconds": [],
        "curve_objective": [],
    }


def _solve(instance: Instance, algorithm: Algorithm, order: Order) -> Result:
    result = execute(instance, algorithm, order.params, order.seed, order.budget)
    return {
        "status": "ok" if result.feasible else "infeasible",
        "error": "; ".join(result.violations) or None,
        "objective": result.objective,
        "gap_pct": result.gap_pct,
        "seconds": result.seconds,
        "evaluations": result.evaluations,
        "curve_seconds": result.curve_seconds,
        "curve_objective": result.curve_objective,
        "fallback": result.fallback,
        "unaided_objective": result.unaided_objective,
        "solution": json.dumps(solution_content(result), separators=(",", ":")),
    }


class Worker:
    def __init__(self) -> None:
        self._host, self._objects = {"host": socket.gethostname()}, dict[int, Any]()
        self._batch = math.inf, list[Answer]()
        self._copies: Copies | None = None
        self.machine = this_machine()

    def use(self, copies: Copies) -> None:
        self._copies = copies

    def run(self, objects: dict[int, Any], orders: list[Order]) -> list[Answer]:
        """For the first orders. `objects` are references into Ray's object store, which copies
        each to a node once."""
        self._objects |= objects
        self._batch = until, answers = time.monotonic() + HOLD_SECONDS, list[Answer]()
        for order in orders:
            try:
                result, seconds = self._do(order)
            except Edited as error:
                result, seconds = failure(f"on {self._host['host']}, {error}", ABORT), 0.0
            except Exception:
                result, seconds = failure(traceback.format_exc()), 0.0
            answers.append((result | self._host, seconds))
            if time.monotonic() > until:
                break
        self._batch = math.inf, []
        return answers

    def held(self) -> list[Answer] | None:
        """The answers that wait behind a long run, once that is sure to be its batch's last.
        Another thread calls this."""
        until, answers = self._batch
        return answers[:] if time.monotonic() > until else None

    def _call(self, program: Program, instance: Instance, order: Order) -> Result:
        if copies := self._copies:
            instance = copies.of_instance(instance, program.folder)
            program = copies.of_program(program)
        result = program.run(Call(instance, order.params, order.seed, order.budget, order.bound))
        if copies and not os.path.isdir(copies.root):
            os._exit(1)  # the run is done again, by a worker for which the files are sent again
        return result

    def _do(self, order: Order) -> Answer:
        # The algorithm comes first, since the instance may need its plug-ins.
        algorithm, numba_cache = fetch_algorithm(self._objects[order.algorithm], self._copies)
        instance = fetch_instance(self._objects[order.instance])
        use_numba_cache(numba_cache)
        if isinstance(algorithm, Program):  # it has a process of its own, and a limit on that
            began = time.monotonic()
            return self._call(algorithm, instance, order), time.monotonic() - began
        with descendants.ending_leftovers(), watchdog.dying_after(max(order.limit, WARM_UP_LIMIT)):
            if warm_up(algorithm, order.params):
                # Else a run would now and then pay for a sweep over all that numba has loaded.
                gc.collect()
                gc.freeze()
        with descendants.ending_leftovers(), watchdog.dying_after(order.limit):
            began = time.monotonic() - compiler_seconds()
            return _solve(instance, algorithm, order), time.monotonic() - compiler_seconds() - began
