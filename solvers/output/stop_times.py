"""A schedule's times as short texts, for the terminal and the map."""

from collections.abc import Mapping
from typing import Any


def format_time(time: float | str | None) -> str:
    """An amount, a time of day, or None where there is none. No wait or delay is rounded away."""
    if isinstance(time, float):
        return f"{round(time, 2):.12g}" if time >= 0.01 else f"{time:.2g}"
    return time or "-"


def stop_times(stop: Mapping[str, Any]) -> list[str]:
    keys = ("arrival", "wait", "departure", "late")
    return [f"{key} {format_time(stop[key])}" for key in keys if key in stop]
