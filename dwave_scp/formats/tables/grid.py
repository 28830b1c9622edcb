"""A matrix's entries, told apart from its names and from the rows and columns beside them."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dwave_scp._support.io.delimited import Table, filled_rows
from dwave_scp._support.io.numerals import is_amount, is_number
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import LOCKS, OF_ELEMENTS, OF_OBJECTS, kind, role, side
from dwave_scp.formats.notes import flag
from dwave_scp.formats.tables import totals
from dwave_scp.formats.tables.cells import Column, Says
from dwave_scp.formats.tables.coordinates import place_columns
from dwave_scp.formats.tables.facts import is_fact
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.formats.tables.words import counts_up, mark

_FACTS = (*OF_OBJECTS, *OF_ELEMENTS)
_MOST_BESIDE = 5
# Numbers up to so many times the greatest entry could be entries too.
_LIKE_ENTRIES, _FEW = 3, 30


class _Usual(NamedTuple):
    """What the entries under plain names are like.

    Attributes:
        greatest: The most that could pass for one, or None if they are marks.
        has_blanks: Whether a blank may be how they say no.
    """

    greatest: float | None
    has_blanks: bool


@dataclass(eq=False)
class Grid:
    """A matrix. Its rows of entries are those of its sheet.

    Attributes:
        labels: The column that names the rows, unless they are only numbered or named as columns.
        names: The rows' names.
        entries: The columns of entries.
        place: The columns of coordinates, or none.
        others: The columns of facts, ids and remarks.
        other_rows: Such rows, each with a cell for every column of entries.
    """

    sheet: Sheet
    labels: Column | None
    names: list[str]
    entries: list[Column]
    place: list[Column]
    others: list[Column]
    other_rows: list[Column]

    @property
    def headings(self) -> list[str]:
        """The names of the columns of entries."""
        return [column.heading for column in self.entries]

    @property
    def corner(self) -> str:
        """The heading above the rows' names."""
        return self.labels.heading if self.labels else ""

    @property
    def block(self) -> Column:
        """All the entries, row after row."""
        positions = np.array([column.positions for column in self.entries], int).T.ravel()
        return Column(self.sheet.cells, positions, np.repeat(self.sheet.rows, len(self.entries)))

    def across(self, row: int) -> Column:
        """Return one row's cells in the columns of entries."""
        sheet, positions = self.sheet, np.array([c.positions[row] for c in self.entries], int)
        rows, handle = np.full(len(positions), sheet.rows[row]), sheet.row(row).handle
        return Column(sheet.cells, positions, rows, self.names[row], handle)

    def drop_rows(self, is_dropped: np.ndarray) -> None:
        """Take some rows out of the entries."""
        self.sheet.drop_rows(is_dropped)
        self.names = [name for name, gone in zip(self.names, is_dropped, strict=True) if not gone]


def is_matrix_row(cells: list[str]) -> bool:
    """Return whether a row is mostly marks or numbers, after its name."""
    filled = [cell for cell in cells[1:] if cell]
    marks = sum(mark(cell) is not None or is_amount(cell) for cell in filled)
    return len(cells) > 1 and 2 * marks >= len(filled)


def grid_of(document: Document, table: Table) -> Grid:
    """Sort a table's rows and columns. Those without names are numbered from 1."""
    sheet = _sheet(document, table)
    columns = [column for column in sheet.columns if column.heading or column.codes.any()]
    labels, names = _labels(sheet, columns)
    place = _place(sheet)
    grid = Grid(sheet, labels, names, [], place, [], [])
    lines = [column for column in columns if column is not labels and column not in place]
    rows = {k for k, name in enumerate(names) if _is_suggestive(document, name, of_row=True)}
    is_plain = np.array([k not in rows and not totals.is_called_so(n) for k, n in enumerate(names)])
    is_plain = is_plain if is_plain.any() else ~is_plain
    usual = _usual(sheet, [c.only(is_plain) for c in lines])
    for column in lines:
        is_index = column is columns[0] and column.is_index
        is_other = is_index or _is_other(grid, column, column.only(is_plain), names, usual)
        (grid.others if is_other else grid.entries).append(column)
    if grid.entries:
        _take_other_rows(grid, rows, usual)
    return grid


