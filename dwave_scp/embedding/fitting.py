"""Embedding as much of a model as a short routing can, for a caller that can fix the rest.

Most of a routing's time goes on its last few overlaps, and it may fail all the same. A core of a
covering problem loses little without the variables that they belong to.
"""

import dimod
import networkx as nx
import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import IS_COMPILED
from dwave_scp.embedding.chains.result import Embedding
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import chip_of
from dwave_scp.embedding.routing.router import Router, fits_board, load_router
from dwave_scp.embedding.sketches.drawing import drawn_sketch

_LOOSENESS, _FIRMNESS, _SWEEPS = 2.5, 1.0, 8


def fitted_embedding(
    bqm: dimod.BinaryQuadraticModel, graph: nx.Graph, rng: np.random.Generator, deadline: Deadline
) -> Embedding | None:
    """Return an embedding of most of the variables, or None if the router cannot work here."""
    source, chip = Source(bqm), chip_of(graph)
    if not IS_COMPILED or (lines := chip.lines) is None or not fits_board(source, chip):
        return None
    with deadline.compiling():
        load_router()
    sketch = drawn_sketch(source, lines, _LOOSENESS, rng)
    router = Router(source, chip, lines, rng)
    if not (chains := router.route_most(sketch, _FIRMNESS, _SWEEPS, deadline)):
        return None
    embedding = Embedding(
        {
            source.variables[v]: [chip.labels[qubit] for qubit in chain]
            for v, chain in chains.items()
        }
    )
    embedding.layout = "structured"
    return embedding
