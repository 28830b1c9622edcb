"""Networks as they are published: GML, GraphML and edge lists."""

import ast
import re
import warnings
from collections import Counter
from collections.abc import Hashable
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from dwave_scp._support.table import Row, Table, is_number
from dwave_scp._support.text import FormatError, StrPath, excerpt, read_text
from dwave_scp.formats.tabular import Weights, role

FORMATS = ("gml", "graphml", "edge-list")

_GML_START = re.compile(r"^[ \t]*graph\s*\[", re.M)
_ENDS = (
    re.compile("(source|src|from|u|tail|start|origin)(node)?(id)?|node(1|a)"),
    re.compile("(target|dst|dest|destination|to|v|head|end)(node)?(id)?|node(2|b)"),
)
# What networkx lets through from a malformed file.
_PARSER_FAULTS = (
    nx.NetworkXError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


def read_network(
    path: StrPath, format: str | None = None, *, directed: bool = False, charset: str | None = None
) -> nx.MultiGraph:
    """Read a network, with its parallel edges, self-loops and attributes.

    Nodes are named by their labels, or by their ids if they have none. A label that several nodes
    share gets the id added, as in ``"Paris (12)"``.

    Args:
        path: The file.
        format: ``gml``, ``graphml`` or ``edge-list``. By default it is told from the content.
        directed: Whether an edge list is directed; the other formats say so themselves.
        charset: As for :func:`read_instance`.
    """
    if format not in (None, *FORMATS):
        raise ValueError(f"unknown network format {format!r}; use {', '.join(FORMATS)}")
    text = read_text(path, charset)
    if format is None:
        is_xml = text.lstrip().startswith("<")
        format = "graphml" if is_xml else "gml" if _GML_START.search(text) else "edge-list"
    if format == "edge-list":
        return _edge_list(path, text, directed)
    try:
        if format == "gml":
            graph = nx.parse_gml(_GML_START.sub(r"\g<0> multigraph 1 ", text, count=1), label=None)
        else:
            graph = nx.parse_graphml(text.lstrip(), force_multigraph=True)
    except ParseError as error:
        raise FormatError(
            path, error.position[0], f"the XML is malformed or truncated: {error}"
        ) from None
    except _PARSER_FAULTS as error:
        place = re.search(r" at \((\d+), \d+\)", str(error))
        reason = f"the {format} is malformed or truncated: {str(error)[:200]}"
        raise FormatError(path, int(place[1]) if place else None, reason) from None
    if directed and not graph.is_directed():
        raise FormatError(path, None, "the file says that its edges have no direction")
    if not graph:
        raise FormatError(path, None, "the network has no nodes")
    for *_, attributes in graph.edges(data=True):
        for name, value in graph.graph.get("edge_default", {}).items():
            attributes.setdefault(name, value)
    for _, attributes in graph.nodes(data=True):
        for name, value in graph.graph.get("node_default", {}).items():
            attributes.setdefault(name, value)
    return nx.relabel_nodes(graph, _names(graph))


def _names(graph: nx.Graph) -> dict[Hashable, Hashable]:
    names: dict[Hashable, Hashable] = {
        node: label if isinstance(label, str | int | float) and label != "" else node
        for node, label in graph.nodes(data="label")
    }
    while len(counts := Counter(names.values())) < len(names):
        names = {n: f"{name} ({n})" if counts[name] > 1 else name for n, name in names.items()}
    return names


def _end_columns(cells: list[str]) -> list[int]:
    words = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
    found = ([i for i, word in enumerate(words) if end.fullmatch(word)] for end in _ENDS)
    return [indices[0] for indices in found if indices]


def _edge_rows(path: StrPath, text: str) -> tuple[Table, Row | None, list[Row]]:
    """Return the table, its header if it has one, and its rows of edges."""
    text = re.sub(r"^[ \t]*[#%].*", "", text, flags=re.M)
    # networkx writes an edge's attributes as a dictionary.
    text = re.sub(r"[ \t]\{.*\}[ \t]*$", _weight_of_dictionary, text, flags=re.M)
    table = Table(path, text, lambda cells: len(_end_columns(cells)) == 2, spaces=True)
    rows = list(table.body())
    if table.header or len(rows) < 2:
        return table, table.header, rows
    # An unknown header shows as words above numbers.
    first, others = rows[0][1], [cells for _, cells in rows[1:]]
    columns = zip(first, zip(*others, strict=False), strict=False)
    wordy = any(not is_number(top) and all(map(is_number, column)) for top, column in columns)
    if wordy and len(first) > 1 and not set(first[:2]) & {c for cells in others for c in cells[:2]}:
        return table, rows[0], rows[1:]
    return table, None, rows


def _weight_of_dictionary(match: re.Match[str]) -> str:
    try:
        return f"{match[0][0]}{ast.literal_eval(match[0].strip()).get('weight', '')}"
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError, MemoryError):
        return match[0]


def _edge_list(path: StrPath, text: str, directed: bool) -> nx.MultiGraph:
    table, header, rows = _edge_rows(path, text)
    if not rows:
        raise FormatError(path, None, "the network has no edges")
    headings = [cell.casefold() for cell in header[1]] if header else ["", "", "weight"]
    ends = _end_columns(headings) if table.header else [0, 1]
    for line, cells in rows:
        if len(cells) <= max(ends) or not all(cells[index] for index in ends):
            raise FormatError(path, line, "an edge needs two nodes; is the file truncated?")
        if any(cells[len(headings) :]) and (header or not all(map(is_number, cells[2:]))):
            raise FormatError(path, line, f"the row has {len(cells)} cells, not {len(headings)}")
    attributes: list[dict[str, Any]] = [{} for _ in rows]
    for column, name in enumerate(headings):
        if name and column not in ends:
            filled = [k for k, (_, cells) in enumerate(rows) if any(cells[column : column + 1])]
            found = [(rows[k][0], rows[k][1][column]) for k in filled]
            values: list[Any] = [cell for _, cell in found]
            if role(name) == "weight" or all(map(is_number, values)):
                values = table.numbers(found, name)
            for k, value in zip(filled, values, strict=True):
                attributes[k][name] = value
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for (_, cells), values_by_name in zip(rows, attributes, strict=True):
        graph.add_edges_from([(cells[ends[0]], cells[ends[1]], None, values_by_name)])
    line, first = rows[0]
    if not header and len(rows) > 2 and graph.degree(first[0]) == graph.degree(first[1]) == 1:
        warnings.warn(
            f"{path}, line {line}: {excerpt(first[0])} and {excerpt(first[1])} are read as nodes; "
            "if they are a header, name them source and target",
            stacklevel=3,
        )
    return graph


def read_site_costs(path: StrPath, charset: str | None = None) -> dict[str, float]:
    """Read a table of sites and their costs: by its header, or else as its two columns."""
    text = read_text(path, charset)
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
