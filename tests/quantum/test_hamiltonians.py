"""Polynomials, drivers, catalysts, offsets and given starts, against QuTiP's own operators."""

import json
import pickle
from functools import reduce
from itertools import combinations

import dimod
import numpy as np
import pytest
import qutip
from dwave.system.temperatures import fluxbias_to_h
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.qpu.energy_scales import SCALES
from dwave_scp.quantum import pace
from tests.oracles import dense_model

CHIP = scp.Schedule.from_chip("advantage2")
CUBIC = {("a", "b", "c"): 1.0, ("c", "d"): -0.7, ("a",): 0.3, ("a", "b", "d", "e"): -0.6, (): 2.0}


def pauli(matrix, positions, spins):
    factors = [matrix if k in positions else qutip.qeye(2) for k in reversed(range(spins))]
    return qutip.tensor(factors).to("csr")


def hamiltonian(model, variables, schedule=None, scale=1, **extras):
    """Return the terms of H(s) as (operator, function of s), written out from the manual."""
    spins, place = len(variables), {v: k for k, v in enumerate(variables)}
    if isinstance(model, dimod.BQM):
        model = dimod.BinaryPolynomial.from_hising(*model.to_ising())
    a, b = (
        (lambda s: 1 - s, lambda s: s) if schedule is None else (schedule.driver, schedule.problem)
    )
    half, chip = 0.5 if schedule else 1, SCALES[schedule.generation if schedule else "advantage"]
    driver, offsets = extras.get("driver", {}), extras.get("anneal_offsets", {})

    def own(function, v, s):
        return function(chip.shifted(s, offsets[v]) if v in offsets else s)

    def strength(term, s):
        roots = [np.sqrt(own(b, v, s)) for v in term]
        return (
            b(s)
            if len(term) > 2
            else reduce(np.multiply, [*roots, np.sqrt(b(s)), np.sqrt(b(s))][:2])
        )

    def of(matrix, names):
        return pauli(matrix, [place[v] for v in names], spins)

    x, z = qutip.sigmax(), -qutip.sigmaz()
    terms = [
        (-half * driver.get(v, 1) * of(x, [v]), lambda s, v=v: own(a, v, s)) for v in variables
    ]
    for term, bias in model.to_spin(copy=True).items():
        terms.append((half * scale * bias * of(z, term), lambda s, term=term: strength(term, s)))
    for pair, c in extras.get("catalyst", {}).items():
        terms.append((c * of(x, pair), lambda s: s * (1 - s)))
    for v, flux in extras.get("flux_biases", {}).items():
        field = half * chip.field_per_flux * flux * np.sqrt(b(chip.freeze_out))
        terms.append((field * of(z, [v]), lambda s, v=v: np.sqrt(own(b, v, s))))
    return terms


def matrix_at(terms, s):
    return sum(operator * float(factor(s)) for operator, factor in terms)


def in_qutip(terms, time, ends=(0, 1), start=None, radians=1):
    state = (
        matrix_at(terms, 0).groundstate()[1]
        if start is None
        else qutip.Qobj(start, [terms[0][0].dims[0], [1]])
    )
    grid = np.linspace(0, 1, 3001) ** 2
    timed = [
        [
            radians * operator,
            qutip.coefficient(factor(np.interp(grid, (0, 1), ends)), tlist=time * grid),
        ]
        for operator, factor in terms
    ]
    options = {"atol": 1e-11, "rtol": 1e-10, "method": "vern9", "nsteps": 10**6}
    return qutip.sesolve(timed, state, [0, time], options=options).final_state.full().ravel()


def variation(result, state):
    return np.abs(result.probabilities - np.abs(state) ** 2).sum() / 2


def polynomial(spins, seed, vartype):
    rng = np.random.default_rng(seed)
    terms = {
        tuple(rng.choice(spins, rng.integers(1, 6), False).tolist()): rng.normal() for _ in range(9)
    }
    return dimod.BinaryPolynomial(terms | {(k, k + 1): 0.3 for k in range(spins - 1)}, vartype)


