"""The unit that a heading states, as in "service time (min)" or "distance_m"."""

from solvers.instances.headings import words_of

_WORDS = {
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunden",
    "s": "s sec secs second seconds sekunden",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "m": "m metre metres meter meters",
    "mi": "mi mile miles",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
MINUTES = {"min": 1.0, "h": 60.0, "s": 1 / 60, "time": 1.0}  # the last is a time with no unit
KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344, "length": 1.0}


def unit_in(heading: str) -> str:
    """Empty if there is none."""
    return next((_UNITS[word] for word in reversed(words_of(heading)) if word in _UNITS), "")


def kind_in(heading: str) -> str:
    """The unit, or failing that whether it is a time or a length."""
    words = set(words_of(heading))
    is_time, is_length = words & {"time", "duration"}, words & {"distance", "dist", "length"}
    return unit_in(heading) or ("time" if is_time else "length" if is_length else "")
