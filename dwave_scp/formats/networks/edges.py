"""Networks as tables of edges, with or without a header or a first line of counts."""

import re
from typing import Any

import networkx as nx
import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.grids import HEAD, delimiter_of
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import some
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import plain, role_of
from dwave_scp.formats.networks.numbered import numbered_nodes
from dwave_scp.formats.tables.names import names_in
from dwave_scp.formats.tables.opening import ask_if_header, grid_of, header_row
from dwave_scp.formats.tables.roles import could_have_header
from dwave_scp.formats.tables.sifting import sifted
from dwave_scp.formats.tables.table import Table

#: The known headings of an edge's two ends.
ENDS = (
    ("source", "from", "u", "node1", "from node", "from bus", "fbus"),
    ("target", "to", "v", "node2", "to node", "to bus", "tbus"),
)

_SIDES = ("tail", "head")
_END_OF = {
    plain(heading): side for side, known in zip(_SIDES, ENDS, strict=True) for heading in known
}
_WHICH_ENDS = {
    "--ends 1 2": "the first two",
    "--ends 2 3": "the second and the third",
    "--ends HEADING HEADING": "others",
}
_COMMENT = re.compile(r"(?m)^[ \t]*[#%].*| #(?: .*)?$")
_LAST_SEMICOLON = re.compile(r"(?m)^([^;\n]*+);[ \t]*$")
# networkx writes an edge's attributes as a dictionary, of which the weight is read.
_DICTIONARY = re.compile(r"(?m)(?<=[ \t])\{(?:[^{}\n]*'weight': ([^,{}\n]+))?[^{}\n]*\}[ \t]*$")


def _table(document: Document) -> tuple[Table, list[int] | None]:
    """Return the table, and the columns of the ends if the user or the headings say."""
    text = None
    if document.is_text:
        text = _DICTIONARY.sub(r"\1", _LAST_SEMICOLON.sub(r"\1", _COMMENT.sub("", document.text)))
    grid = grid_of(document, text)
    given = list(map(str, document.options.ends or ()))
    numbers = [int(end) - 1 for end in given if re.fullmatch("[1-9][0-9]{0,3}", end)]
    are_named = bool(given) and len(numbers) < 2
    known = dict(zip(map(plain, given), _SIDES, strict=True)) if are_named else _END_OF
    header = header_row(document, grid, lambda cell: known.get(plain(cell)))
    titles = [] if header is None else [known.get(plain(cell)) for cell in grid.cells[header]]
    ends = [titles.index(side) for side in _SIDES if side in titles]
    if are_named and len(ends) < 2:
        raise document.fault(None, f"no row near the top has the headings {some(given)}")
    has_header = len(ends) == 2 or grid.is_headed or document.word("header")
    table = sifted(Table(document, grid, header if has_header else None), by_value=False)
    if len(table.titles) <= max([1, *numbers]):
        raise document.fault(table.grid.lines[0], "an edge needs two nodes, each in a column")
    if text and not has_header:
        _check_delimiter(table)
    is_header_open = header is not None and not has_header and len(table) > 1
    if is_header_open and could_have_header(table, table.free):
        ask_if_header(document, grid.lines[header or 0])
    if given and not are_named:
        return table, numbers
    return table, ends if len(ends) == 2 else None


def _check_delimiter(table: Table) -> None:
    """With no header to tell, ``a b 1,5`` may be an edge and its weight, or two nodes."""
    document = table.document
    rows = table.grid.cells[:HEAD].tolist()
    counts = {len(",".join(row).split()) for row in rows}
    if counts in ({2}, {3}) and not document.word("delimiter"):
        delimiter = delimiter_of(document.text)
        answers = {
            "--delimiter space": "blanks",
            document.flag("delimiter", "tab" if delimiter == "\t" else delimiter): "that mark",
        }
        raise document.fault(table.grid.lines[0], "what parts the cells of a line?", answers)


