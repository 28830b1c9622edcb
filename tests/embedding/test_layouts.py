from math import ceil

import dimod
import dwave.graphs
import dwave_networkx
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding, verify_embedding
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.embedding.layouts import fallback
from tests.oracles import cases, dense_model, sparse_instance

LIBRARY = st.sampled_from([dwave.graphs, dwave_networkx])
CHIPS = {
    "chimera": dwave.graphs.chimera_graph(12),
    "wide chimera": dwave_networkx.chimera_graph(8, 14, coordinates=True),
    "pegasus": dwave_networkx.pegasus_graph(6),
    "nice pegasus": dwave.graphs.pegasus_graph(6, nice_coordinates=True),
    "zephyr": dwave.graphs.zephyr_graph(4, coordinates=True),
}


def graph_of(bqm):
    graph = nx.Graph(list(bqm.quadratic))
    graph.add_nodes_from(bqm.variables)
    return graph


def model(size, encoding, seed=1):
    return scp.build_bqm(scp.random_instance(size, size, seed, feasible=True), encoding)


def damaged(graph, seed):
    graph, rng = graph.copy(), np.random.default_rng(seed)
    graph.remove_nodes_from([node for node in graph if rng.random() < 0.04])
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.01])
    return graph


@given(st.integers(1, 14), st.integers(1, 14), st.integers(1, 6), LIBRARY, st.booleans())
def test_lemma_1(p, q, c, library, coordinates):
    grid = library.chimera_graph(ceil(q / c), ceil(p / c), c, coordinates=coordinates)
    embedding = scp.biclique_embedding(p, q, c, coordinates=coordinates)
    assert verify_embedding(embedding, nx.complete_bipartite_graph(p, q), grid)


@given(st.integers(1, 30), LIBRARY, st.booleans())
def test_lemma_2(n, library, coordinates):
    grid = library.chimera_graph(ceil(2 * n / 4), 2, 4, coordinates=coordinates)
    assert verify_embedding(
        scp.or_chain_embedding(n, coordinates=coordinates), scp.or_chain_graph(n), grid
    )


def test_the_or_chain_is_the_papers_graph():
    edges = ["t1 t2", "t1 x1", "t2 x1", "x1 x2", "x1 t3", "x2 t3"]
    assert nx.utils.graphs_equal(scp.or_chain_graph(3), nx.parse_edgelist(edges))


@given(cases(), LIBRARY, st.booleans())
def test_theorem_2_stays_in_its_grid(case, library, coordinates):
    rows = sum(ceil(2 * len(pairs) / 4) for pairs in case.options)
    grid = library.chimera_graph(rows, ceil(2 * len(case.weights) / 4) + 2, coordinates=coordinates)
    bqm = scp.build_bqm(case.instance, "paper")
    assert verify_embedding(scp.find_embedding(bqm, grid, "paper"), graph_of(bqm), grid)


@pytest.mark.parametrize(
    "chip", [dwave.graphs.chimera_graph(4), CHIPS["pegasus"], damaged(CHIPS["zephyr"], 0)]
)
def test_the_example_by_theorem_2(example_bqm, chip):
    assert verify_embedding(
        scp.find_embedding(example_bqm, chip, "paper"), graph_of(example_bqm), chip
    )


@settings(max_examples=80)
@given(
    cases(max_objects=7),
    st.sampled_from(scp.ENCODINGS),
    st.sampled_from(list(CHIPS)),
    st.integers(0, 9),
)
def test_every_model_on_every_damaged_chip(case, encoding, name, seed):
    bqm, chip = scp.build_bqm(case.instance, encoding), damaged(CHIPS[name], seed)
    bqm.fix_variables(dict.fromkeys(list(bqm.variables)[1 :: 3 + seed], 1))
    embedding = scp.find_embedding(bqm, chip, seed=seed)
    assert verify_embedding(embedding, graph_of(bqm), chip)
    assert embedding.layout == "structured"


@pytest.mark.parametrize("encoding", scp.ENCODINGS)
def test_chains_are_trimmed_and_repeat(encoding):
    bqm, chip = model(6, encoding), CHIPS["pegasus"]
    embedding = scp.find_embedding(bqm, chip, seed=2**40)
    shuffled = dimod.BQM(dict(reversed(list(bqm.linear.items()))), {}, 0, "BINARY") + 3 * bqm
    assert embedding == scp.find_embedding(shuffled.spin, chip, seed=2**40)
    used = chip.subgraph(q for chain in embedding.values() for q in chain).copy()
    for variable, chain in embedding.items():
        for qubit in chain:
            shorter = embedding | {variable: [q for q in chain if q != qubit]}
            assert not is_valid_embedding(shorter, graph_of(bqm), used)


