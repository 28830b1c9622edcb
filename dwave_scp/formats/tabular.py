"""CSV and TSV: edge lists, pair lists and 0/1 matrices."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain

from dwave_scp._support.table import Row, Table, is_number
from dwave_scp._support.text import FormatError, StrPath, excerpt
from dwave_scp.problem.instance import Instance, checked_weight

FORMATS = ("edge-list", "pair-list", "matrix")

_OBJECT = "(?:objects?|sets?|sites?|facility|facilities|sensors?)"
_WEIGHT = "(?:weights?|costs?|prices?)"
_ROLES = {
    "object": f"{_OBJECT}(?:1|a|id|name)?|first{_OBJECT}?",
    "partner": f"{_OBJECT}(?:2|b)|second{_OBJECT}?",
    "element": "(?:elements?|items?|customers?|clients?)(?:id|name)?|covers",
    "weight": f"{_OBJECT}?{_WEIGHT}(?:1|a)?|first{_WEIGHT}",
    "partner weight": f"{_WEIGHT}(?:2|b)|second{_WEIGHT}",
}
_UNNAMED_COLUMNS = {
    "edge-list": {"object": 0, "element": 1, "weight": 2},
    "pair-list": {"object": 0, "partner": 1, "element": 2, "weight": 3, "partner weight": 4},
}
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


def role(heading: str) -> str | None:
    """Return what a column's heading says it holds. A unit in brackets is ignored."""
    word = re.sub(r"[(\[].*|[\W_]", "", heading.casefold())
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def _is_list_header(cells: list[str]) -> bool:
    return len(cells) < 100 and {"object", "element"} <= set(map(role, cells))


def _is_matrix_header(cells: list[str]) -> bool:
    return role(cells[0]) in ("object", "element") and any(cells[1:])


def _is_matrix_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell]
    marks = sum(cell.casefold() in _MARKS or is_number(cell) for cell in filled)
    return len(cells) > 1 and 2 * marks >= len(filled)


def find_table(path: StrPath, text: str) -> tuple[Table, str | None]:
    """Return the rows of a file, and the format that its header names, if it has one."""
    table = Table(path, text, _is_list_header)
    if table.header:
        return table, "pair-list" if "partner" in _columns(table, table.header) else "edge-list"
    table = Table(path, text, _is_matrix_header, follows=_is_matrix_row)
    return table, "matrix" if table.header else None


def _columns(table: Table, header: Row) -> dict[str, int]:
    line, cells = header
    columns: dict[str, int] = {}
    for index, cell in enumerate(cells):
        name = role(cell)
        if name == "object" and name in columns and cell == cells[columns[name]]:
            name = "partner"
        if name in columns:
            both = f"{excerpt(cells[columns[name]])} and {excerpt(cell)}"
            raise FormatError(table.path, line, f"the columns {both} both name the {name}")
        if name:
            columns[name] = index
    return columns


