"""A target graph as arrays."""

import json
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from dwave_scp.embedding.chips.geometry import SHAPE_KEYS, Shape, find_lines

Target: TypeAlias = nx.Graph | Iterable[tuple[Hashable, Hashable]]


class Chip:
    """The working qubits and couplers of a target graph.

    Attributes:
        labels: The label of each qubit.
        index: The position of each label.
        degrees: The number of couplers at each qubit.
        edges: Each coupler from both ends, as rows of two positions, in order of the first.
        lines: The geometry, or None if the graph is not Chimera, Pegasus or Zephyr.
    """

    def __init__(
        self, labels: tuple[Any, ...], rows: tuple[tuple[Any, ...], ...], shape: Shape
    ) -> None:
        self.labels = labels
        self.index = {label: position for position, label in enumerate(labels)}
        starts = np.repeat(np.arange(len(labels)), list(map(len, rows)))
        ends = np.fromiter(map(self.index.__getitem__, chain.from_iterable(rows)), np.intp)
        self.edges = np.column_stack((starts, ends))[starts != ends]
        self.degrees = np.bincount(self.edges[:, 0], minlength=len(labels))
        self.lines = find_lines(labels, self.edges, shape)

    def __len__(self) -> int:
        return len(self.labels)


def as_graph(target: Target) -> nx.Graph:
    """Return a target, which may be a list of edges, as a simple graph."""
    if type(target) is nx.Graph:
        return target
    try:
        return nx.Graph(target if isinstance(target, nx.Graph | Mapping) else list(target))
    except (TypeError, nx.NetworkXError):
        raise ValueError("the target must be a networkx graph or a list of edges") from None


def chip_of(graph: nx.Graph) -> Chip:
    """Return the chip of a graph. The last few are kept, keyed on every qubit and coupler."""
    shape = json.dumps({key: graph.graph.get(key) for key in SHAPE_KEYS}, default=str)
    return _chip(tuple(graph), tuple(tuple(row) for _, row in graph.adjacency()), shape)


@lru_cache(maxsize=4)
def _chip(labels: tuple[Any, ...], rows: tuple[tuple[Any, ...], ...], shape: str) -> Chip:
    return Chip(labels, rows, json.loads(shape))
