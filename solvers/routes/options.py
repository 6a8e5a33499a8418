"""The options and inputs that the problems with routes share. Nothing heavy is imported here."""

from solvers.core.options import LIMIT, LIMITS, Kind, Option

_ROUNDINGS = ("none", "nearest", "up", "dimacs", "thousandths")

FLEET = Option(
    "fleet", LIMITS, metavar="3,4,2|free", help="The vehicles at each depot, or one number for all."
)
ROUTE_INPUTS = ("distance", "service", "vehicles", "windows")
ROUTE_OPTIONS = (
    Option(
        "vehicle_capacity",
        LIMIT,
        metavar="Q|none",
        help="What one vehicle carries, if not the file's.",
    ),
    Option(
        "route_limit",
        LIMIT,
        metavar="L|none",
        help="On a route's driving, service and waiting, if not the file's.",
    ),
    Option(
        "speed",
        LIMIT,
        metavar="KM_PER_HOUR",
        help="Makes service times, windows and the route limit minutes.",
    ),
    Option(
        "rounding",
        Kind(
            "|".join(_ROUNDINGS), {"enum": [*_ROUNDINGS, None]}, takes_none=True, words=_ROUNDINGS
        ),
        help="Of each leg's cost.",
    ),
    Option("open_routes", bool, help="End each route at its last customer."),
)
