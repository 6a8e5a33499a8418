"""A budget as moves, for searches that must fit their stages to it."""

import math
from copy import copy

from solvers.core.budget import Search

LEAST_STRETCH = 100  # moves; until time is up there are always so many left
ASSUMED_RATE, ASSUMED_SECONDS = 400_000, 0.01  # moves a second, until the run has its own figure


class Pace:
    """How many moves a run, or a portion of it, has left. Without a budget it has `own_moves`."""

    def __init__(self, search: Search, own_moves: int) -> None:
        self._search = search
        self._first_move, self._first_second = search.evaluations, search.seconds
        moves = search.evaluations_left if search.budget.is_limited else own_moves
        self._last_move = search.evaluations + moves
        self._last_second = search.budget.seconds or math.inf

    @property
    def moves_left(self) -> int:
        search = self._search
        left = max(0, self._last_move - search.evaluations)
        if self._last_second == math.inf:
            return left
        if (now := search.seconds) >= self._last_second:
            return 0
        moves = search.evaluations - self._first_move + ASSUMED_RATE * ASSUMED_SECONDS
        rate = moves / (now - self._first_second + ASSUMED_SECONDS)
        return int(min(left, max(LEAST_STRETCH, rate * (self._last_second - now))))

    def portion(self, share: float) -> "Pace":
        """The next share of what is left. Its end is a time, so a wrong rate cannot move it."""
        portion, made = copy(self), self._search.evaluations
        portion._last_move = min(
            self._last_move, made + math.ceil(share * (self._last_move - made))
        )
        if self._last_second < math.inf:
            portion._last_second -= (1.0 - share) * (self._last_second - self._search.seconds)
        return portion

    def stretch(self, moves: int) -> "Pace":
        """So many moves from now if the budget has them, however long they take."""
        stretch, search = copy(self), self._search
        stretch._last_move = search.evaluations + min(moves, search.evaluations_left)
        stretch._last_second = math.inf
        return stretch
