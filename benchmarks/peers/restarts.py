"""A peer that restarts for longer than the study's budget, which our algorithm has."""

from collections.abc import Iterator

import solvers

TIMES = solvers.Real("times", 10, 1, 100, help="its time, over the study's budget")


def restarts(search: solvers.Search, params: dict) -> Iterator[int]:
    """A seed for each. The time counts from this call, and the last restart may overrun it."""
    end = search.seconds + params["times"] * search.budget.seconds
    while search.seconds < end:
        yield int(search.rng.integers(2**31))
    search.stop()
