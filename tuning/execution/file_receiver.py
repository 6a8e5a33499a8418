"""A node's side of shipping: it tells what the node has, and keeps copies of the rest."""

import os
import subprocess
import sys
import tempfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import ray

from solvers.core import disks
from tuning.programs.solver_files import Stamp, stamp_of

# Its input ends with the receiver, however that ends. The fork hides it from Ray, which kills a
# worker's children.
_REMOVER = """
import os, shutil, sys
if not os.fork():
    sys.stdin.read()
    shutil.rmtree(sys.argv[1], ignore_errors=True)
"""


class Piece(NamedTuple):
    path: str
    stamp: Stamp
    content: bytes  # which follows the file's earlier pieces


def _allows_programs(folder: Path) -> bool:
    is_writable = os.access(folder, os.W_OK)
    return is_writable and not os.statvfs(folder).f_flag & getattr(os, "ST_NOEXEC", 0)


class Receiver:
    def stamps(self, paths: list[str]) -> list[Stamp | None]:
        return list(map(stamp_of, paths))

    @cached_property
    def _root(self) -> str:
        here = ray.get_runtime_context().get_node_id()
        (node,) = (each for each in ray.nodes() if each["NodeID"] == here)
        session = Path(node["RayletSocketName"]).parents[1]  # it holds the folder of sockets
        parents = filter(_allows_programs, [session, *disks.temp_folders(), Path.home()])
        root = tempfile.mkdtemp(prefix="locatune-files-", dir=next(parents, None))
        self._remover = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _REMOVER, root],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._remover.wait()
        return root

    def _new(self, path: str) -> str:
        os.makedirs(os.path.dirname(copy := self._root + path), exist_ok=True)
        return copy

    def write(self, pieces: list[Piece]) -> None:
        for path, stamp, content in pieces:
            with open(copy := self._new(path), "ab") as file:
                file.write(content)
            os.chmod(copy, 0o755 if stamp.is_executable else 0o644)
            os.utime(copy, ns=(stamp.changed, stamp.changed))

    def finish(self, folders: list[str], links: dict[str, str]) -> str:
        """A link to itself leads to what the node has at that path. Returns the root."""
        for folder in folders:
            os.makedirs(self._root + folder, exist_ok=True)
        for path, target in sorted(links.items()):
            parent = os.path.realpath(os.path.dirname(self._root + path))
            # Below such a link lie the node's own files, which must stay as they are.
            is_in_copy = Path(parent).is_relative_to(os.path.realpath(self._root))
            if is_in_copy and not os.path.lexists(self._root + path):
                os.symlink(target if target == path else self._root + target, self._new(path))
        return self._root
