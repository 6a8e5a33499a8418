"""The unit of the legs, where something needs it and the files do not state it."""

import numpy as np

from solvers.core import account
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.units import LENGTH, Unit

# Beyond these, the numbers are more likely in a smaller unit, such as metres or seconds.
LONGEST_USUAL_LEG, WIDEST_PLANE, FARTHEST_ORIGIN = 1000.0, 3000.0, 100_000.0  # km
LONGEST_USUAL_DRIVE, LONGEST_LIMIT = 600.0, 3000.0  # minutes
SHORTEST_LONGEST_DRIVE = 3.0  # minutes; below it, they are more likely in hours
SAMPLE = 10_007  # costs; a prime, so that they do not come from a few columns


def _doubt(dataset: Dataset, unit: Unit, limit: float) -> str:
    """What speaks against the unit."""
    if dataset.matrix is None:
        width, offset = float(np.ptp(dataset.xy, axis=0).max()), np.abs(dataset.xy).max()
        if width * unit.size > WIDEST_PLANE:
            return f"the places would be {width:,.0f} {unit.name} apart"
        return "they are as large as metres on a grid" if offset > FARTHEST_ORIGIN else ""
    costs = dataset.matrix.ravel()
    if len(costs) > SAMPLE:
        costs = costs[np.arange(SAMPLE) * (len(costs) - 1) // (SAMPLE - 1)]
    if not (costs := costs[(costs > 0) & (costs < np.inf)]).size:
        return ""
    usual = float(np.median(costs))
    if unit.dimension == LENGTH:
        is_odd = usual * unit.size > LONGEST_USUAL_LEG
    elif LONGEST_LIMIT < limit * unit.size < np.inf:
        return f"a route could take {limit:,.0f} {unit.name}"
    else:
        is_short = costs.max() * unit.size <= SHORTEST_LONGEST_DRIVE
        is_odd = is_short or usual * unit.size > LONGEST_USUAL_DRIVE
    return f"a usual leg would be {usual:,.6g} {unit.name}" if is_odd else ""


def assume(dataset: Dataset, unit: Unit, need: str, limit: float = 0.0, key: str = "") -> None:
    """Takes the legs to be in the unit, as a guess, or asks if the numbers speak against that."""
    key = key or ("matrix" if "matrix" in dataset.notes.units else "coordinates")
    if key not in dataset.notes.units:  # a format with units of its own
        return
    noun, verb = key.replace("_", " "), "are" if key == "coordinates" else "is"
    if doubt := _doubt(dataset, unit, limit):
        likely = "m" if unit.dimension == LENGTH else "s"
        raise InputError(
            f"in which unit {verb} the {noun}? It matters for {need}. In "
            f"{unit.name}, {doubt}. Say so with the option 'units', as in --units {key}={likely}"
        )
    account.guess(
        f"the {noun} {verb} taken to be in {unit.name}, for {need}; the option 'units' says "
        f"otherwise or confirms it (--units {key}={unit.name})"
    )
