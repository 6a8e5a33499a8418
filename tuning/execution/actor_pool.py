"""One actor for each run that the study can do at once, on a cluster that grows and shrinks."""

import math
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray
from ray import cloudpickle

from solvers.core import plugins
from tuning.execution import actor
from tuning.execution.capacity import Capacity
from tuning.execution.connection import Connection
from tuning.execution.file_shipping import Shipping
from tuning.hardware import Machine
from tuning.programs.missing_files import Undeliverable
from tuning.programs.program import needs_of
from tuning.programs.resources import ONE_CORE, Resources
from tuning.study.plan import Run, Study
from tuning.terminal import counted, say

LOOK_SECONDS = 2.0
PATIENCE_SECONDS = 30.0  # without any worker, before the user is told
START_ATTEMPTS = 3  # for each place
SECONDS_FOR_A_CORE = 30.0  # of work left; for less, a machine would start too late to help
# The second thread answers while a run is under way. Ray's record of each call would cost time.
ACTOR_OPTIONS = {"max_concurrency": 2, "enable_task_events": False}


@dataclass(eq=False)
class PooledActor:
    handle: Any
    needs: Resources  # of the runs that it takes; Ray keeps that much for it
    node: str | None = None  # until it has started
    host: str = ""
    crowding: float = 1.0  # workers for each real core of its node
    objects: set[int] = field(default_factory=set)  # that it has been sent
    batch: list[Run] = field(default_factory=list)  # empty while it is greeted or idle
    fetched: int = 0  # answers that came ahead of the batch's own, and have left `batch`
    sent_at: float = 0.0
    limit: float = math.inf  # of the batch's runs, in wall seconds


