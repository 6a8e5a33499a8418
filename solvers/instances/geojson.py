"""GeoJSON's points as a sheet: a row for each, with its properties as columns."""

import json
import re
from typing import Any, NamedTuple

from solvers.core.errors import InputError, at
from solvers.instances.cells import require_few_points
from solvers.instances.frames import require_few_cells
from solvers.instances.headings import meaning
from solvers.instances.reference_systems import PLANE, system_named
from solvers.instances.roles import AXES, DEGREES
from solvers.instances.sheets import Grid, Row, as_cell

TYPES = ("FeatureCollection", "Feature", "MultiPoint", "Point")

# GeoJSON is in WGS 84, unless it is of the older kind that names another system.
_WGS84 = re.compile(r"CRS:?84|\b(4326|4979)\b", re.I)


class _Features(Grid):
    def place(self, number: int) -> str:
        return self.name if number < 0 else f"{self.name}, feature {number}"


class _Point(NamedTuple):
    coordinates: list[Any]
    properties: dict[str, Any]


def is_geojson(content: Any) -> bool:
    return isinstance(content, dict) and content.get("type") in TYPES


def _features(content: dict[str, Any], name: str) -> list[Any]:
    if content["type"] in ("Feature", "Point"):
        return [content if content["type"] == "Feature" else {"geometry": content}]
    key = "features" if content["type"] == "FeatureCollection" else "coordinates"
    if not isinstance(listed := content.get(key), list) or not listed:
        raise InputError(f"{name}: '{key}' must be a list of at least one")
    require_few_points(len(listed), name)
    if key == "features":
        return listed
    return [{"geometry": {"type": "Point", "coordinates": each}} for each in listed]


def _point(feature: Any, place: str) -> _Point:
    """One with no geometry has empty coordinates, so that all such are named together."""
    if not isinstance(feature, dict) or not isinstance(feature.get("geometry") or {}, dict):
        raise InputError(f"{place}: expected an object with 'geometry' and 'properties'")
    geometry = feature.get("geometry") or {"type": "Point"}
    kind, found = geometry.get("type"), geometry.get("coordinates") or [None, None]
    if kind == "MultiPoint" and isinstance(found, list) and len(found) == 1:  # as a GIS may save it
        kind, found = "Point", found[0]
    if kind != "Point":
        raise InputError(f"{place}: this is a {str(kind)[:40]}, and only single points are read")
    if not isinstance(found, list) or len(found) < 2:
        raise InputError(f"{place}: expected [longitude, latitude], got {json.dumps(found)[:60]}")
    properties = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{place}: 'properties' must be an object")
    return _Point(found[:2], ({"id": feature["id"]} if "id" in feature else {}) | properties)


def _system(content: dict[str, Any], first: _Point, given: str | None) -> str | None:
    """None for WGS 84. The user's counts for a file that names none, or none that is known."""
    if (stated := content.get("crs")) is None or _WGS84.search(json.dumps(stated)):
        is_large = any(isinstance(each, int | float) and abs(each) > 360 for each in first[0])
        return given if is_large or given == PLANE else None
    facts = stated.get("properties") if isinstance(stated, dict) else None
    named = facts.get("name", facts.get("code", facts)) if isinstance(facts, dict) else stated
    try:
        system_named(str(named))
    except InputError:
        if given:
            return given
        raise
    return str(named)


def geojson_grid(content: dict[str, Any], name: str, crs: str | None) -> tuple[Grid, str | None]:
    """With the system of its coordinates."""
    features = enumerate(_features(content, name), 1)
    points = [_point(feature, f"{name}, feature {number}") for number, feature in features]
    with at(name):
        crs = _system(content, points[0], crs)
        axes = DEGREES if not crs or (crs != PLANE and system_named(crs).is_geographic) else AXES
    keys = dict.fromkeys(key for point in points for key in point.properties)
    # The geometry says where a point is, whatever columns it was once made from.
    roles = {key: (meaning(key) or ("",))[0].rstrip("12") for key in keys}
    headings = [key for key, role in roles.items() if role not in AXES + DEGREES]
    require_few_cells(len(points), len(points) * (2 + len(headings)), name)
    rows: list[Row] = [
        (number, list(map(as_cell, [*point.coordinates, *map(point.properties.get, headings)])))
        for number, point in enumerate(points, 1)
    ]
    return _Features(name, [(-1, [*axes, *headings]), *rows]), crs
