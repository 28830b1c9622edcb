"""Tables with a column for each object or element, of 0 and 1 or of distances."""

from collections.abc import Iterator
from itertools import chain

from dwave_scp._support.table import Row, Table, is_number
from dwave_scp._support.text import FormatError, excerpt
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.formats.tables.headings import role
from dwave_scp.formats.tables.links import Weights, list_table, within_reach
from dwave_scp.problem.instance import Instance

_MARKS = {
    "1": True,
    "x": True,
    "true": True,
    "yes": True,
    "0": False,
    "": False,
    "false": False,
    "no": False,
}


def _is_matrix_header(cells: list[str]) -> bool:
    is_blank = cells[0] in ("", "Unnamed: 0") and len(cells) > 2  # As pandas leaves the corner.
    return (is_blank or role(cells[0]) in ("object", "element")) and any(cells[1:])


def _is_matrix_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell]
    marks = sum(cell.casefold() in _MARKS or is_number(cell) for cell in filled)
    return len(cells) > 1 and 2 * marks >= len(filled)


def _mark(table: Table, line: int, cell: str) -> bool:
    mark = _MARKS.get(cell.casefold())
    if mark is None and is_number(cell):
        mark = {0.0: False, 1.0: True}.get(float(cell.replace(",", ".")))
    if mark is None:
        hint = "; distances need --within RADIUS" * is_number(cell)
        raise FormatError(table.path, line, f"a matrix holds 0 and 1, not {excerpt(cell)}{hint}")
    return mark


def _labelled_rows(table: Table) -> tuple[Row, Iterator[Row]]:
    """Return the header and the other rows, numbering both ways if the matrix has no labels."""
    rows = table.body()
    if (header := table.header or next(rows, None)) is None:
        raise FormatError(table.path, None, "the matrix has no rows")
    line, cells = header
    if table.header or not all(cell and cell in _MARKS for cell in cells):
        while not cells[-1]:
            cells.pop()
        return header, rows
    numbered = ((n, [str(k), *row]) for k, (n, row) in enumerate(chain([header], rows), 1))
    return (line, list(map(str, range(len(cells) + 1)))), numbered


def matrix(document: Document) -> Instance:
    """Read a matrix. Its rows are elements, unless its corner or a column of weights says not."""
    table = Table(document.path, document.text, _is_matrix_header, follows=_is_matrix_row)
    if not document.is_named and (not table.header or document.parsed(list_table).header):
        raise Mismatch
    (top, header), rows = _labelled_rows(table)
    weight_column = next((i for i, cell in enumerate(header) if i and role(cell) == "weight"), 0)
    rows_are_objects = role(header[0]) == "object" or bool(weight_column)
    columns = {cell: i for i, cell in enumerate(header) if i not in (0, weight_column)}
    if "" in columns or len(columns) + 1 + bool(weight_column) < len(header):
        raise FormatError(table.path, top, "every column needs a name of its own")
    lines: dict[str, int] = {}
    marked: dict[str, list[str]] = {}
    distances: list[tuple[int, str]] = []
    weights = Weights(table)
    for line, cells in rows:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise FormatError(
                table.path, line, f"the row has {len(cells)} cells, not {len(header)}"
            )
        label = cells[0]
        if not rows_are_objects and role(label) == "weight":
            for name, index in columns.items():
                weights.add(line, name, cells[index])
            continue
        if not label or lines.setdefault(label, line) != line:
            raise FormatError(table.path, line, "every row needs a name of its own")
        if weight_column:
            weights.add(line, label, cells[weight_column])
        if document.within is None:
            marked[label] = [name for name, i in columns.items() if _mark(table, line, cells[i])]
        else:
            distances += [(line, cells[index]) for index in columns.values()]
    if document.within is not None:
        near = iter(within_reach(table, distances, document.within))
        marked = {label: [name for name in columns if next(near)] for label in lines}
    if not marked:
        raise FormatError(table.path, top, "the matrix has no rows")
    if rows_are_objects:
        return Instance.from_sets(marked, weights.of(lines), elements=columns)
    sets: dict[str, list[str]] = {name: [] for name in columns}
    for element, names in marked.items():
        for name in names:
            sets[name].append(element)
    return Instance.from_sets(sets, weights.of(dict.fromkeys(sets, top)), elements=marked)
