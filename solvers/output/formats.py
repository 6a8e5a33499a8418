"""Writing a solution in the format that the file's name asks for."""

import csv
import io
import logging
import math
import mimetypes
import re
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import require_writable, write_text
from solvers.core.instance import Instance, places_of
from solvers.core.running import Result
from solvers.output.date_line import cut_at_date_line
from solvers.output.features import Feature, Features
from solvers.output.guesses import guesses_behind
from solvers.output.sol_routes import NEEDS_HOMES, fits_sol, numbered_stops
from solvers.output.solution_file import format_json, json_text, solution_content

GEOJSON_FORMAT = 1


def _geometry(feature: Feature, *, in_degrees: bool) -> dict[str, Any]:
    if len(feature.points) == 1:
        return {"type": "Point", "coordinates": feature.points[0]}
    parts = cut_at_date_line(feature.points) if in_degrees else [feature.points]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _format_geojson(instance: Instance, result: Result) -> str:
    if not (in_degrees := bool(instance.projection)) and not instance.account.crs:
        logging.getLogger("locatune").warning(
            "the GeoJSON has the instance's own x and y, where map tools expect degrees"
        )
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(each, in_degrees=in_degrees),
            "properties": each.properties,
        }
        for each in Features(instance, result.solution)
    ]
    run = {
        key: each for key, each in solution_content(result).items() if key not in result.solution
    }
    if guesses := guesses_behind(instance, result.solution):
        run["guesses"] = guesses
    content = {"type": "FeatureCollection", "locatune": run | {"format": GEOJSON_FORMAT}}
    if instance.account.crs:  # as the older GeoJSON names a system, which a GIS still reads
        content["crs"] = {"type": "name", "properties": {"name": instance.account.crs}}
    return json_text(content | {"features": features})


def as_spreadsheet_text(cell: Any) -> Any:
    """A spreadsheet would run a text that begins like a formula."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"^(?=\s*[=+\-@])", "'", re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", cell))


def _cell(value: Any) -> Any:
    is_unknown = isinstance(value, float) and not math.isfinite(value)
    return "" if is_unknown else as_spreadsheet_text(value)


def _format_csv(instance: Instance, result: Result) -> str:
    axes, rows = ("lon", "lat") if instance.projection else ("x", "y"), []
    for facts, points in Features(instance, result.solution):
        ends = {"flow": {"1": points[0], "2": points[-1]}, "route": {}}.get(
            facts["type"], {"": points[0]}
        )
        rows.append(
            {key: facts[key] for key in ("type", "index", "name") if key in facts}
            | {
                axis + end: value
                for end, point in ends.items()
                for axis, value in zip(axes, point, strict=True)
            }
            | facts
        )
    columns = dict.fromkeys(key for row in rows for key in row)
    leading = [key for key in ("type", "index", "name") if key in columns]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys([*leading, *columns])), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(each) for key, each in row.items()} for row in rows)
    # Excel needs the byte-order mark to show accents, and some programs trip on it.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _format_sol(instance: Instance, result: Result) -> str:
    assert instance.layout
    routes = numbered_stops(instance.layout, result.solution["routes"])
    lines = [" ".join([f"Route #{at}:", *map(str, stops)]) for at, stops in enumerate(routes, 1)]
    costs = [f"Cost {result.objective:.12g}"] if math.isfinite(result.objective) else []
    return "\n".join([*lines, *costs, ""])


_FORMATS = {".geojson": _format_geojson, ".csv": _format_csv, ".sol": _format_sol}
# Those of other formats, beside the ones that Python knows.
_OTHER_ENDINGS = (
    "xlsx xlsm ods odt docx pptx parquet feather arrow pkl npy npz db sqlite shp gpkg kml kmz gpx "
    "fgb topojson dxf yaml yml toml md tex rtf webp gz bz2 xz zst 7z vrp tsp"
)


def _is_other_format(suffix: str) -> bool:
    kind = mimetypes.MimeTypes().types_map[True].get(suffix, "text/plain")
    is_any = kind in ("text/plain", "application/json", "application/octet-stream")
    return suffix not in _FORMATS and (suffix[1:] in _OTHER_ENDINGS.split() or not is_any)


def require_fit(path: Path, instance: Instance) -> None:
    """Refuse a path before the work that would fill it is done."""
    require_writable(path)
    suffix, layout = path.suffix.lower(), instance.layout
    if not layout and (suffix in _FORMATS or _is_other_format(suffix)):
        raise InputError(f"{path}: a solution of {instance.problem} has no sites; write a .json")
    if suffix == ".sol" and not (layout and fits_sol(layout)):
        raise InputError(f"{path}: {NEEDS_HOMES}; write a .json")
    if suffix == ".geojson" and not places_of(instance):
        raise InputError(f"{instance.name} has distances but no coordinates, so it has no GeoJSON")
    if _is_other_format(suffix):
        hint = "; --plot draws a map" if suffix in (".png", ".svg", ".pdf", ".html") else ""
        raise InputError(f"{path}: a solution is written as .json, .geojson, .csv or .sol{hint}")


def write(path: Path, instance: Instance, result: Result) -> None:
    require_fit(path, instance)
    write_text(path, _FORMATS.get(path.suffix.lower(), format_json)(instance, result))
