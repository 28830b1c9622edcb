import json

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import verify_embedding
from minorminer.utils.parallel_embeddings import find_multiple_embeddings

import dwave_scp as scp

P6, Z4 = scp.read_topology("pegasus:6"), scp.read_topology("zephyr:4")


def lengths(graph, chip, **options):
    embedding = scp.find_embedding(graph, chip, seed=1, **options)
    verify_embedding(embedding, graph, chip)
    return np.array([len(chain) for chain in embedding.values()])


@pytest.mark.parametrize("chip", [P6, nx.petersen_graph()])
def test_a_model_on_the_chip_keeps_its_labels(chip):
    piece = chip.subgraph(list(chip)[::2])
    assert scp.find_embedding(piece, chip) == {qubit: [qubit] for qubit in piece}


@pytest.mark.parametrize(
    ("graph", "chip"),
    [
        (dwave.graphs.pegasus_graph(4), P6),
        (dwave.graphs.pegasus_graph(3, coordinates=True), list(P6.edges)),
        (dwave.graphs.pegasus_graph(3, nice_coordinates=True), P6),
        (dwave.graphs.zephyr_graph(3), dwave.graphs.zephyr_graph(4, coordinates=True)),
        (dwave.graphs.chimera_graph(4), Z4),
        (nx.relabel_nodes(dwave.graphs.pegasus_graph(2), "q{}".format), P6),
    ],
)
def test_a_smaller_chip_needs_no_chains(graph, chip):
    embedding = scp.find_embedding(graph, chip, seed=1)
    verify_embedding(embedding, graph, chip if isinstance(chip, nx.Graph) else nx.Graph(chip))
    assert {len(chain) for chain in embedding.values()} == {1}


def test_defects_are_avoided_or_mended():
    chip = P6.copy()
    chip.remove_node(next(iter(scp.find_embedding(dwave.graphs.pegasus_graph(3), P6).values()))[0])
    assert lengths(dwave.graphs.pegasus_graph(3), chip).max() == 1
    sparse = dwave.graphs.pegasus_graph(5)
    sparse.remove_nodes_from(list(sparse)[::2])
    chip.remove_nodes_from(list(chip)[::41])
    assert 1 < lengths(sparse, chip).mean() < 1.3
    chip.remove_nodes_from(list(chip)[::17])
    assert lengths(dwave.graphs.pegasus_graph(3), chip).mean() < 3


@pytest.mark.parametrize("chip", [P6, Z4])
def test_a_hub_is_nearly_as_short_as_counting_allows(chip):
    least = 118 / (max(degree for _, degree in chip.degree) - 2)
    star, wheel = (lengths(make(120), chip) for make in (nx.star_graph, nx.wheel_graph))
    assert (np.sort(star)[-2], star.max() <= least + 2) == (1, True)
    assert wheel.max() <= 2 * least


def test_dense_chains_are_even():
    found = lengths(nx.cartesian_product(*[nx.complete_graph(7)] * 2), P6)
    assert found.max() <= 1.7 * found.mean()


def test_oceans_packing_stops_when_the_chip_is_full():
    chip, clique = scp.read_topology("chimera:3"), nx.complete_graph(6)
    options = {"embedder": scp.find_embedding, "max_num_emb": None, "one_to_iterable": True}
    options["use_filter"] = False
    quick = {"seed": 1, "tries": 1, "effort": 0.1}
    with pytest.raises(scp.EmbeddingError, match='on_failure="empty"'):
        find_multiple_embeddings(clique, chip, embedder_kwargs=quick, **options)
    quick["on_failure"] = "empty"
    found = find_multiple_embeddings(clique, chip, embedder_kwargs=quick, **options)
    qubits = [qubit for each in found for chain in each.values() for qubit in chain]
    assert (len(found) >= 2, len(set(qubits))) == (True, len(qubits))


def test_the_composite_spreads_offsets_and_fluxes():
    tracked = dimod.TrackingComposite(scp.SimulatedQPUSampler("advantage", P6))
    trims = {"anneal_offsets": {0: 0.1}, "flux_biases": {0: 6e-4}, "return_embedding": True}
    reads = scp.StructuredEmbeddingComposite(tracked).sample(dimod.generators.ran_r(1, 10), **trims)
    chain = reads.info["embedding_context"]["embedding"][0]
    offsets, fluxes = (np.array(tracked.input[name]) for name in list(trims)[:2])
    assert len(chain) > 1
    assert np.flatnonzero(offsets).tolist() == np.flatnonzero(fluxes).tolist() == sorted(chain)
    assert (offsets[chain[0]], fluxes.sum()) == pytest.approx((0.1, 6e-4))
    with pytest.raises(ValueError, match="'z', which is not a variable"):
        scp.StructuredEmbeddingComposite(tracked).sample_ising({0: 1}, {}, flux_biases={"z": 1})


def test_the_command_places_a_patch_with_chains_of_one(run, tmp_path):
    patch = dimod.generators.ran_r(1, dwave.graphs.pegasus_graph(3), seed=1)
    with patch.to_file() as file:
        (tmp_path / "patch.bqm").write_bytes(file.read())
    found = json.loads(run("embed", tmp_path / "patch.bqm", "--topology", "pegasus:6", "--json")[1])
    assert (found["layouts"][0]["num_qubits"], found["layouts"][0]["longest_chain"]) == (128, 1)
