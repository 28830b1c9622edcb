"""A sheet of an xlsx workbook, as the CSV that the table readers take."""

import csv
import io
import re
from typing import Any

from dwave_scp._support import workbook
from dwave_scp._support.text import excerpt
from dwave_scp.formats.document import Document

_MAX_CELLS = 20_000_000
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')
_MERGED_ROWS = re.compile(rb'<mergeCell ref="([A-Z]+(\d+):[A-Z]+(?!\2")\d+)"')


def sheet_as_csv(document: Document) -> str:
    """Return the named sheet, or the first that holds anything."""
    with workbook.opened(document.path, document.data) as (book, archive):
        text, sheet = _first_filled(document, workbook.sheets(document.path, book, document.sheet))
        _check_cells(document, archive.read(sheet._worksheet_path))
    if document.sheet is None and len(book.worksheets) > 1:
        document.warn(f"only the sheet {excerpt(sheet.title)} is read; --sheet names another")
    return text


def _first_filled(document: Document, sheets: list[Any]) -> tuple[str, Any]:
    for sheet in sheets:
        sheet.reset_dimensions()  # The stated size may be wrong either way.
        rows, width = [], 0
        for row in sheet.iter_rows(values_only=True):
            rows.append(["" if cell is None else str(cell) for cell in row])
            if len(rows) * (width := max(width, len(row), 8)) > _MAX_CELLS:
                raise document.fault(None, f"the sheet is past the limit of {_MAX_CELLS:,} cells")
        if any(map(any, rows)):
            width, text = max(map(len, rows)), io.StringIO()
            padded = (row + [""] * (width - len(row)) if any(row) else [] for row in rows)
            csv.writer(text, lineterminator="\n").writerows(padded)
            return text.getvalue(), sheet
    raise document.fault(None, "the sheet is empty")


def _check_cells(document: Document, xml: bytes) -> None:
    """Refuse cells that would pass for empty."""
    for match in _UNCOMPUTED.finditer(xml):
        if b't="str"' not in match[0]:  # That is a formula whose value is an empty text.
            reason = "holds a formula that was never computed; open the workbook and save it"
            raise document.fault(None, f"the cell {match[1].decode()} {reason}")
    if merged := _MERGED_ROWS.search(xml):
        reason = "are merged across rows; give each row its own value"
        raise document.fault(None, f"the cells {merged[1].decode()} {reason}")
