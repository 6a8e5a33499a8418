"""A matrix as a routing service sends it in JSON, or as a bare array.

OSRM's form is also that of Mapbox, openrouteservice and GraphHopper. Google has two: that of its
Distance Matrix service, and that of its Routes service. All give metres and seconds.
"""

from typing import Any

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, at, unknown
from solvers.instances.labels import normalised
from solvers.instances.matrices import require_few_pairs
from solvers.instances.reading import Reading
from solvers.instances.travel_costs import Known, TravelCosts, numbered, unit_in

UNITS = {"distance": "m", "duration": "s", "duration_in_traffic": "s"}
OSRM_KEYS = {"distance": "distances", "duration": "durations"}
ROUTES_KEYS = {"distance": "distanceMeters", "duration": "duration"}
NO_WAY = ("ZERO_RESULTS", "ROUTE_NOT_FOUND")


def _chosen(offered: list[str], wanted: str | None) -> str:
    if wanted is not None:
        spellings = {
            ("duration", "times"),
            *OSRM_KEYS.items(),
            *ROUTES_KEYS.items(),
            *zip(UNITS, UNITS, strict=True),
        }
        found = [kind for kind, word in spellings if word.lower() == wanted.lower()]
        if not found or found[0] not in offered:
            raise unknown("cost", wanted, offered)
        return found[0]
    if len(offered) > 1:
        raise InputError(
            f"{' and '.join(offered)} could each be the cost; choose with the option "
            f"'matrix_column' (--matrix-column {offered[0]})"
        )
    if not offered:
        raise InputError("the reply has neither distances nor durations")
    return offered[0]


def _array(rows: Any, name: str) -> Floats:
    """A service writes null where it finds no way."""
    require_few_pairs(len(rows), len(rows[0]), name)
    if not isinstance(rows, np.ndarray):
        rows = [[np.inf if cost is None else cost for cost in row] for row in rows]
    if (values := np.array(rows, float)).ndim != 2 or not values.size or (values < 0).any():
        raise ValueError("expected rows of equal length, with costs of 0 or more")
    return values


def _from_elements(reply: dict[str, Any], wanted: str | None) -> tuple[Any, str]:
    rows = [row["elements"] for row in reply["rows"]]
    offered = [kind for kind in UNITS if any(kind in each for row in rows for each in row)]
    kind = _chosen(offered, wanted)

    def cost(element: dict[str, Any]) -> float:
        if kind in element:
            return float(element[kind]["value"])
        return np.inf if element.get("status") in NO_WAY else np.nan

    return [[*map(cost, row)] for row in rows], kind


def _from_routes(elements: list[dict[str, Any]], wanted: str | None, name: str) -> tuple[Any, str]:
    """The service leaves out each field that is 0."""
    offered = [kind for kind, key in ROUTES_KEYS.items() if any(key in each for each in elements)]
    kind = _chosen(offered, wanted)
    pairs = np.array(
        [[each.get(f"{end}Index", 0) for end in ("origin", "destination")] for each in elements]
    )
    if pairs.dtype.kind != "i" or pairs.min() < 0:
        raise ValueError("an index is no whole number from 0")
    height, width = (int(each) + 1 for each in pairs.max(axis=0))
    require_few_pairs(height, width, name)
    values = np.full((height, width), np.nan)
    for (origin, target), each in zip(pairs.tolist(), elements, strict=True):
        if each.get("condition") in NO_WAY:
            values[origin, target] = np.inf
        elif not each.get("status"):  # which would be an error's
            values[origin, target] = float(str(each.get(ROUTES_KEYS[kind], 0)).removesuffix("s"))
    return values, kind


def _names(addresses: Any, known: Known) -> list[str]:
    """Google completes an address, so that "Leeds" comes back as "Leeds, UK"."""
    names = [normalised(str(each)) for each in addresses]
    firsts = [name.partition(",")[0] for name in names]
    return firsts if not any(map(known, names)) and all(map(known, firsts)) else names


def _parsed(reply: Any, name: str, known: Known, wanted: str | None) -> tuple[TravelCosts, str]:
    """With the unit as a heading would state it."""
    names, unit, places = None, "", np.empty((0, 2))
    if isinstance(reply, dict):
        if (status := reply.get("code", reply.get("status", "OK"))) not in ("Ok", "OK", 200):
            said = reply.get("message", reply.get("error_message", ""))
            raise InputError(f"the service replied with an error: {f'{status} {said}'[:200]}")
        if "rows" in reply:
            rows, kind = _from_elements(reply, wanted)
            if "origin_addresses" in reply:
                names = [
                    _names(reply[f"{end}_addresses"], known) for end in ("origin", "destination")
                ]
        else:
            reply = {"durations": reply.get("times"), **reply}
            found = [each["location"] for each in reply.get("sources") or () if each]
            places = np.array(found, float).reshape(-1, 2)
            kind = _chosen([kind for kind, key in OSRM_KEYS.items() if reply.get(key)], wanted)
            rows = reply[OSRM_KEYS[kind]]
        # openrouteservice can be asked for other distances than metres.
        asked = reply.get("metadata", {}).get("query", {}).get("units")
        unit = str(asked) if asked and kind == "distance" else UNITS[kind]
    elif isinstance(reply[0], dict):
        rows, kind = _from_routes(reply, wanted, name)
        unit = UNITS[kind]
    elif wanted is not None:
        raise InputError("matrix_column: this matrix has only one cost")
    else:
        rows = reply
    values = _array(rows, name)
    origins, targets = names or map(numbered, values.shape)
    if (len(origins), len(targets)) != values.shape:
        raise ValueError("its addresses and its costs differ in number")
    costs = TravelCosts(name, origins, targets, values, has_names=bool(names), may_go_by_order=True)
    return costs._replace(places=places if len(places) == len(values) else None), unit


def _is_bare(reply: Any) -> bool:
    first = reply[0] if isinstance(reply, list) and reply else reply
    return not isinstance(first, dict)


def read_reply(
    reply: Any, name: str, known: Known, reading: Reading, wanted: str | None
) -> TravelCosts:
    wanted = wanted or reading.named.get("cost")
    if reading.option == "time_matrix" and not wanted and not _is_bare(reply):
        wanted = "duration"
    with at(name):
        try:
            costs, unit = _parsed(reply, name, known, wanted)
        except InputError:
            raise
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            raise InputError(
                "this is neither an array of costs nor a matrix as OSRM or Google sends it "
                f"({type(error).__name__}: {str(error)[:80]})"
            ) from None
    costs = costs._replace(unit=unit_in(unit, reading))
    stated = f", in {units.Measure(costs.unit)}" if costs.unit else ""
    account.note(
        f"{name}: {len(costs.origins):,} origins by {len(costs.targets):,} destinations{stated}"
    )
    return costs
