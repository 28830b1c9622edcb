"""Finding a table's header, and with it the delimiter."""

import re
from collections.abc import Callable
from itertools import islice, pairwise

from dwave_scp._support.io.delimited import DELIMITERS, Table, head_rows
from dwave_scp._support.io.numerals import is_amount
from dwave_scp.formats import headings
from dwave_scp.formats.document import Document
from dwave_scp.formats.tables.coordinates import PAIRS, is_shape
from dwave_scp.formats.tables.grid import is_matrix_row
from dwave_scp.formats.tables.words import mark

_HEAD_ROWS, _MOST_HEADINGS = 50, 1000


def _table(
    document: Document,
    is_header: Callable[[list[str]], bool],
    follows: Callable[[list[str]], bool] = lambda _: True,
) -> Table:
    # Blanks part the cells only if nothing else does.
    head = document.text[:20_000]
    delimiters = DELIMITERS if any(delimiter in head for delimiter in DELIMITERS) else " "
    if document.source.is_converted:
        delimiters = ","
    options = {"delimiters": delimiters, "follows": follows, "line": document.header}
    return Table(document.path, document.text, is_header, **options)  # type: ignore[arg-type]


def with_roles(document: Document, is_header: Callable[[list[str | None]], bool]) -> Table:
    """Return a file's table, whose header is the first row with roles that pass a test."""

    def has_roles(cells: list[str]) -> bool:
        if len(cells) >= _MOST_HEADINGS:
            return False
        return is_header(
            headings.roles(headings.as_named(cells, document.columns), document.columns)
        )

    return _table(document, has_roles)


def of_links(document: Document) -> Table:
    """Return it below the header that names an object and an element, if it has one."""
    named = {"object", "element"} | {"partner", "distance"} & set(document.columns)
    return with_roles(document, lambda roles: named <= set(roles))


def of_points(document: Document) -> Table:
    """Return it below the header that names two coordinates or a geometry, if it has one."""
    if document.source.is_map:
        return _table(document, lambda _: True)
    table = with_roles(document, lambda roles: any(set(pair) <= set(roles) for pair in PAIRS))
    if table.header or not re.search(r"(?i)(POINT|POLYGON)\s*Z?M?\s*\(", document.text[:20_000]):
        return table
    headers = [
        (above[0], -len(above[1]), delimiter)
        for delimiter in ("," if document.source.is_converted else DELIMITERS)
        for above, row in pairwise(head_rows(document.text, delimiter))
        if any(map(is_shape, row[1])) and not any(map(is_shape, above[1]))
    ]
    if not headers:
        return table
    line, _, delimiter = min(headers)  # The first, as split into most cells.
    line = document.header or line
    return Table(document.path, document.text, bool, delimiters=delimiter, line=line)


def of_matrix(document: Document) -> Table:
    """Return it below the header whose corner shows a matrix, if it has one."""
    given = {name for role in ("object", "element") for name in document.columns.get(role, ())}

    def is_header(cells: list[str]) -> bool:
        if given:
            return given <= set(map(str.casefold, cells)) and any(cells[1:])
        is_blank = cells[0] in ("", "Unnamed: 0") and len(cells) > 2  # As pandas leaves the corner.
        return bool(is_blank or headings.side(cells[0])) and any(cells[1:])

    table = _table(document, is_header, is_matrix_row)
    # Below a header with another corner, a row may be called Site, or have no name.
    usual = document.parsed(of_any_table)
    if table.header and usual.header and usual.header[0] < table.header[0] and not given:
        is_full = len(usual.header[1]) == len(table.header[1]) and all(usual.header[1][1:])
        if is_full and is_matrix_row(table.header[1]):
            table.header = None
    return table


def of_any_table(document: Document) -> Table:
    """Return it below the first row that is as wide as the others."""
    delimiters = "," if document.source.is_converted else DELIMITERS + " "
    table = Table(document.path, document.text, lambda _: False, delimiters=delimiters)
    rows = list(islice(table.body(), _HEAD_ROWS + (document.header or 0)))
    if document.header is not None:
        table.header = next((row for row in rows if row[0] == document.header), None)
        return table
    width = len(rows[len(rows) // 2][1]) if rows else 0
    wide = [r for r in rows if len(r[1]) >= width - 1 and sum(map(bool, r[1])) > (width > 2)]
    if len(wide) > 2 and len(wide[0][1]) < width:  # A title, or R's header, which has no corner.
        is_title = all(mark(cell) is None and not is_amount(cell) for cell in wide[1][1][1:])
        wide = wide[1:] if is_title else wide
    table.header = wide[0] if wide else None
    return table
