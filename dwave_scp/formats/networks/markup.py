"""Networks in GML, GraphML and node-link JSON, put right where networkx would misread them."""

import copy
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from dwave_scp._support.io.text import FormatError, decoded
from dwave_scp.formats.document import Document
from dwave_scp.formats.instance_json import label_from_json
from dwave_scp.problem.arguments import name_some

_MAX_DEPTH = 100
# A string or a comment, which stays; a whole number before an exponent; the start; Inf or NaN.
_GML_TOKEN = re.compile(
    r'"[^"]*"|#.*|(?<![\w.])(?P<whole>\d+)(?=[eE][+-]?\d+\b)|(?P<start>\bgraph\s*\[)'
    r"|(?<=\w[ \t])[ \t]*(?P<sign>[+-]?)(?P<word>(?i:inf(inity)?|nan))(?=[ \t]*(\]|$|[A-Za-z]))",
    re.M,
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


@contextmanager
def _parsing(document: Document, name: str) -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except ElementTree.ParseError as error:
        reason = f"the XML is malformed or truncated: {error}"
        raise document.fault(error.position[0], reason) from None
    except _PARSER_FAULTS as error:
        place = re.search(r" at \((\d+), \d+\)", str(error))
        cut = " or truncated" if "EOF" in str(error) else ""
        reason = f"the {name} is malformed{cut}: {str(error)[:200]}"
        raise document.fault(int(place[1]) if place else None, reason) from None


def labelled(graph: nx.MultiGraph) -> nx.MultiGraph:
    """Name the nodes by their labels, with the id added where several share one."""
    names: dict[Hashable, Hashable] = {
        node: label if isinstance(label, str | int | float) and label == label != "" else node
        for node, label in graph.nodes(data="label")
    }
    while len(counts := Counter(names.values())) < len(names):
        names = {n: f"{name} ({n})" if counts[name] > 1 else name for n, name in names.items()}
    return nx.relabel_nodes(graph, names)


def gml(document: Document) -> nx.MultiGraph:
    """Read GML, with parallel edges whether or not they are declared."""
    starts = 0

    def mended(token: re.Match[str]) -> str:
        nonlocal starts
        if token["start"]:
            starts += 1
            return f"{token[0]} multigraph 1 " if starts == 1 else token[0]
        if token["word"]:
            return "NAN" if token["word"].casefold() == "nan" else f"{token['sign'] or '+'}INF"
        if token[0][0] == '"' and "\n" in token[0]:  # Its lines follow it, to keep their numbers.
            lines = token[0].split("\n")
            return " ".join(filter(None, map(str.strip, lines))) + "\n" * (len(lines) - 1)
        return f"{token[0]}.0" if token["whole"] else token[0]

    with _parsing(document, "GML"):
        return labelled(nx.parse_gml(_GML_TOKEN.sub(mended, document.text), label=None))


class _ShallowBuilder(ElementTree.TreeBuilder):
    """Refuses entities and deep nesting as it meets them, before either takes memory."""

    depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> ElementTree.Element:  # type: ignore[override]
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise ValueError(f"it nests past the limit of {_MAX_DEPTH}")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> ElementTree.Element:
        self.depth -= 1
        return super().end(tag)


def graphml(document: Document) -> nx.MultiGraph:
    """Read GraphML. The nodes and edges of nested graphs join the outer one."""
    declared = re.match(rb"\s*<\?xml[^>]{0,80}encoding=[\"'](?!(?i:utf))([\w.-]+)", document.data)
    if declared and not document.word("charset"):
        document.written = decoded(document.path, document.data, declared[1].decode())
    if "<!ENTITY" in document.text:
        raise document.fault(None, "the XML declares entities, which are not read")
    with _parsing(document, "GraphML"):
        parser, text = ElementTree.XMLParser(target=_ShallowBuilder()), document.text.lstrip()
        for start in range(0, len(text), 1 << 16):
            parser.feed(text[start : start + (1 << 16)])
        root = parser.close()
        if len(graphs := root.findall("{*}graph")) != 1:
            raise document.fault(None, f"the file holds {len(graphs)} graphs, not one")
        boxes = _flatten(graphs[0])
        _mend_keys(root)
        _mend_directions(graphs[0])
        for element in root.iter():
            if "}" not in element.tag:
                element.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag}"
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    if unlinked := [box for box in boxes if box in graph and not graph.degree(box)]:
        graph.remove_nodes_from(unlinked)
        text = f"Nodes that only hold a nested graph are left out: {name_some(unlinked)}."
        document.state("set aside", text, "content")
    for *_, attributes in graph.edges(data=True):
        attributes |= graph.graph.get("edge_default", {}) | attributes
    for _, attributes in graph.nodes(data=True):
        attributes |= graph.graph.get("node_default", {}) | attributes
    return labelled(graph)