class Weights:
    """The weights that a table gives, each with its line."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._cells: dict[tuple[str, str], int] = {}

    def add(self, line: int, label: str, cell: str) -> None:
        """Note a cell that may hold the weight of an object."""
        if cell and not label:
            raise FormatError(self._table.path, line, "a weight is given, but no object")
        if cell:
            self._cells.setdefault((label, cell), line)

    def of(self, objects: dict[str, int]) -> dict[str, float] | None:
        """Return the weights, if any were given. ``objects`` holds the first line of each."""
        if not self._cells:
            return None
        path, weights = self._table.path, dict[str, float]()
        cells = [(line, cell) for (_, cell), line in self._cells.items()]
        values = self._table.numbers(cells, "weight")
        for ((label, _), line), value in zip(self._cells.items(), values, strict=True):
            try:
                known = weights.setdefault(label, checked_weight(value, label))
            except ValueError as error:
                raise FormatError(path, line, str(error)) from None
            if known != value:
                reason = f"object {excerpt(label)} has the weight {value:g} here, {known:g} above"
                raise FormatError(path, line, reason)
        for label, line in objects.items():
            if label not in weights:
                raise FormatError(
                    path, line, f"object {excerpt(label)} has no weight, as others do"
                )
        return weights


def _records(table: Table, format: str) -> Iterator[tuple[int, dict[str, str]]]:
    columns, headings = _UNNAMED_COLUMNS[format], list[str]()
    if table.header:
        columns, headings = _columns(table, table.header), table.header[1]
        if unused := [c for i, c in enumerate(headings) if c and i not in columns.values()]:
            names = ", ".join(map(excerpt, unused))
            warnings.warn(f"{table.path}: these columns are not used: {names}", stacklevel=2)
    width = max(index + 1 for index, cell in enumerate(headings or columns) if cell)
    least = 1 + max(index for name, index in columns.items() if "weight" not in name)
    for line, cells in table.body():
        if any(cells[width:]) or len(cells) < least:
            reason = f"the row has {len(cells)} cells, not {width}; "
            hint = "is it truncated?" if len(cells) < least else "is a delimiter not quoted?"
            raise FormatError(table.path, line, reason + hint)
        if cells != headings:
            yield line, {name: cells[i] for name, i in columns.items() if i < len(cells)}


def _read_list(table: Table, format: str) -> Instance:
    objects: dict[str, int] = {}
    elements: dict[str, None] = {}
    covers: dict[tuple[str, ...], list[str]] = {}
    weights = Weights(table)
    for line, record in _records(table, format):
        pair, element = (record["object"], record.get("partner", "")), record["element"]
        if not element and pair[0].casefold() in ("total", "sum"):
            continue
        if all(pair) and record.get("weight") and "partner weight" not in record:
            reason = "weights belong to objects, not pairs: use the columns weight1 and weight2"
            raise FormatError(table.path, line, reason)
        for label, column in zip(pair, ("weight", "partner weight"), strict=True):
            weights.add(line, label, record.get(column, ""))
            if label:
                objects.setdefault(label, line)
        if element:
            elements[element] = None
            if any(pair):
                covers.setdefault(tuple(filter(None, pair)), []).append(element)
    if not elements:
        raise FormatError(table.path, None, "the table lists no elements; is it truncated?")
    if format == "pair-list":
        return Instance.from_pairs(covers, weights.of(objects), objects=objects, elements=elements)
    sets = {label: covers.get((label,), []) for label in objects}
    return Instance.from_sets(sets, weights.of(objects), elements=elements)


def _mark(table: Table, line: int, cell: str) -> bool:
    mark = _MARKS.get(cell.casefold())
    if mark is None and is_number(cell):
        mark = {0.0: False, 1.0: True}.get(float(cell.replace(",", ".")))
    if mark is None:
        raise FormatError(table.path, line, f"a matrix holds 0 and 1, not {excerpt(cell)}")
    return mark


def _labelled_rows(table: Table) -> tuple[Row, Iterator[Row]]:
    """Return the header and the other rows, numbering both ways if the matrix has no labels."""
    rows = table.body()
    header = table.header or next(rows)
    line, cells = header
    if table.header or not all(cell and cell in _MARKS for cell in cells):
        while not cells[-1]:
            cells.pop()
        return header, rows
    numbered = ((n, [str(k), *row]) for k, (n, row) in enumerate(chain([header], rows), 1))
    return (line, list(map(str, range(len(cells) + 1)))), numbered


def _read_matrix(table: Table) -> Instance:
    (top, header), rows = _labelled_rows(table)
    weight_column = next((i for i, cell in enumerate(header) if i and role(cell) == "weight"), 0)
    rows_are_objects = role(header[0]) == "object" or bool(weight_column)
    columns = {cell: i for i, cell in enumerate(header) if i not in (0, weight_column)}
    if "" in columns or len(columns) + 1 + bool(weight_column) < len(header):
        raise FormatError(table.path, top, "every column needs a name of its own")
    lines: dict[str, int] = {}
    marked: dict[str, list[str]] = {}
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
        marked[label] = [name for name, i in columns.items() if _mark(table, line, cells[i])]
    if not marked:
        raise FormatError(table.path, top, "the matrix has no rows; is it truncated?")
    if rows_are_objects:
        return Instance.from_sets(marked, weights.of(lines), elements=columns)
    sets: dict[str, list[str]] = {name: [] for name in columns}
    for element, names in marked.items():
        for name in names:
            sets[name].append(element)
    return Instance.from_sets(sets, weights.of(dict.fromkeys(sets, top)), elements=marked)


def read_table(table: Table, named: str | None, format: str) -> Instance:
    """Read a table in one of ``FORMATS``. ``named`` is the format that its header names."""
    if table.header and format not in (named, "matrix"):
        raise FormatError(table.path, table.header[0], f"this is the header of the {named} format")
    return _read_matrix(table) if format == "matrix" else _read_list(table, format)
