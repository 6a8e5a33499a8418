"""What a tuning study says of its solver's time."""

import math
from dataclasses import dataclass

CAPPED = "capped"  # the status of a run that was stopped at a bound, which is its objective
TIMEOUT = "TIMEOUT"  # as a wrapper reports a run that it has cut off
PENALTY = 10.0
BOUND_DIGITS = 3
LEAST_SECONDS = 0.001  # that a run counts as, so that a budget of time comes to an end


@dataclass(frozen=True)
class Timing:
    cutoff: float | None = None  # CPU seconds for a run
    penalty: float | None = None  # only where time is the aim
    is_capping: bool = False
    bound_digits: int = BOUND_DIGITS

    @property
    def is_aim(self) -> bool:
        return self.penalty is not None

    @property
    def unsolved(self) -> float:
        """What a run costs that fails or reaches the cutoff."""
        return self.penalty * self.cutoff if self.penalty and self.cutoff else math.inf

    def bound(self, seconds: float) -> float | None:
        """Rounded up, or None where that reaches the cutoff."""
        assert self.cutoff
        scale = 10**self.bound_digits
        rounded = max(1, math.ceil(min(seconds, self.cutoff) * scale)) / scale
        return rounded if rounded < self.cutoff else None
