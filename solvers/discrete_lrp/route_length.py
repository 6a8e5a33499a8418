"""Nagy and Salhi's estimate of the length of one depot's routes.

With n customers whose distances from the depot add up to D, t routes have the length

    T = t·a·D/n + (n − t)·b·D/(√n·(n − 1)).

t is the whole part of α + β·max(t_load, t_time), where each limit alone would need (eq. A13)

    t_load = 2nQ/(2nP − Q)
    t_time = (2b·n·√n·D + 2n²(n − 1)δ) / ((n − 1)(2Zn − 2aD − δn) + b·√n·D)

routes, for a total demand Q, a vehicle capacity P, a drop time δ and a route limit Z.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Floats, Records, records
from solvers.core.errors import InputError, at
from solvers.core.kernel import inlined, kernel
from solvers.core.parameters import as_number


class Coefficients(NamedTuple):
    a: float = 1.8
    b: float = 1.8
    alpha: float = 1.0
    beta: float = 1.0


class Estimate(NamedTuple):
    length: float
    routes: int


PAPER = Coefficients()


def new_totals(depots: int) -> Records:
    """What the formula needs to know of each depot's customers."""
    return records(depots, customers=float, radial=float, demand=float, service=float)


@inlined
def _route_count(totals: Records, capacity: float, limit: float, fit: Coefficients) -> float:
    n, radial, drop = totals.customers, totals.radial, totals.service / totals.customers
    by_load = by_time = 0.0
    if capacity < math.inf:
        room = 2.0 * n * capacity - totals.demand
        if room <= 0.0:
            return n
        by_load = 2.0 * n * totals.demand / room
    if limit < math.inf:
        detour = fit.b * math.sqrt(n) * radial
        room = (n - 1.0) * (2.0 * limit * n - 2.0 * fit.a * radial - drop * n) + detour
        if room <= 0.0:
            return n
        by_time = (2.0 * n * detour + 2.0 * n * n * (n - 1.0) * drop) / room
    return min(max(np.floor(fit.alpha + fit.beta * max(by_load, by_time)), 1.0), n)


@kernel
def estimate_routes(
    totals: Records, capacity: float, limit: float, fit: Coefficients
) -> tuple[float, float]:
    """T and t. The count of customers need not be whole, since depots may share one."""
    n, radial = totals.customers, totals.radial
    if n <= 1.0:
        return 2.0 * radial, n
    routes = _route_count(totals, capacity, limit, fit)
    detours = (n - routes) * fit.b * radial / (math.sqrt(n) * (n - 1.0))
    return routes * fit.a * radial / n + detours, routes


@kernel
def _squared_error(
    totals: Records, lengths: Floats, capacity: float, limit: float, fit: Coefficients
) -> float:
    error = 0.0
    for depot in range(len(totals)):
        error += (estimate_routes(totals[depot], capacity, limit, fit)[0] - lengths[depot]) ** 2
    return error


def refit(
    totals: Records, lengths: Floats, capacity: float, limit: float, start: Coefficients
) -> Coefficients:
    """Least squares against routed lengths. Nelder and Mead's method needs no gradient, which
    the whole part and the maximum deny."""
    from scipy.optimize import minimize  # slow to import, and only two variants need it

    scale = float(lengths @ lengths) or 1.0

    def error(values: Floats) -> float:
        fit = Coefficients(*values.tolist())
        return _squared_error(totals, lengths, capacity, limit, fit) / scale

    options = {"xatol": 1e-2, "fatol": 1e-6}
    found = minimize(error, start, method="Nelder-Mead", bounds=[(0, None)] * 4, options=options)
    return Coefficients(*found.x.tolist())


def _amounts(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    try:
        amounts = np.asarray(values, dtype=float)
        amounts = amounts if count is None else np.broadcast_to(amounts, count)
    except (TypeError, ValueError):
        amounts = np.array(math.nan)
    if amounts.ndim != 1 or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError(f"{name}: expected a finite number of 0 or more for each customer")
    return amounts


def _number(name: str, value: float | None, *, is_limit: bool = False) -> float:
    if is_limit and value in (None, math.inf):
        return math.inf
    with at(name):
        if (number := as_number(value, whole=False)) < 0 or (is_limit and not number):
            raise InputError(f"must be {'above 0' if is_limit else '0 or more'}, got {number:g}")
    return number


def estimate_route_length(
    distances: ArrayLike,
    demands: ArrayLike = 1.0,
    *,
    vehicle_capacity: float | None = None,
    route_limit: float | None = None,
    drop_time: ArrayLike = 0.0,
    a: float = PAPER.a,
    b: float = PAPER.b,
    alpha: float = PAPER.alpha,
    beta: float = PAPER.beta,
) -> Estimate:
    """The total length of one depot's routes, and their number, without routing.

    `distances` are from the depot to each of its customers. `demands` and `drop_time` are one
    number for all or one for each. The rest are the coefficients of Nagy and Salhi (1996).
    """
    radial, totals = _amounts("distances", distances), new_totals(1)
    demand = _amounts("demands", demands, len(radial)).sum()
    totals[0] = (
        len(radial),
        radial.sum(),
        demand,
        _amounts("drop_time", drop_time, len(radial)).sum(),
    )
    capacity = _number("vehicle_capacity", vehicle_capacity, is_limit=True)
    limit = _number("route_limit", route_limit, is_limit=True)
    fit = Coefficients(*map(_number, Coefficients._fields, (a, b, alpha, beta)))
    length, routes = estimate_routes(totals[0], capacity, limit, fit)
    return Estimate(length, int(routes))
