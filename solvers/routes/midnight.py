"""Which day a time of day is on, where a round goes through the night.

All times are minutes after the first day's midnight. The shifts, or else the depots' windows, say
when the round takes place, and each window goes to the day on which it falls within that period.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.errors import CustomerError, InputError
from solvers.instances.clock import DAY, HOUR, NOON, written

LONGEST_NIGHT = 12 * HOUR
SMALL_HOURS = 4 * HOUR  # before this, a window may well belong to the evening before

Period = tuple[float, float]


class Hours(NamedTuple):
    """Each has a row of the earliest and the latest time."""

    windows: Floats
    depot_windows: Floats
    shifts: Floats


def _is_all_day(spans: Floats) -> np.ndarray:
    opens, closes = spans.T
    is_whole = (opens == 0) & (closes >= DAY - 1) & (closes <= DAY)  # 23:59 stands for 24:00
    return np.asarray(is_whole | ((opens <= 0) & (closes == math.inf)))


def _period(spans: Floats) -> Period | None:
    """None unless each has a start."""
    if (_is_all_day(spans) | (spans[:, 0] < 0)).any():
        return None
    opens, closes = spans.T
    closes = np.where(closes < math.inf, closes, np.maximum(DAY, opens + LONGEST_NIGHT))
    return float(opens.min()), float(closes.max())


def _states_days(spans: Floats) -> bool:
    return bool((spans[:, 0] >= DAY).any())


def _question(spans: Floats, row: int, noun: str, remedy: str = "") -> InputError:
    opens, closes = spans[row].tolist()

    def shown(later: float) -> str:
        ends = (written(end + later) if math.isfinite(end) else "" for end in (opens, closes))
        return "-".join(ends)

    whose = "{}" if noun == "customer" else f"{noun} {row}"
    message = (
        f"on which day is the window {shown(0)} of {whose}? The round goes through the night. "
        f"{remedy}On the next day, hours count on from 24, as in {shown(DAY)}"
    )
    return CustomerError(message, row, len(spans)) if noun == "customer" else InputError(message)


def _within(spans: Floats, period: Period, noun: str) -> Floats:
    (opens, closes), (first, last) = spans.T, period

    def meets(later: float) -> np.ndarray:
        shared = np.minimum(closes + later, last) - np.maximum(opens + later, first)
        return np.asarray((shared > 0) | ((shared == 0) & (opens == closes)))

    has_start, has_end = opens > -math.inf, closes < math.inf
    is_free = _is_all_day(spans)
    may_move = ~is_free & (opens < DAY) & ~(has_end & (closes - np.maximum(opens, 0) > DAY))
    is_today, is_next = meets(0), meets(DAY) & may_move & (last > DAY)
    # A lone start or end limits a night's round where it falls in that night, or just after it.
    is_today &= has_end | ~is_next | (opens >= first) | (first < NOON)
    is_next &= has_start | (~is_today & (closes < NOON))
    if (doubts := np.flatnonzero(is_today & is_next)).size and not _states_days(spans):
        hours = f"{written(first)} to {written(last % DAY)}"
        remedy = f"From {hours} it is open twice, so give the one part that counts. "
        raise _question(spans, int(doubts[0]), noun, remedy)
    is_before = meets(-DAY) & may_move & has_start & has_end & ~is_next
    moved = spans + (DAY * ~is_today * (1.0 * is_next - is_before))[:, None]
    moved[is_free & (last > DAY), 1] = math.inf
    return np.asarray(moved)


def _without_period(hours: Hours) -> Hours:
    """The windows alone may show that the round is one night's."""
    spans = np.vstack(hours)
    is_free = _is_all_day(spans)
    if is_free.all() or _states_days(spans):
        return hours
    # A lone start or end stands for both.
    first, last = np.where(np.isfinite(spans), spans, spans[:, ::-1]).T
    is_morning, is_evening = ~is_free & (first < NOON), ~is_free & (first >= NOON)
    latest = last[~is_free].max()
    night = math.inf
    if is_morning.any() and is_evening.any():
        night = max(last[is_morning].max() + DAY, latest) - first[is_evening].min()
    is_shorter = latest > DAY or 2 * night <= latest - first[~is_free].min()
    if night <= LONGEST_NIGHT and is_shorter:
        account.guess(
            "the windows are taken to be one night's, so those of the morning come after those of "
            "the evening; a window of the depot or a vehicle's shift says when the round starts"
        )
        spans[is_morning] += DAY
    elif latest <= DAY:
        return hours
    else:
        is_early = ~is_free & (first < max(latest - DAY, SMALL_HOURS))
        if (doubts := np.flatnonzero(is_early[: len(hours.windows)])).size:
            remedy = "A window of the depot or a vehicle's shift says when it starts. "
            raise _question(hours.windows, int(doubts[0]), "customer", remedy)
    spans[is_free, 1] = math.inf
    return Hours(*np.split(spans, np.cumsum([len(each) for each in hours[:2]])))


def on_their_days(hours: Hours) -> Hours:
    if period := _period(hours.shifts):
        hours = hours._replace(depot_windows=_within(hours.depot_windows, period, "depot"))
    if own := _period(hours.depot_windows):
        shared = (max(own[0], period[0]), min(own[1], period[1])) if period else own
        period = shared if shared[0] < shared[1] else period
    if not period:
        return _without_period(hours)
    return hours._replace(windows=_within(hours.windows, period, "customer"))
