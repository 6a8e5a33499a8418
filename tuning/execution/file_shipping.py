"""Getting users' solvers, instance files and plug-ins to the nodes that lack them, once each.

Ray's own `working_dir` would drop the files that git ignores, which binaries usually are.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray

from tuning.execution.file_receiver import Piece
from tuning.programs.missing_files import MissingFiles, Undeliverable
from tuning.programs.program import Program
from tuning.programs.resources import memory_text
from tuning.programs.solver_files import Copies, Stamp
from tuning.study.plan import Study
from tuning.terminal import say

PIECE_BYTES, NODES_AT_ONCE = 16 * 2**20, 4
PATIENCE_SECONDS = 0.2


@dataclass
class _Delivery:
    receiver: Any
    done: Future[Copies | None] = field(init=False)


def _batches(files: dict[str, Stamp]) -> Iterator[list[Piece]]:
    batch, size = list[Piece](), 0
    for path, stamp in files.items():
        with suppress(FileNotFoundError), open(path, "rb") as file:  # a run's scratch file may go
            for _ in range(stamp.size // PIECE_BYTES + 1):
                batch.append(Piece(path, stamp, content := file.read(PIECE_BYTES)))
                if (size := size + len(content)) >= PIECE_BYTES:
                    yield batch
                    batch, size = [], 0
    yield batch


class Shipping:
    def __init__(self, study: Study, new_actor: Callable[[dict[str, object]], Any]) -> None:
        programs = [each for each in study.algorithms if isinstance(each, Program)]
        code = [place.path for place in study.plugins.places]
        self._has_files = bool(programs or code)
        self._packer = MissingFiles(programs, study.all_instances, code)
        self._new_actor, self._own_node = new_actor, ray.get_runtime_context().get_node_id()
        self._deliveries: dict[str | None, _Delivery] = {}  # by node
        self._closed = threading.Event()
        self._senders = ThreadPoolExecutor(NODES_AT_ONCE)
        self._ushers = ThreadPoolExecutor(NODES_AT_ONCE * 16)

    def _get(self, call: Any) -> Any:
        """A lost cluster never answers, and must not keep the study from ending."""
        while not self._closed.is_set():
            with suppress(ray.exceptions.GetTimeoutError):
                return ray.get(call, timeout=PATIENCE_SECONDS)
        raise CancelledError

    def _call(self, receiver: Any, method: str, *given: object) -> Any:
        try:
            return self._get(receiver.receive.remote(method, *given))
        except ray.exceptions.RayTaskError as error:
            raise Undeliverable(f"it cannot store the solver's files ({error.cause})") from None

    def supply(self, worker: Any, node: str, host: str) -> Future[None] | None:
        """Ends when that worker knows where the files are. None if it has them as they are."""
        if not self._has_files or node == self._own_node:
            return None
        known = self._deliveries.get(node)
        if not known or (known.done.done() and known.done.exception()):
            self.clear([node])
            options = {"num_cpus": 0, "label_selector": {"ray.io/node-id": node}}
            known = self._deliveries[node] = _Delivery(self._new_actor(options))
            known.done = self._senders.submit(self._deliver, known.receiver, host)
        return self._ushers.submit(self._usher, worker, known)

    def _usher(self, worker: Any, delivery: _Delivery) -> None:
        if copies := delivery.done.result():
            try:
                self._call(delivery.receiver, "stamps", [])
            except ray.exceptions.RayError as error:  # the copies went with it
                delivery.done = Future()
                delivery.done.set_exception(error)
                raise
            self._get(worker.use.remote(copies))

    def _deliver(self, receiver: Any, host: str) -> Copies | None:
        def stamps_there(paths: Iterable[str]) -> dict[str, Stamp | None]:
            listed = list(paths)
            return dict(zip(listed, self._call(receiver, "stamps", listed), strict=True))

        paths, contents, trusted = self._packer.pack(stamps_there)
        if trusted:
            say(f"{host} uses {trusted[0]} as it finds it there, since that cannot be sent.")
        if not paths:
            ray.kill(receiver)
            return None
        for batch in _batches(contents.files):
            self._call(receiver, "write", batch)
        root = self._call(receiver, "finish", contents.folders, contents.links)
        say(f"Sent {len(contents.files):,} files ({memory_text(contents.size)}) to {host}.")
        return Copies(root, paths)

    def clear(self, nodes: Iterable[str | None] | None = None) -> None:
        """Remove the copies on these nodes, or on all."""
        for node in list(self._deliveries if nodes is None else nodes):
            if delivery := self._deliveries.pop(node, None):
                ray.kill(delivery.receiver)

    def close(self) -> None:
        """The copies stay until they are cleared, or their Ray ends."""
        self._closed.set()
        for threads in (self._senders, self._ushers):
            threads.shutdown(cancel_futures=True)
