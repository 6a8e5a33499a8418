"""Croes' 2-opt on each of a solution's routes."""

from solvers.core.arrays import Ints
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.routes.network import Network, customer_count, distance
from solvers.routes.plans import Routes

LONGEST_REVERSAL = 150  # stops; keeps the time linear on a route of thousands
LEAST_GAIN = 1e-12  # of the edges removed; less is rounding, and would never end


@inlined
def reverse(stops: Ints, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@subroutine
def _improve_route(network: Network, stops: Ints, first: int, end: int, home: int) -> None:
    improved = True
    while improved:
        improved = False
        for head in range(first, end - 1):
            before = stops[head - 1] if head > first else home
            entering = distance(network, before, stops[head])
            forwards = backwards = 0.0  # inside the stretch; they differ on one-way roads
            for tail in range(head + 1, min(end, head + LONGEST_REVERSAL)):
                after = stops[tail + 1] if tail + 1 < end else home
                if not network.rules.symmetric:
                    forwards += distance(network, stops[tail - 1], stops[tail])
                    backwards += distance(network, stops[tail], stops[tail - 1])
                old = entering + forwards + distance(network, stops[tail], after)
                shortcut = distance(network, before, stops[tail])
                new = shortcut + backwards + distance(network, stops[head], after)
                if new < old * (1.0 - LEAST_GAIN):
                    reverse(stops, head, tail)
                    entering, forwards, backwards, improved = shortcut, backwards, forwards, True


@kernel
def two_opt(network: Network, routes: Routes, count: int) -> None:
    for route in range(count):
        home = customer_count(network) + routes.depots[route]
        _improve_route(network, routes.stops, routes.bounds[route], routes.bounds[route + 1], home)
