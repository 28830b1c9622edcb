"""The first stage: a file as a plain table. Nothing is dropped or interpreted.

Each different text is kept once, as a *word*, and a cell is the number of its word::

    site,km          words   "", "site", "km", "mill", "4", "quay"
    mill,4           codes   1, 2, 3, 4, 5, 4
    quay,4           starts  0, 2, 4, 6

So a million rows take little room, and what a word says is worked out once.
"""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from enum import IntFlag, auto
from functools import cached_property
from itertools import chain, compress, count, islice

import numpy as np

from dwave_scp._support.io.delimited import END, filled_rows, records, trimmed
from dwave_scp._support.io.numerals import is_amount
from dwave_scp._support.io.text import StrPath
from dwave_scp.formats import headings
from dwave_scp.formats.tables.words import counts_up, is_error, is_missing, mark
from dwave_scp.problem.decisions import Ground

_ROWS_AT_ONCE = 256
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.A)
_MAY_BE_AMOUNT = re.compile(r"\d|inf", re.I)


class Says(IntFlag):
    """What a word can be. One that is none of these is text."""

    MISSING = auto()
    MARK = auto()  # Yes or no. 0 and 1 are, and a missing value says no.
    NUMBER = auto()
    PLAIN = auto()  # A number with no comma, unit or currency.
    ERROR = auto()


class Cells:
    """The rows of a delimited file that are not blank.

    Attributes:
        words: The different texts, trimmed; the first is the blank.
        codes: Each cell's word, row after row. One more blank, last, stands for absent cells.
        starts: Where each row begins among them, and where the last ends.
        lines: Each row's line in the file.
    """

    def __init__(self, path: StrPath, text: str, delimiter: str) -> None:
        self.delimiter = delimiter
        try:
            self.words, codes, widths, lines = _split(text, delimiter)
        except csv.Error:
            for _ in filled_rows(path, text, delimiter):  # This names the line.
                pass
            raise
        is_filled = np.diff(_running(codes > 0)[_running(widths)]) > 0
        if not is_filled.all():
            codes = codes[np.repeat(is_filled, widths)]
        self.codes = np.append(codes, np.int32(0))
        self.starts, self.lines = _running(widths[is_filled]), lines[is_filled]

    @cached_property
    def widths(self) -> np.ndarray:
        """How many cells each row has."""
        return np.diff(self.starts)

    def row(self, index: int) -> list[str]:
        """Return one row's cells."""
        return self.texts(self.codes[self.starts[index] : self.starts[index + 1]])

    def texts(self, codes: np.ndarray) -> list[str]:
        """Return the words of some codes."""
        return list(map(self.words.__getitem__, codes.tolist()))

    def positions(self, rows: np.ndarray, indices: np.ndarray | int) -> np.ndarray:
        """Return where the cells of some rows and columns are among the codes."""
        return np.where(indices < self.widths[rows], self.starts[rows] + indices, self.starts[-1])

    @cached_property
    def meanings(self) -> tuple[np.ndarray, np.ndarray]:
        """What each word ``Says``, and its value if it is a plain number or a mark."""
        is_plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, self.words)), bool, len(self.words))
        values = np.full(len(self.words), np.nan)
        values[is_plain] = np.fromiter(map(float, compress(self.words, is_plain.tolist())), float)
        says = np.where(is_plain, Says.NUMBER | Says.PLAIN, 0).astype(np.uint8)
        says[(values == 0) | (values == 1)] |= _MARK
        for code in np.flatnonzero(~is_plain).tolist():
            word = self.words[code]
            found = _ERROR if word[:1] == "#" and is_error(word) else 0
            if is_missing(word):
                found |= _MISSING | _MARK
            elif (said := mark(word)) is not None:
                found, values[code] = _MARK, said
            if not found & _MISSING and _MAY_BE_AMOUNT.search(word) and is_amount(word):
                found |= _NUMBER
            says[code] = found
        return says, values


# Plain integers, since flags are slow to combine.
_MISSING, _MARK, _NUMBER, _ERROR = map(int, (Says.MISSING, Says.MARK, Says.NUMBER, Says.ERROR))


def _running(counts: np.ndarray) -> np.ndarray:
    """Return 0 and the running sums. A file is too short for them to need 64 bits."""
    return np.append(np.int32(0), np.cumsum(counts, dtype=np.int32))


def _split(text: str, delimiter: str) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """Return the words, the codes, and each record's width and line."""
    numbering: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    reader, codes, widths, spans = records(text, delimiter), [], [], []
    before = 0
    while chunk := list(islice(reader, _ROWS_AT_ONCE)):
        codes.append(np.fromiter(map(numbering.__getitem__, chain.from_iterable(chunk)), np.int32))
        widths.append(np.fromiter(map(len, chunk), np.int32))
        if reader.line_num - before == len(chunk):
            spans.append(np.ones(len(chunk), np.int32))
        else:
            spans.append(np.array([1 + "".join(row).count("\n") for row in chunk], np.int32))
        before = reader.line_num
    if numbering.pop(END, None) is None:
        raise csv.Error
    words, all_codes, heights = list(numbering), np.concatenate(codes)[:-1], np.concatenate(spans)
    del numbering, codes
    if (plain := list(map(trimmed, words))) != words:
        renumbering: defaultdict[str, int] = defaultdict(count().__next__)
        all_codes = np.fromiter(map(renumbering.__getitem__, plain), np.int32)[all_codes]
        words = list(renumbering)
    return words, all_codes, np.concatenate(widths)[:-1], _running(heights)[:-2] + 1


