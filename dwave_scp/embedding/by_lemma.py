"""The paper's two lemmas, on their own grids or on a chip."""

from typing import Any

import networkx as nx

from dwave_scp._support import checks
from dwave_scp.embedding.chips.chip import Target
from dwave_scp.embedding.finding import find_embedding
from dwave_scp.embedding.paper import lemmas

_MAX_SIDE = 2000


def biclique_embedding(
    p: int, q: int, c: int = 4, *, coordinates: bool = False, target_graph: Target | None = None
) -> dict[int, list[Any]]:
    """Embed ``networkx.complete_bipartite_graph(p, q)`` by Lemma 1, as lines that all cross.

    With no ``target_graph``, the qubits are those of ``chimera_graph(ceil(q/c), ceil(p/c), c)``.

    Args:
        p: Nodes on one side.
        q: Nodes on the other.
        c: Qubits on each side of a cell, if there is no ``target_graph``.
        coordinates: Label qubits ``(row, column, side, index)``, if there is no ``target_graph``.
        target_graph: Any Chimera graph, or a Pegasus or Zephyr chip, whose own labels are used.
            Lines with a defect are passed over, which may lengthen the others.

    Raises:
        EmbeddingError: If it does not fit.

    Examples:
        >>> import dwave.graphs
        >>> biclique_embedding(1, 5, target_graph=dwave.graphs.chimera_graph(16))
        {0: [0, 128], 1: [4], 2: [5], 3: [6], 4: [7], 5: [132]}
    """
    p = checks.integer("p", p, 1, _MAX_SIDE)
    q = checks.integer("q", q, 1, _MAX_SIDE)
    c = checks.integer("c", c, 1)
    if target_graph is not None:
        return find_embedding(nx.complete_bipartite_graph(p, q), target_graph, "paper")
    chains = lemmas.biclique(p, q, c)
    return chains if coordinates else _by_integers(chains, -(-p // c), c)


def or_chain_embedding(
    n: int, *, coordinates: bool = False, target_graph: Target | None = None
) -> dict[str, list[Any]]:
    """Embed :func:`or_chain_graph` by Lemma 2, with two gates in each row of cells.

    With no ``target_graph``, the qubits are those of ``chimera_graph(ceil(2n/4), 2, 4)``.

    Args:
        n: The number of the chain's inputs.
        coordinates: As for :func:`biclique_embedding`.
        target_graph: The same. The chain goes in the first column or row where it meets no defect.
    """
    if target_graph is not None:
        return find_embedding(lemmas.or_chain_graph(n), target_graph, "paper")
    chains = lemmas.or_chain(n)
    return chains if coordinates else _by_integers(chains, 2, 4)


def _by_integers(chains: dict[Any, list[lemmas.Qubit]], columns: int, c: int) -> dict[Any, Any]:
    return {
        variable: [((i * columns + j) * 2 + u) * c + k for i, j, u, k in chain]
        for variable, chain in chains.items()
    }
