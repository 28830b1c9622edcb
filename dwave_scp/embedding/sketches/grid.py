"""The grid that holds a complete bipartite graph."""

import networkx as nx
import numpy as np

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.geometry import HORIZONTAL, VERTICAL, Lines
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments


def grid_sketch(source: Source, lines: Lines) -> Sketch | None:
    """Lay one side of a bipartite graph across the other; None for any other, or one too large."""
    graph = nx.from_scipy_sparse_array(source.adjacency)
    if not nx.is_bipartite(graph):
        return None
    colors = nx.bipartite.color(graph)
    direction = np.array([HORIZONTAL if colors[v] else VERTICAL for v in range(len(source))])
    sizes = np.bincount(direction, minlength=2)
    corner = (np.array(lines.extent) - sizes) // 2 // lines.length * lines.length
    if (corner < 0).any():
        return None
    line = (
        corner[direction] + np.where(direction, np.cumsum(direction), np.cumsum(1 - direction)) - 1
    )
    first, size = corner[1 - direction], np.maximum(sizes[1 - direction], 1)
    segments = [np.arange(len(source)), direction, line, first, first + size - 1]
    return along_segments(lines, np.array(segments))
