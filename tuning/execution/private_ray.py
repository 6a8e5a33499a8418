"""A Ray that lasts for one study: on this machine, or on the nodes of a Slurm job.

Ray is not imported here, so that it can be starting while the driver imports and reads.
"""

import json
import os
import secrets
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from tuning.execution import slurm, start_faults
from tuning.systems import require_posix
from tuning.terminal import say

JOIN_SECONDS, END_SECONDS = 120.0, 20.0
# The path stays out of the environment, which users' solvers inherit.
_PROGRAM = """
import sys
sys.path[:0] = {sys.argv[1]} - {*sys.path}
from tuning.execution.node import main
main()
"""


@cache
def _token() -> str:
    """One for all studies of this process, since Ray may keep the first that it reads."""
    return secrets.token_hex(32)


class _Node:
    """The driver's side of `node.py`. The token goes by a pipe, where no other user sees it."""

    def __init__(self, orders: dict[str, Any], place: slurm.Node | None = None) -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[2])]
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [*slurm.step_on(place), *command] if place else command,
            env=slurm.step_environment(place) if place else None,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            bufsize=0,
            process_group=0,  # Ctrl-C is for the driver
        )
        self._tell(orders)

    def _tell(self, message: object) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # its end shows as a missing answer
            self._process.stdin.write(json.dumps(message).encode() + b"\n")

    def answer(self, deadline: float | None = None) -> dict[str, str]:
        """Lines before it are a site's greetings."""
        output = self._process.stdout
        assert output
        while select.select([output], [], [], deadline and max(0, deadline - time.monotonic()))[0]:
            if not (line := output.readline()):
                said = os.pread(self._errors.fileno(), 1000, 0).decode(errors="replace").strip()
                raise start_faults.refusal(said or "its process was ended", start_faults.OTHERWISE)
            if line.startswith(b'{"error"'):
                raise ChildProcessError(json.loads(line)["error"])
            if line.startswith(b'{"folder"'):
                return dict(json.loads(line))
        raise ChildProcessError("it does not answer. It is taken in if it comes later.")

    def ask_to_end(self) -> None:
        self._tell("end")  # a fork of the driver may hold the pipe open

    def wait_for_end(self, deadline: float) -> None:
        with self._errors, self._process:
            try:
                self._process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                self._process.kill()


class PrivateRay:
    def __init__(self, *, on_slurm: bool, cores: int | None, with_logs: bool) -> None:
        """`with_logs` shows what code in the workers prints."""
        self.token, self._nodes = _token(), list[_Node]()
        self.is_on_slurm, self._others = on_slurm, list[slurm.Node]()
        self._orders = {"token": self.token, "with_logs": with_logs, "cores": cores}

    def begin(self) -> None:
        """Start the head, without waiting for it."""
        if self._nodes:
            return
        orders: dict[str, Any] = self._orders | {"head": None, "peer": None, "head_folder": None}
        if self.is_on_slurm:
            self._others = slurm.other_nodes()
            orders["peer"] = slurm.address_towards(self._others[0]) if self._others else None
            if "SLURMD_NODENAME" not in os.environ:  # the machine on which `salloc` was typed
                orders["cores"] = 0
        self._nodes.append(_Node(orders))

    def ready(self) -> dict[str, str]:
        """Wait for all nodes. Returns the head's answer."""
        self.begin()
        head = self._nodes[0].answer()
        joining = {"head": head["head"], "peer": head["address"], "head_folder": head["folder"]}
        orders: dict[str, Any] = self._orders | joining
        for place in self._others:
            self._nodes.append(_Node(orders, place))
        deadline = time.monotonic() + JOIN_SECONDS
        for place, node in zip(self._others, self._nodes[1:], strict=True):
            try:
                node.answer(deadline)
            except ChildProcessError as error:
                say(f"The study begins without the node {place.name}: {error}")
        return head

    def close(self) -> None:
        nodes, self._nodes, deadline = self._nodes, [], time.monotonic() + END_SECONDS
        for node in nodes:
            node.ask_to_end()
        for node in nodes:
            node.wait_for_end(deadline)


def address_in_force(address: str | None) -> str:
    return address or os.environ.get("RAY_ADDRESS") or "local"


@contextmanager
def starting_ray(
    address: str | None,
    *,
    cores: int | None = None,
    with_logs: bool = True,
    working_folder: Path | None = None,
) -> Iterator[PrivateRay | None]:
    """None where there is a Ray already: in this process, or at the address. A local one begins to
    start at once, and is ended unused if the study proves faulty or finished."""
    require_posix("running a study")
    address, running = address_in_force(address), sys.modules.get("ray")
    if on_slurm := address == slurm.ADDRESS:
        slurm.require_job()
    if address not in ("local", slurm.ADDRESS) or (running and running.is_initialized()):
        yield None
        return
    private = PrivateRay(on_slurm=on_slurm, cores=cores, with_logs=with_logs)
    try:
        if not on_slurm:
            # It is tried again when it is needed.
            with suppress(OSError), chdir(working_folder) if working_folder else nullcontext():
                private.begin()
        yield private
    finally:
        private.close()
