import dimod
import neal
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import dwave_scp as scp
from dwave_scp.embedding import composite
from tests.oracles import cases, hard_instance, listed_instance, optimum_by_scipy, sparse_instance


class Scripted(dimod.Sampler):
    """Returns fixed reads, or neal's until it raises."""

    parameters = properties = None

    def __init__(self, rows=None, error=None, after=0):
        self.rows, self.error, self.after, self.sizes = rows, error, after, []

    def sample(self, bqm):
        self.sizes.append(bqm.num_variables)
        if self.error and len(self.sizes) > self.after:
            raise self.error
        if self.rows is None:
            return neal.SimulatedAnnealingSampler().sample(bqm, seed=1)
        rows = [{v: int(v in ones) for v in bqm.variables} for ones in self.rows]
        return dimod.SampleSet.from_samples_bqm(rows, bqm).aggregate()


@pytest.mark.parametrize("solver", [scp.solve, scp.solve_milp])
def test_with_no_time_there_is_still_a_cover_and_a_true_bound(solver):
    instance = sparse_instance(100, 300, 12, 0)
    solution = solver(instance, time_limit=0)
    assert instance.is_cover(solution.cover)
    assert 0 < solution.lower_bound <= scp.solve_milp(instance).cost <= solution.cost


@pytest.mark.parametrize("decompose", [False, True])
@settings(max_examples=30)
@given(cases())
def test_any_sampler_gives_a_checked_minimal_cover(decompose, case):
    solution = scp.solve(
        case.instance, dimod.RandomSampler(), decompose=decompose, max_calls=3, num_reads=3, seed=1
    )
    assert case.covers(solution.cover)
    assert not any(case.covers(solution.cover - {obj}) for obj in solution.cover)
    assert solution.lower_bound <= case.optimum() <= solution.cost == case.cost(solution.cover)
    assert not solution.is_optimal or solution.cost == case.optimum()
    for pair, options in zip(solution.pairs.values(), case.options, strict=True):
        assert frozenset(pair) in options
        assert set(pair) <= solution.cover


def test_raw_figures_are_kept_apart_from_repair(example):
    everything = {"s1", "s2", "s3", "s4"}
    solution = scp.solve(example, Scripted([set(), set(), set(), everything]))
    assert (solution.raw_feasibility, solution.raw_best_cost, solution.cost) == (0.25, 4, 2)
    nothing = scp.solve(example, Scripted([set()]))
    assert (nothing.raw_feasibility, nothing.raw_best_cost) == (0, None)
    assert not nothing.sampleset.record.sample.any()


def test_a_sampler_that_returns_nothing(example):
    solution = scp.solve(example, dimod.NullSampler())
    assert (solution.cover, solution.raw_feasibility) == ({"f1", "f4"}, None)


@pytest.mark.parametrize(
    "sampler", [None, dimod.ExactSolver(), scp.ExactQASampler(), dimod.ExactCQMSolver()]
)
def test_the_example(example, sampler):
    if isinstance(sampler, dimod.ExactCQMSolver):
        assert scp.solve(example, sampler).info["encoding"] == "cqm"
    assert scp.solve(example, sampler, seed=1).cover == {"f1", "f4"}


@pytest.mark.parametrize(
    "sampler",
    [neal.Neal(), dimod.RandomSampler(), dimod.TruncateComposite(dimod.RandomSampler(), 50)],
)
@pytest.mark.parametrize("seed", [0, 2**31, 2**80])
def test_any_seed_repeats(seed, sampler):
    instance = hard_instance()
    first, second = (scp.solve(instance, sampler, seed=seed, max_calls=5) for _ in range(2))
    assert first.cover == second.cover
    assert np.array_equal(first.sampleset.record, second.sampleset.record)


@pytest.mark.parametrize("seed", [3, 4])
def test_the_reads_decide_the_answer(seed):
    instance = sparse_instance(150, 600, 14, seed)
    optimum, annealed = (
        optimum_by_scipy(instance),
        scp.solve(instance, neal.Neal(), seed=1, max_calls=12),
    )
    control = scp.solve(instance, dimod.RandomSampler(), seed=1, max_calls=12)
    assert annealed.info["history"][0]["read_cost"] <= 1.006 * optimum
    assert annealed.cost <= annealed.info["read_cost"] <= 1.002 * optimum
    assert control.info["read_cost"] > 1.02 * optimum
    assert annealed.info["encoding"] == "priced"