def _flatten(top: ElementTree.Element) -> list[str | None]:
    """Move all nested nodes and edges up, and return the ids of the nodes that held them."""
    boxes = []
    for holder in top.findall(".//{*}graph/.."):
        for inner in holder.findall("{*}graph"):
            if inner.get("edgedefault", top.get("edgedefault")) != top.get("edgedefault"):
                for edge in inner.findall("{*}edge"):
                    edge.attrib.setdefault(
                        "directed", str(top.get("edgedefault") != "directed").lower()
                    )
            holder.remove(inner)
            top.extend(child for child in inner if not child.tag.endswith(("data", "desc")))
        # yEd's groups are drawn as nodes, and stay so.
        if holder.attrib.pop("yfiles.foldertype", None) != "group" and holder.tag.endswith("node"):
            boxes.append(holder.get("id"))
    return boxes


def _mend_keys(root: ElementTree.Element) -> None:
    """Take the blanks off numbers and truth values, and give a default for all to each kind."""
    typed = set()
    for key in root.findall("{*}key"):
        if key.get("attr.type", "string") != "string":
            typed.add(key.get("id"))
            for default in key.findall("{*}default"):
                default.text = (default.text or "").strip()
        if key.get("for", "all") == "all":
            key.set("for", "node")
            root.append(twin := copy.deepcopy(key))
            twin.attrib |= {"for": "edge", "id": f"{key.get('id')} of edges"}
    for data in root.findall(".//{*}data"):
        if data.get("key") in typed and data.text:
            data.text = data.text.strip() or None


def _mend_directions(graph: ElementTree.Element) -> None:
    """If any edge has a direction, turn each of the others into an arc both ways."""
    edges, usual = graph.findall("{*}edge"), str(graph.get("edgedefault") == "directed")
    are_arcs = [e.attrib.pop("directed", usual).strip().lower() in ("true", "1") for e in edges]
    if edges:
        graph.set("edgedefault", "directed" if any(are_arcs) else "undirected")
    if not any(are_arcs):
        return
    for edge, is_arc in zip(edges, are_arcs, strict=True):
        if not is_arc:
            graph.append(back := copy.deepcopy(edge))
            back.attrib |= {"source": edge.attrib["target"], "target": edge.attrib["source"]}


def node_link(document: Document) -> nx.MultiGraph:
    """Read the JSON of networkx and D3, whose links are under ``edges`` or ``links``."""
    fields: Any = document.json
    with _parsing(document, "node-link JSON"):
        graph = (
            nx.MultiDiGraph()
            if fields.get("directed", document.options.directed)
            else nx.MultiGraph()
        )
        for position, node in enumerate(fields["nodes"]):
            if (name := label_from_json(node.get("id", position))) in graph:
                raise ValueError(f"the node {name!r} is listed twice")
            values = {key: value for key, value in node.items() if key != "id"}
            graph.add_nodes_from(
                [(name, values if "id" in node else {"label": node.get("name")} | values)]
            )
        for link in fields["edges" if "edges" in fields else "links"]:
            ends = [label_from_json(link[end]) for end in ("source", "target")]
            if missing := [end for end in ends if end not in graph]:
                raise ValueError(f"a link names the node {missing[0]!r}, which is not listed")
            values = {k: v for k, v in link.items() if k not in ("source", "target", "key")}
            graph.add_edges_from([(*ends, None, values)])
        return labelled(graph)
