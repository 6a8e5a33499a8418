"""The classic baseline: Teitz and Bart's (1968) swaps, evaluated as Whitaker (1983) does."""

from solvers.core.budget import Search
from solvers.core.parameters import Choice, Integer, Parameter
from solvers.core.registry import Params, algorithm
from solvers.p_median.interchange import Interchange
from solvers.p_median.problem import MedianData

PARAMETERS: list[Parameter] = [
    Choice(
        "step", "first", ("first", "best"),
        help="make each swap that gains, or the best one of each round over the candidates",
    ),
    Integer("starts", 10, 1, 100, log=True, maximum=10**9, help="with no budget, so many descents"),
]  # fmt: skip


@algorithm("p-median/swap", params=PARAMETERS, evaluation="one descent")
def swap(data: MedianData, search: Search, params: Params) -> None:
    """From random sites, swap an open one for a closed one while that gains."""
    interchange = Interchange(data.layout, search)
    for _ in search.rounds(params["starts"]):
        interchange.open_at_random()
        interchange.descend(interchange.candidates, eager=params["step"] == "first")
        interchange.offer()