class ActorPool:
    def __init__(
        self,
        connection: Connection,
        study: Study,
        most: int | None,
        most_asked: int,
        note_machine: Callable[[Machine], None],
    ) -> None:
        """`most` is the user's limit; `most_asked` is on what the autoscaler is asked for."""
        cloudpickle.register_pickle_by_value(actor)
        self._class: Any = ray.remote(actor.Actor)
        self._code, self._connection = actor.installed_code(), connection
        self._note_machine, self._noted_nodes = note_machine, set[str]()
        self._most, self._most_asked = most or sys.maxsize, most_asked
        self._solvers = {needs_of(each): each.name for each in study.algorithms}
        states_needs = any(getattr(each, "resources", None) for each in study.algorithms)
        self._capacity = Capacity(connection, None if states_needs else most)
        self._shipping = Shipping(study, self._new_actor)
        self.idle: list[PooledActor] = []
        self.calls: dict[Any, PooledActor] = {}  # by the reference of their answer
        self.unsupplied: dict[
            Future[None], PooledActor
        ] = {}  # whose node waits for the solvers' files
        self._failed_starts, self._looked_at, self._served_at = 0, 0.0, time.monotonic()
        self.size = self._room()  # the workers that there is room for
        if connection.is_on_slurm:
            say(f"The job has {self._capacity.total} for runs, on {self._nodes_text()}.")
        for needs, solver in self._solvers.items():
            self._capacity.require_room(needs, solver)
        if most and most > self.size > 0:
            cores = self._capacity.total.cpus
            has = f"{cores} cores" if cores == self.size else f"room for {self.size} such runs"
            say(f"The cluster has {has}, so {self.size} workers are used, not {most}.")

    def _room(self) -> int:
        return min(self._most, max(map(self._capacity.room, self._solvers)))

    @property
    def _all(self) -> list[PooledActor]:
        return [*self.idle, *self.calls.values(), *self.unsupplied.values()]

    def _nodes_text(self) -> str:
        return counted(len(self._capacity.nodes), "node")

    def has_node(self, node: str | None) -> bool:
        return any(each["Alive"] and each["NodeID"] == node for each in ray.nodes())

    def adjust(self, runs_left: dict[Resources, int], seconds_each: float | None) -> None:
        """Follow the cluster and the work that is left, if it is time to look again."""
        for delivery in [each for each in self.unsupplied if each.done()]:
            self._admit(self.unsupplied.pop(delivery), delivery)
        if (now := time.monotonic()) < self._looked_at + LOOK_SECONDS:
            return
        (capacity := self._capacity).look()
        self._looked_at, before, self.size = now, self.size, self._room()
        if self.size != before:
            say(f"Workers: {self.size}, on {self._nodes_text()}.")
        # On another's cluster, a node that is lost may come back.
        is_final = bool(capacity.refused) or self._connection.is_private
        for needs, left in runs_left.items():
            if left and (is_final or needs in capacity.awaited):
                capacity.require_room(needs, self._solvers[needs])
        if any(pooled.node for pooled in self._all):
            self._served_at = now
        elif now > self._served_at + PATIENCE_SECONDS and not capacity.awaited:
            self._served_at = math.inf
            say("Waiting for a free core on the cluster; `ray status` shows what holds them.")
        wanted = {needs: min(capacity.room(needs), left) for needs, left in runs_left.items()}
        self._stop_surplus(wanted)
        self._start_missing(wanted)
        pace = (seconds_each or 0.0) / SECONDS_FOR_A_CORE
        most = min(self._most, self._most_asked)
        worth = {needs: math.ceil(left * pace) or 1 for needs, left in runs_left.items()}
        capacity.ask_for({needs: min(most, runs_left[needs], worth[needs]) for needs in worth})

    def _stop_surplus(self, wanted: dict[Resources, int]) -> None:
        """A worker stays for as long as there are runs of its size, so sizes take long turns."""
        left_nodes = set()
        for needs, count in wanted.items():
            surplus = max(0, sum(pooled.needs == needs for pooled in self._all) - count)
            starting = {pooled: call for call, pooled in self.calls.items() if pooled.node is None}
            unused = [each for each in (*starting, *self.idle) if each.needs == needs]
            for pooled in unused[:surplus]:
                if pooled in starting:
                    del self.calls[starting[pooled]]
                else:
                    self.idle.remove(pooled)
                ray.kill(pooled.handle)
                left_nodes.add(pooled.node)
        if len(wanted) == 1 and not self._connection.is_private:  # so that it can be given back
            self._shipping.clear(left_nodes - {pooled.node for pooled in self._all})

    def _start_missing(self, wanted: dict[Resources, int]) -> None:
        total = self._capacity.total
        for needs in sorted(wanted, reverse=True):  # small ones would leave no gap for the large
            held = [pooled.needs for pooled in self._all]
            free = Resources(
                total.cpus - sum(each.cpus for each in held),
                total.memory - sum(each.memory for each in held),
            )
            lacking = wanted[needs] - held.count(needs)
            for _ in range(min(lacking, self._most - len(held), needs.times_in(free))):
                self._greet(PooledActor(self._new_actor(self._capacity.reservation(needs)), needs))

    def _new_actor(self, options: dict[str, object]) -> Any:
        here = os.getcwd()
        foreign_path = None if here in map(os.path.abspath, plugins.path_before()) else here
        actors = self._class.options(**options, **ACTOR_OPTIONS)
        return actors.remote(self._connection.home, foreign_path)

    def _greet(self, pooled: PooledActor) -> None:
        self.calls[pooled.handle.greet.remote(self._code)] = pooled

    def welcome(self, pooled: PooledActor, greeting: dict[str, Any]) -> None:
        pooled.node, pooled.host = node, host = greeting["node"], greeting["host"]
        if fault := greeting["fault"]:
            self._refuse(pooled, f"{fault}. Install this version there, and restart its Ray")
            return
        if node not in self._noted_nodes:
            self._noted_nodes.add(node)
            self._note_machine(greeting["machine"])
        offered = self._capacity.nodes.get(node, ONE_CORE).cpus
        pooled.crowding = max(1.0, offered / greeting["cores"])
        if delivery := self._shipping.supply(pooled.handle, node, host):
            self.unsupplied[delivery] = pooled
        else:
            self._admit(pooled, None)

    def _admit(self, pooled: PooledActor, delivery: Future[None] | None) -> None:
        try:
            if delivery:
                delivery.result()
        except Undeliverable as fault:
            self._refuse(pooled, str(fault))
        except ray.exceptions.RayError as error:
            pooled.node = None
            self.lose(pooled, error)
        else:
            self._failed_starts = 0
            self.idle.append(pooled)

    def _refuse(self, pooled: PooledActor, reason: str) -> None:
        ray.kill(pooled.handle)
        self._capacity.refuse(str(pooled.node), f"{pooled.host} is refused: {reason}")
        self._looked_at = 0.0

    def lose(self, pooled: PooledActor, error: object) -> None:
        """The next adjustment replaces it."""
        ray.kill(pooled.handle)
        self._looked_at = 0.0
        self._failed_starts += pooled.node is None
        if self._failed_starts > START_ATTEMPTS * max(1, self.size):
            raise ChildProcessError(f"workers do not start:\n{error}")
        # Its neighbours may be dead too, and a run sent to one would be blamed for that.
        for neighbour in [each for each in self.idle if each.node == pooled.node]:
            self.idle.remove(neighbour)
            self._greet(neighbour)

    def close(self) -> None:
        self._shipping.close()
        if self._connection.is_private:  # it ends too, and a signal may have ended it already
            return
        with suppress(ray.exceptions.RayError):  # a lost cluster must not hide why the study ended
            for pooled in self._all:
                ray.kill(pooled.handle)
            self._shipping.clear()
            self._capacity.ask_for({})
