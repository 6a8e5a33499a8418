"""VROOM, through pyvroom, as an outside algorithm.

It searches in a thread of its own and by the wall clock, so a run's CPU seconds leave the search
out. It takes no seed. Its time is shared among 4 to 32 searches, by its exploration level, and
each of those builds its first routes whatever the time.
"""

import math
from datetime import timedelta

import numpy as np
import vroom

import solvers
from peers.whole_numbers import SCALES, day_of, down, legs_and_times, length_of, up
from solvers.routes.depots import RoutingData

LEVEL = solvers.Integer("level", 5, 0, 5, help="of exploration")
FINEST_SCALE = 1000  # its bound on a solution's cost must fit 32 bits
NEVER = 2**31


def _window(window: np.ndarray, scale: int) -> vroom.TimeWindow:
    return vroom.TimeWindow(int(up(window[0] * scale)), down(window[1] * scale, NEVER))


def _problem(data: RoutingData, homes: list[int]) -> vroom.Input:
    day, count, scale = day_of(data), len(data.xy), min(SCALES[data.rounding], FINEST_SCALE)
    problem, (legs, times) = vroom.Input(), legs_and_times(data, scale)
    problem.set_durations_matrix("car", times)
    if day.times is not None:
        problem.set_costs_matrix("car", legs)
    capacity = down(data.vehicle_capacity, NEVER)
    for number, depot in enumerate(homes):
        hours = _window(day.depot_windows[depot], scale)
        home = count + depot
        problem.add_vehicle(vroom.Vehicle(number, home, home, "car", [capacity], time_window=hours))
    for customer in range(count):
        job = vroom.Job(
            customer,
            customer,
            default_service=int(up(data.service[customer] * scale)),
            delivery=[int(up(data.demands[customer]))],
            time_windows=[_window(day.windows[customer], scale)],
        )
        problem.add_job(job)
    return problem


@solvers.algorithm("routing/vroom", params=[LEVEL])
def route(data: RoutingData, search: solvers.Search, params: dict) -> None:
    """VROOM's local search, on one thread. It needs a budget in seconds."""
    if data.vehicle_types or math.isfinite(data.route_limit) or day_of(data).open_routes:
        raise solvers.InputError("it is set up for closed routes of one type, with no route limit")
    fleet = [len(data.xy)] * len(data.depots) if data.fleet is None else data.fleet
    homes = np.repeat(np.arange(len(fleet)), np.minimum(fleet, len(data.xy))).tolist()
    problem = _problem(data, homes)
    left = timedelta(seconds=max(search.budget.seconds - search.seconds, 0.001))
    steps = problem.solve(params["level"], nb_threads=1, timeout=left).routes
    jobs = steps[steps["type"] == "job"]
    routes = [(homes[number], own["id"].tolist()) for number, own in jobs.groupby("vehicle_id")]
    search.offer(length_of(data, routes), routes, excess=len(data.xy) - len(jobs))
    search.stop()
