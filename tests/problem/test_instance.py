import math
import pickle
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from scipy.stats import chisquare

import dwave_scp as scp
from tests.oracles import cases, subsets


@given(cases())
def test_covers_and_costs_against_listed_pairs(case):
    for chosen in subsets(case.weights):
        assert case.instance.is_cover(chosen) == case.covers(chosen)
        assert case.instance.cost(chosen) == case.cost(chosen)


def test_any_hashable_is_a_label():
    a, b = frozenset({1}), (None, 2.5)
    instance = scp.Instance.from_pairs({(a, b): [("e", 1), 0], (7,): [0]}, {a: 1, b: 2, 7: 0.5})
    assert instance.covering_pairs({7}) == {0: (7,)}
    assert scp.solve_milp(instance).cover == {a, b}


def test_a_bipartite_graph(example):
    graph = nx.Graph([(obj, e) for e in example.elements for obj in example.neighbors(e)])
    assert scp.Instance.from_graph(graph, example.objects) == example
    graph.add_edge("f1", "f2")
    with pytest.raises(ValueError, match="not bipartite"):
        scp.Instance.from_graph(graph, example.objects)


def test_an_infeasible_instance_names_its_elements():
    instance = scp.Instance.from_sets({"a": [1, 2, 2], "b": [1]}, elements=[3])
    with pytest.raises(scp.InfeasibleError, match="2 elements: 3, 2") as caught:
        scp.encode(instance)
    assert pickle.loads(pickle.dumps(caught.value)).elements == (3, 2)


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf, "2", None])
def test_a_bad_weight_names_its_object(weight):
    with pytest.raises(ValueError, match="weight of object 'b'"):
        scp.Instance.from_sets({"a": [1], "b": [1]}, {"a": 1, "b": weight})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scp.Instance.from_sets({"a": "e1"}), "collection"),
        (lambda: scp.Instance.from_sets({"a": [1]}, {}), "no weight"),
        (lambda: scp.Instance.from_pairs({(1, 2, 3): [1]}), "one or two"),
        (lambda: scp.Instance.from_sets({"a": [1]}).cost({"z"}), "not objects"),
        (lambda: scp.random_instance(10**6, 10**6), "past the limit"),
        (lambda: scp.random_instance(3, 1, feasible=True), "at least 2"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(("feasible", "graphs"), [(False, 27), (True, 13)])
def test_algorithm_1_is_uniform(feasible, graphs):
    # Of the (2**2 - 1)**3 graphs, 13 give both elements two neighbours.
    draws = (scp.random_instance(2, 3, seed, feasible=feasible) for seed in range(2000))
    counts = Counter(tuple(map(draw.neighbors, draw.elements)) for draw in draws)
    assert len(counts) == graphs
    assert chisquare(list(counts.values())).pvalue > 1e-3