def test_a_raw_cost_is_that_of_a_whole_cover():
    instance = sparse_instance(150, 600, 14, 3)
    solution = scp.solve(instance, neal.Neal(), seed=1, max_calls=12)
    assert solution.cost <= solution.raw_best_cost <= 1.005 * solution.cost
    assert 0 < solution.raw_feasibility < 1


@pytest.mark.parametrize("encoding", scp.ENCODINGS)
def test_a_named_encoding_gets_exact_models(encoding):
    instance = sparse_instance(100, 400, 12, 3)
    solution = scp.solve(instance, neal.Neal(), encoding=encoding, seed=1, max_calls=30)
    assert solution.info["encoding"] == encoding
    assert solution.info["read_cost"] <= 1.03 * optimum_by_scipy(instance)


def test_listed_pairs_gain_from_the_sampler():
    instance = listed_instance(100, 120, 40, 0)
    solution = scp.solve(instance, neal.Neal(), seed=1, max_calls=40)
    assert solution.info["read_cost"] == solution.cost < 0.97 * solution.info["start_cost"]


@pytest.mark.parametrize("disjoint", ["set", "path"])
def test_a_network_gains_from_the_sampler(disjoint):
    instance = scp.facility_location(nx.barabasi_albert_graph(150, 2, seed=2), disjoint)
    solution = scp.solve(instance, neal.Neal(), seed=1, max_calls=20)
    assert solution.cost == scp.solve_milp(instance).cost


def test_a_chip_is_filled_and_an_embedding_is_used_again(monkeypatch):
    found, find = [], composite.find_embedding
    monkeypatch.setattr(
        composite, "find_embedding", lambda *a, **k: found.append(1) or find(*a, **k)
    )
    chip = scp.read_topology("zephyr:6")
    sampler = dimod.StructureComposite(neal.Neal(), chip.nodes, chip.edges)
    solution = scp.solve(hard_instance(), sampler, max_calls=6, num_reads=5, seed=1)
    assert solution.info["num_models"] > 1
    assert solution.sampleset.info["embedding_context"]["num_qubits"] > len(chip) / 4
    assert len(found) < solution.info["calls"] == 6


def test_decomposition_of_listed_pairs():
    rng = np.random.default_rng(0)
    founders = rng.integers(2, size=(7, 9))
    first, second = founders[rng.integers(7, size=(2, 25))]
    instance = scp.haplotyping(np.where(first == second, first, 2))
    assert (
        scp.solve(instance, neal.Neal(), seed=1, max_calls=100, decompose=True).cost
        == scp.solve_milp(instance).cost
    )


def test_parts_are_sized_to_the_sampler():
    instance, sampler = hard_instance(), Scripted()
    scp.solve(instance, sampler, max_variables=25, max_calls=20, seed=1)
    assert 15 < max(sampler.sizes) <= 25
    exact = scp.solve(instance, scp.ExactQASampler(), max_calls=3, annealing_time=0.1, seed=1)
    assert exact.info["calls"] == 3
    assert exact.info["num_variables"] <= 16


def test_parts_shrink_until_they_fit_a_small_chip():
    chip = scp.read_topology("chimera:3")
    sampler = dimod.StructureComposite(neal.SimulatedAnnealingSampler(), chip.nodes, chip.edges)
    solution = scp.solve(hard_instance(), sampler, max_calls=3, seed=1)
    assert solution.info["calls"] == 3
    assert solution.sampleset.info["embedding_context"]["num_qubits"] <= 72


def test_ctrl_c_returns_the_best_cover():
    instance = hard_instance()
    solution = scp.solve(instance, Scripted(error=KeyboardInterrupt, after=3), seed=1)
    assert (solution.info["stopped"], solution.info["calls"]) == ("interrupted", 3)
    assert instance.is_cover(solution.cover)


def test_a_wrong_call_is_not_hidden_by_the_search():
    with pytest.raises(TypeError, match="num_sweeps"):
        scp.solve(hard_instance(), Scripted(), num_sweeps=1)


@pytest.mark.parametrize(
    "bad",
    [{"time_limit": -1}, {"seed": -1}, {"encoding": "x"}, {"max_calls": 0}, {"sampler": "neal"}],
)
def test_bad_arguments_are_named(example, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        scp.solve(example, **bad)


@pytest.mark.parametrize("solver", [scp.solve, scp.solve_milp])
def test_no_elements_and_no_cover(solver):
    assert (
        solver(scp.Instance.from_sets({"a": []})).cover
        == solver(scp.Instance.from_sets({})).cover
        == set()
    )
    with pytest.raises(scp.InfeasibleError, match="'lonely'"):
        solver(scp.Instance.from_sets({"a": [1, "lonely"], "b": [1]}))
