"""Delimited text as spreadsheets save it, in any locale."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from numbers import Real
from typing import Any

from dwave_scp._support.io.numerals import is_number, read_numbers
from dwave_scp._support.io.text import FormatError, StrPath

Row = tuple[int, list[str]]

DELIMITERS = "\t;,|"
_HEAD_ROWS = 50
# No-break spaces look like spaces, and the others like nothing.
_BLANKS = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u2060\ufeff\u00ad")
# A formula; a number, date or time; a truth value; a month and a number, such as the gene MARCH1.
_NOT_PLAIN_TEXT = re.compile(
    r"[\s=+\-@'#＝＋－＠]|[$€£(]?[.,]?\d[\d\s.,/:%)eE+-]*([ap]m?)?$|(true|false)$"  # noqa: RUF001
    r"|(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ,/-]*$(?<![a-z])"
    r"|\d+[ /-]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*$",
    re.I,
)


def as_number(value: Any) -> Any:
    """Return text that is a number with no comma as a float, and any other value as it is."""
    is_plain = isinstance(value, str) and is_number(value.strip()) and "," not in value
    return float(value) if is_plain else value


def spreadsheet_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows as CSV. Text that a spreadsheet would run or convert gets an apostrophe first."""

    def guarded(cell: Any) -> Any:
        if isinstance(cell, Real):
            return cell
        return "'" * bool(_NOT_PLAIN_TEXT.match(str(cell))) + str(cell)

    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(guarded, row) for row in rows)
    return "\ufeff" + buffer.getvalue()  # Without the mark, Excel takes UTF-8 for a code page.


class Table:
    """The rows of a delimited file.

    The delimiter is the one under which ``is_header`` accepts a row near the top. Failing that, it
    is the one that splits most rows. A space among ``delimiters`` stands for any blanks.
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
        delimiters: str = DELIMITERS,
        follows: Callable[[list[str]], bool] = lambda _: True,
    ) -> None:
        self.path, self._text = path, text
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
        if delimiter == " ":
            text = re.sub(r" #( .*)?$", "", text.replace("\t", " "), flags=re.M)
            text = "\n".join(line.rstrip(" ") for line in text.split("\n"))
        lines = io.StringIO(f"{text}\n{end}")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells == [end]:
                    return
                if cells and cells[-1].endswith(end):
                    raise FormatError(self.path, line, "a quotation mark is never closed")
                cells = [(c if c.isascii() else c.translate(_BLANKS)).strip() for c in cells]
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
        # Semicolons go with decimal commas. Elsewhere a comma may well group thousands.
        usual = "," if self.delimiter == ";" else "."
        return read_numbers(self.path, cells, what, decimal_mark=usual if grouped else None)
