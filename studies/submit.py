"""Run a study on a cluster's head:

    ray submit cluster.yaml studies/submit.py STUDY [-- OPTIONS]

The options are those of `locatune run`. The study has a process of its own, whose log this shows.
So it outlives a lost connection, while Ctrl-C stops it.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

CHECKOUT = Path.home() / "locatune"  # where cluster.yaml puts it
LOGS = Path("locatune-out")


def _on_head(study: str) -> str:
    """A path as it was typed in the checkout on the user's own machine."""
    places = (Path(study), CHECKOUT / study, CHECKOUT / "studies" / study)
    return next((str(place) for place in places if place.is_file()), study)


def main(study: str, *options: str) -> int:
    LOGS.mkdir(exist_ok=True)
    log = LOGS.absolute() / f"{Path(study).stem}-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.log"
    print(f"The study goes on if this connection is lost. Its log is {log}", flush=True)
    locatune = [sys.executable, "-u", "-P", "-c", "from tuning.cli.main import main; main()"]
    with log.open("wb") as written, log.open("rb") as read:
        driver = subprocess.Popen(
            [*locatune, "run", _on_head(study), *options],
            env={"RAY_ADDRESS": "auto"} | os.environ,
            stdin=subprocess.DEVNULL,
            stdout=written,
            stderr=written,
            start_new_session=True,
        )
        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, lambda *_: driver.terminate())
        while True:
            status = driver.poll()
            sys.stdout.buffer.write(read.read())
            sys.stdout.flush()
            if status is not None:
                return status if status >= 0 else 128 - status
            time.sleep(0.2)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    sys.exit(main(*sys.argv[1:]))
