"""A sheet of an xlsx workbook, as CSV with a row for each of its rows."""

import csv
import io
import re
import shlex
from typing import Any

from dwave_scp._support.io import xlsx
from dwave_scp._support.io.text import FormatError, StrPath, excerpt
from dwave_scp.formats.sources.source import SourceText

#: What stands in a cell whose formula has no value yet. It is refused only if it is needed.
UNCOMPUTED = "#UNCOMPUTED!"

_MAX_CELLS = 20_000_000
_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)
_MERGED_ROWS = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):[A-Z]+(?!\2")(\d+)"')
_HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(1|true)"')


def sheet_as_csv(
    path: StrPath, data: bytes, name: str | None, fill_down: bool | None
) -> SourceText:
    """Return the named sheet, or the first that holds anything."""
    with xlsx.opened(path, data) as (book, archive):
        rows, sheet = _first_filled(path, xlsx.sheets(path, book, name))
        xml = archive.read(sheet._worksheet_path)
        # XlsxWriter stores 0 for each formula, and asks for them all to be computed on loading.
        is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        _mark_uncomputed(rows, xml, is_stale)
        _fill_merged(path, rows, xml, fill_down)
    remarks: list[tuple[str, str | None, str | None]] = []
    if name is None and len(book.worksheets) > 1:
        other = next(title for title in book.sheetnames if title != sheet.title)
        flags = (f"--sheet {shlex.quote(title)}" for title in (other, sheet.title))
        remarks.append((f"Only the sheet {excerpt(sheet.title)} is read.", *flags))  # type: ignore[arg-type]
    if fill_down and _MERGED_ROWS.search(xml):
        remarks.append(("A cell that is merged across rows counts in each of them.", None, None))
    if _HIDDEN_ROW.search(xml):
        remarks.append(("Rows that are hidden or filtered out are read like the rest.", None, None))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row if any(row) else [] for row in rows)
    return SourceText(text.getvalue(), sheet=sheet.title, is_workbook=True, remarks=remarks)


def _first_filled(path: StrPath, sheets: list[Any]) -> tuple[list[list[str]], Any]:
    for sheet in sheets:
        sheet.reset_dimensions()  # The stated size may be wrong either way.
        rows, width = [], 0
        for row in sheet.iter_rows(values_only=True):
            rows.append(["" if cell is None else str(cell) for cell in row])
            if len(rows) * (width := max(width, len(row), 8)) > _MAX_CELLS:
                reason = f"the sheet is past the limit of {_MAX_CELLS:,} cells"
                raise FormatError(path, None, reason)
        if any(map(any, rows)):
            width = max(map(len, rows))
            return [row + [""] * (width - len(row)) for row in rows], sheet
    raise FormatError(path, None, "the sheet is empty")


def _place(letters: bytes, number: bytes) -> tuple[int, int]:
    from openpyxl.utils import column_index_from_string

    return int(number) - 1, column_index_from_string(letters.decode()) - 1


def _mark_uncomputed(rows: list[list[str]], xml: bytes, is_stale: bool) -> None:
    """Mark the formulas that would pass for blanks or for zeros."""
    formulas = _FORMULA.findall(xml)
    zeros_are_stale = is_stale and all(value in (b"", b"0") for *_, value in formulas)
    for letters, number, attributes, value in formulas:
        is_blank = not value and b't="str"' not in attributes  # That is an empty text.
        if is_blank or (zeros_are_stale and value):
            row, column = _place(letters, number)
            rows[row][column] = UNCOMPUTED


def _fill_merged(path: StrPath, rows: list[list[str]], xml: bytes, fill_down: bool | None) -> None:
    """Give each row the value of a cell that spans it, if the user says so."""
    for letters, first, last in _MERGED_ROWS.findall(xml):
        if fill_down is None:
            reason = (
                f"the cell {(letters + first).decode()} is merged across rows; if it counts in "
                "each, use --fill-down; if only in the first, use --no-fill-down"
            )
            error = FormatError(path, None, reason)
            error.flags = ("--fill-down", "--no-fill-down")
            raise error
        if not fill_down:
            continue
        top, column = _place(letters, first)
        for row in rows[top + 1 : int(last)]:
            if column < len(row) and any(row):
                row[column] = rows[top][column]