@pytest.mark.parametrize(("name", "size"), [("chimera:16", 24), ("pegasus:16", 48)])
def test_reach(name, size):
    bqm, chip = model(size, "slack"), scp.read_topology(name)
    assert verify_embedding(
        scp.find_embedding(bqm, chip, "structured", seed=1, timeout=None), graph_of(bqm), chip
    )


def test_the_real_working_graph(data):
    chip = scp.read_topology(data / "hardware/Advantage2_system1.5.json")
    assert len(chip) == 4594
    for bqm in (
        model(24, "slack"),
        model(20, "ladder"),
        scp.build_bqm(sparse_instance(50, 90, 4, 0)),
    ):
        assert verify_embedding(scp.find_embedding(bqm, chip, "structured", 1), graph_of(bqm), chip)


@pytest.mark.parametrize("name", ["chimera", "wide chimera", "pegasus", "zephyr"])
def test_a_bare_list_of_edges_is_recognised(name):
    edges = list(damaged(CHIPS[name], 1).edges)
    assert scp.find_embedding(model(6, "ladder"), edges, seed=1).layout == "structured"


def test_the_fallback_says_so_and_keeps_lone_variables(example_bqm):
    bqm = dense_model(5, 0)
    bqm.add_linear(("lone", 1), 1)
    chip = nx.random_regular_graph(6, 100, seed=1)
    for source in (bqm, example_bqm):
        embedding = scp.find_embedding(source, chip, seed=0)
        assert verify_embedding(embedding, graph_of(source), chip)
        assert embedding.layout == "minorminer"


@pytest.mark.parametrize(
    ("bqm", "chip", "options", "message"),
    [
        (model(12, "paper"), "chimera:2", {}, "32 qubits.*none exists.*the slack"),
        (dense_model(9, 0), "chimera:1,4", {}, "9 variables and 36 couplings"),
        (model(8, "paper"), "chimera:16", {"layout": "paper"}, "by 3 intact Chimera cells"),
        (model(5, "ladder"), "chimera:16", {"layout": "paper"}, "paper's encoding only"),
        (model(20, "ladder"), "chimera:16", {"timeout": 0}, "in 0 s"),
    ],
)
def test_failure_is_an_error_with_the_sizes(bqm, chip, options, message):
    with pytest.raises(scp.EmbeddingError, match=message):
        scp.find_embedding(bqm, scp.read_topology(chip), seed=1, **options)


def test_the_comparison(example_bqm):
    chip = scp.read_topology("chimera:4")
    reports = {r.layout: r for r in scp.compare_embeddings(example_bqm, chip, seed=1)}
    assert list(reports) == ["paper", "structured", "minorminer", "clique"]
    for report in reports.values():
        assert verify_embedding(report.embedding, graph_of(example_bqm), chip)
        assert report.num_qubits == sum(map(len, report.embedding.values()))
    assert reports["structured"].num_qubits < reports["paper"].num_qubits


@pytest.mark.parametrize(
    "name", ["chimera", "zephyr:0", "pegasus:99999", "hexagon:3", "chimera:2,2,99"]
)
def test_bad_topologies_are_refused(name):
    with pytest.raises(ValueError, match=r"size|no file|limit"):
        scp.read_topology(name)


@pytest.mark.parametrize("size", [1, 3, 4, 5, 8, 9])
@pytest.mark.parametrize("name", ["chimera", "pegasus", "zephyr"])
def test_the_smallest_cliques(name, size):
    clique = nx.complete_graph(size)
    assert verify_embedding(
        scp.find_embedding(clique, CHIPS[name], "clique", 1), clique, CHIPS[name]
    )


def test_minorminer_in_a_process_of_its_own(monkeypatch):
    bqm, chip = dense_model(6, 0), nx.random_regular_graph(6, 100, seed=1)
    expected = scp.find_embedding(bqm, chip, seed=1)
    monkeypatch.setattr(fallback, "_SECONDS_PER_PAIR", 1)
    assert scp.find_embedding(bqm, chip, seed=1, timeout=100) == expected
    monkeypatch.setattr(fallback, "_CHILD", "import time; time.sleep(1000)")
    with pytest.raises(scp.EmbeddingError, match="minorminer found none in"):
        scp.find_embedding(bqm, chip, timeout=0.5)
