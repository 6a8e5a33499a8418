"""The solution files of the routing literature: CVRPLIB's `.sol` and Cordeau's `.res`, which
count customers from 1 with the depots left out, and He, Hao and Wu's for location-routing, which
count both from 0.
"""

import re
from typing import Any, NamedTuple

from solvers.core.errors import InputError
from solvers.instances.cells import Line, is_number, is_whole, lines_of, parse_number

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,18})\s*:(.*)", re.I)
_COST = re.compile(r"cost\s*:?\s*(.*)", re.I)
_LOCATION = re.compile(r"location\s*:\s*(\d{1,18})\s*(\(.*\))?", re.I)
_LOCATED_ROUTE = re.compile(r"route\s*\d+\s*\([^)]*\)(.*)", re.I)


class PublishedSolution(NamedTuple):
    routes: list[dict[str, Any]]
    cost: float | None
    decimals: int  # to which the cost is printed
    problem: str = "routing"
    numbers: tuple[int, ...] = ()  # of a `.sol`'s routes; if vehicles differ, of their vehicles
    is_exact: bool = False  # whether its instances state their rounding, and its costs are right


def parse_routes(text: str, name: str) -> PublishedSolution:
    lines = list(lines_of(text, name))
    if any(_LOCATION.fullmatch(" ".join(words)) for _, words in lines):
        return _located(lines)._replace(problem="discrete-lrp", is_exact=True)
    if any(_ROUTE.match(" ".join(words)) for _, words in lines):
        return _sol(lines)
    if len(lines) > 1 and len(lines[0].words) == 1 and is_number(lines[0].words[0]):
        return _with_cost([_res_route(line) for line in lines[1:]], lines[0])
    raise InputError(f"{name}: this is not JSON, a .sol or a Cordeau .res")


def _counted_from_zero(words: list[str], place: str) -> list[int]:
    for word in words:
        if not is_whole(word):
            raise InputError(f"{place}: expected a whole number, got '{word[:40]}'")
    return [int(word) - 1 for word in words]


def _with_cost(routes: list[dict[str, Any]], stated: Line | None) -> PublishedSolution:
    if stated is None:
        return PublishedSolution(routes, None, 0)
    text = " ".join(stated.words)
    cost = parse_number(text, stated.place, "the cost")
    return PublishedSolution(routes, cost, len(text.partition(".")[2]))


def _sol(lines: list[Line]) -> PublishedSolution:
    routes, numbers, stated = [], [], None
    for place, words in lines:
        if route := _ROUTE.match(" ".join(words)):
            routes.append({"depot": 0, "customers": _counted_from_zero(route[2].split(), place)})
            numbers.append(int(route[1]))
        elif cost := _COST.match(" ".join(words)):
            stated = Line(place, cost[1].split())
    return _with_cost(routes, stated)._replace(numbers=tuple(numbers))


def _located(lines: list[Line]) -> PublishedSolution:
    routes, depot, stated = [], None, None
    for index, (place, words) in enumerate(lines):
        text = " ".join(words)
        if location := _LOCATION.fullmatch(text):
            depot = int(location[1])
        elif text.lower().startswith("route"):
            if not (route := _LOCATED_ROUTE.fullmatch(text)) or depot is None:
                raise InputError(f"{place}: expected 'Route 0(load: 9) 3 1 2' below a 'Location'")
            stops = [stop + 1 for stop in _counted_from_zero(route[1].split(), place)]
            routes.append({"depot": depot, "customers": stops})
        elif text.lower().startswith("the objective is") and index + 1 < len(lines):
            stated = Line(place, words[3:]) if words[3:] else lines[index + 1]
    return _with_cost(routes, stated)


def _res_route(line: Line) -> dict[str, Any]:
    """`depot vehicle duration load`, then the stops with the depot at both ends."""
    place = line.place
    words = re.sub(r"\([^()]*\)", " ", " ".join(line.words)).split()  # with windows, the times
    if len(words) < 6 or words[4] != words[-1]:
        raise InputError(f"{place}: expected 'depot vehicle duration load', then a closed route")
    depot, *customers = _counted_from_zero([words[0], *words[5:-1]], place)
    return {"depot": depot, "customers": customers}
