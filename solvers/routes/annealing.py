"""Simulated annealing over ruin and recreate."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.routes.evaluator import overtime_of
from solvers.routes.exchanges import added_warp, cross, crossing_cost, reroot
from solvers.routes.fleet_moves import FLEET_SHARE, try_cheap_split, try_fleet_move, vary_vehicles
from solvers.routes.linked_routes import (
    change,
    is_feasible,
    keep,
    penalised_change,
    save_if_best,
    undo,
)
from solvers.routes.neighbours import far_customer
from solvers.routes.network import (
    Network,
    capacity_of,
    customer_count,
    distance,
    distance_cost,
    mean_distance,
)
from solvers.routes.penalties import (
    MAX_PENALTY_STEP,
    PENALTY_RATE,
    PenaltyControl,
    Relaxation,
    adjust_penalties,
    adjust_weights,
    new_penalty_control,
)
from solvers.routes.ruin_recreate import (
    FAR_SHARE,
    Removal,
    Ruin,
    new_removal,
    recreate,
    remove_strings,
)
from solvers.routes.tours import Tours, depot_of, unserved_route
from solvers.routes.vehicle_choice import choose_vehicles

WORK_PER_MOVE = 100  # besides the places that it looks at
SPACING_NEIGHBOURS = 8
WINDOW, WINDOW_SPEED = 48, 0.125  # in seeds, and in seeds for each draw
CROSSING_TRIES = 4
CROSSING_SLACK = 2.0  # temperatures by which a crossing may miss, for the next ruin to recover
CROSSING_NEIGHBOURS = 8
SPLIT_SHARE, SPLIT_SLACK = 0.2, 1.5  # in a working day: of the moves, and over a crossing's slack
LONGEST_CROSSED = 100  # longer routes are crossed less often, in proportion
BASE_SPACING = 0.1  # of the mean, added to each, so that no temperature is 0


class Schedule(NamedTuple):
    feasible_share: float  # of the moves, at which the penalties aim
    crossing_share: float
    reroot_share: float
    temperature: float = 0.0
    cooling: float = 1.0  # the temperature's factor from one move to the next
    repairing: bool = False  # work on infeasible routes, and stop when there is none


class Walk(NamedTuple):
    stream: Stream
    removal: Removal
    seeds: Ints  # the customers from which a move may start
    temperature_factors: Floats  # for each customer as a seed
    control: PenaltyControl
    window: Floats  # where it starts among the seeds


@kernel
def _sum_spacings(network: Network, spacings: Floats) -> None:
    for customer in range(customer_count(network)):
        for other in network.neighbours[customer, :SPACING_NEIGHBOURS]:
            spacing = mean_distance(network, customer, other)
            if 2.0 * spacing >= network.rules.forbidden:  # in one direction at least
                spacing = min(
                    distance(network, customer, other), distance(network, other, customer)
                )
            spacings[customer] += spacing if spacing < network.rules.forbidden else 0.0


def _temperature_factors(network: Network) -> Floats:
    """Where customers are dense, moves change the cost less, so the temperature is lower."""
    spacings = np.zeros(customer_count(network))
    _sum_spacings(network, spacings)
    if not spacings.any():
        return spacings + 1.0
    around = spacings[network.neighbours[:, :SPACING_NEIGHBOURS]].mean(axis=1)
    factors = np.sqrt(around + BASE_SPACING * spacings.mean())
    return np.asarray(factors / factors.mean())


def new_walk(network: Network, rng: np.random.Generator) -> Walk:
    count, control = customer_count(network), new_penalty_control(network)
    seeds, window = np.arange(count), np.zeros(1)
    return Walk(
        new_stream(rng), new_removal(count), seeds, _temperature_factors(network), control, window
    )


@inlined
def _draw_seed(walk: Walk) -> int:
    """From a window that slides along the seeds, so that what a move reads is in the cache."""
    count, start = len(walk.seeds), walk.window[0] + WINDOW_SPEED
    walk.window[0] = start = start if start < count else 0.0
    position = int(start) + below(walk.stream, min(WINDOW, count))
    return walk.seeds[Index(position if position < count else position - count)]


@subroutine
def _next_infeasible_customer(network: Network, tours: Tours, start: int) -> int:
    """The next customer whose route or depot violates a limit."""
    for offset in range(customer_count(network)):
        customer = (start + offset) % customer_count(network)
        head = tours.nodes[tours.nodes[customer].head]
        depot = depot_of(network, head)
        if (
            head.load > capacity_of(network, head.vehicle)
            or overtime_of(network, head)
            or tours.depots[depot].load > network.depot_capacities[depot]
        ):
            tours.state[0].work += offset
            return customer
    return start


@inlined
def _try_crossing(network: Network, tours: Tours, stream: Stream, a: int, threshold: float) -> bool:
    if uniform(stream) < FAR_SHARE:  # at the ends, so that two routes can become one
        far = far_customer(stream, customer_count(network), a)
        a, b = tours.nodes[tours.nodes[a].head].previous, tours.nodes[tours.nodes[far].head].next
    else:
        nearest = min(CROSSING_NEIGHBOURS, network.neighbours.shape[1])
        b = network.neighbours[a, below(stream, nearest)]
    a_route, b_route = tours.nodes[a].head, tours.nodes[b].head
    a_forwards = uniform(stream) < 0.5
    b_forwards = a_forwards if a_route == b_route else uniform(stream) < 0.5
    if network.day and a_route != b_route:  # no tail is driven backwards
        b_forwards = not a_forwards
    stops = tours.nodes[a_route].size + tours.nodes[b_route].size
    is_linked = a == b or b == tours.nodes[a].next or b == tours.nodes[a].previous
    if (
        is_linked
        or b_route == unserved_route(tours)
        or uniform(stream) * stops > 2 * LONGEST_CROSSED
    ):
        return False
    added = crossing_cost(network, tours, a, b, a_forwards, b_forwards)
    if added * distance_cost(network, tours.nodes[a_route].vehicle) > threshold:
        return False
    if network.day and added + added_warp(network, tours, a, b, a_forwards) > threshold:
        return False
    cross(network, tours, a, b, a_forwards, b_forwards)
    if network.rules.is_mixed:
        choose_vehicles(network, tours)
    return True


@subroutine
def _try_reroot(network: Network, tours: Tours, stream: Stream, customer: int) -> bool:
    """To the depot nearest the customer; if it has no vehicle or no room, one of its routes goes
    the other way."""
    route = tours.nodes[customer].head
    old, new = depot_of(network, tours.nodes[route]), network.places[customer].home
    if uniform(stream) * tours.nodes[route].size > LONGEST_CROSSED:
        return False
    other = tours.nodes[below(stream, customer_count(network))].head
    other = route if other == unserved_route(tours) else other
    if new == old and uniform(stream) < 0.5:
        new = depot_of(network, tours.nodes[other])
    lacks_vehicle = tours.depots[new].route_count >= network.vehicles[new]
    lacks_room = tours.depots[new].load + tours.nodes[route].load > network.depot_capacities[new]
    if new != old and (lacks_vehicle or lacks_room):
        if depot_of(network, tours.nodes[other]) == new:
            reroot(network, tours, other, old)
        elif lacks_vehicle:
            return False
    reroot(network, tours, route, new)
    if network.day and network.rules.is_mixed:  # a vehicle may have left its home
        choose_vehicles(network, tours)
    return True


@inlined
def _perturb(
    network: Network, tours: Tours, walk: Walk, schedule: Schedule, slack: float
) -> tuple[int, bool]:
    """Choose the move's seed, and maybe make a large change there. Says whether it did."""
    stream, draw = walk.stream, uniform(walk.stream)
    seed = _draw_seed(walk)
    if schedule.repairing and uniform(stream) < 0.5:
        seed = _next_infeasible_customer(network, tours, seed)
    if network.rules.is_mixed and uniform(stream) < FLEET_SHARE:
        return seed, try_fleet_move(network, tours, stream, seed, slack)
    if draw > 1.0 - schedule.reroot_share:
        return seed, _try_reroot(network, tours, stream, seed)
    if network.day and draw > 1.0 - SPLIT_SHARE:
        return seed, try_cheap_split(network, tours, stream, seed, SPLIT_SLACK * slack)
    if draw < schedule.crossing_share and customer_count(network) > 1:
        for _ in range(CROSSING_TRIES):
            if _try_crossing(network, tours, stream, seed, slack):
                return seed, True
            seed = _draw_seed(walk)
    return seed, False


