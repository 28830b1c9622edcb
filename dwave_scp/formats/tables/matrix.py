"""A matrix, whose rows are one side and whose columns are the other."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.headings import (
    COORDINATES,
    FACTS,
    LOCKS,
    OF_ELEMENTS,
    OF_OBJECTS,
    noun_of,
    plain,
    role_of,
)
from dwave_scp.formats.tables import coordinates, facts, limits, same_places
from dwave_scp.formats.tables.links import distances_in
from dwave_scp.formats.tables.names import (
    Names,
    leave_out_unwanted,
    names_in,
    unwanted,
    without_twins,
)
from dwave_scp.formats.tables.roles import MEANINGS, answers_for, ask_if_header, ask_role
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.decisions import UNUSED

_ALL_FACTS = (*OF_OBJECTS, *OF_ELEMENTS)
# These could as well be an object's or an element's name.
_DOUBTFUL = ("weight", "demand", "x", "y")
_NUMBERS = {
    "--within RADIUS --demand NUMBER": "distances",
    "--presence": "amounts, of which any above 0 is a link",
}


def read(table: Table, row_side: str) -> Draft:
    """Read a matrix whose rows are the objects or the elements."""
    document = table.document
    are_objects = row_side == "object"
    column_side = "element" if are_objects else "object"
    table.assign_named((row_side, "name", *FACTS[row_side], *COORDINATES))
    _find_names(table, row_side)
    entries = _entry_columns(table, FACTS[row_side])
    fact_rows = _fact_rows(table, entries, FACTS[column_side])
    rows = _row_names(table)
    columns = _column_names(table, entries)
    values, unit = _entries(table, entries)
    if are_objects:
        draft = Draft.of(_links(document, values, rows, columns))
    else:
        draft = Draft.of(_links(document, values.T, columns, rows))
    draft.unit = unit
    facts.take(document, draft, table.facts(FACTS[row_side]), rows)
    facts.take(document, draft, fact_rows, columns)
    points = coordinates.points_of(table, rows, are_needed=False)
    noun = noun_of(table["names"].heading if "names" in table.roles else "", f"{row_side}s")
    if are_objects:
        limits.take(table, draft, rows)
        draft.sites = points
        draft.nouns = (noun, "elements")
    else:
        draft.customers = points
        draft.nouns = ("objects", noun)
    for side, where in ((row_side, "the rows"), (column_side, "the columns")):
        document.state(f"{side}s", where, "flag" if document.options.objects else "heading")
    return draft


def _find_names(table: Table, row_side: str) -> None:
    """Give the role ``names`` to the column that names the rows: a known one, or else the first."""
    named = [table.roles[role] for role in table.facts((row_side, "name"))]
    known = [
        k for k in table.free[:3] if role_of(table.headings[k]) in ("object", "element", "name")
    ]
    if named or known:
        table.give("names", (*named, *known)[0])
        return
    first = min(table.free, default=0)
    if table.document.says("keep", table.headings[first]):
        return
    table.give("names", first)
    column = table["names"]
    is_corner = role_of(column.heading) or (table.line and table.titles[first] == "")
    is_like_entries = column.seems_numbers or column.seems_marks
    if is_like_entries and not is_corner and not set(column.sample) <= set(table.headings):
        answers = {
            table.flag("name", first): "the rows' names",
            table.flag("keep", first): "entries; the rows have no names",
        }
        table.document.ask(
            table.line, f"what does the first column, {excerpt(column.heading)}, hold?", answers
        )


def _role_in_matrix(document: Document, line: Column, roles: Sequence[str]) -> str | None:
    """Return the role of a row or a column, which may be ``ignore``; or None for entries."""
    for role in (*roles, "ignore", "keep"):
        if document.says(role, line.heading):
            return None if role == "keep" else role
    known = "demand" if plain(line.heading) == "demand" else role_of(line.heading)
    if known not in (*_ALL_FACTS, *COORDINATES, "id", "name"):
        return None
    is_like_entries = known not in LOCKS and line.seems_marks
    is_doubtful = is_like_entries or plain(line.heading) in _DOUBTFUL
    if known in (*roles, "id", "name") and not is_doubtful:
        return known if known in roles else "ignore"
    fitting = [role for role in roles if role in MEANINGS and (role in LOCKS) == (known in LOCKS)]
    answers = {document.flag("columns", f"keep={line.heading}"): "entries, as the others do"}
    answers |= answers_for(document, line.heading, fitting)
    document.ask(None, f"what does {excerpt(line.heading)} hold?", answers)
    return "ignore"


def _entry_columns(table: Table, roles: Sequence[str]) -> list[int]:
    """Return the columns that hold entries, and give the others their roles."""
    document = table.document
    entries = []
    table.used.update(limits.columns_of(table))
    lost = unwanted(document, [table.titles[index] for index in table.free])
    for index in table.free:
        role = _role_in_matrix(document, table.column(index), (*roles, *COORDINATES))
        is_untitled = table.line and table.titles[index] == ""
        if is_untitled and index:
            ask_role(table, index, "has no heading", ())
        if role == "ignore" or is_untitled or table.titles[index] in lost:
            document.state(UNUSED, excerpt(table.headings[index]), "heading")
        elif role:
            table.roles.setdefault(role, index)
        else:
            entries.append(index)
    if not entries:
        raise document.fault(table.line, "the matrix has no column of entries")
    return entries


def _column_names(table: Table, entries: list[int]) -> Names:
    if table.line is None:
        return Names.numbered(len(entries))
    titles = [table.titles[index] for index in entries]
    texts = list(map(str, titles))
    [(title, times)] = Counter(texts).most_common(1)
    if times > 1:
        answers = {table.document.flag("header", 0): "the table has no header"}
        raise table.document.fault(
            table.line, f"{times} columns are called {excerpt(title)}", answers
        )
    are_like_entries = all(map(is_number, texts)) and not all(map(str.isdigit, texts))
    if are_like_entries or is_number(str(table.titles[0])):
        ask_if_header(table, table.line)
    labels = titles if table.grid.spelling.keeps_types else texts
    return without_twins(table.document, Names(np.arange(len(labels)), labels))


def _fact_rows(table: Table, entries: list[int], roles: Sequence[str]) -> dict[str, Column]:
    """Take out the rows that have a role, such as one of costs, and return them by role."""
    if "names" not in table.roles:
        return {}
    named = {plain(word) for role in roles for word in table.document.named(role)} | {"demand"}
    found = {}
    is_entries = np.ones(len(table), bool)
    for row, name in enumerate(map(str, table["names"].cells)):
        if plain(name) not in named and role_of(name) not in _ALL_FACTS:
            continue
        cells = table.grid.column(name.strip(), [row], entries)
        if role := _role_in_matrix(table.document, cells, roles):
            found[role] = cells
            is_entries[row] = False
    if not is_entries.any():
        raise table.document.fault(None, "the matrix has no row of entries")
    table.keep_rows(slice(None) if is_entries.all() else is_entries)
    return found


def _row_names(table: Table) -> Names:
    """Return them, or refuse one that is blank or repeated."""
    if "names" not in table.roles:
        return Names.numbered(len(table))
    leave_out_unwanted(table, "names")
    document, column = table.document, table["names"]
    rows = names_in(document, column)
    if (rows.codes < 0).any():
        row = rows.codes.argmin()
        answers = {
            document.flag("columns", f"ignore=line {column.lines[row]}"): "it is a total or a note"
        }
        raise column.fault(row, "this row of the matrix has no name", answers)
    if len(rows.labels) < len(table):
        row = (rows.codes != np.arange(len(table))).argmax()
        answers = {document.flag("columns", "name=HEADING"): "another column names the rows"}
        raise column.fault(
            row, f"the matrix has a second row for {excerpt(column.cells[row])}", answers
        )
    return rows


def _holds_distances(document: Document) -> bool:
    return document.options.within is not None or bool(document.named("radius"))


def _entries(table: Table, entries: list[int]) -> tuple[np.ndarray, str]:
    """Return distances, with NaN for none, and their unit; or else 1 for a link and 0 for none."""
    document = table.document
    cells = table.grid.column("", slice(None), entries)
    try:
        if _holds_distances(document):
            values, unit = distances_in(cells)
        else:
            values, unit = _marks(document, cells), ""
    except FormatError as error:
        # A column of remarks, or of some other numbers, may be to blame.
        columns = [
            column
            for column in map(table.column, entries)
            if column.sample and not column.seems_marks
        ]
        odd = [each for each in columns if not (_holds_distances(document) and each.seems_numbers)]
        if 0 < 2 * len(odd) <= len(entries):
            flag = document.flag("columns", *(f"ignore={column.heading}" for column in odd))
            error.answers[flag] = "that is no column of entries"
        raise
    return values.reshape(len(table), -1), unit


def _marks(document: Document, cells: Column) -> np.ndarray:
    is_yes = facts.says_yes(document, cells, is_amount=True)
    if not (document.options.presence or document.words("yes")):
        is_amount = is_yes & (cells.amounts() != 1)
        if is_amount.any():
            reason = f"the matrix holds numbers such as {cells.cells[is_amount][0]}; what are they?"
            raise cells.fault(is_amount.argmax(), reason, _NUMBERS)
    return is_yes.astype(float)


def _links(document: Document, values: np.ndarray, objects: Names, elements: Names) -> Links:
    """Return the entries, of shape (objects, elements), and those that a mileage chart implies."""
    are_distances = _holds_distances(document)
    is_positive = values > 0
    is_given = ~np.isnan(values) if are_distances else is_positive
    # A chart may leave out its last row or column, which would be blank.
    is_chart = are_distances and min(values.shape) > 1 and np.ptp(values.shape) <= 1
    has_above = np.triu(is_positive, 1).any()
    is_half = is_chart and has_above != np.tril(is_positive, -1).any()
    if is_half and document.options.symmetric:
        is_given = np.triu(is_given) if has_above else np.tril(is_given)
    down, across = np.nonzero(is_given)
    links = Links(
        objects.labels,
        elements.labels,
        objects.codes[down],
        elements.codes[across],
        values[is_given],
        are_distances,
    )
    twins = same_places.twins_by_name(links)
    is_square = is_chart and len(links.objects) == len(links.elements)
    if is_square and (twins < 0).any() and not is_positive.diagonal().any():
        twins = np.arange(len(twins))  # The two sides spell the places differently.
    return same_places.settled(document, links, twins, is_half=is_half)
