"""A table's cells, before anything is known of what they mean."""

import io
import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from dwave_scp._support.io.columns import Column, Spelling, tidy
from dwave_scp._support.io.text import FormatError, StrPath

#: A table may have so many cells, or four for each character of its text if that is more.
MAX_CELLS = 20_000_000
#: A header is looked for in so many rows.
HEAD = 50

_DELIMITERS = ",;\t|"
_SAMPLE_SIZE = 1 << 16


@dataclass(eq=False)
class Grid:
    """The rows of a table that are not blank.

    Attributes:
        cells: Of shape (rows, columns). A blank one is ``""``.
        lines: The line of each row, counted from 1.
        is_headed: Whether the first row is known to be the header, as a map's is.
        system: The coordinate system that a map declares.
        hidden: The lines that a workbook hides.
        merged: Each of its merged ranges, as a range of lines and a slice of columns.
    """

    path: StrPath
    cells: np.ndarray
    lines: np.ndarray
    spelling: Spelling = field(default_factory=Spelling)
    is_headed: bool = False
    system: str | None = None
    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[range, slice]] = field(default_factory=list)

    @classmethod
    def of(cls, path: StrPath, cells: np.ndarray, **more: Any) -> "Grid":
        """Return the grid of all a table's rows, the blank ones too."""
        is_filled = (cells[:, :1] != "").any(axis=1)
        is_filled[~is_filled] = (cells[~is_filled] != "").any(axis=1)
        if not is_filled.any():
            raise FormatError(path, None, "the table is empty")
        filled = cells if is_filled.all() else cells[is_filled]
        return cls(path, filled, np.flatnonzero(is_filled) + 1, **more)

    def head(self) -> list[list[str]]:
        """Return the first rows as text."""
        rows = self.cells[: min(HEAD, 2 + 100_000 // self.cells.shape[1])]
        return [[str(tidy(cell)) for cell in row] for row in rows.tolist()]

    def column(self, heading: str, rows: Any, columns: Any) -> Column:
        """Return some rows of a column; or of several, one row after another."""
        cells = self.cells[rows, columns] if np.ndim(columns) == 0 else self.cells[rows][:, columns]
        lines = np.repeat(self.lines[rows], np.size(columns))
        return Column(self.path, heading, cells.ravel(), lines, self.spelling)


def check_size(path: StrPath, rows: int, columns: int, limit: int = MAX_CELLS) -> None:
    """Refuse a table whose blanks would take far more memory than its file does."""
    if rows * columns > limit:
        reason = f"{rows:,} rows of up to {columns:,} cells are past the limit of {limit:,} cells"
        raise FormatError(path, None, f"{reason}; list the links instead, one on each row")


def delimiter_of(text: str) -> str:
    """Return what parts a text's cells. A space stands for any blanks."""
    import clevercsv

    lines = [line[0] for line in islice(re.finditer(r".*\S.*", text), HEAD)]
    while len(lines) > 3 and sum(map(len, lines)) > _SAMPLE_SIZE:
        lines.pop()
    # Names hold blanks, so those are on offer only where some row has no other delimiter.
    offered = list(_DELIMITERS)
    if any(set(line).isdisjoint(_DELIMITERS) for line in lines[-2:]):
        offered.append(" ")
    sample = "\n".join(line[:_SAMPLE_SIZE] for line in lines)
    dialect = clevercsv.Detector().detect(sample, offered, method="consistency")
    return (dialect and dialect.delimiter) or ","


def _shape(text: str, delimiter: str) -> tuple[int, int]:
    """Return the number of lines in a text with no quotations, and the most cells on one."""
    if delimiter == " ":
        lines = text.split("\n")
        return len(lines), max(len(line.split()) for line in lines)
    others = bytes(set(range(256)) - {*b"\n", *delimiter.encode()})
    partings = text.encode().translate(None, others)
    ends = np.flatnonzero(np.frombuffer(b"\n" + partings + b"\n", np.uint8) == ord("\n"))
    return len(ends) - 1, int(np.diff(ends).max())


def delimited_grid(path: StrPath, text: str, delimiter: str | None = None) -> Grid:
    """Return the cells of CSV or the like."""
    delimiter = delimiter or delimiter_of(text)
    # pandas has to be told the width of the widest row.
    quoted = rf'"(?<![^\s{re.escape(delimiter)}]")(?:[^"]++|"")*+"'
    height, width = _shape(re.sub(quoted, "q", text), delimiter)
    check_size(path, height, width, max(MAX_CELLS, 4 * len(text)))
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(max(width, 1)),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
        )
    except pd.errors.ParserError as error:
        reason = f"is a quotation mark left open? The cells cannot be parted: {str(error).strip()}"
        raise FormatError(path, None, reason) from None
    return Grid.of(path, frame.to_numpy(), spelling=Spelling("," if delimiter == ";" else "."))
