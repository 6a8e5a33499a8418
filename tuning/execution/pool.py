"""One long-lived actor for each core, each with one run at a time."""

import sys
from collections import Counter, deque
from typing import Any

import ray
from ray import cloudpickle

from solvers.core.errors import InputError
from solvers.core.problem import Instance
from solvers.core.registry import Algorithm, Tunable
from tuning.execution.worker import Worker, failure
from tuning.study.plan import Run
from tuning.terminal import say

ATTEMPTS = 3  # of a run whose process dies

Finished = tuple[Run, dict[str, Any]]


def _pickled(algorithm: Tunable) -> bytes:
    """A user's algorithm travels as code, since workers may be unable to import its module."""
    module = None
    if isinstance(algorithm, Algorithm):
        module = sys.modules.get(algorithm.function.__module__)
    if module is None or module.__name__.startswith("solvers."):
        return bytes(cloudpickle.dumps(algorithm))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(algorithm))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


class Pool:
    def __init__(self, size: int | None, home: str | None) -> None:
        cores = int(ray.cluster_resources().get("CPU", 0))
        if cores < 1:
            raise InputError("the Ray cluster has no CPU to run on")
        if size and size > cores:  # further actors would wait for ever
            say(f"The cluster has {cores} cores, so {cores} workers are used, not {size}.")
        self.size = min(size or cores, cores)
        self._actor_class: Any = ray.remote(num_cpus=1)(Worker)
        self._home = home
        self._idle: list[Any] = []
        self._calls: dict[Any, tuple[Any, Run | None]] = {}  # with no run: the actor is starting
        self._instances: dict[Instance, Any] = {}
        self._algorithms: dict[str, Any] = {}
        self._retries: deque[Run] = deque()
        self.under_way = 0
        self._deaths: Counter[str | None] = Counter()
        for _ in range(self.size):
            self._start_actor()

    def _start_actor(self) -> None:
        actor = self._actor_class.remote(self._home)
        self._calls[actor.ready.remote()] = actor, None

    @property
    def has_room(self) -> bool:
        return bool(self._idle)

    def send(self, run: Run) -> None:
        self.under_way += 1
        self._start(run)

    def _start(self, run: Run) -> None:
        instance, algorithm = run.instance, run.configuration.algorithm
        if instance not in self._instances:
            self._instances[instance] = ray.put(instance)
        if algorithm.full_name not in self._algorithms:
            self._algorithms[algorithm.full_name] = ray.put(_pickled(algorithm))
        references = [self._instances[instance], self._algorithms[algorithm.full_name]]
        actor = self._idle.pop()
        call = actor.run.remote(references, run.configuration.params, run.seed, run.budget)
        self._calls[call] = actor, run

    def poll(self, timeout: float) -> Finished | None:
        """A run that has ended, if one does in time."""
        answered, _ = ray.wait(list(self._calls), timeout=timeout)
        if not answered:
            return None
        actor, run = self._calls.pop(answered[0])
        try:
            outcome = ray.get(answered[0])
            self._idle.append(actor)
        except ray.exceptions.RayError as error:
            outcome = self._replace(actor, run, error)
            if run and outcome is None:
                self._retries.append(run)
        while self._retries and self._idle:
            self._start(self._retries.popleft())
        if not (run and outcome):
            return None
        self.under_way -= 1
        return run, outcome

    def _replace(self, actor: Any, run: Run | None, error: Exception) -> dict[str, Any] | None:
        """Replace a dead actor. Returns its run's failure once that has had all its attempts."""
        ray.kill(actor)
        key = run.key if run else None
        self._deaths[key] += 1
        if run is None and self._deaths[None] >= ATTEMPTS * self.size:
            raise ChildProcessError(f"workers do not start; is locatune on every node?\n{error}")
        self._start_actor()
        if self._deaths[key] < ATTEMPTS:
            return None
        return failure(f"the worker's process died on each of {ATTEMPTS} attempts: {error}")

    def close(self) -> None:
        for actor in self._idle + [actor for actor, _ in self._calls.values()]:
            ray.kill(actor)
