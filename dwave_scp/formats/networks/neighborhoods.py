"""Any network as an instance, in which each node covers itself and the nodes near it."""

import shlex
from collections.abc import Collection
from numbers import Real

import networkx as nx
import numpy as np
from scipy import sparse

from dwave_scp._support.io.numerals import as_number
from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats import headings
from dwave_scp.formats.catalog import Kind
from dwave_scp.formats.detection import read_as
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Along, Draft
from dwave_scp.formats.networks.service import attribute_names, settle_edges
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.decisions import UNUSED
from dwave_scp.problem.instance import Instance

#: What ``--weight`` calls a length of 1 for every edge.
HOPS = "hops"
NEIGHBOURS = "among itself and its neighbours"


def closed_neighborhoods(count: int, ends: np.ndarray) -> Blocks:
    """Return the rules for some nodes, given a row with the two ends of each edge."""
    own, (tails, heads) = np.arange(count), ends.reshape(-1, 2).T
    rows, columns = np.concatenate((own, tails, heads)), np.concatenate((own, heads, tails))
    return Blocks.from_edges(rows, columns, (count, count))


def read(document: Document) -> Draft:
    """Read a network in whatever format it has. With a radius, distances are along its edges."""
    graph, format = read_as(document, Kind.NETWORK, format=None)
    settle_edges(document, graph, format)
    index = {node: position for position, node in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges()], int).reshape(-1, 2)
    weight = None
    if document.options.within is None and not document.named("radius"):
        if document.options.weight:
            document.ask(None, "lengths matter only with a radius", {"--within RADIUS": "give one"})
        if graph.is_directed():
            document.state("edges", "The edges' directions are not used.", "default", "--within 1")
        blocks = closed_neighborhoods(len(index), ends)
        draft = Draft.of(Instance(index, index, np.ones(len(index)), blocks))
        draft.manner = NEIGHBOURS
    else:
        weight = _length_attribute(document, graph)
        arcs = _arcs(len(index), ends, _lengths(document, graph, weight), graph.is_directed())
        draft = Draft(list(index), list(index), Along(arcs), manner="along the edges")
        draft.unit = headings.unit_of(weight) if weight else HOPS
        if graph.is_directed():
            draft.manner = "along the arcs, from the chosen node"
    draft.nouns = ("nodes", "nodes")
    for topic in ("objects", "elements"):
        document.state(topic, "the nodes", "flag")
    note_unused(document, graph, [weight])
    return draft


def attribute_called(graph: nx.MultiGraph, name: str) -> str:
    """Return an edge attribute as the network spells it. A table's headings are in lower case."""
    known = attribute_names(graph)
    if name in known:
        return name
    return next((other for other in known if other.casefold() == name.casefold()), name)


def _length_attribute(document: Document, graph: nx.MultiGraph) -> str | None:
    known, given = attribute_names(graph), document.options.weight
    if given and (name := attribute_called(graph, given)) in known:
        document.state(
            "distances", f"Lengths are from {excerpt(name)}.", "flag", f"--weight {HOPS}"
        )
        return name
    if given and given != HOPS:
        raise document.fault(
            None, f"no edge has a length called {excerpt(given)}, only {some(known) or 'none'}"
        )
    if not given and (lengths := [name for name in known if _is_length(graph, name)]):
        answers = {f"--weight {shlex.quote(name)}": "that attribute" for name in lengths[:9]}
        document.ask(
            None, "what is an edge's length?", answers | {f"--weight {HOPS}": "1 for every edge"}
        )
    return None


def _is_length(graph: nx.MultiGraph, name: str) -> bool:
    values = [as_number(value) for *_, value in graph.edges(data=name)]
    is_numbers = all(isinstance(v, Real) and not isinstance(v, bool) and v >= 0 for v in values)  # type: ignore[operator]
    return is_numbers and set(values) != {1} and headings.role_of(name) != "id"


def _lengths(document: Document, graph: nx.MultiGraph, weight: str | None) -> np.ndarray:
    if weight is None:
        return np.ones(graph.size())
    for u, v, given in graph.edges(data=weight):
        if not isinstance(length := as_number(given), int | float) or not 0 <= length < np.inf:
            fault = f"no {weight}" if given is None else f"the {weight} {excerpt(str(given))}"
            raise document.fault(
                None, f"the edge {u!r} to {v!r} has {fault}; a length is 0 or more"
            )
    return np.array([as_number(given) for *_, given in graph.edges(data=weight)], float)


def _arcs(count: int, ends: np.ndarray, lengths: np.ndarray, is_directed: bool) -> sparse.csr_array:
    """Return the shortest of any parallel arcs."""
    if not is_directed:
        ends, lengths = np.vstack((ends, ends[:, ::-1])), np.tile(lengths, 2)
    order = np.argsort(lengths, kind="stable")
    kept = order[np.unique(ends[order] @ (count, 1), return_index=True)[1]]
    return sparse.csr_array((lengths[kept], tuple(ends[kept].T.astype(np.int32))), (count, count))


def note_unused(document: Document, graph: nx.MultiGraph, used: Collection[str | None]) -> None:
    """List the edges' attributes that play no part, and any cost of the nodes that does not."""
    for name in attribute_names(graph):
        if name not in used and not any(
            f"By {excerpt(name)}," in each.text for each in document.notes.decisions
        ):
            document.state(UNUSED, excerpt(name), "default")
    for name in dict.fromkeys(name for _, data in graph.nodes(data=True) for name in data):
        if name not in used and headings.role_of(str(name)) == "weight":
            document.state(UNUSED, f"the nodes' {excerpt(name)}", "default")
