"""Routes as linked rings, with the marks by which an edit can be kept or undone.

Nodes 0 to n − 1 are the customers. Each later node is the *head* of a route: it stands for the
depot in the ring, and holds the route's totals and vehicle. An edit lists the nodes that it
touches. Only those are copied to keep or undo it, so a move costs the same at any size.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import inlined
from solvers.routes.network import Network, customer_count

MOST_CANDIDATES = 256
NO_EDGE = -np.inf  # at unserved customers and empty routes: breaking it costs infinity
# With a working day. A node has its earliest departure, its latest arrival that adds no warp, and
# the busy time until it leaves. A head also has its route's `Span` and its weight for time.
TIMES = ("leave", "latest", "elapsed", "warp", "busy", "start", "end", "time_weight")
EDITED, UNSAVED = 1, 2  # marks: differs from the kept solution; the kept differs from the best


class Tours(NamedTuple):
    nodes: Records
    kept: Records  # the nodes before the edit under way
    best: Records
    marks: np.ndarray
    edited: np.ndarray  # lists of the nodes that bear each mark
    edited_heads: np.ndarray
    unsaved: np.ndarray
    depots: Records
    in_use: Ints  # the vehicles of each type, in a mixed fleet
    weights: Floats  # of the customers; they outlast `clear`
    sequence: Ints  # scratch for rewriting routes
    candidates: np.ndarray  # scratch for the nodes beside which a customer may go
    state: Records  # one record: the lists' lengths, the violations, the cost and the penalties


def new_tours(network: Network) -> Tours:
    count = customer_count(network)
    # With spare heads an unused one is always near. The last is the route of unserved customers.
    size = count + (count + count // 2 + 2) + 1
    # A node repeats its neighbours' places and both its edges, so that one read tells all.
    links = ("next", "previous", "next_place", "previous_place", "head", "place", "size", "vehicle")
    amounts: tuple[str, ...] = ("edge", "previous_edge", "load", "service", "length", "weight")
    amounts += TIMES if network.day else ()
    nodes = records(size, **dict.fromkeys(links, Index), **dict.fromkeys(amounts, float))
    if network.day:
        nodes["time_weight"] = 1.0
    counts = dict.fromkeys(("edited", "edited_heads", "unsaved", "spare", "work"), int)
    counts |= dict.fromkeys(("overloaded", "overlong", "overloaded_depots"), int)
    totals = dict.fromkeys(
        ("cost", "best_cost", "load_penalty", "time_penalty", "depot_penalty"), float
    )
    edited, edited_heads, unsaved = np.zeros((3, size + 1), Index)
    return Tours(
        nodes=nodes,
        kept=nodes.copy(),
        best=nodes.copy(),
        marks=np.zeros(size, np.uint8),
        edited=edited,
        edited_heads=edited_heads,
        unsaved=unsaved,
        depots=records(
            len(network.vehicles), route_count=int, load=float, kept_load=float, weight=float
        ),
        in_use=np.zeros(len(network.types), int),
        weights=np.ones(count),
        sequence=np.zeros(2 * count, int),
        candidates=np.zeros(size + MOST_CANDIDATES, Index),
        state=records(1, **counts, **totals, curvature=float),
    )


@inlined
def unserved_route(tours: Tours) -> int:
    """The head that unserved customers have."""
    return len(tours.nodes) - 1


@inlined
def depot_of(network: Network, head: Records) -> int:
    return head.place - customer_count(network)


@inlined
def touch(tours: Tours, node: int) -> None:
    """List the node as edited, unless it already is. Writing it in any case spares a branch."""
    state = tours.state[0]
    tours.edited[Index(state.edited)] = node
    state.edited += (tours.marks[Index(node)] & EDITED) ^ EDITED
    tours.marks[Index(node)] |= EDITED


@inlined
def touch_head(tours: Tours, head: int) -> None:
    """It must come before `touch` of the same node."""
    state = tours.state[0]
    tours.edited_heads[Index(state.edited_heads)] = head
    state.edited_heads += (tours.marks[Index(head)] & EDITED) ^ EDITED
    touch(tours, head)