@dataclass(eq=False)
class Column:
    """Some cells in order: a column, a matrix's row, or a whole block of entries.

    Attributes:
        table: Whose they are.
        positions: Where they are among its codes.
        rows: The row of each.
        heading: The column's, or the name of the matrix's row.
        handle: What a flag may always call it, such as ``column 3`` or ``line 7``.
        role: What it holds, if that is known.
        is_named: Whether the user gave it its role.
    """

    table: Cells
    positions: np.ndarray
    rows: np.ndarray
    heading: str = ""
    handle: str = ""
    role: str | None = None
    is_named: bool = False

    def __len__(self) -> int:
        return len(self.positions)

    def __bool__(self) -> bool:
        return True

    @property
    def name(self) -> str:
        """What to call it in a flag."""
        return self.heading or self.handle

    @property
    def ground(self) -> Ground:
        """What gave it its role."""
        return "flag" if self.is_named else "heading"

    @property
    def codes(self) -> np.ndarray:
        """Each cell's word."""
        return self.table.codes[self.positions]

    @property
    def cells(self) -> list[str]:
        """Each cell's text."""
        return self.table.texts(self.codes)

    def cell(self, index: int | np.integer) -> str:
        """Return one cell's text."""
        return self.table.words[self.table.codes[self.positions[index]]]

    def line(self, index: int | np.integer) -> int:
        """Return one cell's line."""
        return int(self.table.lines[self.rows[index]])

    def only(self, kept: np.ndarray) -> "Column":
        """Return some of the cells."""
        about = (self.heading, self.handle, self.role, self.is_named)
        return Column(self.table, self.positions[kept], self.rows[kept], *about)

    def says(self, what: Says) -> np.ndarray:
        """Return a mask of the cells that can be any of some things."""
        return self.table.meanings[0][self.codes] & np.uint8(what) > 0

    @property
    def values(self) -> np.ndarray:
        """Each plain number, 1 and 0 for yes and no, and NaN for all else."""
        return self.table.meanings[1][self.codes]

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where each different word first occurs, in order, and each cell's among those."""
        codes = self.codes
        if len(codes) < len(self.table.words) // 64:  # Sorting few is quicker than a long table.
            _, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
            order = np.argsort(firsts)
            return firsts[order], np.argsort(order)[inverse]
        places = np.full(len(self.table.words), len(codes), np.int32)
        np.minimum.at(places, codes, indices := np.arange(len(codes), dtype=np.int32))
        firsts = np.flatnonzero(places[codes] == indices)
        places[codes[firsts]] = np.arange(len(firsts))
        return firsts, places[codes]

    @property
    def names(self) -> list[str]:
        """The different cells, in order."""
        return self.table.texts(self.codes[self.distinct()[0]])

    @property
    def is_unique(self) -> bool:
        """Whether the cells could name the rows."""
        return bool(self.codes.all()) and len(self.distinct()[0]) == len(self)

    @property
    def is_marks(self) -> bool:
        """Whether every cell says yes or no."""
        return bool(self.says(Says.MARK).all())

    @property
    def is_numbers(self) -> bool:
        """Whether every filled cell is a number."""
        return bool(self.says(Says.MISSING | Says.NUMBER).all())

    @property
    def text_share(self) -> float:
        """The share of the filled cells that are neither numbers nor marks."""
        filled = int((~self.says(Says.MISSING)).sum())
        return int((~self.says(Says.MARK | Says.NUMBER)).sum()) / max(filled, 1)

    @property
    def is_text(self) -> bool:
        """Whether most filled cells are text. A name may well be N or 7."""
        return self.text_share > 0.5

    @property
    def counts_up(self) -> bool:
        """Whether it numbers its rows from 0 or from 1."""
        values = self.values
        is_even = len(values) and (np.diff(values) == 1).all()
        return bool(is_even) and counts_up(self.cells)

    @property
    def is_index(self) -> bool:
        """Whether it only numbers the rows, as pandas and R do."""
        if self.heading in ("", "Unnamed: 0"):
            is_whole = np.isfinite(self.values) & (self.values == np.round(self.values))
            return bool(is_whole.all()) and self.is_unique and self.is_numbers
        return headings.kind(self.heading) == "id" and self.counts_up

    def depends_only_on(self, other: "Column", *, counts_blanks: bool = False) -> bool:
        """Return whether rows that agree in another column agree in this one."""
        owners, codes = other.distinct()[1], self.codes
        if not counts_blanks:
            owners, codes = owners[codes > 0], codes[codes > 0]
        last = np.zeros(owners.max(initial=0) + 1, codes.dtype)
        last[owners] = codes
        return bool((last[owners] == codes).all())
