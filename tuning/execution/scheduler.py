"""Handing batches of runs to the actors, one batch to each, and trying again after a death."""

import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ray

from solvers.core.instance import Instance
from tuning.execution.actor_pool import ActorPool, PooledActor
from tuning.execution.backlog import Backlog
from tuning.execution.packing import put_algorithm, put_instance
from tuning.execution.target_evaluator import Finished, TargetEvaluator
from tuning.execution.worker import HOLD_SECONDS, Answer, Order, Result, failure
from tuning.programs.program import LONGEST_RUN, Program, needs_of
from tuning.programs.resources import Resources
from tuning.study.own_plugins import NO_PLUGINS, PluginCode
from tuning.study.plan import Run

ATTEMPTS = {"crash": 3, "hang": 2, "lost node": 6}
# A run's limit in wall seconds, unless one is given. The budget is in CPU time, of which a busy
# machine gives less, and it leaves out the check of the solution.
LIMIT_FACTOR, LIMIT_GRACE = 3.0, 20.0
# A worker ends itself at the limit. One that cannot is ended so much later, as it may be compiling.
SILENCE_SECONDS = 300.0
CHECK_SECONDS = 0.2


def _ready(calls: list[Any]) -> list[Any]:
    return ray.wait(calls, num_returns=len(calls), timeout=0)[0] if calls else []


