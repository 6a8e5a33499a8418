"""Handing batches of runs to the crew, one batch to a worker, and trying again after a death."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import ray
from ray import cloudpickle

from solvers.core.problem import Instance
from solvers.core.registry import Algorithm, Tunable
from solvers.geometry.convex_cost import author_of
from tuning.execution.backlog import Backlog
from tuning.execution.crew import Crew, Member
from tuning.execution.evaluations import Evaluations, Finished
from tuning.execution.worker import HOLD_SECONDS, Answer, Order, Result, failure
from tuning.programs.program import LONGEST_RUN, Program, needs_of
from tuning.programs.resources import Resources
from tuning.study.plan import Run

ATTEMPTS = {"crash": 3, "hang": 2, "lost node": 6}
# A run's limit in wall seconds, unless one is given. The budget is in CPU time, of which a busy
# machine gives less, and it leaves out the check of the solution.
LIMIT_FACTOR, LIMIT_GRACE = 3.0, 20.0
# A worker ends itself at the limit. One that cannot is ended so much later, as it may be compiling.
SILENCE_SECONDS = 300.0
CHECK_SECONDS = 0.2


@contextmanager
def _as_code(function: Any) -> Iterator[None]:
    """A user's function is pickled with its code, since workers may be unable to import it."""
    module = sys.modules.get(author_of(function).__module__) if function else None
    if module is None or module.__name__.startswith("solvers."):
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _pickled(algorithm: Tunable) -> bytes:
    with _as_code(algorithm.function if isinstance(algorithm, Algorithm) else None):
        return bytes(cloudpickle.dumps(algorithm))


def _ready(calls: list[Any]) -> list[Any]:
    return ray.wait(calls, num_returns=len(calls), timeout=0)[0] if calls else []


