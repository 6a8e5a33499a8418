"""Why a private Ray cannot start, and what to do. Its own errors mostly say that it timed out."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

with suppress(ImportError):  # Windows lacks it, and is refused before any Ray starts
    import resource

LEAST_ROOM = 10**7  # bytes, for its sockets and logs
LOG_TAIL = 20_000

MORE_ROOM = "Make room there, or set TMPDIR to a short path that can be written to."
_REMEDIES = {  # by what its error or its logs say
    r"Too many open files": "Raise the limit on open files, as with `ulimit -n 4096`.",
    r"No space left|quota exceeded|Read-only file|Permission denied": MORE_ROOM,
    r"bad_alloc|Cannot allocate memory|mmap failed|MemoryError|object store memory|failed to map": (
        "Give it more memory, and lift any limit of `ulimit -v`."
    ),
    r"Resource temporarily unavailable|pthread_create|can't start new thread": (
        "Raise the limits on processes and memory (`ulimit -u`, `ulimit -v`), or use fewer "
        "--workers."
    ),
}
OTHERWISE = (
    "Try again when the machine is less busy, check that `ray` is installed whole, or join a "
    "running cluster with --address."
)


def refusal(cause: str, remedy: str) -> ChildProcessError:
    return ChildProcessError(f"Ray cannot start on this machine: {cause.rstrip('.')}. {remedy}")


def _own_settings() -> list[str]:
    return sorted(name for name in os.environ if name.startswith("RAY_"))


def require_conditions(temp_folder: str) -> None:
    """Find at once what Ray would find after minutes."""
    try:
        with socket.create_server(("127.0.0.1", 0)) as server:
            socket.create_connection(server.getsockname(), timeout=3).close()
    except OSError as error:
        raise refusal(
            f"its processes cannot reach each other on 127.0.0.1 ({error.strerror or error})",
            "Bring the loopback interface up, as with `ip link set lo up`, and let it through the "
            "firewall.",
        ) from None
    if shutil.disk_usage(temp_folder).free < LEAST_ROOM:
        raise refusal(f"the temporary folder {temp_folder} is full", MORE_ROOM)


def require_readable_settings() -> None:
    """Importing Ray reads its variables in lower case, and crashes on one of the wrong type."""
    names = [name for name in _own_settings() if not name.isupper()]
    if names and "ray" not in sys.modules:
        probe = subprocess.run([sys.executable, "-P", "-c", "import ray"], capture_output=True)
        if probe.returncode < 0:
            raise refusal(f"it cannot read {' or '.join(names)}", "Correct or unset that variable.")


def _logged(folder: str) -> list[str]:
    lines = []
    for log in sorted(Path(folder).glob("session_latest/logs/*.*")):
        with suppress(OSError):
            lines += log.read_text(errors="replace")[-LOG_TAIL:].splitlines()
    return lines


def explain(error: Exception, folder: str) -> ChildProcessError:
    said = str(error).strip().partition("\n")[0] or type(error).__name__
    lines, hints = [said, *_logged(folder)], []
    if names := _own_settings():
        hints.append(f"These variables steer it too: {', '.join(names)}.")
    if (most := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        hints.append(f"`ulimit -v` allows only {most / 1e9:.1f} GB.")
    for pattern, remedy in _REMEDIES.items():
        for line in lines:
            if re.search(pattern, line):
                return refusal(line.strip()[-300:], " ".join([remedy, *hints]))
    return refusal(said[:300], " ".join([OTHERWISE, *hints]))
