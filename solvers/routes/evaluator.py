"""What a route costs, and how far it passes its limits on time. Every move asks here.

A route's *overtime* is all that it has too much of, other than load. Without a working day that is
its length and service beyond the route limit. With one it is its time warp, plus what passes its
vehicle's shift, longest duration and longest distance, plus a large amount away from its home.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Index, Ints, Records, records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.geometry.simd import maximum, minimum
from solvers.routes.network import Network, customer_count, driving_time, leg
from solvers.routes.spans import Span, concatenated, homecoming, visit
from solvers.routes.working_day import ANY_DEPOT


class Timing(NamedTuple):
    """With a route's length, it gives the overtime with any vehicle."""

    span: Span  # from the depot and back
    home: int  # the depot's place


class RouteLimits(NamedTuple):
    """Floats or lanes."""

    shift_start: Any
    shift_end: Any
    longest_duration: Any
    longest_distance: Any


class Evaluation(NamedTuple):
    length: float
    load: float
    overtime: float
    overtime_share: float  # without a unit


@inlined
def overtime_within(limits: RouteLimits, span: Span, length: Any) -> Any:
    """A route that leaves as late as it can has its shortest duration."""
    start = minimum(limits.shift_start, span.latest_start)
    end = maximum(span.earliest_end, start + span.busy)
    duration = maximum(span.busy, span.earliest_end - span.latest_start)
    outside_shift = (limits.shift_start - start) + maximum(end - limits.shift_end, 0.0)
    too_long = maximum(duration - limits.longest_duration, 0.0)
    return span.warp + outside_shift + too_long + maximum(length - limits.longest_distance, 0.0)


@inlined
def timed_overtime(network: Network, timing: Timing, length: float, vehicle: int) -> float:
    if network.day and network.day.limits_vehicles:
        kind = network.types[Index(vehicle)]
        limits = RouteLimits(
            kind.shift_start, kind.shift_end, kind.longest_duration, kind.longest_distance
        )
        is_away = kind.home != ANY_DEPOT and customer_count(network) + kind.home != timing.home
        return overtime_within(limits, timing.span, length) + is_away * network.day.away
    return timing.span.warp


@inlined
def timing_of(network: Network, head: Records) -> Any:
    """Of a linked route, or None without a working day."""
    if network.day:
        return Timing(Span(head.warp, head.busy, head.start, head.end), head.place)
    return None


@inlined
def overtime_of(network: Network, head: Records) -> float:
    """Of a linked route."""
    if network.day:
        timing = timing_of(network, head)
        return timed_overtime(network, timing, head.length, head.vehicle) if head.size else 0.0
    return max(head.length + head.service - network.rules.limit, 0.0)


@kernel
def mark_overlong(network: Network, heads: Records, marks: np.ndarray) -> None:
    for route, head in enumerate(heads):
        marks[route] |= overtime_of(network, head) > 0.0


@inlined
def timing_between(network: Network, home: int, out: float, stops: Span, back: float) -> Timing:
    """Of a route with these driving times from and to its depot."""
    until_last = concatenated(visit(network, home), out, stops)
    return Timing(concatenated(until_last, back, homecoming(network, home)), home)


@inlined
def timing_alone(network: Network, customer: int, home: int) -> Any:
    """Of a route to one customer, or None without a working day."""
    if network.day:
        out = driving_time(network, home, customer, leg(network, home, customer))
        back = driving_time(network, customer, home, leg(network, customer, home))
        return timing_between(network, home, out, visit(network, customer), back)
    return None


@inlined
def overtime_alone(network: Network, customer: int, home: int, trip: float, vehicle: int) -> float:
    """Of a route to one customer, whose length is `trip`."""
    if network.day:
        return timed_overtime(network, timing_alone(network, customer, home), trip, vehicle)
    return max(0.0, trip + network.places[Index(customer)].service - network.rules.limit)


@inlined
def is_within_reach(network: Network, customer: int, home: int, round_trip: float) -> bool:
    """Whether some vehicle could serve the customer alone in time. `round_trip` goes both ways."""
    if network.day:
        trip = leg(network, home, customer) + leg(network, customer, home)
        timing = timing_alone(network, customer, home)
        for vehicle in range(len(network.types)):
            if not timed_overtime(network, timing, trip, vehicle):
                return True
        return False
    return is_short_enough(network, round_trip + network.places[Index(customer)].service)


def reaches_all(network: Network) -> bool:
    """Whether each customer's nearest depot is near enough, without a working day."""
    places = network.places[: len(network.original)]
    return bool((places["round_trip"] + places["service"]).max() <= network.rules.limit)


@inlined
def is_short_enough(network: Network, duration: float) -> bool:
    """For methods that add up lengths and service times, and so know no working day."""
    return duration <= network.rules.limit


@inlined
def has_time_limit(network: Network) -> bool:
    """Without a working day."""
    return network.rules.limit < math.inf


@inlined
def added_violation(room: Any, added: Any) -> Any:
    """By how much more a limit is passed, with `room` left below it."""
    return maximum(minimum(added - room, added), 0.0)


@inlined
def added_overtime(network: Network, lengths: Any, services: Any, added: Any) -> Any:
    """If routes take longer by so much, without a working day."""
    return added_violation(network.rules.limit - lengths - services, added)


def new_middles(count: int) -> Records:
    """Routes without their first and last legs, for a depot that may move."""
    amounts = dict.fromkeys(("length", "warp", "busy", "start", "end"), float)
    return records(count, **amounts, place=int, vehicle=int)


@inlined
def note_middle(network: Network, nodes: Records, route: int, middle: Records) -> None:
    """Of a linked route whose legs take their lengths."""
    head = nodes[route]
    middle.busy = head.length + head.service - head.edge - head.previous_edge
    if network.day:
        span, stop = visit(network, head.next), nodes[head.next]
        while stop.next != route:
            span, stop = concatenated(span, stop.edge, visit(network, stop.next)), nodes[stop.next]
        middle.warp, _, middle.start, middle.end = span
        middle.length = head.length - head.edge - head.previous_edge
        middle.place, middle.vehicle = head.place, head.vehicle


@inlined
def overtime_with_legs(network: Network, middle: Records, out: float, back: float) -> float:
    if network.day:
        stops = Span(middle.warp, middle.busy, middle.start, middle.end)
        timing = timing_between(network, middle.place, out, stops, back)
        return timed_overtime(network, timing, middle.length + out + back, middle.vehicle)
    return max(0.0, middle.busy + (out + back) - network.rules.limit)


@subroutine
def evaluate(network: Network, stops: Ints, depot: int, vehicle: int) -> Evaluation:
    """A route from scratch."""
    home = last = customer_count(network) + depot
    length = load = service = 0.0
    if network.day:
        span = visit(network, home)
    for stop in stops:
        edge = leg(network, last, stop)
        if network.day:
            span = concatenated(span, driving_time(network, last, stop, edge), visit(network, stop))
        length += edge
        load += network.places[stop].demand
        service += network.places[stop].service
        last = stop
    edge = leg(network, last, home)
    length += edge
    if network.day:
        back = driving_time(network, last, home, edge)
        span = concatenated(span, back, homecoming(network, home))
        overtime = timed_overtime(network, Timing(span, home), length, vehicle)
        return Evaluation(length, load, overtime, overtime / network.day.away)
    duration, limit = length + service, network.rules.limit
    return Evaluation(length, load, max(duration - limit, 0.0), max(0.0, duration / limit - 1.0))