class Pool:
    def __init__(self, crew: Crew, timeout: float | None, *, longest_first: bool) -> None:
        self._crew, self._timeout = crew, timeout
        self._backlogs = defaultdict[Resources, Backlog](
            lambda: Backlog(longest_first=longest_first)
        )
        self._numbers: dict[Instance | str, int] = {}  # of the parcels
        self._parcels: list[Any] = []
        self._deaths: Counter[tuple[str, str]] = Counter()  # by key and cause
        self._budget_seconds: float | None = None
        self._inquiries: dict[Member, tuple[Any, list[Run]]] = {}  # each call, and its batch
        self._checked_at, self._evaluations = 0.0, Evaluations()
        self.unfinished = 0

    @property
    def size(self) -> int:
        return max(1, self._crew.size)

    @property
    def waiting(self) -> int:
        """The runs that no worker has yet."""
        return sum(map(len, self._backlogs.values()))

    def _runs_left(self, in_all: int) -> dict[Resources, int]:
        """Of several sizes, only those are known that have been submitted."""
        if len(self._backlogs) == 1:
            return dict.fromkeys(self._backlogs, in_all)
        left = {needs: len(backlog) for needs, backlog in self._backlogs.items()}
        for member in self._crew.calls.values():
            left[member.needs] += len(member.batch)
        return left

    def submit(self, run: Run) -> None:
        self._backlogs[needs_of(run.configuration.algorithm)].add(run)
        self._evaluations.expect(run)
        self.unfinished += 1
        self._budget_seconds = run.budget.seconds

    def poll(self, timeout: float, runs_left: int) -> list[Finished]:
        """The runs that have ended, as soon as any has. `runs_left` counts those yet to come."""
        calls, finished = self._crew.calls, list[Finished]()
        measured = max((each.mean_seconds or 0.0 for each in self._backlogs.values()), default=0.0)
        self._crew.adjust(self._runs_left(runs_left), measured or self._budget_seconds)
        self.dispatch()
        if self._crew.unsupplied or any(len(member.batch) > 1 for member in calls.values()):
            timeout = min(timeout, CHECK_SECONDS / 2)
        if not calls:
            time.sleep(timeout)
        elif answered := ray.wait(list(calls), timeout=timeout)[0]:
            for call in _ready(list(calls)) if len(calls) > 1 else answered:
                finished += self._receive(calls.pop(call), call)
        if (now := time.monotonic()) > self._checked_at + CHECK_SECONDS:
            self._checked_at = now
            finished += self._fetch_held(now) + self._end_the_silent(now)
        self.dispatch()
        finished = self._evaluations.settle(finished)
        self.unfinished -= len(finished)
        return finished

    def dispatch(self) -> None:
        for member in self._crew.idle[::-1] if self.waiting else ():
            if not (backlog := self._backlogs[member.needs]):
                continue
            self._crew.idle.remove(member)
            member.batch, member.fetched = backlog.take(self.size), 0
            orders = [self._order(run, member) for run in member.batch]
            new = {number for order in orders for number in order[:2]} - member.parcels
            member.parcels |= new
            member.sent_at, member.limit = time.monotonic(), max(order.limit for order in orders)
            call = member.handle.run.remote({at: self._parcels[at] for at in new}, orders)
            self._crew.calls[call] = member

    def _order(self, run: Run, member: Member) -> Order:
        algorithm, budget, bound = run.configuration.algorithm, run.budget, None
        if isinstance(algorithm, Program):
            if self._timeout and not algorithm.timeout:
                algorithm = replace(algorithm, timeout=self._timeout)
            limit, bound = algorithm.time_limit(budget), algorithm.call_of(run).bound
        else:
            usual = LIMIT_FACTOR * budget.seconds + LIMIT_GRACE if budget.seconds else LONGEST_RUN
            # This limit is only a guess, so the second attempt gets twice as long.
            limit = self._timeout or usual * member.crowding * (1 + self._deaths[run.key, "hang"])
        if run.instance not in self._numbers:
            cost = getattr(run.instance.data, "cost", None)
            with _as_code(cost and cost.function):
                self._put(run.instance, run.instance)
        if algorithm.full_name not in self._numbers:
            self._put(algorithm.full_name, _pickled(algorithm))
        numbers = self._numbers[run.instance], self._numbers[algorithm.full_name]
        return Order(*numbers, run.configuration.params, run.seed, budget, limit, bound)

    def _put(self, name: Instance | str, content: object) -> None:
        self._numbers[name] = len(self._parcels)
        self._parcels.append(ray.put(content))

    def _receive(self, member: Member, call: Any) -> list[Finished]:
        try:
            answer = ray.get(call)
        except ray.exceptions.RayError as error:
            return self._after_death(member, error)
        batch, member.batch = member.batch, []
        if not batch:
            self._crew.welcome(member, answer)
            return []
        self._crew.idle.append(member)
        answer = answer[member.fetched :]
        self._backlogs[member.needs].give_back(batch[len(answer) :])
        return self._finished(member, batch, answer)

    def _finished(self, member: Member, batch: list[Run], answers: list[Answer]) -> list[Finished]:
        finished = []
        for run, (result, seconds) in zip(batch, answers, strict=False):
            if result["status"] != "failed":  # a failure says nothing of how long a run takes
                self._backlogs[member.needs].learn(run, seconds)
            finished.append((run, result))
        return finished

    def _fetch_held(self, now: float) -> list[Finished]:
        """A run that proves long must keep neither the results before it from the disk, nor the
        runs after it from other workers."""
        finished, inquiries = list[Finished](), self._inquiries
        asked = {call: member for member, (call, _) in inquiries.items()}
        for call in _ready(list(asked)):
            batch = inquiries.pop(member := asked[call])[1]
            with suppress(ray.exceptions.RayError):  # the batch's own call reports a death
                answers = ray.get(call) if batch is member.batch else None
                if answers is not None and len(answers) < len(batch):
                    member.fetched, member.batch = len(answers), [batch[len(answers)]]
                    self._backlogs[member.needs].give_back(batch[len(answers) + 1 :])
                    finished += self._finished(member, batch, answers)
        for member in self._crew.calls.values():
            is_late = len(member.batch) > 1 and now > member.sent_at + HOLD_SECONDS
            if is_late and member not in inquiries:
                inquiries[member] = member.handle.held.remote(), member.batch
        return finished

    def _end_the_silent(self, now: float) -> list[Finished]:
        finished: list[Finished] = []
        for call, each in list(self._crew.calls.items()):
            if each.batch and now > each.sent_at + each.limit + SILENCE_SECONDS * each.crowding:
                finished += self._after_death(self._crew.calls.pop(call), "it did not answer")
        return finished

    def _after_death(self, member: Member, error: object) -> list[Finished]:
        """A run is blamed only if it was alone. Returns it once it has had all its attempts."""
        cause = "hang" if time.monotonic() - member.sent_at >= member.limit else "crash"
        self._crew.lose(member, error)
        batch, member.batch = member.batch, []
        if len(batch) == 1:
            cause = cause if self._crew.has_node(member.node) else "lost node"
            self._deaths[batch[0].key, cause] += 1
            if self._deaths[batch[0].key, cause] >= ATTEMPTS[cause]:
                return [(batch[0], _last_failure(cause, member, error) | {"host": member.host})]
        self._backlogs[member.needs].retry(batch)
        return []


def _last_failure(cause: str, member: Member, error: object) -> Result:
    attempts = f"on each of {ATTEMPTS[cause]} attempts"
    if cause == "hang":
        limit = f"lastly {member.limit:g} s; --timeout sets another"
        return failure(f"it passed its time limit {attempts}, {limit}", "timeout")
    if cause == "lost node":
        return failure(f"its node was lost {attempts}")
    # Ray's account of a lack of memory lists processes and advice, after a line with the cause.
    account = str(error)[:1500]
    return failure(f"its process died {attempts}, from a crash or for lack of memory: {account}")
