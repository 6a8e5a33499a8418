"""What the formats of the public sets with time windows have in common."""

import math

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.instances.cells import parse_amount

NEVER = 1e15  # programs write the largest integer for a window that does not close


def parse_window(earliest: str, latest: str, place: str) -> tuple[float, float]:
    opens = parse_amount(earliest, place, "the window's start")
    is_endless = latest.lower() in ("inf", "infinity")
    closes = math.inf if is_endless else parse_amount(latest, place, "the window's end")
    if closes < opens:
        raise InputError(f"{place}: the window ends at {closes:g}, before its start at {opens:g}")
    return opens, math.inf if closes >= NEVER else closes


def customary_rounding(xy: Floats) -> str:
    """Solomon's sets and Gehring and Homberger's have whole coordinates, and Vidal's do not."""
    return "thousandths" if (xy % 1).any() else "dimacs"


def leave_out_depot_service(service: Floats, name: str) -> None:
    if service.any():
        account.guess(f"{name}: a depot's service time of {service.max():g} is left out")
