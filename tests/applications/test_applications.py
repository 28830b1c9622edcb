import pickle
from itertools import combinations, product

import neal
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.applications import hitting
from dwave_scp.problem.instance import definition_of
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
    assert definition_of(instance).blocks.pair_counts().sum() == count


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


@pytest.mark.parametrize("disjoint", ["set", "path"])
@pytest.mark.parametrize("first_entries", [0, 200_000])
@settings(max_examples=25)
@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_rules_added_as_needed_give_the_optimum(disjoint, first_entries, seed, directed, weighted):
    graph, rng = nx.gnp_random_graph(9, 0.4, seed, directed), np.random.default_rng(seed)
    nx.set_edge_attributes(
        graph, {e: int(rng.integers(1, 3 if weighted else 2)) for e in graph.edges}, "tenths"
    )
    costs = dict(enumerate(rng.integers(1, 6, 9).tolist()))
    options = [
        [
            {c},
            *(set(p) for p in combinations(set(graph) - {c}, 2) if served(graph, c, *p, disjoint)),
        ]
        for c in graph
    ]
    covers = [s for s in subsets(graph) if all(any(p <= s for p in pairs) for pairs in options)]
    instance = scp.facility_location(graph, disjoint, "tenths", costs=costs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hitting, "_FIRST_ENTRIES", first_entries)
        patch.setattr(hitting, "_SAFE_HITS", 8 * bool(first_entries))
        solution = scp.solve_milp(instance)
    assert solution.cover in covers
    assert (solution.cost, solution.is_optimal) == (min(map(instance.cost, covers)), True)


def test_three_sites_that_share_hops_only_in_pairs():
    graph = nx.DiGraph(["cx", "cy", "cz", "xp", "yp", "yq", "zq", "zr", "xr"])
    costs = {"p": 1, "q": 1, "r": 1, "x": 5, "y": 6, "z": 7, "c": 9}
    solution = scp.solve(scp.facility_location(graph, customers=["c"], costs=costs), seed=1)
    assert (solution.cover, solution.is_optimal) == ({"x", "q"}, True)


@pytest.mark.parametrize("disjoint", ["set", "path"])
def test_a_hub_of_many_links(disjoint):
    graph = nx.star_graph(300)
    graph.add_edges_from([(70, "far"), (299, "far")])
    instance = scp.facility_location(graph, disjoint, customers=[0])
    assert instance.is_cover({69, "far"})
    assert instance.is_cover({299, "far"}) == (disjoint == "path")


def test_with_no_time_each_customer_is_its_own_site():
    instance = scp.facility_location(nx.cycle_graph(500), sites=range(499))
    solution = scp.solve(instance, time_limit=0)
    assert instance.is_cover(solution.cover)
    assert solution.lower_bound <= scp.solve(instance).cost == 2


def test_a_network_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="past the limit of 400,000,000"):
        scp.facility_location(nx.empty_graph(20_001))


def test_a_network_can_be_stored(tmp_path):
    instance = scp.facility_location(nx.petersen_graph())
    scp.write_instance(instance, tmp_path / "a.json")
    stored = scp.read_instance(tmp_path / "a.json")
    assert stored == instance == pickle.loads(pickle.dumps(instance))
    assert (
        scp.solve(stored, neal.Neal(), encoding="priced", max_calls=5, seed=1).cost
        == scp.solve(instance).cost
    )
