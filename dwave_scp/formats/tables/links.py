"""Tables with a row for each edge, pair or distance."""

from collections.abc import Iterator
from functools import partial

from dwave_scp._support.table import Row, Table
from dwave_scp._support.text import FormatError, StrPath, excerpt
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.formats.tables.headings import ROLES, role, roles
from dwave_scp.problem.arguments import checked_weight
from dwave_scp.problem.instance import Instance

_UNNAMED_COLUMNS = {
    "edge-list": {"object": 0, "element": 1, "weight": 2},
    "distances": {"object": 0, "element": 1, "distance": 2, "weight": 3},
    "pair-list": {"object": 0, "partner": 1, "element": 2, "weight": 3, "partner weight": 4},
}
_NO_DISTANCE = ("", "-", "na", "n/a", "nan")


def _named(document: Document) -> dict[str, str]:
    named = {name.replace("-", " "): str(heading) for name, heading in document.columns.items()}
    if unknown := named.keys() - set(ROLES):
        known = ", ".join(name.replace(" ", "-") for name in ROLES)
        raise ValueError(f"columns can name {known}, not {min(unknown)!r}")
    return named


def list_table(document: Document) -> Table:
    """Return a file's rows, below the header that names an object and an element if it has one."""
    named = _named(document)

    def is_header(cells: list[str]) -> bool:
        return len(cells) < 100 and {"object", "element", *named} <= set(roles(cells, named))

    table = Table(document.path, document.text, is_header)
    if named and not table.header:
        wanted = ", ".join(map(excerpt, named.values()))
        raise document.fault(None, f"no row near the top has {wanted}, an object and an element")
    return table


def _columns(document: Document, header: Row) -> dict[str, int]:
    line, cells = header
    columns: dict[str, int] = {}
    for index, (cell, name) in enumerate(zip(cells, roles(cells, _named(document)), strict=True)):
        if name == "object" and name in columns and cell == cells[columns[name]]:
            name = "partner"
        if name in columns and (name != "distance" or document.within is not None):
            both = f"{excerpt(cells[columns[name]])} and {excerpt(cell)}"
            raise document.fault(line, f"the columns {both} both name the {name}; use --columns")
        if name:
            columns.setdefault(name, index)
    return columns


def within_reach(table: Table, cells: list[tuple[int, str]], radius: float) -> list[bool]:
    """Return whether each distance is at most the radius. A missing one is out of reach."""
    filled = [cell for cell in cells if cell[1].casefold() not in _NO_DISTANCE]
    values = dict(zip(filled, table.numbers(filled, "distance"), strict=True))
    for (line, cell), value in values.items():
        if not value >= 0:
            raise FormatError(table.path, line, f"the distance {cell} is negative")
    return [cell in values and values[cell] <= radius for cell in cells]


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


def _layout(document: Document, table: Table, format: str) -> dict[str, int]:
    """Return the column of each role, if the table is in the format."""
    if not table.header:
        if not document.is_named:
            raise Mismatch
        return _UNNAMED_COLUMNS[format]
    (line, headings), columns = table.header, _columns(document, table.header)
    wanted = format == "distances" if document.is_named else document.within is not None
    own = "pair-list" if "partner" in columns else "distances" if wanted else "edge-list"
    if own != format:
        is_named = document.is_named
        raise (
            document.fault(line, f"this is the header of the {own} format")
            if is_named
            else Mismatch
        )
    if own == "distances" and "distance" not in columns:
        raise document.fault(
            line, "no column holds distances; name it with --columns distance=NAME"
        )
    if own != "distances" and "distance" in columns:
        del columns["distance"]
        ends = [
            (cells[columns["object"]], cells[columns["element"]])
            for _, cells in table.body()
            if len(cells) > max(columns.values())
        ]
        is_full = len(set(ends)) == len({e[0] for e in ends}) * len({e[1] for e in ends})
        if is_full and own == "edge-list" and not document.is_named:
            raise document.fault(
                None, "the table gives every distance, so it needs --within RADIUS"
            )
    if unused := [c for i, c in enumerate(headings) if c and i not in columns.values()]:
        hint = "; --within RADIUS uses distances" * (
            own == "edge-list" and "distance" in map(role, unused)
        )
        document.warn(f"these columns are not used: {', '.join(map(excerpt, unused))}{hint}")
    return columns


def _records(table: Table, columns: dict[str, int]) -> Iterator[tuple[int, dict[str, str]]]:
    headings = table.header[1] if table.header else []
    width = max(index + 1 for index, cell in enumerate(headings or columns) if cell)
    least = 1 + max(index for name, index in columns.items() if "weight" not in name)
    for line, cells in (rows := table.body()):
        if any(cells[width:]) or len(cells) < least:
            reason = f"the row has {len(cells)} cells, not {width}; "
            is_last = next(rows, None) is None
            short = "is it truncated?" if is_last else "is a cell missing?"
            hint = short if len(cells) < least else "is a delimiter not quoted?"
            raise FormatError(table.path, line, reason + hint)
        if cells != headings:
            yield line, {name: cells[i] for name, i in columns.items() if i < len(cells)}


def _read_list(document: Document, format: str) -> Instance:
    table = document.parsed(list_table)
    records = list(_records(table, _layout(document, table, format)))
    near = [True] * len(records)
    if format == "distances":
        if document.within is None:
            raise document.fault(None, "a table of distances needs --within RADIUS")
        near = within_reach(table, [(line, r["distance"]) for line, r in records], document.within)
    objects: dict[str, int] = {}
    elements: dict[str, None] = {}
    covers: dict[tuple[str, ...], list[str]] = {}
    weights = Weights(table)
    for (line, record), is_near in zip(records, near, strict=True):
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
            if any(pair) and is_near:
                covers.setdefault(tuple(filter(None, pair)), []).append(element)
    if not elements:
        raise FormatError(table.path, None, "the table lists no elements")
    if format == "pair-list":
        return Instance.from_pairs(covers, weights.of(objects), objects=objects, elements=elements)
    sets = {label: covers.get((label,), []) for label in objects}
    return Instance.from_sets(sets, weights.of(objects), elements=elements)


edge_list = partial(_read_list, format="edge-list")
pair_list = partial(_read_list, format="pair-list")
distances = partial(_read_list, format="distances")


def read_site_costs(path: StrPath, charset: str | None = None) -> dict[str, float]:
    """Read a table of sites and their costs: by its header, or else as its two columns."""
    text = Document(path, charset).text
    table = Table(path, text, lambda cells: len(cells) > 1 and "weight" in map(role, cells))
    roles = list(map(role, table.header[1])) if table.header else ["object", "weight"]
    cost = roles.index("weight")
    site = roles.index("object") if "object" in roles else int(cost == 0)
    weights, lines = Weights(table), {}
    for line, cells in table.body():
        if len(cells) <= max(site, cost) or any(cells[len(roles) :]):
            raise FormatError(path, line, "a row must hold a site and its cost")
        weights.add(line, cells[site], cells[cost])
        lines[cells[site]] = line
    if not lines:
        raise FormatError(path, None, "the table lists no sites")
    return weights.of(lines) or {}