def _sheet(document: Document, table: Table) -> Sheet:
    top, names = table.header or next(filled_rows(table.path, table.text, table.delimiter))
    if chart := bare_chart(document, table):
        top = int(Sheet.cells_of(document, table).lines[0])
        text = "The chart has no header, so its columns are the same places as its rows."
        if document.header is None:
            document.guess("header", text, f"--header {top}", "--header 0", warns=False)
        return Sheet(document, table, chart, first_line=top)
    if table.header is None or (document.header is None and _is_data(names)):
        numbers = [str(k + 1) for k in range(len(names))]
        if not is_number(names[0]):  # The first column names the rows.
            numbers = ["", *numbers[:-1]]
        if table.header:
            text = "The matrix has no header, so its columns are numbered."
            document.guess("header", text, f"--header {top}", "--header 0", warns=False)
        return Sheet(document, table, numbers, first_line=top)
    cells = Sheet.cells_of(document, table)
    below = np.flatnonzero(cells.lines > top)
    if not len(below):
        raise document.fault(top, "the matrix has no rows")
    is_wider = (cells.widths[below] == len(names) + 1).all()
    if names[0] and is_wider and cells.codes[cells.positions(below, len(names))].any():
        return Sheet(document, table, ["", *names])  # R leaves out the corner.
    return Sheet(document, table)


def bare_chart(document: Document, table: Table) -> list[str] | None:
    """Return headings for half a chart of distances that has none, as its diagonal of 0 shows."""
    if document.within is None or document.header:
        return None
    cells = Sheet.cells_of(document, table)
    rows = np.arange(len(cells.lines))
    extra = int(cells.widths.max()) - len(rows)
    if len(rows) < 3 or not 0 <= extra <= _MOST_BESIDE:
        return None
    diagonal, above, below = (
        Column(cells, cells.positions(own, extra + other), own)
        for own, other in ((rows, rows), (rows[:-1], rows[1:]), (rows[1:], rows[:-1]))
    )
    is_half = (
        not (above.codes.any() and below.codes.any()) and above.is_numbers and below.is_numbers
    )
    if not ((diagonal.values == 0).all() and is_half):
        return None
    if not extra:
        return [str(k + 1) for k in rows]
    return ["name", *[""] * (extra - 1), *Column(cells, cells.positions(rows, 0), rows).cells]


def _is_data(cells: list[str]) -> bool:
    """Return whether the first row is no header."""
    if len(cells) < 2 or not cells[0] or side(cells[0]) or not all(map(is_number, cells[1:])):
        return False
    if all(mark(cell) is not None for cell in cells[1:]):
        return True
    return is_number(cells[0]) and not (counts_up(cells) or counts_up(cells[1:]))


def _labels(sheet: Sheet, columns: list[Column]) -> tuple[Column | None, list[str]]:
    """Return the column that names the rows, if one does, and their names."""
    headings = [column.heading for column in columns]
    first, second = columns[0], columns[min(1, len(columns) - 1)]
    if sheet.top is None and headings[-len(first) :] == first.cells:
        return first, first.cells
    for column in columns:
        if column.is_named and column.role in ("object", "element"):
            return column, column.cells
    if first.is_index and second is not first and len(second.names) > len(second) / 2:
        says_so = side(second.heading) or kind(second.heading) in ("name", "id")
        is_key = second.is_unique and not second.is_marks and set(second.cells) <= set(headings)
        if second.is_text or is_key or (says_so and not second.is_marks):
            return second, second.cells
    if first.heading and not side(first.heading) and not first.is_text:
        is_key = first.is_unique and not first.role and not side(columns[-1].heading)
        for column in columns[1:]:
            says_so = side(column.heading) or kind(column.heading) == "name" or not column.heading
            if says_so and column.is_unique and column.is_text and not is_key:
                return column, column.cells
    if first.heading and not side(first.heading) and kind(first.heading) is None:
        is_square = len(columns) == len(first) and sheet.document.within is not None
        if is_square and all(mark(c.cell(k)) is False for k, c in enumerate(columns)):
            return None, headings
        if first.is_marks or counts_up(headings):
            return None, [str(k + 1) for k in range(len(first))]
    return first, first.cells