CASES = {
    "spin polynomial": (dimod.BinaryPolynomial(CUBIC, "SPIN"), {}),
    "binary polynomial": (dimod.BinaryPolynomial(CUBIC, "BINARY"), {}),
    "driver": (dense_model(4, 1), {"driver": {0: 0.5, 2: -1.5}}),
    "catalyst": (dense_model(4, 2), {"catalyst": {(0, 1): 1.5, (3, 1): -2}}),
    "a catalyst that joins": (
        dimod.BQM({0: 1, 1: -0.4, 2: 1}, {}, 0, "SPIN"),
        {"catalyst": {(0, 2): 3}},
    ),
    "no fields": (dimod.generators.ran_r(1, 7, seed=1), {"flux_biases": {3: 2e-4}}),
    "offsets": (dense_model(3, 3), {"anneal_offsets": {0: 0.1, 2: -0.15}}),
    "past one block": (
        polynomial(11, 1, "BINARY"),
        {"catalyst": {(2, 10): 2}, "driver": {10: 0.6}},
    ),
}


@pytest.mark.parametrize(("model", "extras"), CASES.values(), ids=CASES)
def test_anneals_against_qutip(model, extras):
    result = scp.evolve(model, 3, **extras)
    terms = hamiltonian(model, result.variables, **extras)
    assert variation(result, in_qutip(terms, 3)) < result.error_estimate + 3e-8 < 1.1e-6


@pytest.mark.parametrize(("model", "extras"), list(CASES.values())[:-1], ids=list(CASES)[:-1])
def test_spectra_against_qutip(model, extras):
    terms = hamiltonian(model, scp.evolve(model, 0).variables, **extras)
    found = scp.spectrum(model, [0, 0.4, 1], num_levels=5, **extras)
    expected = [matrix_at(terms, s).eigenenergies()[:5] for s in found.s]
    assert found.levels == pytest.approx(np.array(expected), abs=2e-6)


def test_a_chips_offsets_and_fluxes_with_its_scaling():
    bqm, extras = (
        dense_model(3, 4),
        {"anneal_offsets": {1: 0.08}, "flux_biases": {0: -1e-4, 1: 3e-4}},
    )
    result = scp.evolve(bqm, 0.002, schedule=CHIP, **extras)
    terms = hamiltonian(bqm, result.variables, CHIP, result.scale, **extras)
    assert variation(result, in_qutip(terms, 0.002, radians=2000 * np.pi)) < 1.1e-6
    listed = {"anneal_offsets": [0, 0.08, np.nan, 0.5], "flux_biases": [-1e-4, 3e-4, 0, 0]}
    info = scp.ExactQASampler(CHIP).sample(bqm, annealing_time=0.002, **listed).info
    assert info["mean_energy"] == result.mean_energy


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize(
    ("generation", "inductance"), [("advantage", 1.554), ("advantage2", 0.528)]
)
def test_a_flux_bias_is_the_field_that_ocean_says(generation, inductance, fast):
    schedule = scp.Schedule.from_chip(generation, fast=fast)
    spin, options = dimod.BQM({0: 0}, {}, 0, "SPIN"), {"schedule": schedule, "auto_scale": False}
    for s in (0.3, 0.8):
        field = fluxbias_to_h(2e-4, B=schedule.problem(s), MAFM=inductance)
        gap = np.ptp(scp.spectrum(spin, [s], flux_biases={0: 2e-4}, **options).levels)
        expected = np.hypot(schedule.driver(s), schedule.problem(s) * field)
        assert gap == pytest.approx(expected, rel=2e-3)


def test_a_flux_bias_pulls_the_same_way_as_on_the_simulated_qpu():
    qpu = scp.SimulatedQPUSampler("advantage2", scp.read_topology("zephyr:1"))
    options = {"flux_biases": [3e-4] * 48, "num_reads": 100, "annealing_time": 0.5, "seed": 1}
    for sampler in (qpu, scp.ExactQASampler(CHIP)):
        reads = sampler.sample_ising({0: 0}, {}, answer_mode="raw", **options)
        assert reads.record.sample.mean() > 0.9


