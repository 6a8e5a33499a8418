"""Reading the autoscaler's configuration on a cluster's head, which Ray publishes nowhere.

This module travels to the head as code, so it imports nothing of locatune.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import ray
import yaml

PROGRAMS = ("/autoscaler/_private/monitor.py", "/autoscaler/v2/monitor.py")
OPTION = "--autoscaling-config="


def node_types() -> list[dict[str, Any]] | None:
    """Those that may be started. None where the head runs no autoscaler's process."""
    ours = f"--gcs-address={ray.get_runtime_context().gcs_address}"
    for process in psutil.process_iter():
        with suppress(psutil.Error):  # it has just ended, or is another user's
            words = process.cmdline()
            if any(word.endswith(PROGRAMS) for word in words) and ours in words:
                # Without a file it only reports, as after a plain `ray start --head`.
                files = [word.removeprefix(OPTION) for word in words if word.startswith(OPTION)]
                return _types_in(Path(process.cwd(), os.path.expanduser(files[0]))) if files else []
    return None


def _types_in(file: Path) -> list[dict[str, Any]]:
    """The rest of the file stays on the head, since it may hold a provider's secrets."""
    config, types = yaml.safe_load(file.read_bytes()), []
    in_all = config.get("max_workers", 1)
    for name, entry in config["available_node_types"].items():
        if in_all and entry.get("max_workers", name != config["head_node_type"]):
            stated, least = entry.get("resources", {}), entry.get("min_workers", 0)
            types.append({"resources": stated, "least": least})
    return types
