"""A file's text, with what was learnt on the way to it."""

from collections.abc import Sequence
from typing import NamedTuple

#: The heading of the column that holds a map's geometry, as WKT.
GEOMETRY = "geometry"


class SourceText(NamedTuple):
    """Text to read.

    Attributes:
        text: With Unix line ends.
        sheet: The workbook's sheet, or the map's layer, that it came from.
        is_workbook: Whether its cells have names such as A4, and each row counts as one line.
        is_map: Whether its last column is a geometry.
        system: The coordinate system that the file declares, in a form that pyproj takes.
        remarks: Each a sentence, the flag that changes it, and the flag that confirms it.
        is_converted: Whether we wrote it, as CSV with commas.
    """

    text: str
    sheet: str | None = None
    is_workbook: bool = False
    is_map: bool = False
    system: str | None = None
    remarks: Sequence[tuple[str, str | None, str | None]] = ()
    is_converted: bool = False
