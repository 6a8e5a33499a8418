"""A run as MLflow is to hold it, in texts that each of its databases can store."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

LONGEST_NAME, LONGEST_PARAM, LONGEST_TAG = 250, 6000, 8000


class Entry(NamedTuple):
    key: str
    name: str
    started: int  # in milliseconds
    ended: int
    is_ok: bool
    params: Mapping[str, Any]
    tags: Mapping[str, Any]
    metrics: Iterable[tuple[str, float, int, int]]  # key, value, time, step


def escaped(value: object) -> str:
    """PostgreSQL stores no NUL, and no database a lone surrogate, as a file's name may hold."""
    return str(value).replace("\0", r"\x00").encode(errors="backslashreplace").decode()


def _shortened(text: str, longest: int) -> str:
    """In the middle, since the end of an error says most."""
    half = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:half]}...{text[-half:]}"


def _storable(values: Mapping[str, Any], longest: int) -> dict[str, str]:
    stored: dict[str, str] = {}
    for given, value in values.items():
        # MLflow also refuses a key that, as a path, would lead out of its folder.
        key = usual = re.sub(r"[^\w\-. ]|^\.(?=\.|$)|^$", "_", given)[:LONGEST_NAME]
        number = 1
        while key in stored:  # as `a[0]` and `a(0)` would be
            number += 1
            key = f"{usual[: LONGEST_NAME - 10]}_{number}"
        stored[key] = _shortened(escaped(value), longest)
    return stored


def storable(entry: Entry) -> Entry:
    return entry._replace(
        name=_shortened(escaped(entry.name), LONGEST_NAME),
        params=_storable(entry.params, LONGEST_PARAM),
        tags=_storable(entry.tags, LONGEST_TAG),
        metrics=[metric for metric in entry.metrics if math.isfinite(metric[1])],
    )
