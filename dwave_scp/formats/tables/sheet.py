"""A table below its header: its columns with their roles, and the account of every cell."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dwave_scp._support.io.delimited import Table, usual_mark
from dwave_scp._support.io.numerals import read_numbers
from dwave_scp._support.io.text import FormatError, counted, excerpt
from dwave_scp.formats import headings
from dwave_scp.formats.document import Document
from dwave_scp.formats.notes import flag
from dwave_scp.formats.sources.workbooks import UNCOMPUTED
from dwave_scp.formats.tables.cells import Cells, Column, Says
from dwave_scp.problem.decisions import UNUSED

_MOST_LINES_NAMED = 5
_OPEN, _USED, _ASIDE = range(3)


class Amounts(NamedTuple):
    """A number for each cell, NaN where it is missing, and the unit that the cells carry."""

    values: np.ndarray
    unit: str = ""


def _cells(document: Document, text: str, delimiter: str) -> Cells:
    return Cells(document.path, text, delimiter)


class Sheet:
    """Each filled cell must end as used, or as set aside by a decision; ``close`` checks that.

    Args:
        document: The file.
        table: Its delimiter and its header.
        names: Headings for the columns, in place of the header's, or if there is none.
        roles: Those that the user may give here. By default all.
        first_line: Where the rows begin, if what seemed to be the header is none.
        keeps_repeats: Whether a row that equals the header is an ordinary one.

    Attributes:
        top: The header's line, or None.
        rows: Those that still count.
        columns: Each with the cells of those rows.
    """

    def __init__(
        self,
        document: Document,
        table: Table,
        names: Sequence[str] | None = None,
        roles: Iterable[str] = headings.ROLES,
        first_line: int | None = None,
        keeps_repeats: bool = False,
    ) -> None:
        self.document = document
        self.cells = cells = self.cells_of(document, table)
        self._fates = np.where(cells.codes > 0, np.int8(_OPEN), np.int8(_ASIDE))
        self.top: int | None
        self.top, header = table.header if table.header and first_line is None else (None, [])
        first = int(np.searchsorted(cells.lines, self.top or first_line or 0))
        self.rows = np.arange(first + (self.top is not None), len(cells.lines), dtype=np.int32)
        self.columns: list[Column] = []
        self._drop_titles(first)
        if self.top is not None:
            self._fates[slice(*cells.starts[first : first + 2])] = _USED
            if not keeps_repeats:
                self._drop_repeats_of(first)
        names = list(self._headings(header) if names is None else names)
        self._width = len(names)
        for index, name in enumerate(names):
            positions = cells.positions(self.rows, index)
            self.columns.append(Column(cells, positions, self.rows, name, f"column {index + 1}"))
        self.give_roles(self.columns, roles)
        self._drop_ignored_lines()

    @staticmethod
    def cells_of(document: Document, table: Table) -> Cells:
        """Return a file's cells under a table's delimiter."""
        return document.parsed(_cells, table.text, table.delimiter)

    def _drop_titles(self, index: int) -> None:
        cells, document = self.cells, self.document
        if not (titles := self._set_aside(np.arange(cells.starts[index]))):
            return
        line, change = int(cells.lines[index]), f"--header {cells.lines[0]}"
        text = f"What is above line {line} is left out, as a title."
        if document.header is None:
            # A title is narrower than the table.
            warns = bool(titles >= max(cells.widths[index], 2) and index > 0)
            confirm = f"--header {line}" if self.top else None
            document.guess("set aside", text, change, confirm, line=line, cells=titles, warns=warns)
        else:
            document.state("set aside", text, "flag", change, cells=titles)

    def _drop_repeats_of(self, index: int) -> None:
        cells, document = self.cells, self.document
        is_repeat = np.ones(len(self.rows), bool)
        for place, code in enumerate(cells.codes[slice(*cells.starts[index : index + 2])]):
            rows = self.rows[is_repeat]
            is_repeat[is_repeat] = cells.codes[cells.positions(rows, place)] == code
        for row in np.flatnonzero(is_repeat):
            is_repeat[row] = not document.says("keep", *self.handles(self.rows[[row]]))
        if is_repeat.any():
            handles = self.handles(self.rows[is_repeat])
            text = f"The header is repeated on {', '.join(handles[:_MOST_LINES_NAMED])}."
            count = self.drop_rows(is_repeat)
            document.state("set aside", text, "content", flag(keep=handles), cells=count)

    def _headings(self, header: list[str]) -> list[str]:
        """Return a heading for each column that has one, or holds something below a blank one."""
        names, cells = list(header), self.cells
        while names and not names[-1]:
            if cells.codes[cells.positions(self.rows, len(names) - 1)].any():
                break
            names.pop()
        is_wider = len(self.rows) and (cells.widths[self.rows] == len(names) + 1).all()
        if is_wider and cells.codes[cells.positions(self.rows, len(names))].all():
            firsts = Column(cells, cells.positions(self.rows, 0), self.rows)
            if len(firsts) > 1 and firsts.cell(0) == "1" and firsts.counts_up:
                return ["", *names]  # R gives its row numbers no heading.
        return names

    def give_roles(self, columns: list[Column], allowed: Iterable[str] = headings.ROLES) -> None:
        """Set the roles that the user named, and those that the other headings suggest."""
        allowed, document = set(allowed), self.document
        named = {role: names for role, names in document.columns.items() if role in allowed}
        names = headings.as_named([c.heading for c in columns], named, [c.handle for c in columns])
        for column, name, role in zip(columns, names, headings.roles(names, named), strict=True):
            column.role = role
            column.is_named = role in named and document.says(role, name)
            for other in document.columns:
                document.says(other, column.heading)

    def _drop_ignored_lines(self) -> None:
        named = [n for n in self.document.columns.get("ignore", ()) if headings.LINE.fullmatch(n)]
        is_named = np.isin(self.cells.lines[self.rows], [int(name.split()[1]) for name in named])
        if is_named.any():
            self.document.says("ignore", *(handles := self.handles(self.rows[is_named])))
            text = f"These are left out: {', '.join(handles)}."
            self.document.state("set aside", text, "flag", cells=self.drop_rows(is_named))

    def handles(self, rows: np.ndarray) -> list[str]:
        """Return what a flag may call some rows."""
        return [f"line {line}" for line in self.cells.lines[rows].tolist()]

    def row(self, index: int) -> Column:
        """Return all the cells of one of the rows that still count."""
        row = self.rows[index]
        positions, handle = (
            np.arange(*self.cells.starts[row : row + 2]),
            f"line {self.cells.lines[row]}",
        )
        return Column(self.cells, positions, np.full(len(positions), row), "", handle)

    def check_widths(self, least: int, *, hint: str | None = None) -> None:
        """Ask about rows with fewer cells than they need, or more than there are headings."""
        cells, width = self.cells, self._width
        widths = cells.widths[self.rows]
        is_long = widths > width
        if is_long.any():
            filled = np.append(0, np.cumsum(cells.codes > 0))
            starts = cells.starts[self.rows]
            is_long &= filled[starts + widths] > filled[starts + np.minimum(widths, width)]
        is_last = self.rows == len(cells.lines) - 1
        causes = [
            (is_long, "is a delimiter not quoted?"),
            ((widths < least) & ~is_last, "is a cell missing?"),
            ((widths < least) & is_last, "is it truncated?"),
        ]
        for is_wrong, cause in causes:
            if len(wrong := self.rows[is_wrong]):
                answers = {"if each row is a name and its items": hint} if hint else {}
                answers = answers if is_wrong is is_long else {}
                if len(wrong) <= _MOST_LINES_NAMED:
                    answers["if it is only a remark"] = flag(ignore=self.handles(wrong))
                text = (
                    f"the row has {counted(cells.widths[wrong[0]], 'cell')}, not {width}; {cause}"
                )
                self.document.ask(int(cells.lines[wrong[0]]), text, answers)
        self.drop_rows(is_long | (widths < least))

    def by_role(self, *wanted: str, among: Iterable[Column] | None = None) -> dict[str, Column]:
        """Return the column of each wanted role that has one."""
        found: dict[str, Column] = {}
        for column in self.columns if among is None else among:
            if column.role not in wanted or column.role is None:
                continue
            if (first := found.setdefault(column.role, column)) is not column:
                names = [first.name, column.name]
                if names[0].casefold() == names[1].casefold():
                    names = [first.handle, column.handle]
                both = f"{excerpt(first.heading)} and {excerpt(column.heading)}"
                flags = (flag(**{column.role: name}) for name in names)
                answers = dict(zip(("for the first", "for the second"), flags, strict=True))
                self.document.ask(
                    self.top, f"the columns {both} both name the {column.role}", answers
                )
        return found

    def _set_aside(self, positions: np.ndarray) -> int:
        """Return how many of some cells are filled, and were not set aside before."""
        count = int((self._fates[positions] != _ASIDE).sum())
        self._fates[positions] = _ASIDE
        return count

    def use(self, *columns: Column) -> None:
        """Mark cells as used."""
        for column in columns:
            self._fates[column.positions[column.codes > 0]] = _USED
            if column.is_named and column.role:
                self.document.notes.used.add(column.role)

    def drop(self, column: Column) -> int:
        """Mark cells as set aside, and return how many they are, for the decision that says why."""
        return self._set_aside(column.positions)

    def drop_rows(self, is_dropped: np.ndarray) -> int:
        """Do the same for whole rows, and take them out of every column."""
        if not is_dropped.any():
            return 0
        is_gone = np.zeros(len(self.cells.lines), bool)
        is_gone[self.rows[is_dropped]] = True
        self.rows = self.rows[~is_dropped]
        for column in self.columns:
            column.positions, column.rows = column.positions[~is_dropped], self.rows
        return self._set_aside(np.flatnonzero(np.repeat(is_gone, self.cells.widths)))

    def pass_over(self, column: Column, use: str | None) -> None:
        """Set a column aside as unused, with the flag that would use it."""
        cells = self.drop(column)
        if not (cells or column.heading):
            return
        name = excerpt(column.heading) if column.heading else column.handle
        if column.role == "ignore":
            self.document.state(UNUSED, name, "flag", use, cells=cells)
        elif column.is_index:
            text = f"The row numbers in {name} are left out."
            self.document.state("set aside", text, "content", use, cells=cells)
        else:
            self.document.state(UNUSED, name, "default", use, cells=cells, warns=True)

    def close(self) -> None:
        """Refuse a table with a filled cell that was neither used nor set aside."""
        if self.document.notes.questions or not len(left := np.flatnonzero(self._fates == _OPEN)):
            return
        row = int(np.searchsorted(self.cells.starts, left[0], "right")) - 1
        cell = excerpt(self.cells.words[self.cells.codes[left[0]]])
        reason = f"nothing accounts for {counted(len(left), 'cell')}, such as {cell}"
        raise self.document.fault(int(self.cells.lines[row]), f"{reason}; please report this")

    def refuse_errors(self, column: Column, *, allows_missing: bool = False) -> bool:
        """Ask about a cell whose formula failed or never ran, and return whether there is one."""
        is_wrong = column.says(Says.ERROR)
        if allows_missing:
            is_wrong &= ~column.says(Says.MISSING)
        if not is_wrong.any():
            return False
        first, where = is_wrong.argmax(), "a cell"
        if self.document.source.is_workbook:
            where = f"the cell {self._cell_name(column, first)}"
        if (cell := column.cell(first)) == UNCOMPUTED:
            fault = "a formula that was never computed; open the workbook and save it"
        else:
            fault = f"the error {cell}, where a formula failed"
        self.document.ask(column.line(first), f"{where} holds {fault}")
        return True

    def _cell_name(self, column: Column, index: np.integer) -> str:
        from openpyxl.utils import get_column_letter

        cells, row = self.cells, column.rows[index]
        breaks = np.array([word.count("\n") for word in cells.words])
        number = column.line(index) - breaks[cells.codes[: cells.starts[row]]].sum()
        return f"{get_column_letter(column.positions[index] - cells.starts[row] + 1)}{number}"

    def numbers(
        self, column: Column, what: str, *, grouped: bool = True, allows_missing: bool = True
    ) -> Amounts:
        """Read and use a column of numbers. After a fault, which is noted, they are all 1."""
        self.use(column)
        if not self.refuse_errors(column, allows_missing=allows_missing):
            try:
                return self.parsed_numbers(column, what, grouped, allows_missing)
            except FormatError as error:
                self.document.notes.add_fault(error)
        return Amounts(np.ones(len(column)))

    def parsed_numbers(
        self, column: Column, what: str, grouped: bool = True, allows_missing: bool = True
    ) -> Amounts:
        """Read numbers, or raise. If ``grouped``, they could reach thousands."""
        is_read = ~column.says(Says.MISSING) if allows_missing else column.codes > 0
        given = self.document.decimal and {"point": ".", "comma": ","}[self.document.decimal]
        mark = given or (usual_mark(self.cells.delimiter) if grouped else None)
        if mark != "," and (column.says(Says.PLAIN) | ~is_read).all():
            return Amounts(column.values)
        firsts, inverse = (filled := column.only(is_read)).distinct()
        lines, words = self.cells.lines[filled.rows[firsts]], self.cells.texts(filled.codes[firsts])
        cells = list(zip(lines.tolist(), words, strict=True))
        found = read_numbers(
            self.document.path, cells, what, decimal_mark=mark, is_sure=bool(given)
        )
        values = np.full(len(column), np.nan)
        values[is_read] = np.array(found.values)[inverse]
        return Amounts(values, found.unit)

    def evident_numbers(self, column: Column) -> np.ndarray:
        """Return whatever numbers and marks can be read, as evidence, and NaN for all else."""
        values, is_number = column.values, column.says(Says.NUMBER)
        with suppress(FormatError):
            values[is_number] = self.parsed_numbers(column.only(is_number), "number").values
        return values

    def amounts(self, column: Column) -> np.ndarray:
        """Read and use cells that say yes or no, or hold amounts."""
        self.use(column)
        self.refuse_errors(column, allows_missing=True)
        values, is_number = column.values, ~column.says(Says.MARK | Says.ERROR)
        values[is_number] = self.numbers(column.only(is_number), "amount", grouped=False).values
        if (values < 0).any():
            first = (values < 0).argmax()
            reason = f"the amount {column.cell(first)} is negative; leave it blank"
            self.document.ask(column.line(first), reason)
        return values

    def distances(self, column: Column) -> Amounts:
        """Read and use distances. A missing one says that there is no route."""
        found = self.numbers(column, "distance")
        if (found.values < 0).any():
            first = (found.values < 0).argmax()
            reason = f"the distance {column.cell(first)} is negative; for no route, leave it blank"
            self.document.ask(column.line(first), reason)
        return found
