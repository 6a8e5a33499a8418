"""Formats that people bring and that we do not read, so that each is refused by its name."""

import re

from solvers.core.errors import InputError

AS_POINTS = "export its points as GeoJSON or CSV"
AS_TABLE = "save it as xlsx or CSV"
# What the first bytes match, the format, and what to do.
FORMATS = [
    (rb"\x00\x00\x27\x0a", "a shapefile", AS_POINTS),
    (rb"SQLite format 3\x00.{52}GP", "a GeoPackage", AS_POINTS),
    (rb"SQLite format 3\x00", "an SQLite database", "export its table as CSV"),
    (rb"fgb\x03fgb", "FlatGeobuf", AS_POINTS),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", AS_TABLE),
    (rb"PK\x03\x04.{26}[\w /-]*\.kml", "KMZ", AS_POINTS),
    (rb"ARROW1", "an Arrow or Feather file", "save it as Parquet or CSV"),
    (rb"%PDF-", "a PDF", "bring the table that it was made from"),
    (rb"(\xef\xbb\xbf)?\s*<.{0,400}?(?<=<)kml\b", "KML", AS_POINTS),
    (rb"(\xef\xbb\xbf)?\s*<.{0,400}?(?<=<)gpx\b", "GPX", AS_POINTS),
    (rb"(\xef\xbb\xbf)?\s*<.{0,400}?(?<=<)osm\b", "OpenStreetMap's XML", AS_POINTS),
    (rb"(\xef\xbb\xbf)?\s*<((?i:!doctype html|html|table)\b)", "a web page", AS_TABLE),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "XML", AS_TABLE),
    (rb'\s*\{\s*"type"\s*:\s*"Topology"', "TopoJSON", AS_POINTS),
]


def refuse_other_formats(content: bytes, name: str) -> None:
    for pattern, title, advice in FORMATS:
        if re.match(pattern, content[:1000], re.S):
            raise InputError(f"{name}: this is {title}, which is not read; {advice}")
