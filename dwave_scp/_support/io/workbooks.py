"""The sheets of an xlsx workbook.

openpyxl is called directly. pandas' reader over it cannot be held to a size, and hides what a user
must hear of: hidden rows, merged cells, failed formulas and those that were never computed.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.columns import UNCOMPUTED
from dwave_scp._support.io.grids import Grid, check_size
from dwave_scp._support.io.text import FormatError, StrPath, excerpt, some

_MAX_UNPACKED = 1 << 28
_FORMULA = re.compile(rb'<c r="(\w+)"([^>]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v>([^<]*)</v>)?</c>')
_MERGED = re.compile(rb'<mergeCell ref="([\w:]+)"')
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')


class Workbook:
    """An open workbook.

    Attributes:
        filled: The names of the sheets that hold anything.
    """

    def __init__(self, path: StrPath, data: bytes) -> None:
        self._path = path
        self._archive = archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise FormatError(path, None, "unpacked, the workbook is past the limit of 256 MiB")
        if any(b"<!DOCTYPE" in archive.open(name).read(1 << 16) for name in archive.namelist()):
            raise FormatError(path, None, "the workbook declares XML entities, which are not read")
        self._openpyxl = checks.optional_module("openpyxl", "xlsx")
        book = self._openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.filled = [
            name for name in self._sheets if re.search(rb"<(\w+:)?(v|is)>", self._xml(name))
        ]

    def _xml(self, name: str) -> bytes:
        return self._archive.read(self._sheets[name]._worksheet_path)

    def grid(self, wanted: str) -> Grid:
        """Return a sheet's cells. Numbers stay numbers, and all else is text."""
        name = next((name for name in self._sheets if name.casefold() == wanted.casefold()), None)
        if name is None:
            reason = f"there is no sheet {excerpt(wanted)}, only {some(self._sheets, 12)}"
            raise FormatError(self._path, None, reason)
        self._sheets[name].reset_dimensions()  # The stated size may be wrong either way.
        rows, width = [], 1
        for row in self._sheets[name].iter_rows(values_only=True):
            rows.append(list(map(_cell, row)))
            width = max(width, len(row))
            check_size(self._path, len(rows), max(width, 8))
        cells = np.array([row + [""] * (width - len(row)) for row in rows], object).reshape(
            -1, width
        )
        xml = self._xml(name)
        self._mark_uncomputed(cells, xml)
        ranges = (self._openpyxl.utils.range_boundaries(r.decode()) for r in _MERGED.findall(xml))
        merged = [(range(top, end + 1), slice(left - 1, right)) for left, top, right, end in ranges]
        return Grid.of(
            self._path, cells, hidden=list(map(int, _HIDDEN_ROW.findall(xml))), merged=merged
        )

    def _mark_uncomputed(self, cells: np.ndarray, xml: bytes) -> None:
        """Mark the formulas that would pass for blanks or for zeros."""
        formulas = _FORMULA.findall(xml)
        # XlsxWriter stores 0 for each formula, and asks for them all to be computed on loading.
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', self._archive.read("xl/workbook.xml"))
        zeros_are_stale = is_stale and all(value in (b"", b"0") for *_, value in formulas)
        for place, attributes, value in formulas:
            is_blank = not value and b't="str"' not in attributes  # That is an empty text.
            if is_blank or (zeros_are_stale and value):
                row, column = self._openpyxl.utils.coordinate_to_tuple(place.decode())
                cells[row - 1, column - 1] = UNCOMPUTED


def _cell(value: Any) -> Any:
    if value is None:
        return ""
    return value if type(value) in (int, float) else str(value).strip()


@contextmanager
def opened(path: StrPath, data: bytes) -> Iterator[Workbook]:
    """Yield a workbook. Damage that shows while it is read is a ``FormatError``."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles that openpyxl does not keep.
            yield Workbook(path, data)
    except (FormatError, checks.MissingExtraError):
        raise
    except Exception as error:  # zipfile and openpyxl report damage in many ways.
        raise FormatError(path, None, f"the workbook cannot be read: {str(error)[:200]}") from None
