"""Getting users' solvers and their instance files to the nodes that lack them, once for each node.

Ray's own `working_dir` would drop the files that git ignores, which binaries usually are.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import ray

from tuning.execution.receiver import Piece
from tuning.programs import cargo
from tuning.programs.cargo import Cargo, Contents, Copies, Stamp, lineage, stamp_of
from tuning.programs.program import Program
from tuning.programs.resources import memory_text
from tuning.study.plan import Study
from tuning.terminal import say

PIECE_BYTES, NODES_AT_ONCE = 16 * 2**20, 4
PATIENCE_SECONDS = 0.2


class Undeliverable(Exception):
    """Why a node cannot have the files."""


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
        self._programs = [each for each in study.algorithms if isinstance(each, Program)]
        self._study, self._new_actor, self._began = study, new_actor, time.time_ns()
        self._own_node = ray.get_runtime_context().get_node_id()
        self._deliveries: dict[str | None, _Delivery] = {}  # by node
        self._contents, self._closed = cache(cargo.contents_of), threading.Event()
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

    def _stamps_on(self, receiver: Any, paths: Iterable[str]) -> dict[str, Stamp | None]:
        listed = list(paths)
        return dict(zip(listed, self._call(receiver, "stamps", listed), strict=True))

    def supply(self, worker: Any, node: str, host: str) -> Future[None] | None:
        """Ends when that worker knows where the files are. None if it has them as they are."""
        if not self._programs or node == self._own_node:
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

    @cached_property
    def _cargo(self) -> Cargo:
        return cargo.cargo_of(self._programs, self._study.all_instances)

    def _is_there(self, contents: Contents, stamps: dict[str, Stamp | None]) -> bool:
        """On a shared disk too, a file may differ if it is being written, as logs are."""
        differing = [path for path, stamp in contents.files.items() if stamps[path] != stamp]
        differing += [path for path in contents.folders if not stamps[path]]
        is_begun = not contents.folders or stamps[contents.folders[0]] is not None
        unsettled = (
            (not now or (now.changed > self._began and path not in self._cargo.named))
            for path, now in zip(differing, map(stamp_of, differing), strict=True)
        )
        return is_begun and all(unsettled)

    def _lacking(self, receiver: Any) -> tuple[dict[str, Contents | None], set[str]]:
        """The files and folders that the node lacks, and all that were looked at."""
        lacking, seen = dict[str, Contents | None](), set[str]()
        own, covered = dict[str, Contents | None](), set[str]()
        for path in sorted(self._cargo.own):  # a folder comes before what is in it
            if path not in covered:
                contents = own[path] = self._contents(path)
                covered.update(*contents or ())
        wanted = (path for each in own.values() if each for path in (*each.files, *each.folders))
        stamps = self._stamps_on(receiver, wanted)
        fresh = {
            path: each for path, each in own.items() if not (each and self._is_there(each, stamps))
        }
        seen, others = set(own), set(self._cargo.installed)
        while fresh or others:
            lacking |= fresh
            for contents in filter(None, fresh.values()):
                others.update(target for link, target in contents.links.items() if target != link)
            others = {path for path in others if seen.isdisjoint(lineage(path)) and stamp_of(path)}
            others = {path for path in others if others.isdisjoint(lineage(path)[1:])}
            seen |= others
            absent = (
                path for path, stamp in self._stamps_on(receiver, others).items() if not stamp
            )
            fresh, others = {path: self._contents(path) for path in absent}, set()
        return lacking, seen

    def _without_own_copies(
        self, receiver: Any, lacking: dict[str, Contents | None]
    ) -> dict[str, Contents | None]:
        """A node's copy is trusted if the files that the calls name have the right sizes."""
        stamps = self._stamps_on(receiver, lacking.keys() | self._cargo.named)
        wrong = {
            above
            for path, there in stamps.items()
            if not (there and (here := stamp_of(path)) and there.size == here.size)
            for above in lineage(path)
        }
        return {path: each for path, each in lacking.items() if path in wrong}

    def _why_not(self, lacking: dict[str, Contents | None]) -> str | None:
        """Why these cannot be sent."""
        limits = f"{memory_text(cargo.LARGEST_CARGO)}, or {cargo.MOST_FILES:,} files in a folder"
        remedy = "Use a shared disk, or give the solver a smaller 'folder'"
        for program in self._programs:
            needs_sharing = getattr(program, "evaluator", None)
            if needs_sharing and not lacking.keys().isdisjoint(lineage(program.folder)):
                return f"it does not share {program.folder}, where the evaluator reads its results"
        sizes = {path: each.size if each else float("inf") for path, each in lacking.items()}
        if sum(sizes.values()) > cargo.LARGEST_CARGO:
            largest = max(sizes, key=sizes.__getitem__)
            return f"it lacks {largest}, and what it lacks is past the limit of {limits}. {remedy}"
        return None

    def _deliver(self, receiver: Any, host: str) -> Copies | None:
        lacking, seen = self._lacking(receiver)
        if self._why_not(lacking):
            trusted = sorted(lacking)
            lacking = self._without_own_copies(receiver, lacking)
            if reason := self._why_not(lacking):
                raise Undeliverable(reason)
            first = next(path for path in trusted if path not in lacking)
            say(f"{host} uses {first} as it finds it there, since that cannot be sent.")
        if not (sent := [each for each in lacking.values() if each]):
            ray.kill(receiver)
            return None
        files = {path: stamp for each in sent for path, stamp in each.files.items()}
        for batch in _batches(files):
            self._call(receiver, "write", batch)
        links = {path: path for path in seen - lacking.keys()}
        links |= {link: target for each in sent for link, target in each.links.items()}
        root = self._call(
            receiver, "finish", [path for each in sent for path in each.folders], links
        )
        size = sum(stamp.size for stamp in files.values())
        say(f"Sent {len(files):,} files ({memory_text(size)}) to {host}.")
        return Copies(root, frozenset(lacking))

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
