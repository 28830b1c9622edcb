"""The entries of a matrix: marks or distances, of which a chart may give only one half."""

from typing import Any

import numpy as np

from dwave_scp._support.io.columns import Column, amount
from dwave_scp._support.io.numerals import undressed
from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Links
from dwave_scp.formats.tables import facts, same_places
from dwave_scp.formats.tables.links import distances_in
from dwave_scp.formats.tables.names import (
    Names,
)
from dwave_scp.formats.tables.table import Table

_NUMBERS = {
    "--within RADIUS --demand NUMBER": "distances",
    "--presence": "amounts, of which any above 0 is a link",
    "--share SHARE": "amounts, of which each element needs a share of its total",
    "--columns target=HEADING": "amounts, whose targets are in that row or column",
}


def holds_distances(document: Document) -> bool:
    """Return whether the user gave a radius, so that the entries are distances."""
    return document.options.within is not None or bool(document.named("radius"))


def is_text(cells: Column) -> bool:
    """Return whether some cells hold words, and nothing that could be an entry."""
    return bool(cells.sample) and not any(
        amount(word) >= 0 or undressed(word) for word in cells.sample
    )


def values_of(table: Table, entries: list[int], has_targets: bool) -> tuple[np.ndarray, str]:
    """Return distances, with NaN for none, and their unit; or else amounts, or 1 for a link."""
    try:
        return _values(table, entries, has_targets)
    except FormatError as error:
        answers, remarks = _remarks(table, entries, error.line)
        if not answers:
            raise
        table.document.ask(error.line, error.reason, error.answers | answers)
    # Going on without them finds the other questions.
    table.grid.cells[remarks] = ""
    return _values(table, entries, has_targets)


def _values(table: Table, entries: list[int], has_targets: bool) -> tuple[np.ndarray, str]:
    cells = table.grid.column("", slice(None), entries)
    if not any(cell != "" for cell in cells.cells) and not table.document.notes.questions:
        raise table.document.fault(table.line, "the matrix has no entries")
    if not holds_distances(table.document):
        read = facts.amounts_in if has_targets and not table.document.options.presence else _marks
        return read(table.document, cells).reshape(len(table), -1), ""
    values, unit = distances_in(cells)
    return values.reshape(len(table), -1), unit


def _remarks(table: Table, entries: list[int], line: int | None) -> tuple[dict[str, str], Any]:
    """Return the answer that the row on a line, or a few columns, hold no entries; and where."""
    document = table.document

    def is_odd(cells: Column) -> bool:
        is_sound = cells.seems_marks or (holds_distances(document) and cells.seems_numbers)
        return bool(cells.sample) and not is_sound

    rows = np.flatnonzero(table.grid.lines == line)
    across = table.grid.column("", rows, entries)
    is_filled = 2 * (across.cells != "").sum() > len(entries)
    is_alone = len(entries) > 1 or not is_text(table.column(entries[0]))
    if "names" in table.roles and is_filled and is_alone and is_text(across):
        flag = document.flag("columns", f"ignore={table['names'].cells[rows[0]]}")
        return {flag: "that is no row of entries"}, (rows, entries)
    odd = [index for index in entries if is_odd(table.column(index))]
    if 0 < 2 * len(odd) <= len(entries):
        flag = document.flag("columns", *(f"ignore={table.headings[index]}" for index in odd))
        return {flag: "that is no column of entries"}, (slice(None), odd)
    return {}, None


def _marks(document: Document, cells: Column) -> np.ndarray:
    is_yes = facts.says_yes(document, cells, is_amount=True)
    if not (document.options.presence or document.words("yes")):
        is_amount = is_yes & (cells.amounts() != 1)
        if is_amount.any():
            reason = f"the matrix holds numbers such as {cells.cells[is_amount][0]}; what are they?"
            raise cells.fault(is_amount.argmax(), reason, _NUMBERS)
    return is_yes.astype(float)


def links_of(document: Document, values: np.ndarray, objects: Names, elements: Names) -> Links:
    """Return the entries, of shape (objects, elements), and those that a mileage chart implies."""
    are_distances = holds_distances(document)
    is_positive = values > 0
    is_given = ~np.isnan(values) if are_distances else is_positive
    # A chart may leave out its last row or column, which would be blank.
    is_chart = are_distances and min(values.shape) > 1 and np.ptp(values.shape) <= 1
    has_above = bool(np.triu(is_positive, 1).any())
    is_half = is_chart and has_above != np.tril(is_positive, -1).any()
    if is_half and document.options.symmetric:
        is_given &= ~_is_filler(objects, elements, has_above)
    down, across = np.nonzero(is_given)
    links = Links(
        objects.labels,
        elements.labels,
        objects.codes[down],
        elements.codes[across],
        values[is_given],
        are_distances,
    )
    if len(links.objects) != len(links.elements):
        return same_places.settled(document, links, is_half=is_half)
    twins = same_places.twins_by_name(links)
    if is_chart and (twins < 0).any() and not is_positive.diagonal().any():
        twins = np.arange(len(twins))  # The two sides spell the places differently.
    return same_places.settled(document, links, twins, is_half=is_half)


def _is_filler(objects: Names, elements: Names, is_upper: bool) -> np.ndarray:
    """Return a mask of the half of a chart that is not given, less any place's cell for itself."""
    is_lower = np.tri(len(objects.codes), len(elements.codes), -1 if is_upper else 0, bool)
    is_filler = is_lower if is_upper else ~is_lower
    column_of = {elements.of(column): column for column in range(len(elements.codes))}
    for row in range(len(objects.codes)):
        if objects.of(row) in column_of:
            is_filler[row, column_of[objects.of(row)]] = False
    return is_filler
