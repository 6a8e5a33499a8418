"""What a machine is, for the record of a study."""

import os
import platform
import re
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

Machine = dict[str, Any]


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            asked = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(asked, text=True).strip()
        with Path("/proc/cpuinfo").open(errors="replace") as file:
            first = file.read(4096)
        # On ARM, Linux gives only the numbers of the maker and the design.
        for field in ("model name", "cpu", "CPU implementer|CPU part"):
            if values := re.findall(rf"^(?:{field})\s*: (.+)", first, re.M):
                return " ".join(dict.fromkeys(values))
    return platform.machine()


def this_machine() -> Machine:
    return {
        "host": socket.gethostname(),
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
    }


def machine_text(machine: Machine) -> str:
    return (
        f"{machine.get('processor')}, {machine.get('cores')} cores, "
        f"{machine.get('memory_gb')} GB, {machine.get('system')}"
    )
