from itertools import combinations, product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from tests.oracles import subsets

NODE = st.integers(0, 6)


def served(graph, customer, first, second, disjoint):
    if not (nx.has_path(graph, customer, first) and nx.has_path(graph, customer, second)):
        return False
    paths = (
        [set(p[1:]) for p in nx.all_shortest_paths(graph, customer, site, "tenths")]
        for site in (first, second)
    )
    return (all if disjoint == "set" else any)(not p & q for p, q in product(*paths))


@pytest.mark.parametrize("disjoint", ["set", "path"])
@settings(max_examples=150)
@given(
    st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
    st.lists(st.tuples(NODE, NODE, st.integers(1, 3)), min_size=5, max_size=18),
    st.sets(NODE, max_size=2),
    st.booleans(),
)
def test_facilities_against_enumerated_paths(disjoint, kind, edges, barred, weighted):
    graph = nx.empty_graph(7, kind)
    graph.add_edges_from(
        (u, v, {"tenths": w if weighted else 1, "km": w / 10}) for u, v, w in edges
    )
    sites = [node for node in graph if node not in barred]
    instance = scp.facility_location(graph, disjoint, "km" if weighted else None, sites=sites)
    count = sum(customer in sites for customer in graph)
    for pair in combinations(sites, 2):
        expected = {c for c in graph if c in pair or served(graph, c, *pair, disjoint)}
        assert set(instance.covering_pairs(pair)) == expected
        count += len(expected - set(pair))
    assert instance._blocks.pair_counts().sum() == count


def test_site_costs_and_a_subset_of_customers():
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, {0: 1, 1: 5, 2: 9, 3: 2, 4: 3}, "rent")
    solution = scp.solve_milp(scp.facility_location(graph, costs="rent", customers=[2]))
    assert (solution.cover, solution.cost) == ({0, 3}, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disjoint": "edge"}, "disjoint"),
        ({"weight": "km"}, "has no 'km'"),
        ({"weight": "zero"}, "positive"),
        ({"sites": [9]}, "not nodes"),
        ({"costs": "rent"}, "no weight"),
    ],
)
def test_bad_networks_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        scp.facility_location(nx.Graph([(0, 1, {"zero": 0})]), **options)


@given(
    st.lists(st.text("012", min_size=3, max_size=3), min_size=1, max_size=4),
    st.none() | st.lists(st.text("01", min_size=3, max_size=3), max_size=5),
)
def test_haplotyping_against_the_definition(genotypes, candidates):
    instance = scp.haplotyping(genotypes, candidates)
    assert candidates is not None or not instance.uncoverable
    for chosen in subsets(instance.objects):
        made = {
            "".join(x if x == y else "2" for x, y in zip(a, b, strict=True))
            for a in chosen
            for b in chosen
        }
        assert set(instance.covering_pairs(chosen)) == made & set(genotypes)


@pytest.mark.parametrize(
    ("genotypes", "message"),
    [(["2" * 60], "limit"), (["01", "012"], "one length"), (["03"], "genotype 1")],
)
def test_bad_genotypes_are_named(genotypes, message):
    with pytest.raises(ValueError, match=message):
        scp.haplotyping(genotypes)


def test_many_heterozygous_sites_are_fine_with_candidates():
    assert scp.solve_milp(scp.haplotyping(["2" * 90], ["0" * 90, "1" * 90, "01" * 45])).cost == 2
