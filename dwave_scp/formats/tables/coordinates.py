"""Where a table's rows are: in two columns of coordinates, or in one of geometry."""

import re

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats import systems
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import COORDINATES
from dwave_scp.formats.notes import flag
from dwave_scp.formats.tables.cells import Column, Says
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.problem.decisions import Ground
from dwave_scp.problem.points import Points

PAIRS = (("longitude", "latitude"), ("x", "y"))
#: What ``--columns ignore=`` calls all the rows that lack coordinates.
UNPLACED = "unplaced"

_SHAPE = re.compile(r"(?i)(SRID=\d+;)?\s*(MULTI)?(POINT|POLYGON|LINESTRING)\s*Z?M?\s*(\(|EMPTY)")
_POINT = re.compile(r"(?i)(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,()]+)\s+([^\s,()]+)[^,()]*\)+")
_SRID = re.compile(r"(?i)SRID=(\d+);\s*")


def is_shape(cell: str) -> bool:
    """Return whether a cell is a geometry, as WKT."""
    return _SHAPE.match(cell) is not None


def place_columns(sheet: Sheet) -> list[Column]:
    """Return the two columns of coordinates, or the one of geometry, or none."""
    columns = sheet.columns
    named = [column for column in columns if column.is_named and column.role in COORDINATES]
    if sheet.document.source.is_map and len(named) < 2:
        return columns[-1:]
    for pair in PAIRS:
        found = [next((c for c in columns if c.role == role), None) for role in pair]
        if found[0] and found[1]:
            return [found[0], found[1]]
    for column in (*named, *columns):
        filled = column.only(column.codes > 0)
        if column.role != "ignore" and len(filled) and is_shape(filled.cell(0)):
            return [column]
    return []


def is_unplaced(place: list[Column]) -> np.ndarray:
    """Return a mask of the rows that lack a coordinate."""
    if len(place) == 1:
        return np.array(
            [not is_shape(c) or c.upper().endswith("EMPTY") for c in place[0].cells], bool
        )
    return place[0].says(Says.MISSING) | place[1].says(Says.MISSING)


def drop_unplaced(sheet: Sheet, place: list[Column]) -> None:
    """Ask about the rows that lack a coordinate, unless the user has said to leave them out."""
    document = sheet.document
    is_said = document.says("ignore", UNPLACED)
    if not (is_lost := is_unplaced(place)).any():
        return
    first, count = is_lost.argmax(), counted(int(is_lost.sum()), "row")
    line = place[0].line(first)
    what = next((c.role for c in place if c.says(Says.MISSING)[first]), None) or "geometry"
    cells = sheet.drop_rows(is_lost)
    if is_said:
        document.state("set aside", f"{count} without coordinates left out.", "flag", cells=cells)
    else:
        answers = {f"to leave out {count} without coordinates": flag(ignore=UNPLACED)}
        document.ask(line, f"the {what} is missing", answers)


def points_of(sheet: Sheet, labels: list[str], place: list[Column]) -> Points:
    """Read and use the coordinates, and say in which system they are taken to be."""
    document, name = sheet.document, sheet.document.crs or sheet.document.source.system
    if len(place) == 1:
        coordinates, srid = _shapes(sheet, place[0])
        name = document.crs or srid or name
        said = next((pair for pair in PAIRS if document.says(pair[0], place[0].name)), None)
        document.notes.used.update(said or ())
    else:
        said = PAIRS[place[0].role == "x"]
        numbers = (sheet.numbers(c, str(c.role), grouped=said == PAIRS[1]) for c in place)
        coordinates = np.column_stack([each.values for each in numbers])
        # A map's own system is that of its geometry, and degrees are degrees.
        name = document.crs if said == PAIRS[1] else None
    if not document.crs and (said == PAIRS[1] or systems.is_undefined(name or "")):
        name = None
    if (is_wrong := ~(np.abs(coordinates) <= 1e100).all(axis=1)).any():
        document.ask(place[0].line(is_wrong.argmax()), "a coordinate is out of range")
        coordinates = np.zeros_like(coordinates)
    if name:
        system, on_globe, title = systems.declared(document, name)
        ground: Ground = "flag" if document.crs else "content"
        document.state("coordinates", f"Coordinates are in {title}.", ground)
    else:
        system, on_globe = None, _are_degrees(document, place, said, coordinates)
    if on_globe and _are_in_range(sheet, place, coordinates):
        _doubt_strays(document, labels, coordinates)
    return Points(labels, coordinates, on_globe, system)


