"""Lattices, hubs, and the inputs that minorminer takes."""

import random
from functools import partial

import dimod
import neal
import networkx as nx
import pytest
from dwave.embedding import is_valid_embedding
from dwave.system import EmbeddingComposite, LazyFixedEmbeddingComposite

import dwave_scp as scp


def scrambled(graph, missing=0.0):
    """The same graph under other names and in another order, less some nodes and edges."""
    rng = random.Random(1)
    names = {v: f"{rng.random():.9f}" for v in graph if rng.random() >= missing}
    edges = [
        (names[u], names[v]) for u, v in graph.subgraph(names).edges if rng.random() >= missing
    ]
    return nx.Graph(sorted(edges))


def grid(*sides):
    return nx.grid_graph(sides)


def ringed(period, side):
    return nx.grid_graph((period, side, side), periodic=(True, False, False))


def kings(side):
    return nx.strong_product(nx.path_graph(side), nx.path_graph(side))


def checked_chains(graph, chip):
    embedding = scp.find_embedding(graph, chip, "structured", seed=1, timeout=None)
    assert is_valid_embedding(embedding, graph, chip)
    return list(map(len, embedding.values()))


@pytest.mark.parametrize(
    ("graph", "chip", "longest"),
    [
        (scrambled(grid(15, 12, 15)), "pegasus:16", 2),
        (scrambled(grid(15, 15, 12), missing=0.03), "pegasus:16", 2),
        (scrambled(grid(16, 12, 12)), "zephyr:12", 2),
        (scrambled(grid(8, 8, 8)), "chimera:16", 4),
        (scrambled(ringed(12, 15)), "pegasus:16", 2),
        (scrambled(ringed(9, 12), missing=0.03), "pegasus:16", 2),
        (scrambled(ringed(15, 8)), "zephyr:12", 2),
        (scrambled(ringed(16, 8)), "zephyr:12", 2),
        (scrambled(ringed(7, 8)), "chimera:16", 4),
        (scrambled(grid(24, 24)), "pegasus:8", 1),
        (scrambled(grid(24, 24)), "zephyr:6", 1),
        (scrambled(kings(18)), "pegasus:8", 2),
        (scrambled(kings(24)), "zephyr:6", 2),
    ],
)
def test_lattices_under_any_labels(graph, chip, longest):
    assert max(checked_chains(graph, scp.read_topology(chip))) == longest


def test_a_lattice_is_routed_round_missing_qubits():
    chip = scp.read_topology("zephyr:6")
    chip.remove_nodes_from(list(chip)[::29])
    assert sum(checked_chains(scrambled(grid(5, 5, 10)), chip)) < 2.2 * 250


@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(1000),
        nx.wheel_graph(400),
        nx.complete_bipartite_graph(2, 300),
        nx.disjoint_union_all([nx.star_graph(150)] * 3),
    ],
)
def test_hubs(graph):
    assert sum(checked_chains(graph, scp.read_topology("pegasus:16"))) < 1.6 * len(graph)


@pytest.mark.parametrize(
    ("graph", "most_qubits"),
    [(nx.wheel_graph(300), 360), (nx.circulant_graph(200, [1, 2]), 212), (grid(5, 5, 5), 200)],
)
def test_graphs_that_need_few_chains_get_few(graph, most_qubits):
    assert sum(checked_chains(graph, scp.read_topology("pegasus:16"))) <= most_qubits


def test_it_takes_what_minorminer_takes():
    chip, edges = scp.read_topology("chimera:2"), [("a", "b"), ("b", "c"), ("c", "a"), ("d", "d")]
    first = scp.find_embedding(edges, chip.edges, random_seed=4)
    assert is_valid_embedding(first, nx.Graph(edges), chip)
    assert first == scp.find_embedding(dict.fromkeys(edges, 0), list(chip.edges), seed=4)
    assert scp.find_embedding(iter(edges), chip.edges, seed=4, return_overlap=True) == (first, True)
    chains, is_valid = scp.find_embedding(
        nx.complete_graph(10), chip, seed=1, return_overlap=True, tries=1
    )
    assert (len(chains), is_valid) == (10, False)
    with pytest.raises(ValueError, match="list of edges"):
        scp.find_embedding([1, 2], chip)


@pytest.mark.parametrize("composite", [EmbeddingComposite, LazyFixedEmbeddingComposite])
def test_it_serves_oceans_composites(composite):
    chip, bqm = scp.read_topology("pegasus:3"), dimod.generators.ran_r(2, 8, seed=1)
    bqm.add_linear("alone", 1)
    child = dimod.StructureComposite(neal.Neal(), chip.nodes, chip.edges)
    sampler = composite(child, partial(scp.find_embedding, random_seed=1))
    lowest = dimod.ExactSolver().sample(bqm).first.energy
    assert sampler.sample(bqm, num_reads=50, seed=1).first.energy == lowest


def test_only_a_covering_model_is_advised_an_encoding():
    chip = scp.read_topology("chimera:1")
    with pytest.raises(scp.EmbeddingError, match=r"a larger chip or a longer timeout[.] Where"):
        scp.find_embedding(nx.complete_graph(30), chip)
    with pytest.raises(scp.EmbeddingError, match="slack encoding"):
        scp.find_embedding(scp.build_bqm(scp.random_instance(9, 9, 1, feasible=True)), chip)
