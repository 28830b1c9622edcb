from itertools import combinations, combinations_with_replacement, product

import neal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.applications.genotypes import as_calls, as_strings
from dwave_scp.phasing.panel import Panel
from dwave_scp.phasing.search import Search
from dwave_scp.phasing.walk import Walk


def explains(pair, genotype):
    made = (a if a == b else "2" for a, b in zip(*pair, strict=True))
    return all(call in (digit, "?") for digit, call in zip(made, genotype, strict=True))


def fewest_by_brute_force(genotypes):
    everything = list(map("".join, product("01", repeat=len(genotypes[0]))))
    pairs = list(combinations_with_replacement(everything, 2))
    options = [[set(pair) for pair in pairs if explains(pair, each)] for each in genotypes]
    for count in range(1, 17):
        for chosen in map(set, combinations(everything, count)):
            if all(any(pair <= chosen for pair in own) for own in options):
                return count


def check(phasing, genotypes):
    assert set(phasing.pairs) == set(genotypes)
    assert all(explains(pair, genotype) for genotype, pair in phasing.pairs.items())
    assert phasing.haplotypes == {each for pair in phasing.pairs.values() for each in pair}
    assert phasing.is_optimal == (phasing.lower_bound == len(phasing.haplotypes))


def population(people, sites, founders, seed, missing=0.0, common=0.3):
    rng = np.random.default_rng(seed)
    stock = (rng.random((founders, sites)) < common).astype(int)
    first, second = stock[rng.integers(founders, size=(2, people))]
    calls = np.where(first == second, first, 2).astype(str)
    return list(map("".join, np.where(rng.random(calls.shape) < missing, "?", calls)))


def searches(genotypes):
    panel = Panel(as_calls(list(dict.fromkeys(genotypes))))
    return panel, [Search(part, np.random.default_rng(1)) for part in panel.parts()]


SMALL = st.lists(st.text("01222?", min_size=4, max_size=4), min_size=1, max_size=7)


@settings(max_examples=40)
@given(SMALL)
def test_small_cases_against_brute_force(genotypes):
    fewest = fewest_by_brute_force(genotypes)
    phasing = scp.phase(genotypes, seed=1)
    check(phasing, genotypes)
    assert len(phasing.haplotypes) == phasing.lower_bound == fewest
    assert scp.solve_milp(scp.haplotyping(genotypes)).cost == fewest


@pytest.mark.parametrize("seed", range(8))
def test_highs_alone_and_the_templates_against_full_enumeration(seed):
    genotypes = population(12, 7, 14, seed, missing=0.1 * (seed % 2), common=0.5)
    fewest = scp.solve_milp(scp.haplotyping(genotypes)).cost
    panel, parts = searches(genotypes)
    assert sum(search.walk.fewest for search in parts) > fewest
    for search in parts:
        search.prove(Deadline())
        for member, pair in zip(search.part.members, search.walk.best, strict=True):
            genotype = list(dict.fromkeys(genotypes))[member]
            assert explains(as_strings(panel.alleles(pair)), genotype)
    assert sum(search.walk.fewest for search in parts) == fewest
    assert sum(search.bound for search in parts) == fewest

    parts = searches(genotypes)[1]
    for search in parts:
        search.raise_bound(Deadline())
    assert fewest / 2 < sum(search.bound for search in parts) <= fewest


def test_the_walk_keeps_every_genotype_explained_and_its_counts_true():
    genotypes = list(dict.fromkeys(population(40, 14, 60, 1, missing=0.05)))
    panel = Panel(as_calls(genotypes))
    part = max(panel.parts(), key=lambda part: len(part.members))
    walk = Walk(part, 1)
    bends = []
    bend = walk._bend
    walk._bend = lambda *arguments: bends.append(bend(*arguments)) or bends[-1]
    for _ in range(40):
        walk.sweep(0.3)
        users = {}
        for index, (member, pair) in enumerate(zip(part.members, walk.pairs, strict=True)):
            assert explains(as_strings(panel.alleles(pair)), genotypes[member])
            for haplotype in pair:
                users.setdefault(haplotype, set()).add(index)
        assert walk.users == users
    assert sum(bends) > 20


@pytest.mark.parametrize("missing", [0, 0.05])
def test_long_genotypes_need_no_more_than_their_founders(missing):
    genotypes = population(200, 400, 25, 2, missing)
    phasing = scp.phase(genotypes, seed=1)
    check(phasing, genotypes)
    assert len(phasing.haplotypes) == phasing.lower_bound == 25


def test_a_pools_proof_is_not_the_answers(monkeypatch):
    monkeypatch.setattr(Search, "is_worth_proving", False)
    monkeypatch.setattr("dwave_scp.phasing.phase._IDLE_AT_THE_END", 1)
    genotypes = population(30, 16, 60, 3)
    phasing = scp.phase(genotypes, seed=1)
    check(phasing, genotypes)
    assert phasing.info["pool"]["chosen"] <= len(phasing.haplotypes)
    assert (phasing.is_optimal, phasing.info["stopped"]) == (False, "stalled")
    assert scp.phase(genotypes, seed=1).pairs == phasing.pairs


def test_a_sampler_chooses_from_the_pool(monkeypatch):
    monkeypatch.setattr(Search, "is_worth_proving", False)
    genotypes = population(30, 16, 60, 3)
    options = {"encoding": "priced", "max_calls": 2, "num_reads": 7}
    phasing = scp.phase(genotypes, neal.Neal(), seed=1, **options)
    check(phasing, genotypes)
    assert phasing.sampleset.record.num_occurrences.sum() == 7
    assert phasing.info["pool"]["encoding"] == "priced"


def test_no_time_still_gives_a_checked_answer():
    genotypes = population(50, 30, 40, 4)
    check(scp.phase(genotypes, time_limit=0), genotypes)


@pytest.mark.parametrize(
    ("genotypes", "options", "message"),
    [
        ([], {}, "no genotypes"),
        (["01", "012"], {}, "one length"),
        (["01", "03"], {}, "genotype 2"),
        (["22"], {"num_reads": 5}, "for a sampler"),
        ([f"{number:014b}" for number in range(10_001)], {}, "limit of 10,000"),
    ],
)
def test_bad_input_is_named(genotypes, options, message):
    with pytest.raises(ValueError, match=message):
        scp.phase(genotypes, **options)
