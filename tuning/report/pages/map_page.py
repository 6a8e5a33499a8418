"""A solution as a page to explore: one file that needs nothing else, with zoom and hover."""

import itertools
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from solvers.core.arrays import Floats
from solvers.core.files import write_text
from solvers.core.globe import ellipsoid
from solvers.core.instance import Instance
from solvers.core.running import Result
from solvers.output.features import Feature, Features, open_facilities
from solvers.output.guesses import guesses_behind
from solvers.output.stop_times import stop_times

SIDE = 1000.0  # of the drawing; a browser holds coordinates in single precision
COLOURS = 10
LONGEST_CHORD = 3.0  # degrees; a longer geodesic is drawn in pieces
MOST_CURVED = 5000  # lines
MOST_LISTED = 2000  # sites in the table


class _Canvas:
    """From the user's coordinates to the drawing's, whose y points down."""

    def __init__(self, places: Floats, *, in_degrees: bool) -> None:
        self._seam, self._narrowing = None, 1.0
        if in_degrees:  # the map is cut open in the widest gap between longitudes
            around = np.sort(places[:, 0] % 360)
            gaps = np.diff(around, append=around[0] + 360)
            self._seam = around[gaps.argmax()] + gaps.max() / 2
            middle = (places[:, 1].min() + places[:, 1].max()) / 2
            self._narrowing = max(math.cos(math.radians(middle)), 0.05)
        flat = self._flat(places)
        self._corner, self._scale = flat.min(axis=0), SIDE / (np.ptp(flat, axis=0).max() or 1.0)
        self.size = (np.ptp(flat, axis=0) * self._scale).tolist()

    def _flat(self, places: Floats) -> Floats:
        across = places[:, 0] if self._seam is None else (places[:, 0] - self._seam) % 360
        return np.column_stack((across * self._narrowing, -places[:, 1]))

    def points(self, places: Floats) -> Floats:
        return np.asarray(((self._flat(places) - self._corner) * self._scale).round(3))

    def path(self, places: Floats) -> str:
        """The pen is lifted where a line leaves the map at one side, to return at the other."""
        points = self.points(places)
        half_way = math.inf if self._seam is None else 180 * self._narrowing * self._scale
        moves = np.r_[True, np.abs(np.diff(points[:, 0])) > half_way]
        return "".join(
            f"{'LM'[m]}{x} {y}" for m, (x, y) in zip(moves.tolist(), points.tolist(), strict=True)
        )


def _along_geodesics(places: Floats) -> Floats:
    earth, pieces = ellipsoid(), [places[:1]]
    for start, end in itertools.pairwise(places):
        if count := int(np.abs(end - start).max() / LONGEST_CHORD):
            pieces.append(np.array(earth.npts(start[0], start[1], end[0], end[1], count)))
        pieces.append(end[None])
    return np.vstack(pieces)


def _title(facts: dict[str, Any]) -> str:
    return str(facts.get("name") or f"{facts['type']} {facts['index']}")


def _details(facts: dict[str, Any]) -> str:
    parts = ["existing site"] if facts.get("existing") else []
    for key, value in facts.items():
        if key in ("load", "demand", "amount", "route", "stop") or key.startswith(
            ("distance", "cost")
        ):
            parts.append(f"{key.replace('_km', ' in km')} {value:.7g}")
    parts += stop_times(facts)
    if "vehicle" in facts:
        parts.append(f"by {facts.get('vehicle_name') or 'vehicle type {vehicle}'.format(**facts)}")
    if "facility" in facts:
        parts.append(f"from {facts.get('facility_name') or facts['facility']}")
    return ", ".join(parts)


def _lines(
    features: list[Feature], sites: list[Feature], has_routes: bool
) -> list[tuple[int, Any]]:
    """Each with its group."""
    if has_routes:
        return [(f["index"], points) for f, points in features if f["type"] == "route"]
    return [
        (facts["facility"], points if len(points) > 1 else sites[facts["facility"]].points + points)
        for facts, points in features
        if "facility" in facts
    ]


def write_map(path: Path, instance: Instance, result: Result, title: str) -> None:
    features = list(Features(instance, result.solution))
    sites = [each for each in features if each.properties["type"] == "facility"]
    lines = _lines(features, sites, "routes" in result.solution)
    marked = [(each.properties, each.points[0]) for each in sites]
    for facts, points in features:
        if facts["type"] in ("customer", "flow"):
            marked += [(facts, point) for point in (points[::2] if len(points) > 2 else points)]
    canvas = _Canvas(np.array([point for _, point in marked]), in_degrees=bool(instance.projection))
    is_curved = instance.is_geodesic and len(lines) <= MOST_CURVED
    paths: list[list[str]] = [[] for _ in range(COLOURS)]
    for group, points in lines:
        places = np.array(points)
        paths[group % COLOURS].append(
            canvas.path(_along_geodesics(places) if is_curved else places)
        )
    drawn = canvas.points(np.array([point for _, point in marked])).tolist()
    spots = [
        [*at, _title(facts), _details(facts)] for at, (facts, _) in zip(drawn, marked, strict=True)
    ]
    is_open = open_facilities(instance, result.solution)
    listed = [
        each.properties | {"title": _title(each.properties), "at": at}
        for each, at, shown in zip(sites, drawn, is_open, strict=False)
        if shown
    ]
    source = Path(__file__).with_name("map.html").read_text("utf-8")
    page = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        title=title,
        saving=result.saving,
        violations=result.violations,
        guesses=guesses_behind(instance, result.solution),
        paths=["".join(each) for each in paths],
        customers=drawn[len(sites) :],
        closed=[at for at, shown in zip(drawn, is_open, strict=False) if not shown],
        sites=listed,
        most_listed=MOST_LISTED,
        data={"size": canvas.size, "spots": spots, "sites": len(sites)},
    )
    write_text(path, page)
