"""Descent by relocating a customer, swapping two, crossing two edges, or changing a depot.

In a mixed fleet each move chooses its routes' vehicles anew, and two routes may trade theirs.
"""

from solvers.core.arrays import Records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.routes.exchanges import best_depot_insertion, cross, crossing_cost, reroot
from solvers.routes.insertion import cheapest_edge, list_neighbours, place
from solvers.routes.linked_routes import change, cut, insert, keep, penalised_change, undo
from solvers.routes.network import Network, customer_count, distance
from solvers.routes.tours import Tours, depot_of
from solvers.routes.vehicle_choice import choose_vehicles, trade_vehicles

BREADTH = 20  # neighbours with which a customer is tried
LEAST_GAIN = 1e-11  # of the cost
WORK_PER_CUSTOMER = 20 * BREADTH


@subroutine
def _keep_if_better(network: Network, tours: Tours) -> bool:
    """Keep the edit under way if it gains."""
    if network.rules.is_mixed:
        choose_vehicles(network, tours)
    edit = change(network, tours)
    gains = penalised_change(tours, edit) < -LEAST_GAIN * tours.state[0].cost
    # A high penalty magnifies the rounding in an infeasible route's sums into a seeming gain.
    repairs = edit.overloaded + edit.overlong + edit.overloaded_depots < 0
    if gains and (edit.cost < -LEAST_GAIN * tours.state[0].cost or repairs):
        keep(network, tours, edit)
        return True
    undo(network, tours)
    return False


@subroutine
def _relocate(network: Network, tours: Tours, customer: int) -> bool:
    cut(network, tours, customer, 1, tours.sequence, 0)
    listed = list_neighbours(network, tours, customer, BREADTH, 0)
    cost, after = cheapest_edge(network, tours, customer, listed)
    place(network, tours, customer, cost, after)
    return _keep_if_better(network, tours)


@inlined
def _overloads(network: Network, head: Records, new_load: float) -> bool:
    return new_load > max(network.rules.capacity, head.load)


@inlined
def _may_swap(network: Network, tours: Tours, a: int, b: int) -> bool:
    nodes, added = tours.nodes, 0.0
    for leaving, entering in ((a, b), (b, a)):
        node, head = nodes[leaving], nodes[nodes[leaving].head]
        added += distance(network, node.previous_place, entering) - node.previous_edge
        added += distance(network, entering, node.next_place) - node.edge
        if _overloads(network, head, head.load - node.load + nodes[entering].load):
            return False
    return added < 0.0 and nodes[a].head != nodes[b].head


@subroutine
def _swap(network: Network, tours: Tours, a: int, b: int) -> bool:
    predecessors = (tours.nodes[b].previous, tours.nodes[a].previous)
    for customer in (a, b):
        cut(network, tours, customer, 1, tours.sequence, 0)
    for side, customer in enumerate((a, b)):
        insert(network, tours, customer, predecessors[side])
    return _keep_if_better(network, tours)


@inlined
def _load_from(nodes: Records, node: int, forwards: bool) -> float:
    load = 0.0
    while nodes[node].head != node:
        load += nodes[node].load
        node = nodes[node].next if forwards else nodes[node].previous
    return load


@inlined
def _may_cross(
    network: Network, tours: Tours, a: int, b: int, a_forwards: bool, b_forwards: bool
) -> bool:
    nodes = tours.nodes
    if crossing_cost(network, tours, a, b, a_forwards, b_forwards) >= 0.0:
        return False
    if nodes[a].head == nodes[b].head:
        return a_forwards == b_forwards
    a_head, b_head = nodes[nodes[a].head], nodes[nodes[b].head]
    joined = _load_from(nodes, a, not a_forwards) + _load_from(nodes, b, not b_forwards)
    rest = a_head.load + b_head.load - joined
    return not (_overloads(network, a_head, joined) or _overloads(network, b_head, rest))


@subroutine
def _change_depot(network: Network, tours: Tours, route: int) -> bool:
    head = tours.nodes[route]
    stems = head.edge + head.previous_edge - distance(network, head.previous, head.next)
    for depot in network.usable:
        is_own = depot == depot_of(network, head)
        has_vehicle = is_own or tours.depots[depot].route_count < network.vehicles[depot]
        if has_vehicle and best_depot_insertion(network, tours, route, depot)[0] < stems:
            reroot(network, tours, route, depot)
            if _keep_if_better(network, tours):
                return True
    return False


@subroutine
def _change_vehicle(network: Network, tours: Tours, route: int) -> bool:
    gained = False
    for other in range(customer_count(network), len(tours.nodes)):
        if trade_vehicles(network, tours, route, other, 0.0):
            gained |= _keep_if_better(network, tours)
    tours.state[0].work += len(tours.nodes) // 4
    return gained


@kernel
def descend(network: Network, tours: Tours, customer: int, stagnation: int) -> tuple[int, int]:
    """Go round the customers for a while. Returns the next one, and how many in a row have
    brought nothing: the descent is over when that is all of them."""
    state, count = tours.state[0], customer_count(network)
    pause_at = state.work + WORK_PER_CALL
    while stagnation < count and state.work < pause_at:
        gained = _relocate(network, tours, customer)
        for other in network.neighbours[customer, :BREADTH]:
            if _may_swap(network, tours, customer, other):
                gained |= _swap(network, tours, customer, other)
            for sides in range(4):
                forwards, other_forwards = sides < 2, sides % 2 == 0
                if _may_cross(network, tours, customer, other, forwards, other_forwards):
                    cross(network, tours, customer, other, forwards, other_forwards)
                    gained |= _keep_if_better(network, tours)
        if tours.nodes[customer].previous == tours.nodes[customer].head:
            gained |= _change_depot(network, tours, tours.nodes[customer].head)
            if network.rules.is_mixed:
                gained |= _change_vehicle(network, tours, tours.nodes[customer].head)
        customer, stagnation = (customer + 1) % count, 0 if gained else stagnation + 1
        state.work += WORK_PER_CUSTOMER
    return customer, stagnation