def _shapes(sheet: Sheet, column: Column) -> tuple[np.ndarray, str | None]:
    """Return a point for each geometry, and the system that the cells declare."""
    document, cells = sheet.document, column.cells
    sheet.use(column)
    declared = {match[1] for match in map(_SRID.match, cells) if match} - {"0"}
    if len(declared) > 1:
        raise document.fault(
            None, f"the geometries have several SRIDs: {', '.join(sorted(declared))}"
        )
    coordinates, areas = np.empty((len(cells), 2)), 0
    for row, cell in enumerate(_SRID.sub("", cell) for cell in cells):
        try:
            if point := _POINT.fullmatch(cell):
                coordinates[row] = float(point[1]), float(point[2])
            else:
                coordinates[row], areas = _inside(cell), areas + 1
        except ValueError as error:
            raise document.fault(
                column.line(row), f"the geometry {excerpt(cell)} {error}"
            ) from None
    if areas:
        text = "Each polygon stands for a point inside it."
        document.state("coordinates", text, "content", warns=True)
    return coordinates, f"EPSG:{declared.pop()}" if declared else None


def _inside(text: str) -> tuple[float, float]:
    """Return a polygon's centroid, or if that lies outside it another point that does not."""
    if "POLYGON" not in text[:20].upper():
        raise ValueError("is neither one point nor a polygon")
    shapely = checks.optional_module("shapely", "geo")
    try:
        shape = shapely.make_valid(shapely.from_wkt(text))
        point = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
        return point.x, point.y
    except shapely.errors.ShapelyError:
        raise ValueError("is malformed") from None


def _are_degrees(
    document: Document, place: list[Column], said: tuple[str, str] | None, coordinates: np.ndarray
) -> bool:
    """Decide it where no system is declared."""
    first, second = place[0].name, place[-1].name
    as_plane, as_degrees = flag(x=first, y=second), flag(longitude=first, latitude=second)
    names, sizes = " and ".join(excerpt(column.name) for column in place), np.abs(coordinates)
    has_decimals = bool((coordinates % 1 != 0).any())
    on_globe = said == PAIRS[0] if said else has_decimals and bool((sizes <= (360, 90)).all())
    kind = "longitude and latitude" if on_globe else "lengths in a plane"
    text = f"The coordinates in {names} are {kind}."
    change, confirm = (as_plane, as_degrees) if on_globe else (as_degrees, as_plane)
    if said is None:
        document.guess("coordinates", text, change, confirm, warns=on_globe)
    elif place[0].is_named:
        document.state("coordinates", text, "flag", change)
    else:
        is_close = len(sizes) > 0 and np.ptp(coordinates, axis=0).max() < sizes.min(axis=0).max()
        is_fine = bool((np.round(coordinates, 1) != coordinates).any())
        warns = not on_globe and is_fine and is_close and bool((sizes <= (180, 90)).all())
        document.state("coordinates", text, "heading", change, warns=bool(warns))
    return on_globe


def _are_in_range(sheet: Sheet, place: list[Column], degrees: np.ndarray) -> bool:
    sizes, first, second = np.abs(degrees), place[0].name, place[-1].name
    if not (is_wrong := sizes > (360, 90)).any():
        return True
    row, axis = np.argwhere(is_wrong)[0]
    text = f"the {PAIRS[0][axis]} {degrees[row, axis]:.15g} is out of range"
    answers = {"if they are not degrees": flag(x=first, y=second)}
    if (sizes <= (90, 360)).all() and len(place) == 2:
        answers = {"if the two columns are swapped": flag(longitude=second, latitude=first)}
    elif is_wrong.any(axis=1).mean() < 0.5:
        text += ". Are this row's two swapped, or is a decimal mark missing?"
        answers = {
            "to leave it out": flag(ignore=sheet.handles(place[0].rows[is_wrong.any(axis=1)])[:5])
        }
    sheet.document.ask(place[0].line(row), text, answers)
    return False


def _doubt_strays(document: Document, labels: list[str], degrees: np.ndarray) -> None:
    """Doubt a place far from the rest that is at 0, 0 or would be among them if swapped."""
    if len(degrees) < 3:
        return
    middle = np.median(degrees, axis=0)
    apart, swapped = (np.abs(each - middle).max(axis=1) for each in (degrees, degrees[:, ::-1]))
    spread = 3 * np.median(apart) + 0.5
    is_stray = (apart > 3 * spread) & ((swapped < spread) | ~degrees.any(axis=1))
    for row in np.flatnonzero(is_stray)[:3]:
        doubt = "swapped" if degrees[row].any() else "missing"
        text = f"{excerpt(labels[row])} is far from the other places, as if its coordinates were"
        document.doubt(f"{text} {doubt}.")