@settings(max_examples=10)
@given(st.integers(0, 99), st.floats(0, 1), st.floats(0, 1))
def test_any_start_and_any_end(seed, first, last):
    apart = dimod.BQM({0: 1, 1: -0.5, 2: 0.2}, {(0, 1): 1}, 0, "SPIN")
    start = np.random.default_rng(seed).normal(size=(8, 2)) @ [1, 1j]
    result = scp.evolve(apart, anneal_schedule=[[0, first], [2, last]], initial_state=start)
    expected = in_qutip(
        hamiltonian(apart, range(3)), 2, (first, last), start / np.linalg.norm(start)
    )
    assert variation(result, expected) < 1.1e-6


def test_an_anneal_goes_on_from_where_it_stopped():
    model, extras = CASES["catalyst"]
    early = scp.evolve(model, None, 1e-9, anneal_schedule=[[0, 0], [2, 0.4]], **extras)
    late = scp.evolve(model, anneal_schedule=[[0, 0.4], [3, 1]], initial_state=early, **extras)
    assert variation(late, scp.evolve(model, 5, **extras).state) < 2e-6


@pytest.mark.parametrize(
    "name", ["spin polynomial", "catalyst", "a catalyst that joins", "no fields"]
)
def test_populations_of_a_closed_anneal(name):
    model, extras = CASES[name]
    extras = {} if name == "no fields" else extras
    result = scp.evolve(model, 3, times=[1.5, 3], **extras)
    terms = hamiltonian(model, result.variables, **extras)
    for row, time in enumerate(result.times):
        levels, vectors = np.linalg.eigh(matrix_at(terms, time / 3).full())
        chances = np.abs(vectors.conj().T @ in_qutip(terms, time, (0, time / 3))) ** 2
        same = np.abs(levels - levels[:, None]) < 1e-9
        assert result.populations[row] == pytest.approx(
            (same @ chances / same.sum(0))[:24], abs=1e-6
        )
        assert result.levels[row] == pytest.approx((levels - levels[0])[:24], abs=1e-8)
    assert pickle.loads(pickle.dumps(result)).populations.shape == result.populations.shape


def test_extras_on_threads_in_single_precision_and_from_a_checkpoint(tmp_path):
    model, extras = polynomial(15, 2, "SPIN"), {"catalyst": {(0, 14): -1, (12, 13): 1}}
    whole, calls = scp.evolve(model, 1, num_threads=1, **extras), iter(range(9**9))
    assert variation(scp.evolve(model, 1, precision="single", **extras), whole.state) < 1e-4
    options = {"checkpoint": tmp_path / "anneal", "checkpoint_interval": 0, "times": 4, **extras}
    with pytest.raises(RuntimeError, match="interrupted"):
        scp.evolve(model, 1, interrupt_function=lambda: next(calls) > 3, **options)
    with pytest.raises(ValueError, match="another model"):
        scp.evolve(model, 1, **options | {"catalyst": {(0, 14): -2}})
    assert variation(scp.evolve(model, 1, **options), whole.state) < 2e-6


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_sample_poly(vartype):
    model = dimod.BinaryPolynomial(CUBIC, vartype)
    reads = scp.ExactQASampler().sample_poly(model, num_reads=50, seed=1)
    lowest = dimod.ExactPolySolver().sample_poly(model).first.energy
    assert (reads.first.energy, reads.info["ground_energy"]) == pytest.approx((lowest, lowest))
    assert reads.record.energy == pytest.approx(model.energies(reads))


def test_a_polynomial_in_a_bath_of_no_coupling_is_the_closed_anneal():
    model, path = dimod.BinaryPolynomial(CUBIC, "SPIN"), [[0, 0], [0.002, 0.7]]
    closed = scp.evolve(model, schedule=CHIP, anneal_schedule=path)
    bathed = scp.evolve(model, schedule=CHIP, anneal_schedule=path, bath=scp.OhmicBath(coupling=0))
    assert variation(bathed, closed.state) < 1e-4


