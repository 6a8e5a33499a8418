"""The Weiszfeld-based procedure of van Heiningen, Reehuis and Bäck: their algorithm 2."""

from solvers.core.budget import Search
from solvers.core.registry import Params, algorithm
from solvers.planar_lrp import inner_router
from solvers.planar_lrp.depots import first_sites, medians_of_ends
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.deliveries import require_plain_routes


@algorithm(
    "planar-lrp/weiszfeld",
    params=inner_router.PARAMETERS,
    evaluation=inner_router.EVALUATION,
    requires=require_plain_routes,
)
def weiszfeld(data: PlanarData, search: Search, params: Params) -> None:
    """Route, move each depot to the median of its routes' ends, and repeat."""
    sites = first_sites(data, search.rng)
    for _ in search.rounds(params["rounds"]):
        # The last routes, not the best: their noise keeps the depots from settling too soon.
        sites = medians_of_ends(data, inner_router.route(data, sites, search, params).last, sites)
