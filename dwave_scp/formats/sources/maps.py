"""GeoJSON, shapefiles and GeoPackage, as a row for each feature with its geometry last."""

import os
import re
import shlex
import warnings
import zipfile
from pathlib import Path
from typing import Any

from dwave_scp._support import checks
from dwave_scp._support.io.text import FormatError, StrPath, excerpt
from dwave_scp._support.io.unpacking import MAX_BYTES
from dwave_scp.formats.notes import some
from dwave_scp.formats.sources.in_memory import rows_as_csv
from dwave_scp.formats.sources.source import GEOMETRY, SourceText
from dwave_scp.problem.points import WGS84

_MAGIC = re.compile(rb"(?s)\x00\x00\x27\x0a.{24}\xe8\x03|SQLite format 3\x00.{52}GP(KG|1[01])")
_LAYER_FILE = re.compile(r"(?i)(?!__MACOSX/)(.*/)?(?!\._)[^/]+\.(shp|gpkg)")


def is_geojson(text: str) -> bool:
    """Return whether some text is a collection of features."""
    return bool(re.match(r"\s*\{", text) and re.search(r'"type"\s*:\s*"FeatureCollection"', text))


def geojson_as_csv(path: StrPath, collection: Any) -> SourceText:
    """Read GeoJSON, which is in degrees unless it names another system."""
    features = collection.get("features")
    if not isinstance(features, list) or not features:
        raise FormatError(path, None, "the GeoJSON has no features")
    properties, shapes = [], []
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict):
            raise FormatError(path, None, f"feature {number} is not a JSON object")
        given = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
        properties.append(({"id": feature["id"]} if "id" in feature else {}) | given)
        shapes.append(_wkt_of(path, number, feature.get("geometry")))
    keys = list(dict.fromkeys(key for row in properties for key in row))
    rows = [[*map(row.get, keys), shape] for row, shape in zip(properties, shapes, strict=True)]
    system = _system_of(path, collection.get("crs"))
    return SourceText(rows_as_csv([[*keys, GEOMETRY], *rows]), is_map=True, system=system)


def _system_of(path: StrPath, crs: Any) -> str:
    match crs:
        case None:
            return WGS84
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"type": str(authority), "properties": {"code": code}}:
            return f"{authority}:{code}"
    raise FormatError(path, None, "the GeoJSON's crs has no name")


def _wkt_of(path: StrPath, number: int, geometry: Any) -> str:
    match geometry:
        case None:
            return ""
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        }:
            return f"POINT ({x} {y})"
    shapes = checks.optional_module("shapely.geometry", "geo")
    try:
        return shapes.shape(geometry).wkt
    except Exception:  # Shapely reports a malformed geometry in many ways.
        raise FormatError(path, None, f"feature {number} has no sound coordinates") from None


def is_map_file(path: StrPath) -> bool:
    """Return whether a file is a shapefile or a GeoPackage, or a zip archive that holds one."""
    if not os.path.isfile(path):  # A pipe can be read only once.
        return False
    with open(path, "rb") as file:
        start = file.read(100)
    return bool(_MAGIC.match(start) or (start.startswith(b"PK") and _zipped_maps(path)))


def _zipped_maps(path: StrPath) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return []
    if sum(member.file_size for member in members) > MAX_BYTES:
        return []  # The usual reader refuses it.
    return [member.filename for member in members if _LAYER_FILE.fullmatch(member.filename)]


def layer_as_csv(path: StrPath, name: str | None, charset: str | None) -> SourceText:
    """Read the named layer, or the only one."""
    pyogrio, shapely = (checks.optional_module(module, "geo") for module in ("pyogrio", "shapely"))
    if os.stat(path).st_size > MAX_BYTES:
        raise FormatError(path, None, "the file is past the limit of 1 GiB")
    whole = Path(path).resolve()
    files = [f"/vsizip/{{{whole}}}/{inner}" for inner in _zipped_maps(path)] or [str(whole)]
    try:
        with warnings.catch_warnings(action="ignore"):  # About heights and measures.
            layers = {
                str(layer): file
                for file in files
                for layer, shape in pyogrio.list_layers(file)
                if shape is not None
            }
            name = _chosen_layer(path, list(layers), name)
            about, _, shapes, fields = pyogrio.raw.read(
                layers[name], layer=name, encoding=charset, force_2d=True, datetime_as_string=True
            )
        texts = shapely.to_wkt(shapely.from_wkb(shapes), rounding_precision=-1)
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise FormatError(path, None, f"the map cannot be read: {str(error)[:200]}") from None
    rows = zip(*(field.tolist() for field in fields), texts.tolist(), strict=True)
    text = rows_as_csv([[*about["fields"], GEOMETRY], *rows])
    return SourceText(text, sheet=name, is_map=True, system=about["crs"])


def _chosen_layer(path: StrPath, layers: list[str], name: str | None) -> str:
    if not layers:
        raise FormatError(path, None, "no layer has a geometry")
    if name in layers or (name is None and len(layers) == 1):
        return name or layers[0]
    fault = "there are several layers" if name is None else f"there is no layer {excerpt(name)}"
    error = FormatError(
        path, None, f"{fault}; name one of {some(layers)}, as in --sheet {shlex.quote(layers[0])}"
    )
    error.flags = (f"--sheet {shlex.quote(layers[0])}",)
    raise error