def _counted_nodes(table: Table) -> int | None:
    """Return the nodes, if the first row counts them and the edges. Matrix Market's has three."""
    first = " ".join(str(cell) for cell in table.grid.cells[0] if cell != "")
    counts = re.fullmatch(r"(\d{1,18}) (?:\1 )?(\d{1,18})", first)
    return int(counts[1]) if counts and int(counts[2]) == len(table) - 1 else None


def counted_edges(document: Document) -> nx.MultiGraph:
    """Read a line with the numbers of nodes and edges, and then the edges."""
    return _counted(_table(document)[0])


def _counted(table: Table) -> nx.MultiGraph:
    document = table.document
    line = table.grid.lines[0]
    count = _counted_nodes(table)
    if count is None:
        raise document.fault(
            line, f"this line does not count the {len(table) - 1:,} edges below it"
        )
    table.keep_rows(slice(1, None))
    graph = _graph(table, [0, 1])
    nodes = list(map(str, numbered_nodes(document, line, count, 0 if "0" in graph else 1)))
    if beyond := sorted(graph.nodes - set(nodes)):
        raise document.fault(line, f"this line counts {count:,} nodes, but not {some(beyond, 3)}")
    graph.add_nodes_from(nodes)
    return graph


def edge_list(document: Document) -> nx.MultiGraph:
    """Read a line for each edge. With no header, it is two nodes and perhaps a weight."""
    table, ends = _table(document)
    if ends or document.options.format == "edge-list":
        return _graph(table, ends or [0, 1])
    line = table.grid.lines[0]
    width = len(table.free)
    if not table.line and _counted_nodes(table) is not None:
        if width == 3 and table.grid.cells[0, 2] == "":  # With no weight, it can be no edge.
            return _counted(table)
        counting = "--format counted-edges"
        if document.options.format:
            counting = f"--header {line} --ends 1 2"
        answers = {counting: "counts of the nodes and the edges", "--ends 1 2": "an edge"}
        document.ask(line, "what is this line?", answers)
    if width > 2:
        # A first column that never repeats, or never changes, may hold ids or a keyword.
        may_be_ids = len(table) > 2 and len(table.column(0).distinct[1]) in (1, len(table))
        if table.line or width > 3 or may_be_ids or not table.column(2).seems_numbers:
            raise document.fault(table.line, "which columns hold an edge's two nodes?", _WHICH_ENDS)
    return _graph(table, [0, 1])


def _graph(table: Table, ends: list[int]) -> nx.MultiGraph:
    """Return the network, with each further column as an attribute."""
    document = table.document
    nodes = names_in(document, table.grid.column("", slice(None), ends))
    pairs = nodes.codes.reshape(-1, 2)
    for line in table.grid.lines[(pairs < 0).any(axis=1)][:1]:
        answers = {document.flag("columns", f"ignore=line {line}"): "it is only a remark"}
        raise document.fault(line, "an edge needs two nodes", answers)
    table.used.update(ends)
    table.assign_named(())
    attributes: list[dict[str, Any]] = [{} for _ in pairs]
    for index in table.free:
        column = table.column(index)
        is_weight = not table.line and index == max(ends) + 1
        name = "weight" if is_weight else column.heading.casefold()
        values = _values(document, column, name)
        for row in np.flatnonzero(column.cells != "").tolist():
            attributes[row][name] = values[row]
    graph = nx.MultiDiGraph() if document.options.directed else nx.MultiGraph()
    rows = zip(pairs.tolist(), attributes, strict=True)
    graph.add_edges_from((nodes.labels[u], nodes.labels[v], None, data) for (u, v), data in rows)
    return graph


def _values(document: Document, column: Column, name: str) -> list[Any]:
    codes, words = column.distinct
    is_length = (
        role_of(name) in ("weight", "distance") or name == str(document.options.weight).casefold()
    )
    if is_length or all(is_number(str(word)) for word in words if word != ""):
        return column.numbers(name)[0].tolist()
    return [words[code] for code in codes]
