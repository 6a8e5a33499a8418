"""The gaps, in percent, to which a report measures the time."""

from collections.abc import Iterable

from solvers.core.errors import InputError
from solvers.core.parameters import as_number

MOST_TARGETS = 100


def as_targets(given: Iterable[object]) -> list[float]:
    """From the easiest to the hardest."""
    bare = (each.strip().removesuffix("%") if isinstance(each, str) else each for each in given)
    gaps = sorted({float(as_number(each, whole=False)) for each in bare}, reverse=True)
    if gaps and gaps[-1] < 0:
        raise InputError(
            f"a target is a gap in percent, so it must be at least 0, got {gaps[-1]:g}"
        )
    if len(gaps) > MOST_TARGETS:
        raise InputError(f"{len(gaps)} targets are more than the limit of {MOST_TARGETS}")
    return gaps
