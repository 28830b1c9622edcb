"""Ocean's clique embedding, and the grid that holds a complete bipartite graph."""

import networkx as nx
import numpy as np
from minorminer import busclique

from dwave_scp._support import checks
from dwave_scp.embedding.chains.result import Chains, EmbeddingError
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.geometry import HORIZONTAL, VERTICAL, Lines
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments


def clique_chains(request: Request) -> Chains:
    """Give every two variables a coupler."""
    source, graph, chip, rng, *_ = request
    if chip.lines is None or "family" not in graph.graph:
        raise EmbeddingError("the clique layout needs a graph from dwave.graphs")
    chains = {}
    if len(source) <= min(chip.lines.extent) + 1:
        # Asked for a clique that fits one cell, minorminer 0.2.22 takes memory until it is killed.
        cell = {"chimera": chip.lines.length, "zephyr": chip.lines.length // 2, "pegasus": 0}
        size = max(len(source), cell[chip.lines.family] + 1)
        seed = checks.child_seed(rng)
        chains = busclique.find_clique_embedding(size, graph, seed=seed, use_cache=False)
    if not chains:
        raise EmbeddingError("the chip holds no clique so large")
    return dict(zip(source.variables, chains.values(), strict=False))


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
