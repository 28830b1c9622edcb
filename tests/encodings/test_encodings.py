import json
from collections import defaultdict
from itertools import product

import dimod
import neal
import numpy as np
import pytest
from dwave.samplers import TreeDecompositionSolver
from hypothesis import given, settings

import dwave_scp as scp
from tests.oracles import cases, subsets

every_encoding = pytest.mark.parametrize("encoding", scp.ENCODINGS)


def least_energy(model, chosen):
    bqm = model.bqm.copy()
    bqm.fix_variables({model.variable(obj): int(obj in chosen) for obj in model.instance.objects})
    return TreeDecompositionSolver().sample(bqm).first.energy if bqm.num_variables else bqm.offset


@every_encoding
@given(cases(max_objects=5, max_elements=3))
def test_the_ground_states_are_the_optimal_covers(encoding, case):
    model = scp.encode(case.instance, encoding)
    energies = {chosen: least_energy(model, chosen) for chosen in subsets(case.weights)}
    ground = min(energies.values())
    assert {c for c, energy in energies.items() if energy < ground + 1e-9} == case.optimal_covers()
    for cover in filter(case.covers, energies):
        assert energies[cover] == pytest.approx(model.cost_scale * case.cost(cover))


@every_encoding
@pytest.mark.parametrize("degree", [2, 3, 8, 11])
def test_one_element_of_any_degree(encoding, degree):
    model = scp.encode(
        scp.Instance.from_sets({k: ["e"] for k in range(degree)}), encoding, penalty_factor=1.001
    )
    excess = [
        least_energy(model, range(count)) / model.cost_scale - count for count in range(degree + 1)
    ]
    assert excess[2:] == pytest.approx([0] * (degree - 1), abs=1e-9)
    assert excess[0] > 2
    assert excess[1] > 1


@every_encoding
@given(cases(max_objects=9))
def test_the_size_is_known_beforehand(encoding, case):
    size, bqm = scp.model_size(case.instance, encoding), scp.build_bqm(case.instance, encoding)
    assert size.num_variables == bqm.num_variables
    assert size.num_interactions >= bqm.num_interactions


def test_the_papers_h_and_j(example_bqm):
    order = "s1 s2 s3 s4 t1_1 t1_2 t1_3 t2_1 t2_2 t2_3 x1_1 x1_2 x2_1 x2_2".split()  # noqa: SIM905
    h, j, _ = example_bqm.to_ising()
    assert [-8 * h[v] for v in order] == [7, 3, 3, 7, *[-6] * 6, 2, 8, 2, 8]
    expected = {}
    for k, pairs in ((1, ["12", "14", "24"]), (2, ["13", "14", "34"])):
        t1, t2, t3, x1, x2 = (f"{name}{k}_{n}" for name, n in zip("tttxx", "12312", strict=True))
        expected |= {
            (f"s{s}", t): -1 for t, pair in zip((t1, t2, t3), pairs, strict=True) for s in pair
        }
        expected |= {
            (t1, t2): 1,
            (t1, x1): -2,
            (t2, x1): -2,
            (t3, x1): 1,
            (t3, x2): -2,
            (x1, x2): -2,
        }
    assert {frozenset(e): 4 * bias for e, bias in j.items()} == {
        frozenset(e): v for e, v in expected.items()
    }


def test_the_gadgets_are_the_papers_hamiltonians():
    for bits in product((0, 1), repeat=3):
        a, b, c = (1 - 2 * bit for bit in bits)
        state = dict(zip("abc", bits, strict=True))
        assert 4 * scp.or_gadget(*"abc").energy(state) == 3 - a - b + 2 * c + a * b - 2 * c * (
            a + b
        )
        assert 4 * scp.and_gadget(*"abc").energy(state) == 4 + a + b - 2 * c + 2 * a * b - 3 * c * (
            a + b
        )
        assert 4 * scp.leq_gadget(*"ab").energy(state) == 1 - a + b - a * b


@settings(max_examples=40)
@given(cases(max_objects=5, max_elements=2))
def test_the_cqm_admits_just_the_covers(case):
    cqm = scp.build_cqm(case.instance)
    found = defaultdict(set)
    for read in dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda d: d.is_feasible).data():
        found[frozenset(k for k in case.weights if read.sample[f"s{k + 1}"])].add(read.energy)
    assert found == {c: {case.cost(c)} for c in subsets(case.weights) if case.covers(c)}


def test_decoding_goes_by_label():
    instance = scp.Instance.from_sets({(k, "tuple"): ["e"] for k in range(12)})
    model = scp.encode(instance)
    read = {v: 1 if v in ("s2", "s10") else -1 for v in sorted(model.bqm.variables)}
    assert model.decode(dimod.SampleSet.from_samples(read, "SPIN", 0)) == [
        {(1, "tuple"), (9, "tuple")}
    ]
    stored = dimod.BQM.from_serializable(json.loads(json.dumps(model.bqm.to_serializable())))
    with model.bqm.to_file() as file:
        assert stored == dimod.BQM.from_file(file) == model.bqm


def test_a_model_past_the_limit_names_the_encoding_to_use():
    wide = scp.Instance.from_sets({k: ["e"] for k in range(7805)})
    with pytest.raises(scp.ModelTooLargeError, match=r"60,918,024 variables.*use the ladder"):
        scp.encode(wide, "paper")
    assert scp.encode(wide).encoding == "ladder"


@pytest.mark.parametrize("encoding", scp.ENCODINGS)
def test_a_weak_penalty_is_marked_as_not_exact(example, encoding):
    weak = scp.encode(example, encoding, penalty_factor=0.2)
    ground = weak.decode(dimod.ExactSolver().sample(weak.bqm).lowest())[0]
    assert not weak.is_exact
    assert not example.is_cover(ground)
    assert scp.build_bqm(example, encoding, penalty_factor=0.2) == weak.bqm
    assert scp.encode(example, encoding).is_exact
    assert not scp.encode(example, encoding, penalty_factor=1).is_exact
    with pytest.raises(ValueError, match="positive"):
        scp.encode(example, penalty_factor=0)


def test_auto_anneals_well():
    shares = []
    for seed in range(20):
        instance = scp.random_instance(10, 10, seed, feasible=True)
        reads = scp.solve(instance, neal.Neal(), seed=seed, num_reads=20).sampleset.record.energy
        shares.append(np.isclose(reads, scp.solve_milp(instance).cost).mean())
    assert np.mean(shares) > 0.6
