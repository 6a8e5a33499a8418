"""What putting a customer into an edge does to a route's times, for four edges at once."""

from solvers.core.arrays import Index, Records
from solvers.core.kernel import inlined
from solvers.geometry import simd
from solvers.geometry.simd import Lanes
from solvers.routes.evaluator import RouteLimits, overtime_within
from solvers.routes.network import Four, Network, customer_count, distances, driving_time, is_open
from solvers.routes.spans import Span, concatenated, visit
from solvers.routes.tours import Tours

FourNodes = tuple[Records, Records, Records, Records]


@inlined
def least_warp_beside(network: Network, tours: Tours, customer: int, other: int) -> float:
    """Before or after the other, even if driving took no time."""
    nodes, stop = tours.nodes, visit(network, customer)
    too_late = nodes[nodes[other].previous].leave - stop.latest_start
    return simd.maximum(too_late, stop.earliest_end - nodes[nodes[other].next].latest)


@inlined
def _times(network: Network, origins: Four, targets: Four, lengths: Lanes) -> Lanes:
    if network.day and len(network.day.times):
        return simd.of(
            driving_time(network, origins[0], targets[0], 0.0),
            driving_time(network, origins[1], targets[1], 0.0),
            driving_time(network, origins[2], targets[2], 0.0),
            driving_time(network, origins[3], targets[3], 0.0),
        )
    return lengths


@inlined
def _limits(network: Network, heads: FourNodes) -> RouteLimits:
    types = network.types
    if network.rules.is_mixed:
        a, b = types[heads[0].vehicle], types[heads[1].vehicle]
        c, d = types[heads[2].vehicle], types[heads[3].vehicle]
    else:
        a = b = c = d = types[0]
    return RouteLimits(
        simd.of(a.shift_start, b.shift_start, c.shift_start, d.shift_start),
        simd.of(a.shift_end, b.shift_end, c.shift_end, d.shift_end),
        simd.of(a.longest_duration, b.longest_duration, c.longest_duration, d.longest_duration),
        simd.of(a.longest_distance, b.longest_distance, c.longest_distance, d.longest_distance),
    )


@inlined
def _added(
    network: Network, tours: Tours, customer: int, origins: FourNodes
) -> tuple[Lanes, Lanes]:
    """The length and the overtime that the customer adds after each of the nodes."""
    nodes, (a, b, c, d), here = tours.nodes, origins, Index(customer)
    behind = a.place, b.place, c.place, d.place
    ahead = a.next_place, b.next_place, c.next_place, d.next_place
    inwards = distances(network, customer, behind, False)
    onwards = distances(network, customer, ahead, True)
    if is_open(network):
        places = simd.of(ahead[0], ahead[1], ahead[2], ahead[3])
        onwards = simd.where_less(places, customer_count(network), onwards, 0.0)
    edges = simd.of(a.edge, b.edge, c.edge, d.edge)
    detour = inwards + onwards - edges
    direct = _times(network, behind, ahead, simd.maximum(edges, 0.0))
    inwards = _times(network, behind, (here, here, here, here), inwards)
    onwards = _times(network, (here, here, here, here), ahead, onwards)
    leave = simd.of(a.leave, b.leave, c.leave, d.leave)
    latest = simd.of(
        nodes[a.next].latest, nodes[b.next].latest, nodes[c.next].latest, nodes[d.next].latest
    )
    # The edge's own warp gives way to that of the detour.
    old_warp, stop = simd.maximum(leave + direct - latest, 0.0), visit(network, customer)
    if not (network.day and network.day.limits_vehicles):
        first = concatenated(Span(0.0, 0.0, 0.0, leave), inwards, stop)
        return detour, concatenated(first, onwards, Span(0.0, 0.0, latest, 0.0)).warp - old_warp
    elapsed = simd.of(a.elapsed, b.elapsed, c.elapsed, d.elapsed)
    a, b, c, d = heads = nodes[a.head], nodes[b.head], nodes[c.head], nodes[d.head]
    old = Span(
        old_warp,
        simd.of(a.busy, b.busy, c.busy, d.busy),
        simd.of(a.start, b.start, c.start, d.start),
        simd.of(a.end, b.end, c.end, d.end),
    )
    # An insertion only delays, so the whole route's start and end bound those of its two parts.
    first = concatenated(Span(0.0, elapsed, old.latest_start, leave), inwards, stop)
    rest = Span(0.0, old.busy - elapsed - direct, latest, old.earliest_end)
    limits, lengths = _limits(network, heads), simd.of(a.length, b.length, c.length, d.length)
    longer = lengths + simd.minimum(detour, network.day.away)  # infinity less infinity is no number
    overtime = overtime_within(limits, concatenated(first, onwards, rest), longer)
    return detour, overtime - overtime_within(limits, old, lengths)


@inlined
def timed_detours(
    network: Network, tours: Tours, customer: int, candidates: FourNodes
) -> tuple[Lanes, Lanes, Lanes]:
    """For the cheaper edge at each candidate: the detour, the side, and the penalty for time."""
    nodes, (a, b, c, d) = tours.nodes, candidates
    penalty = tours.state[0].time_penalty * simd.of(
        nodes[a.head].time_weight,
        nodes[b.head].time_weight,
        nodes[c.head].time_weight,
        nodes[d.head].time_weight,
    )
    earlier = nodes[a.previous], nodes[b.previous], nodes[c.previous], nodes[d.previous]
    entering, entering_overtime = _added(network, tours, customer, earlier)
    leaving, leaving_overtime = _added(network, tours, customer, candidates)
    first, second = entering + penalty * entering_overtime, leaving + penalty * leaving_overtime
    return (
        simd.where_less(first, second, entering, leaving),
        simd.where_less(first, second, 1.0, 0.0),
        penalty * simd.where_less(first, second, entering_overtime, leaving_overtime),
    )
