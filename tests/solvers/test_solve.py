import dimod
import neal
import numpy as np
import pytest
from hypothesis import given, settings

import dwave_scp as scp
from tests.oracles import cases, sparse_instance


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


@given(cases())
def test_the_milp_against_brute_force(case):
    solution = scp.solve_milp(case.instance)
    assert case.covers(solution.cover)
    assert solution.cost == solution.lower_bound == case.optimum()
    assert solution.is_optimal


@pytest.mark.parametrize("scale", [1e-9, 0.1, 1e12])
def test_the_milp_at_any_scale_of_weight(scale):
    plain = sparse_instance(30, 60, 6, 1)
    sets = {obj: [e for e in plain.elements if obj in plain.neighbors(e)] for obj in plain.objects}
    scaled = scp.Instance.from_sets(sets, {k: v * scale for k, v in plain.weights.items()})
    optimum = scp.solve_milp(plain).cost * scale
    assert scp.solve_milp(scaled).cost == pytest.approx(optimum, rel=1e-12, abs=0)
    assert scp.presolve(scaled).lower_bound <= optimum * (1 + 1e-12)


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
    "sampler", [None, dimod.RandomSampler(), dimod.TruncateComposite(dimod.RandomSampler(), 50)]
)
@pytest.mark.parametrize("seed", [0, 2**31, 2**80])
def test_any_seed_repeats(seed, sampler):
    instance = sparse_instance(60, 200, 10, 2)
    first, second = (scp.solve(instance, sampler, seed=seed, max_calls=5) for _ in range(2))
    assert first.cover == second.cover
    assert np.array_equal(first.sampleset.record, second.sampleset.record)


def test_decomposition_nears_the_optimum():
    instance = sparse_instance(100, 400, 12, 3)
    solution = scp.solve(instance, seed=1, max_calls=100)
    assert solution.cost <= 1.01 * scp.solve_milp(instance).cost < solution.info["start_cost"]
    assert solution.raw_best_cost is None


def test_decomposition_of_listed_pairs():
    rng = np.random.default_rng(0)
    founders = rng.integers(2, size=(7, 9))
    first, second = founders[rng.integers(7, size=(2, 25))]
    instance = scp.haplotyping(np.where(first == second, first, 2))
    assert (
        scp.solve(instance, seed=1, max_calls=100, decompose=True).cost
        == scp.solve_milp(instance).cost
    )


def test_parts_are_sized_to_the_sampler():
    instance, sampler = sparse_instance(100, 300, 12, 0), Scripted()
    scp.solve(instance, sampler, max_variables=25, max_calls=20, seed=1)
    assert 15 < max(sampler.sizes) <= 25
    exact = scp.solve(instance, scp.ExactQASampler(), max_calls=3, annealing_time=0.1, seed=1)
    assert exact.info["calls"] == 3
    assert exact.info["num_variables"] <= 16


def test_parts_shrink_until_they_fit_a_small_chip():
    chip = scp.read_topology("chimera:3")
    sampler = dimod.StructureComposite(neal.SimulatedAnnealingSampler(), chip.nodes, chip.edges)
    solution = scp.solve(sparse_instance(100, 300, 12, 0), sampler, max_calls=3, seed=1)
    assert solution.info["calls"] == 3
    assert solution.sampleset.info["embedding_context"]["num_qubits"] <= 72


def test_ctrl_c_returns_the_best_cover():
    instance = sparse_instance(100, 300, 12, 0)
    solution = scp.solve(instance, Scripted(error=KeyboardInterrupt, after=3), seed=1)
    assert (solution.info["stopped"], solution.info["calls"]) == ("interrupted", 3)
    assert instance.is_cover(solution.cover)


def test_a_wrong_call_is_not_hidden_by_the_search():
    with pytest.raises(TypeError, match="num_sweeps"):
        scp.solve(sparse_instance(100, 300, 12, 0), Scripted(), num_sweeps=1)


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
