"""Networks that declare how many nodes they have, and number them: DIMACS, PACE and Pajek."""

import re
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from dwave_scp._support.io.numerals import as_number, is_number
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.networks.markup import labelled
from dwave_scp.formats.networks.neighborhoods import closed_neighborhoods
from dwave_scp.problem.arguments import costs_of
from dwave_scp.problem.instance import Instance

_MAX_NODES = 2_000_000
_PAJEK_WORD = re.compile(r'"[^"]*"|\S+')
_PAJEK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")

_Edge = tuple[int, int, dict[str, float]]


def numbered_nodes(document: Document, line: int, count: int, first: int = 1) -> range:
    """Return the nodes that a header counts."""
    if count > _MAX_NODES:
        raise document.fault(line, f"{count:,} nodes are past the limit of {_MAX_NODES:,}")
    return range(first, first + count)


def _lines(document: Document, comment: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(document.text.split("\n"), 1):
        if (line := line.strip()) and line[0] not in comment:
            yield number, line


def _whole(document: Document, line: int, word: str, nodes: range | None = None) -> int:
    if not re.fullmatch("[0-9]{1,18}", word):
        raise document.fault(line, f"{excerpt(word)} is not a whole number")
    if nodes is not None and int(word) not in nodes:
        raise document.fault(line, f"node {word} is out of range: they run from 1 to {len(nodes)}")
    return int(word)


def _weight(document: Document, line: int, words: list[str]) -> dict[str, float]:
    if words and isinstance(as_number(words[0]), str):
        raise document.fault(line, f"the weight {excerpt(words[0])} is not a plain number")
    return {"weight": float(words[0])} if words else {}


def _edge(document: Document, line: int, words: list[str], nodes: range) -> _Edge:
    if len(words) < 2:
        raise document.fault(line, "an edge needs two nodes")
    u, v = (_whole(document, line, word, nodes) for word in words[:2])
    return u, v, _weight(document, line, words[2:])


def _problem(document: Document) -> tuple[range, list[_Edge], dict[int, Any], bool]:
    """Return the nodes, the edges, the nodes' attributes, and whether the edges are arcs."""
    lines = ((line, text.split()) for line, text in _lines(document, "cC#%"))
    top, header = next((row for row in lines if row[1][0] in ("p", "P")), (None, []))
    if top is None or len(header) < 4:
        raise document.fault(top, "the file needs a line such as: p edge NODES EDGES")
    nodes = numbered_nodes(document, top, _whole(document, top, header[2]))
    count, edges, attributes, keys = _whole(document, top, header[3]), [], {}, set()
    for line, words in lines:
        key = words.pop(0).casefold() if words[0].isalpha() else ""
        if key in ("", "e", "a") and len(words) <= 3:
            edges.append(_edge(document, line, words, nodes))
            keys.add(key)
        elif key in ("n", "v") and len(words) == 2:
            if words[1] not in ("s", "t"):
                node = _whole(document, line, words[0], nodes)
                attributes[node] = _weight(document, line, words[1:])
        else:
            raise document.fault(line, "a line must hold two nodes, and perhaps a weight")
    # Some files list each edge from both ends and count it once, or the other way round.
    distinct = len({frozenset(edge[:2]) for edge in edges})
    if count == 2 * len(edges) and keys == {"e"}:
        document.state("edges", f"The header counts each of {len(edges):,} edges twice.", "content")
    elif count not in (len(edges), distinct):
        cut = "is truncated: it " if len(edges) < count else ""
        raise document.fault(top, f"the file {cut}has {len(edges):,} edges, not {count:,}")
    return nodes, edges, attributes, "a" in keys


def dimacs(document: Document) -> nx.MultiGraph:
    """Read a graph of the DIMACS or PACE challenges."""
    nodes, edges, attributes, is_directed = _problem(document)
    graph = nx.empty_graph(nodes, nx.MultiDiGraph if is_directed else nx.MultiGraph)
    graph.add_edges_from(edges)
    nx.set_node_attributes(graph, attributes)
    return graph


def neighborhoods(document: Document) -> Instance:
    """Read such a graph as an instance: each node is next to itself and its neighbours."""
    nodes, edges, attributes, _ = _problem(document)
    ends = np.array([edge[:2] for edge in edges], int) - 1
    weights = (
        {node: attributes.get(node, {}).get("weight", 1) for node in nodes} if attributes else None
    )
    try:
        costs = costs_of(nodes, weights)
    except ValueError as error:
        raise document.fault(None, str(error)) from None
    return Instance(nodes, nodes, costs, closed_neighborhoods(len(nodes), ends))


def pajek(document: Document) -> nx.MultiGraph:
    """Read a ``.net`` file. If it has arcs, each of its edges is an arc both ways."""
    section, nodes, attributes, row, first_mode = "", None, {}, 0, 0
    links: dict[bool, list[_Edge]] = {False: [], True: []}
    for line, text in _lines(document, "%#"):
        words = [word.strip('"') for word in _PAJEK_WORD.findall(text)]
        if text[0] == "*":
            section, row = words[0].casefold(), 0
            if section == "*vertices" and nodes is None and len(words) > 1:
                nodes = numbered_nodes(document, line, _whole(document, line, words[1]))
                first_mode = _whole(document, line, words[2], nodes) if words[2:] else 0
            elif section != "*network" and (nodes is None or section not in _PAJEK_SECTIONS):
                raise document.fault(
                    line, f"{excerpt(words[0])} is not read here; keep one network"
                )
        elif nodes is None:
            continue
        elif section == "*vertices":
            values: dict[str, Any] = dict(zip(["label"], words[1:], strict=False))
            place = dict(zip("xy", map(as_number, words[2:4]), strict=False))
            if len(place) == 2 and not any(isinstance(x, str) for x in place.values()):
                values |= place
            attributes[_whole(document, line, words[0], nodes)] = values
        elif section == "*matrix":
            # Of two modes, the rows are the first and the columns the second.
            height, columns = first_mode or len(nodes), nodes[first_mode:]
            if (row := row + 1) > height or len(words) != len(columns):
                raise document.fault(line, f"the matrix must be {height} by {len(columns)}")
            entries = zip(columns, words, strict=True)
            cells = (_edge(document, line, [str(row), str(k), w], nodes) for k, w in entries)
            links[not first_mode] += [edge for edge in cells if edge[2]["weight"]]
        else:
            # A list gives one node's neighbours; after an edge's weight come hints for drawing it.
            lists = [[words[0], other] for other in words[1:]]
            single = [words[: 2 + any(map(is_number, words[2:3]))]]
            edges = lists if section.endswith("list") else single
            links["arcs" in section] += [_edge(document, line, ends, nodes) for ends in edges]
    graph = nx.empty_graph(nodes or (), nx.MultiDiGraph if links[True] else nx.MultiGraph)
    graph.add_edges_from(links[True] + links[False])
    graph.add_edges_from((v, u, data) for u, v, data in links[False] if links[True])
    nx.set_node_attributes(graph, attributes)
    return labelled(graph)
