"""Delimited text as spreadsheets save it, in any locale."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest

from dwave_scp._support.text import FormatError, StrPath, excerpt

Row = tuple[int, list[str]]

_DELIMITERS = "\t;,|"
_HEAD_ROWS = 50
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


class Table:
    """The rows of a delimited file.

    The delimiter is the one under which ``is_header`` accepts a row near the top. Failing that, it
    is the one that splits most rows. With ``spaces``, blanks may delimit too.
    ``follows`` must accept the row below the header, which tells a header from a title.

    Attributes:
        header: The accepted row with its line number, or None.
    """

    def __init__(
        self,
        path: StrPath,
        text: str,
        is_header: Callable[[list[str]], bool],
        *,
        spaces: bool = False,
        follows: Callable[[list[str]], bool] = lambda _: True,
    ) -> None:
        self.path, self._text = path, text
        delimiters = _DELIMITERS + " " * spaces
        if declared := re.match(r'"?sep=(.)"?\n', text, re.I):
            delimiters, self._text = declared[1], text[declared.end() - 1 :]
        heads = {delimiter: self._head(delimiter) for delimiter in delimiters}
        for delimiter, head in heads.items():
            rows = zip_longest(head, head[1:])
            found = (
                row for row, below in rows if is_header(row[1]) and (not below or follows(below[1]))
            )
            self.header = next(found, None)
            if self.header:
                self.delimiter = delimiter
                return
        self.delimiter = max(heads, key=lambda d: sum(len(row[1]) > 1 for row in heads[d]))

    def _head(self, delimiter: str) -> list[Row]:
        head: list[Row] = []
        with suppress(FormatError):  # The rows before a fault still tell the delimiter.
            head.extend(islice(self._rows(delimiter, self._text[: 1 << 22]), _HEAD_ROWS))
        return head

    def _rows(self, delimiter: str, text: str) -> Iterator[Row]:
        # The csv module passes over an unclosed quote unless strict, and strict it refuses "a" ,b.
        end = "\ud800"
        text = text.replace("\t", " ") if delimiter == " " else text
        lines = io.StringIO(f"{text}\n{end}")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells == [end]:
                    return
                if cells and cells[-1].endswith(end):
                    raise FormatError(self.path, line, "a quotation mark is never closed")
                cells = [cell.strip() for cell in cells]
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise FormatError(self.path, line, f"{error}; is a quotation mark open?") from None

    def body(self) -> Iterator[Row]:
        """Yield the rows below the header, or all rows if there is none, less the blank ones."""
        top = self.header[0] if self.header else 0
        return (row for row in self._rows(self.delimiter, self._text) if row[0] > top)

    def numbers(
        self, cells: list[tuple[int, str]], what: str, *, grouped: bool = True
    ) -> list[float]:
        """Read a column of (line, cell), whose decimal mark may be a point or a comma.

        If ``grouped``, the numbers could reach thousands, and one that reads both ways is refused.
        """
        for line, cell in cells:
            if not is_number(cell):
                found = f"{excerpt(cell)} is not a plain number" if cell else "is missing"
                raise FormatError(self.path, line, f"the {what} {found}")
        commas, points = ([row for row in cells if mark in row[1]] for mark in ",.")
        if commas and points:
            line, cell = max(commas[0], points[0])
            raise FormatError(self.path, line, f"the {what} {cell} mixes decimal points and commas")
        # Semicolons go with decimal commas. Elsewhere a comma may well group thousands.
        doubtful = commas if self.delimiter != ";" else points
        if grouped and doubtful and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in doubtful):
            line, cell = doubtful[0]
            raise FormatError(
                self.path,
                line,
                f"the {what} {cell} may have a decimal mark or a thousands separator; "
                f"write {cell}0 or {re.sub('[.,]', '', cell)}",
            )
        return [float(cell.replace(",", ".")) for _, cell in cells]
