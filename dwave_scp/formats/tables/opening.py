"""From a document to its cells, and to the row that is its header."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dwave_scp._support.io import workbooks
from dwave_scp._support.io.columns import Spelling
from dwave_scp._support.io.grids import Grid, check_size, delimited_grid
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import counted
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import COORDINATES, role_of
from dwave_scp.formats.sources import maps
from dwave_scp.formats.sources.frames import frame_grid

_OF_LAYOUT = ("object", "partner", "element", "distance", "chosen", *COORDINATES)
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_WIDTH = 5, 8, 18


def grid_of(document: Document, text: str | None = None) -> Grid:
    """Return the cells of a file of any kind, or of some text that stands for it."""
    path = document.path
    if document.frame is not None:
        grid = frame_grid(path, document.frame)
    elif maps.is_map_file(path):
        document.notes.files += maps.files_of(path)
        grid = maps.layer_grid(path, partial(_sheet, document, "layer"), document.word("charset"))
    elif not document.is_text:
        with workbooks.opened(path, document.data) as book:
            grid = book.grid(_sheet(document, "sheet", book.filled))
    elif document.word("sheet"):
        raise document.fault(None, "a sheet is named, but the file is no xlsx workbook")
    elif re.match(r'\s*(\[\s*)?\{\s*"', document.written):
        grid = _json_grid(document)
    else:
        grid = delimited_grid(path, text or document.text, delimiter_given(document))
    decimal = {"point": ".", "comma": ","}.get(document.word("decimal") or "")
    missing = tuple(document.words("missing"))
    grid.spelling = grid.spelling._replace(decimal=decimal, missing=missing)
    document.notes.previews[path] = _preview(grid)
    return grid


def delimiter_given(document: Document) -> str | None:
    """Return the user's delimiter, if any."""
    word = document.word("delimiter")
    return {"tab": "\t", "space": " "}.get(word or "", word)


def _json_grid(document: Document) -> Grid:
    value = document.json
    if isinstance(value, dict) and value.get("type") == "FeatureCollection":
        return maps.geojson_grid(document.path, value)
    if isinstance(value, list) and all(isinstance(row, dict) for row in value):
        check_size(document.path, len(value), len(set().union(*value)))
        return replace(frame_grid(document.path, value), spelling=Spelling())
    reason = "the JSON is none of ours, and neither GeoJSON, a list of rows, nor an object of lists"
    raise document.fault(None, reason)


def _sheet(document: Document, noun: str, names: list[str]) -> str:
    given = document.word("sheet")
    if given is None and len(names) != 1:
        answers = {document.flag("sheet", name): "that one" for name in names[:20]}
        reason = f"{counted(len(names), noun)} hold something; which is meant?"
        raise document.fault(None, reason, answers)
    return given or names[0]


def _preview(grid: Grid) -> list[str]:
    """Return the top left corner of a grid, as lines of text."""
    corner = grid.cells[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].tolist()
    rows = [[str(cell)[:_PREVIEW_WIDTH] for cell in row] for row in corner]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    texts = [" | ".join(map(str.ljust, row, widths)) for row in rows]
    if further := grid.cells.shape[1] - len(widths):
        texts[0] += f" | and {further:,} more"
    return [f"{line:5}  {text}".rstrip() for line, text in zip(grid.lines, texts, strict=False)]


def ask_if_header(document: Document, line: int) -> None:
    """Ask whether a row is a header, unless the user has said where that is."""
    if document.word("header") is None:
        answers = {
            document.flag("header", line): "it holds headings",
            document.flag("header", 0): "the table has no header",
        }
        document.ask(line, "is this row a header?", answers)


def header_row(
    document: Document, grid: Grid, known: Callable[[str], object] = role_of
) -> int | None:
    """Return the user's header, or else the first row with two known headings, or of full width.

    It is None if the user says that there is none.
    """
    if (line := document.word("header")) is not None:
        if int(line) and int(line) not in grid.lines:
            raise document.fault(None, f"line {line} holds nothing, so it is no header")
        return int(np.searchsorted(grid.lines, int(line))) if int(line) else None
    if grid.is_headed:
        return 0
    named = {heading.casefold(): role for role in _OF_LAYOUT for heading in document.named(role)}
    head = grid.head()
    rows = [list(filter(None, row)) for row in head]
    widest = max(map(len, rows))
    # A corner may be blank, and a few columns may have no heading.
    is_full = [len(row) >= max(min(widest - 1, 0.7 * widest), min(widest, 2)) for row in rows]
    for index, row in enumerate(rows):
        roles = [named.get(cell.casefold()) or known(cell) for cell in row]
        # Without a y, an x is a mark.
        found = set(roles) - {None} - (set() if "y" in roles else {"x"})
        is_all_known = len(found) == len(row) and found != {"x", "y"}
        if len(found) > 1 and (is_all_known or not any(is_full[:index])):
            return index
    first = is_full.index(True)
    # The first rows of a chart with one half are short too, but they are no title.
    if any(is_number(cell) for row in rows[:first] for cell in row[1:]):
        ask_if_header(document, grid.lines[first])
        return None
    # A title with a delimiter in it is nearly as wide as a narrow matrix, but has no corner.
    for index, (corner, *titles) in enumerate(head[first : first + 3], first):
        if all(titles) and not any(row[-1] for row in head[first:index]):
            return index if not corner or known(corner) else first
    return first
