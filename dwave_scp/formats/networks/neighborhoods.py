"""Any network as an instance, in which each node is next to itself and its neighbours."""

from dataclasses import replace

import numpy as np

from dwave_scp.formats.catalog import Kind
from dwave_scp.formats.detection import read_as
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance


def closed_neighborhoods(count: int, ends: np.ndarray) -> Blocks:
    """Return the rules for some nodes, given a row with the two ends of each edge."""
    own, (tails, heads) = np.arange(count), ends.reshape(-1, 2).T
    rows, columns = np.concatenate((own, tails, heads)), np.concatenate((own, heads, tails))
    return Blocks.from_edges(rows, columns, (count, count))


def read(document: Document) -> Instance:
    """Read a network in whatever format it has. Directions and lengths play no part."""
    if not document.is_named:
        raise Mismatch
    graph, _ = read_as(replace(document, is_named=False), None, Kind.NETWORK)
    if graph.is_directed():
        document.warn("the edges' directions are not used")
    index = {node: position for position, node in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges()], int)
    document.understood[:] = ["the nodes"] * 2
    return Instance(index, index, np.ones(len(index)), closed_neighborhoods(len(index), ends))
