"""Delimited text as spreadsheets save it, in any locale."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, zip_longest
from numbers import Real
from typing import Any

from dwave_scp._support.io.numerals import is_number, read_numbers
from dwave_scp._support.io.text import FormatError, StrPath

Row = tuple[int, list[str]]

DELIMITERS = "\t;,|"
#: The csv module passes over an unclosed quote unless strict, and strict it refuses "a" ,b. So this
#: is put after the text, and must come out as a record of its own.
END = "\ud800"
_HEAD_ROWS, _PIECE = 50, 1 << 20
# A polygon's outline or a test's list of lines can be long.
_LONGEST_CELL = 1 << 26
_COMMENT = re.compile(r" #( .*)?$")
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
        if cell is None or isinstance(cell, Real):
            return cell
        return f"'{cell}" if _NOT_PLAIN_TEXT.match(str(cell)) else str(cell)

    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(guarded, row) for row in rows)
    return "\ufeff" + buffer.getvalue()  # Without the mark, Excel takes UTF-8 for a code page.


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Yield whole lines, a megabyte at a time, since a StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield io.StringIO(text[start:end] if text[end - 1] == "\n" else f"{text[start:end]}\n")
        start = end


def lines_of(text: str) -> Iterator[str]:
    """Yield a text's lines, each with its end, without holding them all."""
    return chain.from_iterable(_pieces(text))


def records(text: str, delimiter: str) -> Any:
    """Return a ``csv`` reader whose last record is ``[END]``. A space stands for any blanks."""
    lines = lines_of(text)
    if delimiter == " ":
        lines = (_COMMENT.sub("", line.replace("\t", " ")).rstrip(" \n") + "\n" for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    return csv.reader(chain(lines, [END]), delimiter=delimiter, skipinitialspace=True)


def trimmed(cell: str) -> str:
    """Return a cell without the blanks round it, and without characters that look like nothing."""
    return (cell if cell.isascii() else cell.translate(_BLANKS)).strip()


def filled_rows(path: StrPath, text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not blank, each with its line."""
    reader, line = records(text, delimiter), 1
    try:
        for cells in reader:
            if cells == [END]:
                return
            if cells and cells[-1].endswith(END):
                raise FormatError(path, line, "a quotation mark is never closed")
            if any(cells := list(map(trimmed, cells))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(path, line, f"{error}; is a quotation mark open?") from None


def head_rows(text: str, delimiter: str, count: int = _HEAD_ROWS) -> list[Row]:
    """Return the first rows. Those before a fault still tell the delimiter."""
    head: list[Row] = []
    with suppress(FormatError):
        head.extend(islice(filled_rows("", text[: 1 << 22], delimiter), count))
    return head


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """Return the delimiter that Excel's first line ``sep=;`` names, and the text without that."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.I):
        return declared[1], text[declared.end() - 1 :]
    return None, text


def usual_mark(delimiter: str) -> str:
    """Return the decimal mark that goes with a delimiter."""
    return "," if delimiter == ";" else "."


class Table:
    """The rows of a delimited file.

    The delimiter is the one under which ``is_header`` accepts a row near the top. Failing that, it
    is the one that splits most rows. A space among ``delimiters`` stands for any blanks.
    ``follows`` must accept the row below the header, which tells a header from a title. If the
    header's ``line`` is known, no other row is tried.

    Attributes:
        header: The accepted row with its line number, or None.
        text: All of it, but for a line that declares the delimiter.
    """

    def __init__(
        self,
        path: StrPath,
        text: str,
        is_header: Callable[[list[str]], bool],
        *,
        delimiters: str = DELIMITERS,
        follows: Callable[[list[str]], bool] = lambda _: True,
        line: int | None = None,
    ) -> None:
        self.path, (declared, self.text) = path, declared_delimiter(text)
        count = _HEAD_ROWS + (line or 0)
        heads = {each: head_rows(self.text, each, count) for each in declared or delimiters}
        for delimiter, head in heads.items():
            rows = (pair for pair in zip_longest(head, head[1:]) if line in (None, pair[0][0]))
            found = (
                row for row, below in rows if is_header(row[1]) and (not below or follows(below[1]))
            )
            self.header = next(found, None)
            if self.header:
                self.delimiter = delimiter
                return
        self.delimiter = max(heads, key=lambda d: sum(len(row[1]) > 1 for row in heads[d]))

    def body(self) -> Iterator[Row]:
        """Yield the rows below the header, or all rows if there is none, less the blank ones."""
        top = self.header[0] if self.header else 0
        return (row for row in filled_rows(self.path, self.text, self.delimiter) if row[0] > top)

    def numbers(
        self, cells: list[tuple[int, str]], what: str, *, grouped: bool = True
    ) -> list[float]:
        """Read a column of (line, cell), whose decimal mark may be a point or a comma.

        If ``grouped``, the numbers could reach thousands, and one that reads both ways is refused.
        """
        usual = usual_mark(self.delimiter) if grouped else None
        return read_numbers(self.path, cells, what, decimal_mark=usual).values
