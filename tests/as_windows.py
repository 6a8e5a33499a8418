"""`as_windows.py CODE...` runs each piece of Python without what Windows lacks, and prints as JSON
what it printed and raised. Paths and compiled libraries stay those of this system."""

import asyncio  # noqa: F401
import concurrent.futures.process  # noqa: F401
import io
import json
import os
import re
import select
import signal
import socket
import sys
import time
import traceback
import warnings
from contextlib import redirect_stderr, redirect_stdout, suppress
from unittest import mock

import filelock
import platformdirs  # noqa: F401

# The imports that are not used pick their system's parts by its name, so they come before this.
MODULES = "fcntl resource pwd grp termios tty pty syslog readline ray"  # Ray is not installed there
NAMES = {
    os: """fork forkpty register_at_fork killpg getpgid setpgid setsid getuid geteuid getgid getegid
        getgroups getloadavg sched_getaffinity sched_setaffinity sysconf statvfs nice wait wait3
        wait4 waitid pread pwrite mkfifo chown fchown fchmod fdatasync lockf sync set_blocking
        O_NONBLOCK O_CLOEXEC O_DIRECTORY O_NOFOLLOW WNOHANG WEXITED WNOWAIT P_PID P_ALL""",
    signal: """SIGHUP SIGKILL SIGUSR1 SIGUSR2 SIGALRM SIGPIPE SIGCHLD SIGQUIT SIGSTOP SIGCONT
        SIGWINCH ITIMER_REAL alarm setitimer pause pthread_kill pthread_sigmask""",
    select: "poll epoll",
    socket: "AF_UNIX",
    time: "tzset clock_gettime",
}


def open_files():
    for number in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            yield os.readlink(f"/proc/self/fd/{number}")


def keep_to_its_rules_for_files(event, arguments):
    if event == "open" and isinstance(path := arguments[0], str):
        if arguments[2] & os.O_CREAT and re.search(r'[<>:"|?*]', path):
            raise OSError(f"Windows allows no such name: {path}")
    elif event in ("os.rename", "os.remove"):
        paths = {os.path.realpath(path) for path in arguments[: 1 + (event == "os.rename")]}
        if held := paths & {path for path in open_files() if not path.endswith(".lock")}:
            raise PermissionError(f"Windows does not move or delete an open file: {held}")


def outcome(code):
    # A pipe has the machine's code page, and its line ends.
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n") for _ in range(2))
    err.reconfigure(errors="backslashreplace")
    status = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            exec(code, {})
        except SystemExit as ending:
            status = ending.code or 0
        except Exception:
            status = traceback.format_exc()
    return [status, *(each.detach().getvalue().decode("cp1252") for each in (out, err))]


if __name__ == "__main__":
    # Windows has locks of its own. Without any, filelock would take each lock file that another
    # test has left in the kernels' cache for a lock that is held, and wait.
    filelock.FileLock = mock.MagicMock()
    sys.modules.update(dict.fromkeys(MODULES.split()))
    for module, names in NAMES.items():
        for name in names.split():
            vars(module).pop(name, None)
    sys.addaudithook(keep_to_its_rules_for_files)
    # With -X warn_default_encoding: a file without a stated encoding would have the code page.
    warnings.filterwarnings("error", category=EncodingWarning, module=r"(solvers|tuning)\.")
    print(json.dumps([outcome(code) for code in sys.argv[1:]]))
