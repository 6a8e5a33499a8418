"""What the cluster has room for, and what its autoscaler is asked to add."""

from functools import cached_property

import ray

from solvers.core.errors import InputError
from tuning.execution import slurm
from tuning.execution.connection import Connection
from tuning.execution.node_types import NodeType, node_types
from tuning.execution.room_request import RoomRequest
from tuning.programs.resources import ONE_CORE, Resources
from tuning.terminal import say

FINEST_SHARE = 10_000  # of a core, that Ray counts
UNKNOWN = 2**62  # cores or bytes; any run may fit
_ANY_SIZE: dict[str, float] = {"CPU": UNKNOWN, "memory": UNKNOWN}


def _size(offered: dict[str, float]) -> Resources:
    return Resources(int(offered.get("CPU", 0)), int(offered.get("memory", 0)))


def _refusal(needs: Resources, solver: str, sizes: list[Resources]) -> InputError:
    largest = {max(sizes), max(sizes, key=lambda size: size[::-1])}
    known = (size._replace(memory=0) if size.memory == UNKNOWN else size for size in largest)
    text = f"each run of {solver} needs {needs}, and no node has that much. "
    text += f"The most for runs is {', or '.join(map(str, sorted(known)))}"
    if any(size.cpus >= needs.cpus and not size.memory for size in sizes):
        text += ". The autoscaler starts a node for it only if the node's type states its `memory`"
    return InputError(text)


class Capacity:
    def __init__(self, connection: Connection, crowd: int | None) -> None:
        """A private Ray outside Slurm takes a `crowd` of workers, even on fewer cores."""
        self._is_private, self._crowd = connection.is_private, 0
        self.refused: dict[str, str] = {}  # why, by node
        self.awaited: set[Resources] = set()  # sizes of runs for which no node has come yet
        self._request = RoomRequest()
        self._core_share = 1.0
        self.look()
        may_crowd = self._is_private and not connection.is_on_slurm and not slurm.given_here()
        if crowd and may_crowd and crowd > (cores := self.total.cpus):
            self._crowd = min(crowd, cores * FINEST_SHARE)
            self._core_share = cores * FINEST_SHARE // self._crowd / FINEST_SHARE
            self.look()

    def look(self) -> None:
        alive = (node for node in ray.nodes() if node["Alive"])
        sizes = {node["NodeID"]: _size(node["Resources"]) for node in alive}
        self._beside_head = len(sizes) - 1
        self.nodes = {
            node: size._replace(cpus=self._crowd or size.cpus)
            for node, size in sizes.items()
            if size.cpus and node not in self.refused
        }
        self.awaited = {needs for needs in self.awaited if not self.room(needs)}

    @property
    def total(self) -> Resources:
        sizes = self.nodes.values()
        return Resources(sum(size.cpus for size in sizes), sum(size.memory for size in sizes))

    def room(self, needs: Resources) -> int:
        """For how many such runs at once."""
        return sum(map(needs.times_in, self.nodes.values()))

    @cached_property
    def _node_types(self) -> list[NodeType] | None:
        return [] if self._is_private else node_types()

    def _sizes_to_come(self) -> list[Resources]:
        """On request, an autoscaler starts a type only for what that states. The nodes that it
        starts in any case, such as a fixed list of machines, may have more."""
        if (types := self._node_types) is None:
            return [Resources(UNKNOWN, UNKNOWN)]
        some_are_due = self._beside_head < sum(each.least for each in types)
        sizes = (
            _size(_ANY_SIZE | each.resources if some_are_due and each.least else each.resources)
            for each in types
        )
        return [size for size in sizes if size.cpus]

    def require_room(self, needs: Resources, solver: str) -> None:
        """A node that may come is waited for, and so is a cluster without any core yet."""
        if self.room(needs):
            return
        if self.refused:
            raise ChildProcessError(
                f"no node is left to run on: {'; '.join(self.refused.values())}"
            )
        if self._is_private and not self.nodes:
            raise ChildProcessError("no node is left to run on")
        if needs == ONE_CORE:
            return
        sizes = [*self.nodes.values(), *self._sizes_to_come()]
        if sizes and not any(map(needs.times_in, sizes)):
            raise _refusal(needs, solver, sizes)
        if needs not in self.awaited:
            self.awaited.add(needs)
            say(f"No node has {needs} yet, so the runs of {solver} wait; see `ray status`.")

    def refuse(self, node: str, reason: str) -> None:
        if node not in self.refused:
            self.refused[node] = reason
            say(f"{reason}.")

    def reservation(self, needs: Resources) -> dict[str, object]:
        """As an actor's options."""
        selector = {"ray.io/node-id": f"!in({','.join(self.refused)})"} if self.refused else None
        cores = needs.cpus * self._core_share
        return {"num_cpus": cores, "memory": needs.memory or None, "label_selector": selector}

    def ask_for(self, runs: dict[Resources, int]) -> None:
        """Room for so many at once."""
        if not self._is_private:
            self._request.update(runs)
