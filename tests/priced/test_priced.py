import json

import dimod
import neal
import numpy as np
import pytest
from hypothesis import given

import dwave_scp as scp
from tests.oracles import cases, hard_instance, optimum_by_scipy, sparse_instance


@given(cases(max_objects=8, max_elements=6))
def test_any_instance_has_a_model_without_ancillas(case):
    model = scp.priced_model(case.instance, 5, seed=1)
    assert list(model.bqm.variables) == list(map(model.variable, model.free))
    assert len(model.free) <= 5
    assert case.covers(model.fixed | set(model.free))
    reads = dimod.ExactSolver().sample(model.bqm)
    assert case.optimum() <= case.cost(model.after(reads).cover) <= case.cost(model.cover)


def test_an_exact_cover_has_the_energy_of_its_cost():
    ring = scp.Instance.from_sets(
        {k: [k, (k + 1) % 5] for k in range(5)} | {5: range(5)},
        dict.fromkeys(range(5), 2) | {5: 5.5},
        demand=1,
    )
    model = scp.priced_model(ring, seed=1)
    reads = dimod.ExactSolver().sample(model.bqm)
    energies = dict(zip(model.decode(reads), reads.record.energy, strict=True))
    assert energies[frozenset({5})] == pytest.approx(5.5)


def test_a_loop_of_ones_own():
    instance = sparse_instance(150, 600, 14, 3)
    model, raw = scp.priced_model(instance, seed=1), []
    for seed in range(1, 13):
        reads = neal.Neal().sample(model.bqm.spin, num_reads=50, num_sweeps=200, seed=seed)
        raw += [instance.cost(read) for read in model.decode(reads) if instance.is_cover(read)]
        model = model.after(reads)
    assert instance.cost(model.cover) <= min(raw) <= 1.005 * optimum_by_scipy(instance)


def test_it_is_no_exact_encoding(example):
    assert "priced" not in scp.ENCODINGS
    with pytest.raises(ValueError, match="priced_model"):
        scp.encode(example, "priced")


def test_the_command_writes_it_with_its_decoder(run, tmp_path):
    scp.write_instance(instance := hard_instance(), tmp_path / "a.json")
    flags = ["--encoding", "priced", "--max-variables", 30, "--seed", 1, "--json"]
    key = json.loads(run("encode", tmp_path / "a.json", "-o", tmp_path / "a.bqm", *flags)[1])
    bqm, model = scp.read_bqm(tmp_path / "a.bqm"), scp.priced_model(instance, 30, seed=1)
    assert np.allclose(bqm.to_numpy_vectors()[0], model.bqm.to_numpy_vectors()[0])
    assert [key["objects"][v] for v in bqm.variables] == list(model.free)
    assert set(key["fixed"]) == model.fixed