@settings(max_examples=25)
@given(st.data())
def test_a_covers_polynomial_has_just_its_optimal_covers_as_ground_states(data):
    names = [f"o{k}" for k in range(11)][: data.draw(st.sampled_from([4, 6, 11]))]
    weights = {name: data.draw(st.integers(1, 5)) for name in names}
    near = st.lists(st.sampled_from(names), min_size=3, max_size=5, unique=True)
    groups = data.draw(st.lists(near, min_size=1, max_size=3))
    if data.draw(st.booleans()):
        sets = {name: [e for e, group in enumerate(groups) if name in group] for name in names}
        instance = scp.Instance.from_sets(sets, weights, demand=data.draw(st.integers(1, 3)))
    else:
        pairs = {(name,): [] for name in names}
        for element, group in enumerate(groups):
            for pair in list(combinations(sorted(group), 2))[::2]:
                pairs.setdefault(pair, []).append(element)
        instance = scp.Instance.from_pairs(pairs, weights)
    instance = instance.restrict(require=names[: data.draw(st.integers(0, 1))])
    model = scp.build_polynomial(instance)
    reads = dimod.ExactPolySolver().sample_poly(model).lowest()
    for cover in scp.encode(instance).decode(reads):
        assert instance.is_cover(cover)
        assert instance.cost(cover) == pytest.approx(reads.first.energy)
    assert len(reads) == scp.guess_probability(instance) * 2 ** len(names)
    assert scp.evolve(model, 0).variables == tuple(f"s{k + 1}" for k in range(len(names)))


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (dimod.ConstrainedQuadraticModel(), {}, "cqm_to_bqm"),
        (None, {"driver": {"z": 1}}, "'z', which is not a variable"),
        (None, {"catalyst": {(0, 0): 1}}, "two variables"),
        (None, {"flux_biases": [1e-4]}, "no place for 1"),
        (None, {"initial_state": [0.6, 0.8]}, "2 amplitudes, but there are 8"),
        (None, {"anneal_schedule": [[0, 0.5], [1, 1]]}, "unless initial_state holds amplitudes"),
        (
            None,
            {"catalyst": {(0, 1): 1}, "schedule": CHIP, "bath": scp.OhmicBath()},
            "bath.*catalyst",
        ),
        (dimod.BinaryPolynomial(CUBIC, "SPIN"), {"anneal_offsets": {"a": 0.1}}, "three or more"),
    ],
)
def test_what_cannot_be_had_is_named(model, arguments, message):
    for anneal in (
        scp.evolve,
        lambda m, schedule=None, **k: scp.ExactQASampler(schedule).sample(m, **k),
    ):
        with pytest.raises(ValueError, match=message):
            anneal(dense_model(3, 1) if model is None else model, **arguments)


def test_a_long_run_says_so_early(monkeypatch):
    clock = iter(range(0, 10**6, 100))
    monkeypatch.setattr(pace, "monotonic", lambda: next(clock))
    with pytest.warns(UserWarning, match="will take about .* minutes") as warnings:
        scp.evolve(dense_model(3, 1), 5, times=30)
    assert len(warnings) == 1


def test_the_command_anneals_a_polynomial_with_a_catalyst(run, example, example_file):
    flags = ["--polynomial", "--catalyst", -0.5, "--annealing-time", 3, "--points", 2]
    found = json.loads(run("anneal", example_file, *flags, "--populations", "--json")[1])
    pairs = [("s1", "s2"), ("s1", "s3"), ("s1", "s4"), ("s2", "s4"), ("s3", "s4")]
    expected = scp.success_probability(
        example, 3, "polynomial", catalyst=dict.fromkeys(pairs, -0.5)
    )
    assert found["success_probability"] == pytest.approx(expected, abs=2e-6)
    assert found["observables"]["populations"][1][0] == pytest.approx(expected, abs=2e-6)
