"""`janitor.py FOLDER` clears up after a private Ray, whose driver cannot if it is killed.

When its input ends, it ends what is left of that Ray, such as the agents that would stay for a
minute, and removes the folder.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

SETTLE_SECONDS = 3.0  # for processes that were just starting, or that end by themselves


def _is_rays(process: Path, folder: bytes) -> bool:
    """Its agents and workers rename themselves, which wipes their environment, but they keep their
    logs open. Its other processes have the folder as their HOME, and in their arguments."""
    command = (process / "cmdline").read_bytes()
    if command.startswith(b"ray::"):
        files = (os.path.realpath(bytes(link)) for link in (process / "fd").iterdir())
        return any(file.startswith(os.path.realpath(folder) + b"/") for file in files)
    return folder in command and b"HOME=" + folder in (process / "environ").read_bytes().split(
        b"\0"
    )


def _kill_ray(folder: bytes) -> bool:
    found = False
    for pid in filter(str.isdecimal, os.listdir("/proc") if sys.platform == "linux" else []):
        with suppress(OSError):  # it has just ended, or is another user's
            if _is_rays(Path("/proc", pid), folder):
                os.kill(int(pid), signal.SIGKILL)
                found = True
    return found


if __name__ == "__main__":
    is_orderly = bool(sys.stdin.read())
    for pause in [0.0] if is_orderly else [SETTLE_SECONDS, 0.0]:
        while _kill_ray(os.fsencode(sys.argv[1])):
            time.sleep(0.05)
        time.sleep(pause)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