@kernel
def anneal(
    network: Network,
    tours: Tours,
    walk: Walk,
    ruin: Ruin,
    schedule: Schedule,
    relaxation: Relaxation,
    moves: int,
) -> int:
    """Make some of the `moves`, a few milliseconds' worth, and return how many."""
    state, stream = tours.state[0], walk.stream
    temperature, made, pause_at = schedule.temperature, 0, state.work + WORK_PER_CALL
    target_feasible, step = 1.0, MAX_PENALTY_STEP
    if not schedule.repairing:
        target_feasible, step = schedule.feasible_share, min(step, PENALTY_RATE / len(walk.seeds))
    while made < moves and state.work < pause_at:
        if schedule.repairing and is_feasible(tours):
            break
        threshold = -temperature * math.log(1.0 - uniform(stream))
        seed, is_perturbed = _perturb(
            network, tours, walk, schedule, threshold + CROSSING_SLACK * temperature
        )
        threshold, is_complete = threshold * walk.temperature_factors[Index(seed)], True
        if not is_perturbed or penalised_change(tours, change(network, tours)) >= threshold:
            counts = remove_strings(network, tours, stream, ruin, walk.removal, seed)
            if network.rules.is_mixed:
                vary_vehicles(network, tours, stream)
            headroom = threshold - penalised_change(tours, change(network, tours))
            is_complete = recreate(network, tours, stream, ruin, walk.removal, counts, headroom)
            if network.rules.is_mixed and is_complete:
                choose_vehicles(network, tours)
        edit = change(network, tours)
        if is_complete and penalised_change(tours, edit) < threshold:
            keep(network, tours, edit)
            save_if_best(tours)
        else:
            undo(network, tours)
        adjust_penalties(tours, walk.control, relaxation, target_feasible, step)
        if relaxation.step:
            adjust_weights(network, tours, walk.control, relaxation, seed)
        made, temperature = made + 1, temperature * schedule.cooling
        state.work += WORK_PER_MOVE
    return made
