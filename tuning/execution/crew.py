"""One actor for each core that the study can use, on a cluster that grows and shrinks."""

import math
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray
from ray import cloudpickle
from ray.autoscaler.sdk import request_resources

from tuning.execution import actor
from tuning.execution.connection import Connection
from tuning.study.plan import Run
from tuning.terminal import say

LOOK_SECONDS = 2.0
PATIENCE_SECONDS = 30.0  # without any worker, before the user is told
START_ATTEMPTS = 3  # for each place
SECONDS_FOR_A_CORE = 30.0  # of work left; for less, a machine would start too late to help
LARGEST_REQUEST = 10_000
# The second thread answers while a run is under way. Ray's record of each call would cost time.
ACTOR_OPTIONS = {"num_cpus": 1, "max_concurrency": 2, "enable_task_events": False}


@dataclass(eq=False)
class Member:
    handle: Any
    node: str | None = None  # until it has started
    host: str = ""
    crowding: float = 1.0  # workers for each real core of its node
    parcels: set[int] = field(default_factory=set)  # that it has been sent
    batch: list[Run] = field(default_factory=list)  # empty while it is greeted or idle
    fetched: int = 0  # answers that came ahead of the batch's own, and have left `batch`
    sent_at: float = 0.0
    limit: float = math.inf  # of the batch's runs, in wall seconds


class Crew:
    def __init__(self, connection: Connection, most: int | None, most_asked: int) -> None:
        """`most` is the user's limit; `most_asked` is on what the autoscaler is asked for."""
        cloudpickle.register_pickle_by_value(actor)
        self._class: Any = ray.remote(actor.Actor)
        self._code, self._connection = actor.installed_code(), connection
        self._most, self._most_asked = most or sys.maxsize, min(most_asked, LARGEST_REQUEST)
        self.idle: list[Member] = []
        self.calls: dict[Any, Member] = {}  # the others, by the reference of their answer
        self._refused: dict[str, str] = {}  # why, by node
        self._failed_starts = self._asked = 0
        self._looked_at, self._served_at = 0.0, time.monotonic()
        self._cores = self._look()
        if most and most > self.size:
            say(f"The cluster has {self.size} cores, so {self.size} workers are used, not {most}.")

    @property
    def size(self) -> int:
        """The workers that there is room for."""
        return min(self._most, sum(self._cores.values()))

    def _look(self) -> dict[str, int]:
        nodes = (node for node in ray.nodes() if node["Alive"])
        cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in nodes}
        return {node: count for node, count in cores.items() if count and node not in self._refused}

    def has_node(self, node: str | None) -> bool:
        return node in self._look()

    def adjust(self, runs_left: int, seconds_each: float | None) -> None:
        """Follow the cluster and the work that is left, if it is time to look again."""
        if (now := time.monotonic()) < self._looked_at + LOOK_SECONDS:
            return
        self._looked_at, before, self._cores = now, self.size, self._look()
        if self.size != before:
            say(f"Workers: {self.size}, on {len(self._cores)} nodes.")
        if self._refused and not self._cores:
            reasons = "; ".join(self._refused.values())
            raise ChildProcessError(f"no node is left to run on: {reasons}")
        starting = [call for call, member in self.calls.items() if member.node is None]
        if len(starting) < len(self.calls) + len(self.idle):
            self._served_at = now
        elif now > self._served_at + PATIENCE_SECONDS:
            self._served_at = math.inf
            say("Waiting for a free core on the cluster; `ray status` shows what holds them.")
        surplus = len(self.calls) + len(self.idle) - min(self.size, runs_left)
        for _ in range(-surplus):
            self._hire()
        for _ in range(min(surplus, len(starting) + len(self.idle))):
            ray.kill((self.calls.pop(starting.pop()) if starting else self.idle.pop()).handle)
        worth = math.ceil(runs_left * seconds_each / SECONDS_FOR_A_CORE) if seconds_each else 1
        self._ask_for(min(self._most, self._most_asked, runs_left, worth))

    def _ask_for(self, cores: int) -> None:
        if not self._connection.is_private and abs(cores - self._asked) > self._asked // 10:
            self._asked = cores
            request_resources(num_cpus=cores)

    def _hire(self) -> None:
        selector = {"ray.io/node-id": f"!in({','.join(self._refused)})"} if self._refused else None
        here = os.getcwd()
        foreign_path = None if here in map(os.path.abspath, sys.path) else here
        actors = self._class.options(label_selector=selector, **ACTOR_OPTIONS)
        self._greet(Member(actors.remote(self._connection.home, foreign_path)))

    def _greet(self, member: Member) -> None:
        self.calls[member.handle.greet.remote(self._code)] = member

    def welcome(self, member: Member, greeting: dict[str, Any]) -> None:
        node, host, self._failed_starts = greeting["node"], greeting["host"], 0
        if greeting["fault"]:
            ray.kill(member.handle)
            if node not in self._refused:
                self._refused[node] = f"{host} is refused: {greeting['fault']}"
                say(f"{self._refused[node]}. Install this version there, and restart its Ray.")
            return
        member.node, member.host = node, host
        member.crowding = max(1.0, self._cores.get(node, 1) / greeting["cores"])
        self.idle.append(member)

    def lose(self, member: Member, error: object) -> None:
        """The next adjustment replaces it."""
        ray.kill(member.handle)
        self._looked_at = 0.0
        self._failed_starts += member.node is None
        if self._failed_starts > START_ATTEMPTS * max(1, self.size):
            raise ChildProcessError(f"workers do not start:\n{error}")
        # Its neighbours may be dead too, and a run sent to one would be blamed for that.
        for neighbour in [each for each in self.idle if each.node == member.node]:
            self.idle.remove(neighbour)
            self._greet(neighbour)

    def close(self) -> None:
        if self._connection.is_private:  # it ends too, and a signal may have ended it already
            return
        with suppress(ray.exceptions.RayError):  # a lost cluster must not hide why the study ended
            for member in [*self.idle, *self.calls.values()]:
                ray.kill(member.handle)
            self._ask_for(0)
