"""The process that keeps one node of a private Ray, in a temporary folder of its own.

It reads its orders as a line of JSON, answers with one, and ends the node when its input goes on or
ends. Ray is started in a fork, so this process can clear up at any moment, and the fork can if this
one is killed. Nothing heavy is imported before that.
"""

import json
import os
import shutil
import signal
import site
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn

from solvers.core import disks
from solvers.core.cache import machine_cache_folder
from tuning.execution import start_faults

LONGEST_TEMP_FOLDER = 22  # Ray's socket paths add some 85 characters, and may have 107
SETTLE_SECONDS = 0.05  # for processes that were just starting

LOCAL_SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # look for no public address, on Linux too
    "RAY_AUTH_MODE": "token",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",  # Ray reports even that reporting is off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else `uv run` uploads the working folder
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # older releases would hide GPUs from solvers
    # Nobody reads the measurements of a Ray without a dashboard, and they take the runs' time.
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_raylet_report_resources_period_milliseconds": "500",
    "RAY_LOG_MONITOR_MANY_FILES_THRESHOLD": "0",  # look for new logs only at this interval
    "LOG_NAME_UPDATE_INTERVAL_S": "2",
}
# They would connect this node to another Ray, or give it another's size.
_FOREIGN_SETTINGS = (
    *("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_GCS_SERVER_PORT", "RAY_OVERRIDE_RESOURCES"),
    *("RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_START_HOOK"),
)


def _own_address(peer: str | None) -> str:
    """The one on the route to the peer. Ray would take the route to a public DNS server."""
    if peer is None:
        return "127.0.0.1"
    try:
        family, kind, _, _, target = min(socket.getaddrinfo(peer, 9, type=socket.SOCK_DGRAM))
        with socket.socket(family, kind) as probe:
            probe.connect(target)  # which sends nothing
            address = str(probe.getsockname()[0])
    except OSError as error:
        cause = f"it finds no route to {peer} ({error.strerror})"
        raise start_faults.refusal(cause, "The nodes of a job must reach each other.") from None
    # Nodes may share a machine, but `ray start` lets none join on the usual loopback address.
    return "127.0.0.2" if address in ("127.0.0.1", "::1") else address


def _new_home(head_folder: str | None) -> str:
    """It has the name of the head's where it can, since older releases of Ray use no other."""
    fitting = (each for each in map(str, disks.temp_folders()) if len(each) <= LONGEST_TEMP_FOLDER)
    start_faults.require_conditions(parent := next(fitting))
    try:
        if head_folder and (same := Path(head_folder).parent).parent == Path(parent):
            try:
                same.mkdir(0o700)
                return str(same)
            except FileExistsError:  # the nodes may share their temporary folder
                if same.lstat().st_uid != os.getuid():
                    raise
        return tempfile.mkdtemp(prefix="lt", dir=parent)
    except OSError as error:
        cause = f"no folder can be made in {parent} ({error.strerror})"
        raise start_faults.refusal(cause, start_faults.MORE_ROOM) from None


def _move_into(home: str, token: str) -> None:
    # Without this file in its HOME, Ray asks cloud metadata services where it runs.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    (token_file := Path(home, ".ray", "auth_token")).parent.mkdir(0o700)
    token_file.touch(0o600)
    token_file.write_text(token)
    for name in _FOREIGN_SETTINGS:
        os.environ.pop(name, None)
    # The last two would otherwise move with HOME.
    kept = {"LOCATUNE_CACHE": str(machine_cache_folder()), "PYTHONUSERBASE": site.getuserbase()}
    os.environ.update(LOCAL_SETTINGS, HOME=home, **kept)


def _is_rays(process: Path, folder: bytes) -> bool:
    """Its workers and agents rename themselves, which wipes their environment, but they keep their
    logs open. Its other processes have the folder as their HOME, and in their arguments."""
    command = (process / "cmdline").read_bytes()
    if command.startswith(b"ray::"):
        files = (os.path.realpath(bytes(link)) for link in (process / "fd").iterdir())
        return any(file.startswith(os.path.realpath(folder) + b"/") for file in files)
    settings = (process / "environ").read_bytes() if folder in command else b""
    return b"HOME=" + folder in settings.split(b"\0")


def _kill_ray(folder: bytes) -> bool:
    found = False
    for pid in filter(str.isdecimal, os.listdir("/proc") if sys.platform == "linux" else []):
        with suppress(OSError):  # it has just ended, or is another user's
            if _is_rays(Path("/proc", pid), folder):
                os.kill(int(pid), signal.SIGKILL)
                found = True
    return found


def _clear_up(home: str) -> None:
    """Only this node's processes are ended, since another job's Ray may run beside it."""
    _kill_ray(os.fsencode(home))
    time.sleep(SETTLE_SECONDS)
    while _kill_ray(os.fsencode(home)):
        time.sleep(SETTLE_SECONDS)
    shutil.rmtree(home, ignore_errors=True)


def _end_group_with_this_process() -> None:
    """Ray's processes would outlive a kill of both this process and its parent. The shell waits
    for the end of a pipe that only this process holds open."""
    reading, _ = os.pipe()
    subprocess.Popen(["/bin/sh", "-c", "read line; kill -s KILL 0"], stdin=reading)
    os.close(reading)


def _answer(answers: IO[str], **content: object) -> None:
    with suppress(OSError), answers:  # the driver may be gone
        print(json.dumps(content), file=answers)


def _serve(orders: dict[str, Any], home: str, address: str, parent_pipe: int) -> NoReturn:
    answers, given = os.fdopen(os.dup(1), "w"), os.environ.copy()
    folder = os.path.join(home, "r")  # Ray lets every user write to the folder that it is given
    try:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        _move_into(home, orders.pop("token"))
        _end_group_with_this_process()
        from tuning.execution.ray_start import start_node

        _answer(answers, folder=folder, address=address, head=start_node(folder, address, **orders))
    except Exception as error:  # Ray raises the plain kind too
        os.environ.clear()
        os.environ.update(given)  # the message names the user's variables, and not ours
        _answer(answers, error=str(start_faults.explain(error, folder)))
    finally:
        os.read(parent_pipe, 1)
        _clear_up(home)
        os._exit(0)


def main() -> None:
    if not (line := sys.stdin.readline()):
        return
    orders, stops = json.loads(line), {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    before = signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    try:
        address, home = _own_address(orders.pop("peer")), _new_home(orders.pop("head_folder"))
    except ChildProcessError as error:
        _answer(sys.stdout, error=str(error))
        return
    parent_pipe, _ = pipe = os.pipe()
    if not (fork := os.fork()):
        os.close(pipe[1])
        os.setpgid(0, 0)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        _serve(orders, home, address, parent_pipe)
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # so that the fork's death ends the answer
        for stop in stops:
            signal.signal(stop, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        with suppress(KeyboardInterrupt):
            sys.stdin.readline()
    finally:
        signal.pthread_sigmask(signal.SIG_BLOCK, stops)
        for kill in (os.kill, os.killpg):
            with suppress(OSError):
                kill(fork, signal.SIGKILL)
        _clear_up(home)
        os.waitpid(fork, 0)
        os._exit(0)
