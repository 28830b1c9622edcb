from itertools import combinations

import dimod
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import dwave_scp as scp
from dwave_scp.plotting.canvas import subplots
from tests.oracles import dense_model


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ["chimera:4", "pegasus:3", "zephyr:2"])
def test_every_qubit_of_an_embedding_is_drawn_in_its_roles_colour(example_bqm, name):
    chip = scp.read_topology(name)
    embedding = scp.find_embedding(example_bqm, chip, seed=1)
    ax = scp.plot_embedding(embedding, chip)
    used = ax.collections[1]
    assert len(used.get_segments()) == sum(map(len, embedding.values()))
    assert len(np.unique(used.get_colors(), axis=0)) == 3
    assert {text.get_text() for text in ax.texts} == set(embedding)


def test_a_network_lies_at_its_coordinates_and_names_stay_text():
    graph = nx.path_graph([r"$\nope$", "b", "c"])
    graph.nodes[r"$\nope$"].update(Longitude=10, Latitude=50)
    graph.nodes["c"].update(Longitude=12, Latitude=52)
    ax = scp.plot_network(graph, [r"$\nope$"])
    ax.figure.canvas.draw()  # It would raise if the name were taken for mathematics.
    assert np.array(ax.collections[1].get_offsets()) == pytest.approx(
        np.array([[10, 50], [11, 51], [12, 52]]), abs=0.1
    )


def test_curves_hold_the_results():
    bqm = dense_model(3, 0)
    result, spectrum = scp.evolve(bqm, 2, times=5), scp.spectrum(bqm, 5)
    assert scp.plot_observables(result).lines[0].get_ydata()[-1] == pytest.approx(
        result.ground_state_probability
    )
    assert scp.plot_spectrum(spectrum).lines[-1].get_ydata() == spectrum.minimum_gap
    assert [bar.get_height() for bar in scp.plot_marginals(result).patches] == list(
        result.marginals().values()
    )


def test_instances_and_models(example, example_bqm):
    assert len(scp.plot_instance(example, {"f1"}).collections[0].get_segments()) == 6
    assert len(scp.plot_model(example_bqm).collections[0].get_segments()) == 24


def overlapping(ax):
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    return [(a, b) for a, b in combinations(boxes, 2) if a.overlaps(b)]


def test_embeddings_side_by_side_line_up_and_no_label_covers_another(example_bqm):
    chip, axes = scp.read_topology("chimera:4"), subplots(10, 6.5, ncols=2)
    for ax, layout in zip(axes, ("paper", "structured"), strict=True):
        scp.plot_embedding(scp.find_embedding(example_bqm, chip, layout, seed=1), chip, ax)
    assert [overlapping(ax) for ax in axes] == [[], []]
    left, right = (ax.get_window_extent().intervaly for ax in axes)
    assert left == pytest.approx(right, abs=1)


def test_the_names_of_near_sites_stay_apart():
    graph = nx.path_graph(["West end", "Old town", "New town", "East end"])
    for node, x in zip(graph, (0, 50, 51, 100), strict=True):
        graph.nodes[node].update(x=x, y=x // 100)
    assert overlapping(scp.plot_network(graph, list(graph))) == []


def test_the_names_of_many_marginals_stay_apart_and_under_their_bars():
    pairs = dimod.BQM({}, {(2 * k, 2 * k + 1): 1 for k in range(100)}, 0, "SPIN")
    ax = scp.plot_marginals(state := scp.evolve(pairs, 1))
    ax.figure.draw_without_rendering()
    labels = ax.get_xticklabels()
    assert [text.get_text() for text in labels] == [
        str(state.variables[k]) for k in ax.get_xticks()
    ]
    boxes = [text.get_window_extent() for text in labels]
    assert len(boxes) > 10
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_an_empty_model_is_drawn_and_an_unknown_site_is_named():
    assert not scp.plot_model(dimod.BQM("SPIN")).texts
    with pytest.raises(ValueError, match="not nodes of the network: 7"):
        scp.plot_network(nx.path_graph(3), [7])
