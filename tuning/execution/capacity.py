"""What the cluster has room for, and what its autoscaler is asked to add."""

import ray
from ray._private import state
from ray.autoscaler.sdk import request_resources

from solvers.core.errors import InputError
from tuning.execution import slurm
from tuning.execution.connection import Connection
from tuning.programs.resources import ONE_CORE, Resources
from tuning.terminal import say

LARGEST_REQUEST = 10_000
FINEST_SHARE = 10_000  # of a core, that Ray counts


def _size(offered: dict[str, float]) -> Resources:
    return Resources(int(offered.get("CPU", 0)), int(offered.get("memory", 0)))


def _sizes_to_come() -> list[Resources]:
    """Of the nodes that an autoscaler may add. Many do not state their memory."""
    groups = config.node_group_configs if (config := state.state.get_cluster_config()) else []
    return [_size({"memory": 2**62, **group.resources}) for group in groups if group.max_count]


class Capacity:
    def __init__(self, connection: Connection, crowd: int | None) -> None:
        """A private Ray outside Slurm takes a `crowd` of workers, even on fewer cores."""
        self._is_private, self._crowd = connection.is_private, 0
        self.refused: dict[str, str] = {}  # why, by node
        self._asked: dict[Resources, int] = {}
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
        self.nodes = {
            node: size._replace(cpus=self._crowd or size.cpus)
            for node, size in sizes.items()
            if size.cpus and node not in self.refused
        }

    @property
    def total(self) -> Resources:
        sizes = self.nodes.values()
        return Resources(sum(size.cpus for size in sizes), sum(size.memory for size in sizes))

    def room(self, needs: Resources) -> int:
        """For how many such runs at once."""
        return sum(map(needs.times_in, self.nodes.values()))

    def require_room(self, needs: Resources, solver: str) -> None:
        """A cluster without any core yet is waited for."""
        if self.room(needs):
            return
        if self.refused:
            raise ChildProcessError(
                f"no node is left to run on: {'; '.join(self.refused.values())}"
            )
        sizes = [*self.nodes.values(), *([] if self._is_private else _sizes_to_come())]
        if self._is_private and not sizes:
            raise ChildProcessError("no node is left to run on")
        if needs != ONE_CORE and sizes and not any(map(needs.times_in, sizes)):
            largest = {max(sizes), max(sizes, key=lambda size: size[::-1])}
            raise InputError(
                f"each run of {solver} needs {needs}, and no node has that much. "
                f"The most for runs is {', or '.join(map(str, sorted(largest)))}"
            )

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
        """Room for so many at once. A small change is not passed on."""
        runs, asked = {needs: min(runs[needs], LARGEST_REQUEST) for needs in runs}, self._asked
        changes = ((runs.get(needs, 0), asked.get(needs, 0)) for needs in runs | asked)
        if not self._is_private and any(abs(new - old) > old // 10 for new, old in changes):
            self._asked, bundles = runs, []
            for (cpus, memory), count in runs.items():
                bundles += [{"CPU": cpus} | ({"memory": memory} if memory else {})] * count
            request_resources(bundles=bundles)