class Scheduler:
    def __init__(
        self,
        actors: ActorPool,
        timeout: float | None,
        *,
        longest_first: bool,
        plugins: PluginCode = NO_PLUGINS,
    ) -> None:
        self._actors, self._timeout, self._plugins = actors, timeout, plugins
        self._backlogs = defaultdict[Resources, Backlog](
            lambda: Backlog(longest_first=longest_first)
        )
        self._numbers: dict[Instance | str, int] = {}  # of what is in Ray's object store
        self._objects: list[Any] = []
        self._deaths: Counter[tuple[str, str]] = Counter()  # by key and cause
        self._budget_seconds: float | None = None
        self._inquiries: dict[PooledActor, tuple[Any, list[Run]]] = {}  # each call, and its batch
        self._checked_at, self._evaluator = 0.0, TargetEvaluator()
        self.unfinished = 0

    @property
    def size(self) -> int:
        return max(1, self._actors.size)

    @property
    def waiting(self) -> int:
        """The runs that no worker has yet."""
        return sum(map(len, self._backlogs.values()))

    def _runs_left(self, in_all: int) -> dict[Resources, int]:
        """Of several sizes, only those are known that have been submitted."""
        if len(self._backlogs) == 1:
            return dict.fromkeys(self._backlogs, in_all)
        left = {needs: len(backlog) for needs, backlog in self._backlogs.items()}
        for pooled in self._actors.calls.values():
            left[pooled.needs] += len(pooled.batch)
        return left

    def submit(self, run: Run) -> None:
        self._backlogs[needs_of(run.configuration.algorithm)].add(run)
        self._evaluator.expect(run)
        self.unfinished += 1
        self._budget_seconds = run.budget.seconds

    def poll(self, timeout: float, runs_left: int) -> list[Finished]:
        """The runs that have ended, as soon as any has. `runs_left` counts those yet to come."""
        calls, finished = self._actors.calls, list[Finished]()
        measured = max((each.mean_seconds or 0.0 for each in self._backlogs.values()), default=0.0)
        self._actors.adjust(self._runs_left(runs_left), measured or self._budget_seconds)
        self.dispatch()
        if self._actors.unsupplied or any(len(pooled.batch) > 1 for pooled in calls.values()):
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
        finished = self._evaluator.settle(finished)
        self.unfinished -= len(finished)
        return finished

    def dispatch(self) -> None:
        for pooled in self._actors.idle[::-1] if self.waiting else ():
            if not (backlog := self._backlogs[pooled.needs]):
                continue
            self._actors.idle.remove(pooled)
            pooled.batch, pooled.fetched = backlog.take(self.size), 0
            orders = [self._order(run, pooled) for run in pooled.batch]
            new = {number for order in orders for number in order[:2]} - pooled.objects
            pooled.objects |= new
            pooled.sent_at, pooled.limit = time.monotonic(), max(order.limit for order in orders)
            call = pooled.handle.run.remote({at: self._objects[at] for at in new}, orders)
            self._actors.calls[call] = pooled

    def _order(self, run: Run, pooled: PooledActor) -> Order:
        algorithm, budget, bound = run.configuration.algorithm, run.budget, None
        if isinstance(algorithm, Program):
            if self._timeout and not algorithm.timeout:
                algorithm = replace(algorithm, timeout=self._timeout)
            limit, bound = algorithm.time_limit(budget), algorithm.call_of(run).bound
        else:
            usual = LIMIT_FACTOR * budget.seconds + LIMIT_GRACE if budget.seconds else LONGEST_RUN
            # This limit is only a guess, so the second attempt gets twice as long.
            limit = self._timeout or usual * pooled.crowding * (1 + self._deaths[run.key, "hang"])
        if run.instance not in self._numbers:
            self._keep(run.instance, put_instance(run.instance))
        if algorithm.full_name not in self._numbers:
            self._keep(algorithm.full_name, put_algorithm(algorithm, run.instance, self._plugins))
        numbers = self._numbers[run.instance], self._numbers[algorithm.full_name]
        return Order(*numbers, run.configuration.params, run.seed, budget, limit, bound)

    def _keep(self, name: Instance | str, reference: Any) -> None:
        self._numbers[name] = len(self._objects)
        self._objects.append(reference)

    def _receive(self, pooled: PooledActor, call: Any) -> list[Finished]:
        try:
            answer = ray.get(call)
        except ray.exceptions.RayError as error:
            return self._after_death(pooled, error)
        batch, pooled.batch = pooled.batch, []
        if not batch:
            self._actors.welcome(pooled, answer)
            return []
        self._actors.idle.append(pooled)
        answer = answer[pooled.fetched :]
        self._backlogs[pooled.needs].give_back(batch[len(answer) :])
        return self._finished(pooled, batch, answer)

    def _finished(
        self, pooled: PooledActor, batch: list[Run], answers: list[Answer]
    ) -> list[Finished]:
        finished = []
        for run, (result, seconds) in zip(batch, answers, strict=False):
            if result["status"] != "failed":  # a failure says nothing of how long a run takes
                self._backlogs[pooled.needs].learn(run, seconds)
            finished.append((run, result))
        return finished

    def _fetch_held(self, now: float) -> list[Finished]:
        """A run that proves long must keep neither the results before it from the disk, nor the
        runs after it from other workers."""
        finished, inquiries = list[Finished](), self._inquiries
        asked = {call: pooled for pooled, (call, _) in inquiries.items()}
        for call in _ready(list(asked)):
            batch = inquiries.pop(pooled := asked[call])[1]
            with suppress(ray.exceptions.RayError):  # the batch's own call reports a death
                answers = ray.get(call) if batch is pooled.batch else None
                if answers is not None and len(answers) < len(batch):
                    pooled.fetched, pooled.batch = len(answers), [batch[len(answers)]]
                    self._backlogs[pooled.needs].give_back(batch[len(answers) + 1 :])
                    finished += self._finished(pooled, batch, answers)
        for pooled in self._actors.calls.values():
            is_late = len(pooled.batch) > 1 and now > pooled.sent_at + HOLD_SECONDS
            if is_late and pooled not in inquiries:
                inquiries[pooled] = pooled.handle.held.remote(), pooled.batch
        return finished

    def _end_the_silent(self, now: float) -> list[Finished]:
        finished: list[Finished] = []
        for call, each in list(self._actors.calls.items()):
            if each.batch and now > each.sent_at + each.limit + SILENCE_SECONDS * each.crowding:
                finished += self._after_death(self._actors.calls.pop(call), "it did not answer")
        return finished

    def _after_death(self, pooled: PooledActor, error: object) -> list[Finished]:
        """A run is blamed only if it was alone. Returns it once it has had all its attempts."""
        cause = "hang" if time.monotonic() - pooled.sent_at >= pooled.limit else "crash"
        self._actors.lose(pooled, error)
        batch, pooled.batch = pooled.batch, []
        if len(batch) == 1:
            cause = cause if self._actors.has_node(pooled.node) else "lost node"
            self._deaths[batch[0].key, cause] += 1
            if self._deaths[batch[0].key, cause] >= ATTEMPTS[cause]:
                return [(batch[0], _last_failure(cause, pooled, error) | {"host": pooled.host})]
        self._backlogs[pooled.needs].retry(batch)
        return []


def _last_failure(cause: str, pooled: PooledActor, error: object) -> Result:
    attempts = f"on each of {ATTEMPTS[cause]} attempts"
    if cause == "hang":
        limit = f"lastly {pooled.limit:g} s; --timeout sets another"
        return failure(f"it passed its time limit {attempts}, {limit}", "timeout")
    if cause == "lost node":
        return failure(f"its node was lost {attempts}")
    # Ray's account of a lack of memory lists processes and advice, after a line with the cause.
    account = str(error)[:1500]
    return failure(f"its process died {attempts}, from a crash or for lack of memory: {account}")
