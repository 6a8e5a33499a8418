"""The rules that make the order of a route's stops, or its vehicle, matter for more than its cost.

A vehicle leaves its depot, and may wait at a customer. Service must start within the customer's
window. The vehicle must be back within its depot's window and its own shift, and it may leave as
late as it likes. A route's *duration* runs from leaving to coming back, with the waiting that no
later start avoids. An open route ends when its last service does, and its depot's closing then
limits only its start.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Floats, Ints

ANY_DEPOT = -1
ANY_TIME = (0.0, math.inf)


@dataclass(frozen=True, eq=False)
class WorkingDay:
    """Times are in the unit of the deliveries' service times and route limit, and none is below 0.
    Without types of vehicle, the fields about them have one row."""

    windows: Floats  # for each customer, the earliest and the latest start of its service
    depot_windows: Floats
    shifts: Floats  # for each type of vehicle, the earliest start and the latest end of a route
    longest_durations: Floats  # the route limit holds as well
    longest_distances: Floats  # in the unit of the legs
    homes: Ints  # the one depot that a type may leave from, or `ANY_DEPOT`
    # Driving times between the customers and then the depots. Without them, a leg takes its length.
    times: Floats | None = None
    open_routes: bool = False
    has_clock: bool = False  # whether the user's times are times of day

    def time_rules(self) -> list[str]:
        """The names of those rules that it has which need a schedule."""
        has = {
            "time windows": (self.windows != ANY_TIME).any(),
            "depots' hours": (self.depot_windows != ANY_TIME).any(),
            "shifts": (self.shifts != ANY_TIME).any(),
            "longest durations of vehicles": np.isfinite(self.longest_durations).any(),
            "driving times beside the costs": self.times is not None,
        }
        return [name for name, applies in has.items() if applies]

    def rules(self) -> list[str]:
        """The names of all that it has."""
        has = {
            "longest distances": np.isfinite(self.longest_distances).any(),
            "home depots": (self.homes != ANY_DEPOT).any(),
            "open routes": self.open_routes,
        }
        return self.time_rules() + [name for name, applies in has.items() if applies]

    def scaled(self, factor: float) -> "WorkingDay":
        """With lengths and times in another unit."""
        names = ("windows", "depot_windows", "shifts", "longest_durations", "longest_distances")
        amounts = {name: getattr(self, name) * factor for name in names}
        return replace(self, **amounts, times=None if self.times is None else self.times * factor)


def free_day(customers: int, depots: int, types: int = 1) -> WorkingDay:
    """One that forbids nothing."""
    return WorkingDay(
        windows=np.tile(ANY_TIME, (customers, 1)),
        depot_windows=np.tile(ANY_TIME, (depots, 1)),
        shifts=np.tile(ANY_TIME, (types, 1)),
        longest_durations=np.full(types, math.inf),
        longest_distances=np.full(types, math.inf),
        homes=np.full(types, ANY_DEPOT),
    )
