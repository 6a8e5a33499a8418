"""Keeping the times of linked routes up to date, in a working day.

A node whose times change is touched as any other, so undoing an edit restores them.
"""

from solvers.core.arrays import Index, Records
from solvers.core.kernel import inlined, subroutine
from solvers.routes.network import Network, driving_time
from solvers.routes.spans import Span, concatenated, homecoming, visit
from solvers.routes.tours import Tours, touch

UNSCHEDULED = -1.0  # in place of a time, at a customer that was just inserted


@subroutine
def _pass_forwards(network: Network, tours: Tours, route: int, node: int, may_stop: bool) -> None:
    nodes, head, stop = tours.nodes, tours.nodes[Index(route)], tours.nodes[Index(node)]
    span = Span(0.0, stop.elapsed, 0.0, stop.leave)
    while True:
        following = stop.next
        driving = driving_time(network, stop.place, stop.next_place, stop.edge)
        if following == route:
            span = concatenated(span, driving, Span(0.0, 0.0, head.latest, 0.0))
            head.busy, head.end = span.busy, span.earliest_end
            break
        span, stop = concatenated(span, driving, visit(network, following)), nodes[following]
        if may_stop and stop.leave == span.earliest_end:
            break
        touch(tours, following)
        stop.leave, stop.elapsed = span.earliest_end, span.busy
    head.warp = span.warp


@subroutine
def _pass_backwards(network: Network, tours: Tours, route: int, node: int, may_stop: bool) -> None:
    nodes, stop = tours.nodes, tours.nodes[Index(node)]
    latest = stop.latest
    while True:
        driving = driving_time(network, stop.previous_place, stop.place, stop.previous_edge)
        rest, earlier = Span(0.0, 0.0, latest, 0.0), stop.previous
        latest = concatenated(visit(network, stop.previous_place), driving, rest).latest_start
        stop = nodes[earlier]
        if earlier == route:
            stop.start = latest
            break
        if may_stop and stop.latest == latest:
            break
        touch(tours, earlier)
        stop.latest = latest


@inlined
def reschedule(network: Network, tours: Tours, route: int, before: int, after: int) -> None:
    """The times of a route that has changed between two nodes. Waiting or a window's end soon
    absorbs a change, and the nodes beyond are left alone."""
    if network.day:
        was_late = tours.nodes[Index(route)].warp > 0.0  # then its warp is summed anew
        may_stop = not (was_late or network.day.limits_vehicles)
        _pass_forwards(network, tours, route, route if was_late else before, may_stop)
        _pass_backwards(network, tours, route, after, True)


@inlined
def set_depot_times(network: Network, head: Records) -> None:
    head.leave = visit(network, head.place).earliest_end
    head.latest = homecoming(network, head.place).latest_start
    head.warp = 0.0


@subroutine
def schedule(network: Network, tours: Tours, route: int) -> None:
    """All the times of a route, from scratch."""
    set_depot_times(network, tours.nodes[route])
    if tours.nodes[route].size:
        _pass_forwards(network, tours, route, route, False)
        _pass_backwards(network, tours, route, route, False)
