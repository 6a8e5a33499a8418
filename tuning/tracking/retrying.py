"""Repeating a call to MLflow for a few seconds. Its own retries go on for minutes, and make a run
twice when only the answer was lost."""

import functools
import time
from collections.abc import Callable
from typing import Any, TypeVar

Answer = TypeVar("Answer")

PAUSES = (0.2, 0.5, 1.0, 2.0, 4.0)
LONGEST_SECONDS = 30.0  # after which no further attempt begins


def _status(error: Exception) -> int:
    """MLflow gives a lost connection and a locked database the status of a server's error."""
    if hasattr(error, "get_http_status_code"):
        return int(error.get_http_status_code())
    if hasattr(error, "response"):  # of the HTTP library, from an upload
        return getattr(error.response, "status_code", 503)
    return 0


def may_pass(error: Exception) -> bool:
    return _status(error) in (408, 429) or _status(error) >= 500


def is_denied(error: Exception) -> bool:
    return _status(error) == 403


def retrying(first: Callable[[], Answer], again: Callable[[], Answer] | None = None) -> Answer:
    """`again` takes the place of a call that is not safe to repeat."""
    deadline, attempt = time.monotonic() + LONGEST_SECONDS, first
    for pause in PAUSES:
        try:
            return attempt()
        except Exception as error:
            if not may_pass(error) or time.monotonic() > deadline:
                raise
        time.sleep(pause)
        attempt = again or first
    return attempt()


class RetryingClient:
    """For the calls that are safe to repeat. The others go to `plain`."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain

    def __getattr__(self, name: str) -> Any:
        method = getattr(self.plain, name)
        return lambda *given, **named: retrying(functools.partial(method, *given, **named))
