"""Times of day, as the answers show them."""

import math


def time_of_day(minutes: float) -> str:
    """To the nearest minute. As in a timetable, 01:30+1 is on the day after the first."""
    hours, minute = divmod(math.floor(minutes + 0.5), 60)
    days, hour = divmod(hours, 24)
    return f"{hour:02}:{minute:02}" + (f"+{days}" if days else "")
