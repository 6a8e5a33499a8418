"""Placing and moving a peer's depots so that its routes can keep their windows and their limit."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.planar_lrp.problem import PlanarData

MARGIN = 0.01  # of time; more than PyVRP's whole numbers lose on a round trip
MOST_PULLS = 10_000
HALVINGS = 12


def within_reach(data: PlanarData, sites: Floats) -> Floats:
    """While a customer cannot be served alone in time, the nearest depot moves just far enough."""
    if not data.day:
        return sites
    (early, late), (opens, closes) = data.day.windows.T, data.day.depot_windows.T[:, :, None]
    round_trip = np.minimum(closes - opens, data.route_limit) - data.service
    radii = np.minimum(np.minimum(late - opens, closes - early - data.service), round_trip / 2)
    radii, sites = np.maximum(radii - MARGIN, 0.0), sites.copy()
    for _ in range(MOST_PULLS):
        apart = np.linalg.norm(data.xy - sites[:, None], axis=2)
        beyond = apart - radii
        customer = beyond.min(axis=0).argmax()
        depot = beyond[:, customer].argmin()
        if beyond[depot, customer] <= MARGIN / 2:
            break
        share = beyond[depot, customer] / apart[depot, customer]
        sites[depot] += share * (data.xy[customer] - sites[depot])
    return sites


def _is_in_time(data: PlanarData, depot: int, site: Floats, stops: list[int]) -> bool:
    hours = data.day.depot_windows[depot]
    legs = np.linalg.norm(np.diff(np.vstack((site, data.xy[stops], site)), axis=0), axis=1)
    early, late = np.vstack((data.day.windows[stops], hours)).T
    busy = np.cumsum(legs + np.r_[0.0, data.service[stops]])  # until each arrival, with no waiting
    starts = busy + np.maximum.accumulate(np.maximum(early - busy, hours[0]))
    duration = max(busy[-1], starts[-1] - (late - busy).min())
    return bool((starts <= late).all() and duration <= data.route_limit)


def moved_in_time(
    data: PlanarData, depot: int, site: Floats, target: Floats, routes: list[list[int]]
) -> Floats:
    """As far towards the target as keeps the depot's routes in time, found by bisection."""

    def fits(share: float) -> bool:
        place = site + share * (target - site)
        return all(_is_in_time(data, depot, place, stops) for stops in routes)

    if not data.day or fits(1.0):
        return target
    low, high = 0.0, 1.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return site + low * (target - site)