def _place(sheet: Sheet) -> list[Column]:
    """Return the coordinates. In a matrix their headings may be mere names, above entries."""
    if len(place := place_columns(sheet)) != 2 or place[0].is_named:
        return place
    if all(column.is_marks for column in place):
        return []
    others = [c for c in sheet.columns if c not in place and c.role is None and not c.is_text]
    is_plain = {column.heading.casefold() for column in place} == {"x", "y"}
    return place if not is_plain or (others and all(c.is_marks for c in others)) else []


def _is_suggestive(document: Document, name: str, *, of_row: bool) -> bool:
    """Return whether a name suggests something other than an object or an element."""
    is_named = any(name.casefold() in document.columns.get(r, ()) for r in (*_FACTS, "ignore"))
    if is_named or role(name) in _FACTS or kind(name) in ("worth", "remark"):
        return True
    return not of_row and (kind(name) in ("id", "name", "measure") or role(name) == "distance")


def _usual(sheet: Sheet, columns: list[Column]) -> _Usual:
    document = sheet.document
    plain = [
        column
        for column in columns
        if not (_is_suggestive(document, column.heading, of_row=False) or column.is_text)
        and not totals.is_called_so(column.heading)
    ]
    if document.within is None and not document.presence:
        return _Usual(None, not any((column.values == 0).any() for column in plain))
    known = np.concatenate([np.empty(0), *map(sheet.evident_numbers, plain)])
    known = known[np.isfinite(known)]
    # The fewer they are, the less their greatest says.
    most = known.max() * (_LIKE_ENTRIES + _FEW / len(known)) if known.any() else np.inf
    return _Usual(float(most), False)


def _is_other(grid: Grid, line: Column, cells: Column, across: list[str], usual: _Usual) -> bool:
    """Decide whether a row or column holds something other than entries, given its plain cells."""
    document, name, like = grid.sheet.document, line.heading, kind(line.heading)
    if not name and grid.sheet.top is None:  # Beside a chart that has no header.
        return True
    if line.is_named and line.role != "keep":
        return line.role in (*_FACTS, "ignore") or cells.is_text
    if document.says("keep", name, line.handle) or (name in across and line.role != "weight"):
        return False
    # A short word may be a mark that is not known, and must be refused rather than passed over.
    own = cells if cells.codes.any() else line.only(np.array([kind(n) != "remark" for n in across]))
    if own.text_share == 1 and any(len(c) > 2 and not c[0].isdigit() for c in own.names):
        return not own.says(Says.ERROR).any()
    if not _is_suggestive(document, name, of_row=line.handle.startswith("line")):
        return False
    if not cells.codes.any() and (like == "remark" or line.role in _FACTS):
        if not usual.has_blanks:
            return True
        is_sure = False
    elif usual.greatest is None:
        if not cells.is_marks:
            return True
        if line.role in LOCKS:
            return side(grid.corner) == "object"
        if line.role in ("status", "value"):
            text = f"{excerpt(name)} holds only yes and no, and is read like the other entries."
            document.doubt(text, flag(ignore=name))
        if line.role != "weight":
            return False
        is_sure = bool((cells.values == 1).all() and cells.is_numbers)
    else:
        values = grid.sheet.evident_numbers(cells)
        if not cells.is_numbers or (values > usual.greatest).any():
            return True
        if like == "id" and (cells.counts_up or not cells.is_unique):
            return cells.is_unique
        if line.role in ("status", *LOCKS):
            if not is_fact(line) or line.role in LOCKS:
                return is_fact(line)
        elif like in ("remark", "name"):  # Remarks and names are not numbers.
            return False
        is_sure = line.role == "weight"
    # Of the headings for a cost, only this one is often a name as well.
    if is_sure and (name == "weight" or "weight" not in name.casefold()):
        return True
    answers = {"if it is not": flag(ignore=name)}
    if line.role in _FACTS and is_fact(line) and cells.codes.any():
        answers = {f"if it is the {line.role}": flag(**{line.role: name})}
    text = f"{excerpt(name)} may be one of the objects or elements, since its cells are like theirs"
    where = line.line(0) if line.handle.startswith("line") else grid.sheet.top
    document.ask(where, text, {"if it is one": flag(keep=name)} | answers)
    return True


