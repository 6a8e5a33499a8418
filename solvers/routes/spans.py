"""The timing of a stretch of stops, in four numbers that concatenate in constant time.

A vehicle that is late *warps* back to the window's end, so that one delay counts once (Nagata,
Bräysy and Dullaert, 2010; Vidal et al., 2013). Where a stretch has no warp, its numbers are exact.
Each is a float, or lanes for four stretches at once.
"""

import math
from typing import Any, NamedTuple

from solvers.core.arrays import Index
from solvers.core.kernel import inlined
from solvers.geometry.simd import maximum, minimum
from solvers.routes.network import Network, is_open


class Span(NamedTuple):
    warp: Any
    busy: Any  # driving and serving, without waiting
    latest_start: Any  # that adds no warp
    earliest_end: Any


@inlined
def concatenated(first: Span, driving: Any, second: Span) -> Span:
    arrival = first.earliest_end + driving
    latest_leave = maximum(second.latest_start - driving, first.earliest_end)
    return Span(
        first.warp + second.warp + maximum(arrival - second.latest_start, 0.0),
        first.busy + driving + second.busy,
        minimum(first.latest_start, latest_leave - first.busy),
        maximum(second.earliest_end, minimum(arrival, second.latest_start) + second.busy),
    )


@inlined
def visit(network: Network, place: int) -> Span:
    """The service of a customer, or the start from a depot."""
    stop = network.places[Index(place)]
    return Span(0.0, stop.service, stop.latest, stop.earliest + stop.service)


@inlined
def homecoming(network: Network, place: int) -> Span:
    return Span(0.0, 0.0, math.inf if is_open(network) else network.places[place].latest, 0.0)
