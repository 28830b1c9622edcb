"""The paper's layout on a chip: Theorem 2 for its encoding, and a lemma for a bare graph."""

from collections.abc import Iterator
from typing import Any

import networkx as nx

from dwave_scp.embedding.chains.result import Chains, EmbeddingError, is_valid
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.paper import lemmas
from dwave_scp.embedding.paper.cells import Cells, crossing_lines, grids_of, placements
from dwave_scp.encodings.labels import Role

_ROLES = {Role.OBJECT, Role.PAIR, Role.DISJUNCTION}


def paper_chains(request: Request) -> Chains:
    """Return the chains, or raise :class:`EmbeddingError`."""
    source = request.source
    grids = grids_of(request.graph, request.chip)
    if not grids:
        raise EmbeddingError("the paper's layout needs Chimera cells, or Pegasus or Zephyr")
    if source.labels is not None and {label.role for label in source.labels} <= _ROLES:
        rows, columns = lemmas.theorem_2_grid(source.labels)
        fits = max(rows, columns) <= max(grids[0].qubits.shape[:2])
        candidates = _placed(lemmas.theorem_2(source.labels), grids if fits else [])
    elif sides := _sides_of_biclique(source):
        rows, columns = (-(-len(side) // grids[0].qubits.shape[3]) for side in sides[::-1])
        candidates = _bicliques(*sides, grids)
    elif names := _names_in_or_chain(source):
        inputs = len(source) // 2 + 1
        rows, columns = -(-inputs // 2), 1
        layout = {names[name]: chain for name, chain in lemmas.or_chain(inputs).items()}
        candidates = _placed(layout, grids)
    else:
        raise EmbeddingError(
            "the paper's layout is for the paper's encoding only, or for a bare K_{p,q} or L_n"
        )
    for chains in candidates:
        if is_valid(chains, source, request.chip):
            return chains
    raise EmbeddingError(f"the paper's layout needs {rows} by {columns} intact Chimera cells")


def _placed(layout: dict[Any, list[lemmas.Qubit]], grids: list[Cells]) -> Iterator[Chains]:
    if grids and grids[0].qubits.shape[3] < 4:
        raise EmbeddingError("the paper's layout needs Chimera cells of 4 by 4")
    for cells in grids:
        yield from placements(layout, cells)


def _bicliques(first: list[Any], second: list[Any], grids: list[Cells]) -> Iterator[Chains]:
    for cells in grids:
        for lines in crossing_lines(len(first), len(second), cells):
            yield dict(zip(first + second, lines, strict=True))


def _sides_of_biclique(source: Source) -> tuple[list[Any], list[Any]] | None:
    """Return the two sides of the model's graph, if that is a complete bipartite one."""
    is_second = source.adjacency[:1].toarray()[0] > 0
    count = int(is_second.sum())
    is_complete = len(source.edges) == count * (len(source) - count) > 0
    if not (is_complete and (is_second[source.edges].sum(axis=1) == 1).all()):
        return None
    first = [v for v, is_in in zip(source.variables, is_second, strict=True) if not is_in]
    second = [v for v, is_in in zip(source.variables, is_second, strict=True) if is_in]
    return first, second


def _names_in_or_chain(source: Source) -> dict[str, Any] | None:
    """Return the variable for each node of L_n, if the model's graph is that."""
    inputs = len(source) // 2 + 1
    if len(source.edges) != 3 * (inputs - 1):
        return None
    graph = nx.from_scipy_sparse_array(source.adjacency)
    match = nx.vf2pp_isomorphism(lemmas.or_chain_graph(inputs), graph)
    return match and {name: source.variables[index] for name, index in match.items()}
