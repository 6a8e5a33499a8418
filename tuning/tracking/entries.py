"""A run as MLflow is to hold it, in texts that each of its databases can store."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from tuning.results.measures import column_name

LONGEST_NAME, LONGEST_PARAM, LONGEST_TAG = 250, 6000, 8000
# MLflow calls every curve's axis "Step", so the second has the unit in its name.
CURVE_METRIC, TIMED_CURVE_METRIC = "convergence", "objective_by_cpu_ms"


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


def _with_valid_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    for given, value in values.items():
        # MLflow also refuses a key that, as a path, would lead out of its folder.
        key = usual = re.sub(r"[^\w\-. ]|^\.(?=\.|$)|^$", "_", given)[:LONGEST_NAME]
        number = 1
        while key in stored:  # as `a[0]` and `a(0)` would be
            number += 1
            key = f"{usual[: LONGEST_NAME - 10]}_{number}"
        stored[key] = value
    return stored


def _storable(values: Mapping[str, Any], longest: int) -> dict[str, str]:
    valid = _with_valid_keys(values)
    return {key: _shortened(escaped(value), longest) for key, value in valid.items()}


def measure_metrics(measures: Mapping[str, float], taken: Collection[str]) -> dict[str, float]:
    """A solver's measures, under keys that MLflow accepts and that are not `taken` by ours."""
    valid = _with_valid_keys(dict(sorted(measures.items())))
    return {column_name(key, taken): value for key, value in valid.items()}


def storable(entry: Entry) -> Entry:
    return entry._replace(
        name=_shortened(escaped(entry.name), LONGEST_NAME),
        params=_storable(entry.params, LONGEST_PARAM),
        tags=_storable(entry.tags, LONGEST_TAG),
        metrics=[metric for metric in entry.metrics if math.isfinite(metric[1])],
    )
