"""ALT, IALT and START: Cooper's alternation, from random sites or from greedy merging."""

from solvers.core.parameters import STARTS
from solvers.core.registry import Params
from solvers.weber.descents import THETA, TRANSFERS, Descents, weber_algorithm


@weber_algorithm("alt", [STARTS], "one descent", any_distance=True)
def alt(descents: Descents, params: Params) -> None:
    """Cooper's alternation from random customers."""
    for _ in descents.search.rounds(params["starts"]):
        descents.place_at_random()
        descents.alt()
        descents.evaluate()


@weber_algorithm("ialt", [STARTS, TRANSFERS], "one descent", any_distance=True)
def ialt(descents: Descents, params: Params) -> None:
    """Cooper's alternation from random customers, then single-customer transfers."""
    for _ in descents.search.rounds(params["starts"]):
        descents.place_at_random()
        descents.ialt(params["transfers"])
        descents.evaluate()


@weber_algorithm("start", [THETA, TRANSFERS], "one descent", any_distance=True)
def start(descents: Descents, params: Params) -> None:
    """Randomised greedy merging of customers, then IALT."""
    descents.start(params)
    descents.evaluate()
