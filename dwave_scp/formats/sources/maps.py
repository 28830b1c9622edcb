"""GeoJSON, shapefiles and GeoPackage, as a row for each feature with its geometry as WKT.

GDAL reads a file by whichever driver claims its content, takes a path for a URI, and follows links
to other files and to servers. So it sees only copies under names of ours, whose first bytes are
those of the format that is meant. GeoJSON, whose ``crs`` may be a link, does not go to it at all.
"""

from __future__ import annotations

import os
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.text import FormatError, excerpt, some
from dwave_scp._support.io.unpacking import MAX_BYTES, ZIP
from dwave_scp.problem.points import WGS84

if TYPE_CHECKING:
    from dwave_scp._support.io.grids import Grid

_SHAPEFILE = re.compile(rb"(?s)\x00\x00\x27\x0a.{24}\xe8\x03")
_GEOPACKAGE = re.compile(rb"(?s)SQLite format 3\x00.{52}GP(KG|1[01])")
_LAYER_FILE = re.compile(r"(?i)(?!__MACOSX/)(.*/)?(?!\._)[^/]+\.(shp|gpkg)")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def geojson_grid(path: str, collection: Any) -> Grid:
    """Read GeoJSON, which is in degrees unless it names another system."""
    import pandas as pd

    from dwave_scp._support.io.grids import Grid, check_size
    from dwave_scp.formats.sources.frames import cells_of

    features = collection.get("features")
    if not (isinstance(features, list) and features and all(isinstance(f, dict) for f in features)):
        raise FormatError(path, None, "the GeoJSON needs a list of features, each a JSON object")
    rows = []
    for number, feature in enumerate(features, 1):
        given = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
        own = {"id": feature["id"]} if "id" in feature else {}
        rows.append(own | given | {"geometry": _wkt_of(path, number, feature.get("geometry"))})
    check_size(path, len(rows), len(set().union(*rows)))
    match collection.get("crs"):
        case None:
            system = WGS84
        case {"properties": {"name": str(system)}} | str(system):
            pass
        case {"type": str(authority), "properties": {"code": code}}:
            system = f"{authority}:{code}"
        case _:
            raise FormatError(path, None, "the GeoJSON's crs has no name")
    return Grid.of(path, cells_of(pd.DataFrame(rows, dtype=object)), is_headed=True, system=system)


def _wkt_of(path: str, number: int, geometry: Any) -> str:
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


def is_map_file(path: str) -> bool:
    """Return whether a file is a shapefile or a GeoPackage, or a zip archive that holds one."""
    if not os.path.isfile(path):  # A pipe can be read only once.
        return False
    with open(path, "rb") as file:
        start = file.read(100)
    try:
        with zipfile.ZipFile(path) as archive:
            return start.startswith(ZIP) and any(map(_LAYER_FILE.fullmatch, archive.namelist()))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return bool(_SHAPEFILE.match(start) or _GEOPACKAGE.match(start))


def files_of(path: str) -> list[str]:
    """Return the files beside a map that belong to it."""
    whole = Path(path)
    parts = (
        whole.with_suffix(case(part)) for part in _SHAPEFILE_PARTS for case in (str, str.upper)
    )
    return [str(part) for part in parts if part.is_file()]


def layer_grid(path: str, choose: Callable[[list[str]], str], charset: str | None) -> Grid:
    """Read the layer that a function chooses by name."""
    import pandas as pd

    from dwave_scp._support.io.grids import Grid
    from dwave_scp.formats.sources.frames import cells_of

    pyogrio, shapely = (checks.optional_module(module, "geo") for module in ("pyogrio", "shapely"))
    faults = (
        RuntimeError,
        UnicodeError,
        sqlite3.Error,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    )
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            layers = {
                name if copy.suffix == ".shp" else str(layer): (copy, layer)
                for name, copy in _copies(path, Path(folder))
                for layer, shape in pyogrio.list_layers(copy)
                if shape is not None
            }
            if not layers:
                raise FormatError(path, None, "no layer has a geometry; a view is not read as one")
            if (name := choose(list(layers))) not in layers:
                raise FormatError(
                    path, None, f"there is no layer {excerpt(name)}, only {some(layers)}"
                )
            copy, layer = layers[name]
            key = pyogrio.read_info(copy, layer=layer, encoding=charset)["fid_column"]
            about, keys, shapes, fields = pyogrio.raw.read(
                copy,
                layer=layer,
                encoding=charset,
                force_2d=True,
                datetime_as_string=True,
                return_fids=True,
            )
        texts = shapely.to_wkt(shapely.from_wkb(shapes), rounding_precision=-1)
    except faults as error:
        raise FormatError(path, None, f"the map cannot be read: {str(error)[:200]}") from None
    columns: dict[str, np.ndarray] = {key: keys} if key else {}
    columns |= dict(zip(about["fields"], fields, strict=True)) | {"geometry": texts}
    return Grid.of(path, cells_of(pd.DataFrame(columns)), is_headed=True, system=about["crs"])


def _copies(path: str, folder: Path) -> list[tuple[str, Path]]:
    """Copy each shapefile and GeoPackage into a folder, and return its name and its copy."""
    with ExitStack() as held:
        opener: Callable[[str], Any] = lambda name: open(name, "rb")  # noqa: E731, SIM115
        sizes = {name: os.stat(name).st_size for name in (path, *files_of(path))}
        mains = [path]
        if zipfile.is_zipfile(path):
            archive = held.enter_context(zipfile.ZipFile(path))
            opener = archive.open
            sizes = {member.filename: member.file_size for member in archive.infolist()}
            mains = list(filter(_LAYER_FILE.fullmatch, sizes))
        if sum(sizes.values()) > MAX_BYTES:
            raise FormatError(path, None, "the map is past the limit of 1 GiB")
        copies = []
        for number, main in enumerate(mains):
            stem = os.path.splitext(main)[0]
            parts = {
                name[len(stem) :].lower(): name for name in sizes if name.startswith(f"{stem}.")
            }
            copy = _copy(path, main, parts, opener, folder / str(number))
            copies.append((PurePosixPath(stem).name, copy))
        return copies


def _copy(
    path: str, main: str, parts: dict[str, str], opener: Callable[[str], BinaryIO], stem: Path
) -> Path:
    with opener(main) as file:
        start = file.read(100)
    if _GEOPACKAGE.match(start):
        wanted = {".gpkg": main}
    elif not _SHAPEFILE.match(start):
        raise FormatError(path, None, f"{excerpt(main)} is neither a shapefile nor a GeoPackage")
    elif lacking := [part for part in _SHAPEFILE_PARTS[:2] if part not in parts]:
        raise FormatError(path, None, f"the shapefile's {' and '.join(lacking)} must lie beside it")
    else:
        wanted = {".shp": main} | {part: parts[part] for part in _SHAPEFILE_PARTS if part in parts}
    for suffix, name in wanted.items():
        with opener(name) as source, open(stem.with_suffix(suffix), "wb") as target:
            shutil.copyfileobj(source, target)
    copy = stem.with_suffix(next(iter(wanted)))
    if copy.suffix == ".gpkg":
        # What has no pages of its own is a program: a view, a trigger or a virtual table.
        with closing(sqlite3.connect(copy)) as database, database:
            database.execute("PRAGMA writable_schema = ON")
            database.execute("DELETE FROM sqlite_master WHERE NOT coalesce(rootpage, 0)")
    return copy
