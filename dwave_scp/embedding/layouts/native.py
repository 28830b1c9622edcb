"""Models that need no chains: those that lie on the chip, or on a smaller one of its kind."""

from itertools import islice

import dwave.graphs
import networkx as nx
import numpy as np
from minorminer.subgraph import find_subgraph
from scipy import sparse

from dwave_scp.embedding.chains.result import Chains
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip
from dwave_scp.embedding.chips.geometry import SHAPE_KEYS, Lines, find_lines, linear_lines
from dwave_scp.embedding.chips.topologies import MAX_SIZE, MAX_TILE, ideal_graph
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments

# Fewer variables than this fit some chip's labels by chance, and are easy to route anyway.
_LEAST_VARIABLES = 12
_MOST_MAPPINGS, _MOST_MISSING = 2000, 0.2
# Stretched less, a solid piece leaves too few lines free.
_LEAST_STRETCH, _MOST_STRETCH = 1.7, 1.9
# The subgraph solver overruns its second on more variables, or on much more of the chip than these.
_SUBGRAPH_VARIABLES, _QUBITS_PER_VARIABLE, _MORE_QUBITS = 400, 3, 200
# A piece of a chip has so many cycles of four for each coupling, and for each cycle of three.
_SQUARES_PER_COUPLING, _SQUARES_PER_TRIANGLE = 3, 3


def own_labels(source: Source, graph: nx.Graph) -> Chains | None:
    """Return each variable as its own qubit, if the model lies on the chip as it is."""
    names = source.variables
    if all(map(graph.has_node, names)) and all(
        graph.has_edge(names[u], names[v]) for u, v in source.edges.tolist()
    ):
        return {name: [name] for name in names}
    return None


def lines_of_labels(source: Source) -> Lines | None:
    """Return where the variables would lie, if their labels and couplings are those of a chip."""
    if len(source) < _LEAST_VARIABLES or source.labels:
        return None
    both_ways = np.vstack((source.edges, source.edges[:, ::-1]))
    own = find_lines(tuple(source.variables), both_ways, dict.fromkeys(SHAPE_KEYS))
    if own is None or max(own.shape) > MAX_SIZE or (own.shape[1:] and own.shape[-1] > MAX_TILE):
        return None
    whole, qubits = ideal_graph(own.family, own.shape), own.linear.tolist()
    edges = ((qubits[u], qubits[v]) for u, v in source.edges.tolist())
    is_part = all(map(whole.has_node, qubits)) and all(whole.has_edge(*edge) for edge in edges)
    return own if is_part else None


def sublattice_sketch(source: Source, own: Lines, chip: Chip, lines: Lines) -> Sketch | None:
    """Return the place on this chip, for a model that lies on another, that lacks the least."""
    if own.family not in ("chimera", lines.family):
        return None
    try:
        small, large = ideal_graph(own.family, own.shape), ideal_graph(lines.family, lines.shape)
        mappings = getattr(dwave.graphs, f"{lines.family}_sublattice_mappings")(small, large)
        places = list(islice(mappings, _MOST_MAPPINGS))
    except ValueError:  # Ocean knows no way to put the one in the other.
        return None
    qubits = own.linear.tolist()
    position = np.full(max(max(large), lines.linear.max()) + 1, -1)
    position[lines.linear] = np.arange(len(chip))
    couplers = np.sort(chip.edges @ (len(chip), 1))
    best, fewest = None, _MOST_MISSING * (len(source) + len(source.edges))
    for place in places:
        images = np.array(list(map(place, qubits)))
        found = np.where(images < len(position), position.take(images, mode="clip"), -1)
        wanted = found[source.edges] @ (len(chip), 1)
        has_coupler = couplers.take(couplers.searchsorted(wanted), mode="clip") == wanted
        if (missing := (found < 0).sum() + (~has_coupler).sum()) < fewest:
            best, fewest = (images, found), missing
        if not fewest:
            break
    return None if best is None else _round_defects(*best, lines)


def _round_defects(images: np.ndarray, found: np.ndarray, lines: Lines) -> Sketch:
    """Start each variable whose qubit is missing on the nearest one that is free."""
    centers, is_taken = linear_lines(images, lines).centers, np.zeros(len(lines.line), bool)
    is_taken[found[found >= 0]] = True
    for variable in np.flatnonzero(found < 0):
        distances = np.abs(lines.centers - centers[variable]).sum(axis=1)
        found[variable] = np.argmin(distances + 2 * lines.length * is_taken)
        is_taken[found[variable]] = True
    return Sketch(np.arange(len(found)), found)


def stretched_sketch(own: Lines, lines: Lines) -> Sketch | None:
    """Draw the model larger, which frees lines to go round defects where it is crowded."""
    ends = np.array([own.line, own.start, own.start + own.length - 1])
    axes = np.array([own.direction, 1 - own.direction, 1 - own.direction])
    low, high = np.array([(ends[axes == k].min(), ends[axes == k].max()) for k in (0, 1)]).T
    room = np.array(lines.extent) - 1
    factor = min(_MOST_STRETCH, *(room / np.maximum(high - low, 1)))
    if own.family != lines.family or factor < _LEAST_STRETCH:
        return None
    margins = (room - factor * (high - low)) / 2
    placed = (factor * (ends - low[axes]) + margins[axes]).astype(int)
    return along_segments(lines, np.array([np.arange(len(own.line)), own.direction, *placed]))


def subgraph_sketch(request: Request, lines: Lines) -> Sketch | None:
    """Give Ocean's subgraph solver a second, on a model that looks like a piece of a chip."""
    source, chip = request.source, request.chip
    if not _LEAST_VARIABLES <= len(source) <= _SUBGRAPH_VARIABLES or request.deadline.remaining < 2:
        return None
    if source.labels or not _looks_native(source.adjacency, chip):
        return None
    away = np.abs(lines.centers - np.divide(lines.extent, 2)).max(axis=1)
    near = np.argsort(away, kind="stable")[: _QUBITS_PER_VARIABLE * len(source) + _MORE_QUBITS]
    target = nx.empty_graph(near.tolist())
    target.add_edges_from(chip.edges[np.isin(chip.edges, near).all(axis=1)].tolist())
    found = find_subgraph(nx.from_scipy_sparse_array(source.adjacency), target, timeout=1)
    return Sketch(*np.array(sorted(found.items())).T) if len(found) == len(source) else None


def _looks_native(graph: sparse.csr_array, chip: Chip) -> bool:
    if np.diff(graph.indptr).max() > chip.degrees.max():
        return False
    paths = (graph @ graph).toarray()
    np.fill_diagonal(paths, 0)
    # Both are counted once for each end of each of their couplings.
    squares, triangles = (paths * (paths - 1)).sum(), (paths * graph.toarray()).sum()
    return bool(squares > max(_SQUARES_PER_COUPLING * graph.nnz, _SQUARES_PER_TRIANGLE * triangles))
