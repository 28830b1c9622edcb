"""Which of a table's rows count."""

from collections import defaultdict

import numpy as np

from dwave_scp._support.io.text import counted, excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.tables.opening import grid_of, header_row
from dwave_scp.formats.tables.table import Table

FILL_DOWN = {"--fill-down": "such a cell repeats the one before", "--no-fill-down": "it is blank"}


def table_of(document: Document) -> Table:
    """Return a document's table, with the rows that count."""
    grid = grid_of(document)
    return sifted(Table(document, grid, header_row(document, grid)))


def wanted_values(document: Document) -> dict[str, list[str]]:
    """Return the values that ``--where`` allows in each column."""
    wanted = defaultdict(list)
    for word in document.words("where"):
        heading, _, value = word.partition("=")
        wanted[heading].append(value)
    return wanted


def sifted(table: Table, *, by_value: bool = True) -> Table:
    """Settle a workbook's merged and hidden cells, and keep the rows that the user wants."""
    document = table.document
    _fill_merged(table)
    is_hidden = np.isin(table.grid.lines, table.grid.hidden)
    if is_hidden.any():
        reason = f"the workbook hides {counted(int(is_hidden.sum()), 'row')}; do they count?"
        line = table.grid.lines[is_hidden][0]
        if document.keeps("hidden", line, reason, "they count", "leave them out") is False:
            table.leave_out(is_hidden, "that the workbook hides")
    lines = [word[5:] for word in document.named("ignore") if word.startswith("line ")]
    ignored = [
        int(line) for line in lines if line.isdigit() and document.says("ignore", f"line {line}")
    ]
    table.leave_out(np.isin(table.grid.lines, ignored), "by line")
    table.unsifted = table.grid
    for heading, values in wanted_values(document).items():
        if by_value and table.called(heading):
            document.notes.heeded.update(f"{heading}={value}" for value in values)
            _keep_where(table, table.called(heading)[0], values)
    return table


def _keep_where(table: Table, index: int, values: list[str]) -> None:
    column = table.column(index)
    is_wanted = column.holds(values)
    if not is_wanted.any():
        reason = f"no row's {excerpt(column.heading)} is {some(values)}"
        raise table.document.fault(None, f"{reason}; it holds {some(column.sample)}")
    table.used.add(index)
    table.leave_out(~is_wanted, f"whose {excerpt(column.heading)} is not {some(values)}")


def _fill_merged(table: Table) -> None:
    cells, lines = table.grid.cells, table.grid.lines
    for rows, columns in table.grid.merged:
        is_a_note = len(rows) == 1 and columns.start == 0
        if is_a_note or rows.start not in lines:
            continue
        reason = "cells are merged here; what does that mean?"
        if table.document.chooses("fill_down", rows.start, reason, FILL_DOWN) is not False:
            first, end = np.searchsorted(lines, (rows.start, rows.stop))
            cells[first:end, columns] = cells[first, columns.start]
