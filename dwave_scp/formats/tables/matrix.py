"""A matrix, whose rows are one side and whose columns are the other."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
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
from dwave_scp.formats.tables import coordinates, facts, limits
from dwave_scp.formats.tables.entries import holds_distances, is_text, links_of, values_of
from dwave_scp.formats.tables.names import (
    Names,
    leave_out_unwanted,
    names_in,
    unwanted,
    without_twins,
)
from dwave_scp.formats.tables.opening import ask_if_header
from dwave_scp.formats.tables.roles import MEANINGS, answers_for, ask_role
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.decisions import UNUSED

_ALL_FACTS = (*OF_OBJECTS, *OF_ELEMENTS)
# These could as well be an object's or an element's name.
_DOUBTFUL = ("demand", "x", "y")
_NAMING = ("id", "name")


def read(table: Table, row_side: str) -> Draft:
    """Read a matrix whose rows are the objects or the elements."""
    document = table.document
    are_objects = row_side == "object"
    column_side = "element" if are_objects else "object"
    table.assign_named((row_side, "name", *FACTS[row_side], *COORDINATES))
    _find_names(table, row_side)
    if "names" in table.roles:
        leave_out_unwanted(table, "names")
    entries = _entry_columns(table, FACTS[row_side])
    fact_rows = _fact_rows(table, entries, FACTS[column_side])
    rows = _row_names(table)
    columns = _column_names(table, entries)
    has_targets = "target" in {*table.roles, *fact_rows} or bool(document.named("target"))
    values, unit = values_of(table, entries, has_targets or document.options.share is not None)
    if are_objects:
        draft = Draft.of(links_of(document, values, rows, columns))
    else:
        draft = Draft.of(links_of(document, values.T, columns, rows))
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
    # After a column with no known heading, a Site or a Name of numbers is one more of the entries.
    is_leading = True
    for index in table.free:
        role = role_of(table.headings[index])
        if role in ("object", "element", "name"):
            named += [index] if is_leading or is_text(table.column(index)) else []
        elif role is None and is_leading:
            is_leading = table.titles[index] == "" and table.column(index).seems_numbers
    if named:
        table.give("names", named[0])
        return
    first = min(table.free, default=0)
    if first in table.given("keep"):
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
    """Return the role of a row or a column, which may be ``ignore``; or None for entries.

    A known heading with none of the ``roles`` that could stand here raises a question.
    """
    for role in (*roles, "ignore", "keep"):
        if document.says(role, line.heading):
            return None if role == "keep" else role
    known = "demand" if plain(line.heading) == "demand" else role_of(line.heading)
    if known not in (*_ALL_FACTS, *COORDINATES, *_NAMING):
        return None
    is_like_entries = known not in LOCKS and (line.seems_marks or not line.sample)
    # Beside distances, a weight is as often a customer's.
    doubtful = (*_DOUBTFUL, "weight", "target") if holds_distances(document) else _DOUBTFUL
    is_doubtful = is_like_entries or plain(line.heading) in doubtful
    if known in roles and not is_doubtful:
        return "ignore" if known in _NAMING else known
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
    row_names = table["names"].cells if "names" in table.roles else np.empty(0)
    is_of_entries = np.array([role_of(str(name)) not in _ALL_FACTS for name in row_names], bool)
    for index in table.free:
        column = table.column(index)
        possible = (*roles, *COORDINATES)
        if role_of(column.heading) and not is_of_entries.all():
            column = table.grid.column(column.heading, is_of_entries, index)
        # Further ids stand before the names, or are text. Among the entries, ID may be Idaho.
        if role_of(column.heading) in _NAMING:
            possible += _NAMING if is_text(column) or index < table.roles.get("names", 0) else ()
        role = _role_in_matrix(document, column, possible)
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
    if all(map(is_number, texts)) and not (table.grid.is_headed or _has_corner(table, texts)):
        ask_if_header(table.document, table.line)
    labels = titles if table.grid.spelling.keeps_types else texts
    return without_twins(table.document, Names(np.arange(len(labels)), labels))


def _has_corner(table: Table, titles: list[str]) -> bool:
    """Return whether a row of numbers starts as only a header does, or repeats the rows' names."""
    corner = str(table.titles[0])
    if "names" in table.roles and set(titles) == set(map(str, table["names"].cells)):
        return not is_number(corner)
    return (not corner or bool(role_of(corner))) and all(map(str.isdigit, titles))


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
    found.pop("ignore", None)
    return found


def _row_names(table: Table) -> Names:
    """Return them, or refuse one that is blank or repeated."""
    if "names" not in table.roles:
        return Names.numbered(len(table))
    document = table.document
    column = table["names"]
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
