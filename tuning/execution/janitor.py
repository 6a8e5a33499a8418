"""`janitor.py FOLDER` clears up after a private Ray, whose driver cannot if it is killed.

It reads process ids until its input ends, and then ends those processes and removes the folder.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

SETTLE_SECONDS = 3.0  # for the processes that end by themselves, and write logs until they do

if __name__ == "__main__":
    handles = []
    for line in sys.stdin:
        with suppress(OSError, AttributeError):  # a handle cannot come to mean another process
            handles.append(os.pidfd_open(int(line)))
    for handle in handles:
        with suppress(OSError):
            signal.pidfd_send_signal(handle, signal.SIGKILL)
    time.sleep(SETTLE_SECONDS)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
