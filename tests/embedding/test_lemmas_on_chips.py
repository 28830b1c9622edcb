"""The paper's layouts on real shapes of chip, checked by Ocean's validator."""

import dimod
import dwave.graphs
import dwave_networkx
import neal
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import verify_embedding
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp

CHIPS = {
    "integers": lambda: dwave.graphs.chimera_graph(8),
    "coordinates": lambda: dwave.graphs.chimera_graph(6, 9, coordinates=True),
    "dwave-networkx": lambda: dwave_networkx.chimera_graph(9, 6),
    "bare edges": lambda: nx.Graph(list(dwave.graphs.chimera_graph(8).edges)),
    "wide cells": lambda: dwave.graphs.chimera_graph(6, 6, 6),
    "pegasus": lambda: dwave.graphs.pegasus_graph(7),
    "nice pegasus": lambda: dwave.graphs.pegasus_graph(7, nice_coordinates=True),
    "zephyr": lambda: dwave.graphs.zephyr_graph(3),
}


def damaged(graph, share, seed):
    rng = np.random.default_rng(seed)
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < share / 10])
    graph.remove_nodes_from([node for node in graph if rng.random() < share])
    return graph


@pytest.mark.parametrize("name", CHIPS)
@given(st.integers(1, 14), st.integers(1, 14), st.integers(0, 99))
@settings(max_examples=4)
def test_both_lemmas_go_round_defects(name, p, q, seed):
    chip = damaged(CHIPS[name](), 0.03, seed)
    biclique = nx.complete_bipartite_graph(p, q)
    assert verify_embedding(scp.biclique_embedding(p, q, target_graph=chip), biclique, chip)
    chains = scp.or_chain_embedding(min(p, 10), target_graph=chip)
    assert verify_embedding(chains, scp.or_chain_graph(min(p, 10)), chip)


def test_on_an_intact_chip_they_take_the_lemmas_qubits():
    chip = dwave.graphs.chimera_graph(16, coordinates=True)
    on_chip = scp.biclique_embedding(7, 10, target_graph=chip)
    assert on_chip == scp.biclique_embedding(7, 10, coordinates=True)
    sizes = (map(len, scp.or_chain_embedding(10, target_graph=g).values()) for g in (chip, None))
    assert sum(next(sizes)) == sum(next(sizes))
    with pytest.raises(scp.EmbeddingError, match="17 by 1 intact"):
        scp.or_chain_embedding(33, target_graph=chip)


def test_a_large_biclique_passes_over_broken_lines():
    chip = damaged(dwave.graphs.chimera_graph(16), 0.02, 1)
    chains = scp.biclique_embedding(40, 40, target_graph=chip)
    assert verify_embedding(chains, nx.complete_bipartite_graph(40, 40), chip)


@pytest.mark.parametrize("graph", [nx.complete_bipartite_graph(5, 9), scp.or_chain_graph(11)])
def test_a_bare_graph_is_known_under_any_labels(graph):
    order = np.random.default_rng(1).permutation(len(graph)).tolist()
    names = dict(zip(graph, order, strict=True))
    edges = sorted((names[u], names[v]) for u, v in graph.edges)
    chip = dwave.graphs.chimera_graph(8)
    assert verify_embedding(scp.find_embedding(edges, chip, "paper"), edges, chip)
    with pytest.raises(scp.EmbeddingError, match="bare K"):
        scp.find_embedding(edges[1:], chip, "paper")


def test_the_composite_takes_a_layout_when_made_or_called(example_bqm):
    chip = dwave.graphs.chimera_graph(6)
    child = dimod.StructureComposite(neal.Neal(), chip.nodes, chip.edges)

    def layout(made, **called):
        reads = scp.StructuredEmbeddingComposite(child, layout=made).sample(example_bqm, **called)
        return reads.info["embedding_context"]["layout"]

    assert layout("paper") == layout(None, layout="paper") == "paper"
    assert layout("paper", layout="minorminer") == "minorminer"
    with pytest.raises(ValueError, match="unknown layout"):
        scp.StructuredEmbeddingComposite(child, layout="papers")
