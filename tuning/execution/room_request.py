"""What a cluster's autoscaler is asked to make room for."""

import itertools
import math
import time

import ray
from ray.autoscaler.sdk import request_resources

from tuning.execution.ray_internals import request_of_first_autoscaler, second_autoscalers_status
from tuning.programs.resources import Resources

LARGEST_REQUEST = 10_000
REPEAT_SECONDS = 30.0  # Ray keeps one request for a cluster, so another study may replace ours


def _request(bundles: list[dict[str, int]]) -> None:
    # Ray 2.53 would store the request in a form that its own first autoscaler cannot read.
    if ray.__version__.startswith("2.53.") and request_of_first_autoscaler(bundles):
        return
    request_resources(bundles=bundles)


class RoomRequest:
    """Ray's second autoscaler adds no node for a request that it cannot meet in full. So the most
    that it grants is found by bisection. Without its answers, the whole is asked for."""

    def __init__(self) -> None:
        self._wanted: dict[Resources, int] = {}
        self._sent: list[Resources] = []
        self._granted, self._denied = 0, math.inf  # the most runs, and the fewest
        self._sent_at: int | None = None  # a version of the cluster's state, until it is answered
        self._repeat_at = math.inf

    def update(self, runs: dict[Resources, int]) -> None:
        """Room for so many at once. A small change is not passed on."""
        runs = {needs: min(count, LARGEST_REQUEST) for needs, count in runs.items() if count}
        if runs.keys() != self._wanted.keys():
            self._wanted, self._granted, self._denied, self._sent_at = runs, 0, math.inf, None
        elif any(abs(runs[needs] - old) > old // 10 for needs, old in self._wanted.items()):
            self._wanted = runs
        self._take_answer()
        if (bundles := self._bundles()) != self._sent or time.monotonic() > self._repeat_at:
            self._send(bundles)

    def _take_answer(self) -> None:
        if self._sent_at is None or (status := second_autoscalers_status()) is None:
            return
        count = len(self._sent)
        answer, standing = status.autoscaling_state, status.cluster_resource_state
        requests = (each.resource_requests for each in standing.cluster_resource_constraints)
        is_ours = sum(each.count for each in itertools.chain(*requests)) == count
        if not is_ours or answer.last_seen_cluster_resource_state_version <= self._sent_at:
            return
        # An answer that contradicts an earlier one shows that the cluster's limits have changed.
        if answer.infeasible_cluster_resource_constraints:
            self._granted, self._denied = self._granted if self._granted < count else 0, count
        else:
            self._granted = max(self._granted, count)
            self._denied = self._denied if self._denied > count else math.inf
        self._sent_at = None

    def _bundles(self) -> list[Resources]:
        """The sizes take turns, so that a request that is cut short has some of each."""
        sizes = ([needs] * self._wanted[needs] for needs in sorted(self._wanted, reverse=True))
        bundles = [needs for turn in itertools.zip_longest(*sizes) for needs in turn if needs]
        if len(bundles) < self._denied:
            return bundles
        return bundles[: max(1, (self._granted + int(self._denied)) // 2)]

    def _send(self, bundles: list[Resources]) -> None:
        _request([{"CPU": cpus} | ({"memory": size} if size else {}) for cpus, size in bundles])
        self._sent, self._sent_at = bundles, None
        self._repeat_at = time.monotonic() + REPEAT_SECONDS if bundles else math.inf
        if bundles and (status := second_autoscalers_status()) is not None:
            self._sent_at = status.cluster_resource_state.cluster_resource_state_version