def _take_other_rows(grid: Grid, suggestive: set[int], usual: _Usual) -> None:
    sheet, shape = grid.sheet, (len(grid.names), len(grid.entries))
    is_text = ~grid.block.says(Says.MARK | Says.NUMBER | Says.ERROR).reshape(shape)
    is_blank = grid.block.says(Says.MISSING).reshape(shape)
    is_remark = (is_text | is_blank).all(axis=1) & (is_text.sum(axis=1) > 1)
    rows = sorted(suggestive.union(np.flatnonzero(is_remark).tolist()))
    lines = [grid.across(row) for row in rows]
    sheet.give_roles(lines)
    is_plain = np.array([not totals.is_called_so(heading) for heading in grid.headings])
    is_plain, is_other = is_plain if is_plain.any() else ~is_plain, np.zeros(shape[0], bool)
    for row, line in zip(rows, lines, strict=True):
        if _is_other(grid, line, line.only(is_plain), grid.headings, usual):
            grid.other_rows.append(line)
            is_other[row] = True
    grid.drop_rows(is_other)


def drop_totals(grid: Grid) -> None:
    """Set aside the rows and columns that only sum up the others."""
    sheet, shape = grid.sheet, (len(grid.names), len(grid.entries))
    block = grid.block
    values = sheet.evident_numbers(block).reshape(shape)
    is_odd = ~block.says(Says.MARK | Says.NUMBER).reshape(shape)
    if sheet.document.within is None:
        values[np.isnan(values) & ~is_odd] = 0
        is_odd |= (values != 0) & (values != 1) & (not sheet.document.presence)

    def of_column(index: int) -> totals.Suspect:
        column = grid.entries[index]
        drop = partial(sheet.drop, column)
        return totals.Suspect("column", column.heading, column.handle, sheet.top, drop)

    def of_row(index: int) -> totals.Suspect:
        row = sheet.row(index)
        drop = partial(sheet.drop, row)
        return totals.Suspect("row", grid.names[index], row.handle, row.line(0), drop)

    plain, document = _surely_plain(grid.headings), sheet.document
    # A pivot table's two margins have one name, and meet in a cell that may be no entry.
    odd_rows, odd_columns = is_odd[:, plain].sum(axis=1) > 0, np.zeros(shape[1], bool)
    if grid.names[-1:] == grid.headings[-1:] and not plain[-1] and is_odd[-1, -1]:
        odd_rows[-1] = odd_columns[-1] = True
    rows = totals.among(document, grid.names, values[:, plain], odd_rows, of_row)
    odd_columns |= is_odd[~rows].any(axis=0)
    columns = totals.among(document, grid.headings, values[~rows].T, odd_columns, of_column)
    grid.entries = [column for column, gone in zip(grid.entries, columns, strict=True) if not gone]
    grid.other_rows = [row.only(~columns) for row in grid.other_rows]
    grid.drop_rows(rows)


def _surely_plain(names: list[str]) -> np.ndarray:
    """Return a mask of the names that are no totals, or failing those the least likely to be."""
    for test in (totals.is_called_so, totals.is_the_word):
        if not all(is_called := list(map(test, names))):
            return ~np.array(is_called)
    return np.ones(len(names), bool)
