import json

import dimod
import numpy as np
import pytest
import threadpoolctl
from dwave.system import LinearAncillaComposite
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.quantum.open import dissipator, integrator
from tests.oracles import (
    all_states,
    bath_spectrum,
    davies,
    dense_model,
    hamiltonian_parts,
    hard_instance,
    redfield,
)

pytestmark = pytest.mark.filterwarnings("ignore:weak coupling")

CHIP, BATH = scp.Schedule.from_chip(), scp.OhmicBath()
SLOW = scp.Schedule.from_table([0, 1], [1.0, 0.05], [0.1, 1.2])
WARM = scp.OhmicBath(temperature=30, coupling=4e-3)
TRIANGLE = dimod.BQM({}, dict.fromkeys([(0, 1), (1, 2), (0, 2)], 0.7), 0, "SPIN")
STAR = dimod.BQM(dict.fromkeys(range(3), 0.3), {(0, 1): -0.6, (0, 2): -0.6}, 0, "SPIN")
RING = dimod.BQM({}, {(k, (k + 1) % 6): 0.2 for k in range(6)}, 0, "SPIN")
REVERSE = [[0, 1], [0.001, 0.3], [0.003, 0.3], [0.004, 1]]


def distance(first, second):
    return np.abs(first - second).sum() / 2


def state_of(bqm, index):
    return {v: index >> k & 1 for k, v in enumerate(bqm.variables)}


def anneal(bqm, path, start=None, schedule=SLOW, bath=WARM, **options):
    state = None if start is None else state_of(bqm, start)
    options |= {"anneal_schedule": path, "initial_state": state, "auto_scale": False}
    return scp.evolve(bqm, schedule=schedule, bath=bath, **options)


@pytest.mark.parametrize(
    ("bqm", "path", "gain", "start"),
    [
        (dense_model(3, 1), [[0, 0], [0.004, 1]], None, None),
        (dense_model(2, 2), [[0, 0], [0.001, 0.5], [0.005, 0.5], [0.0051, 1]], None, None),
        (dense_model(2, 3), REVERSE, [[0, 0.2], [0.004, 1.5]], 2),
        (STAR, REVERSE, None, 3),
    ],
)
def test_against_qutips_bloch_redfield(bqm, path, gain, start):
    expected = redfield(bqm, SLOW, WARM, path, gain or ((0, 1),), start)
    result = anneal(bqm, path, start, h_gain_schedule=gain, tolerance=1e-5)
    assert distance(result.probabilities, expected) < result.error_estimate <= 1e-5


@pytest.mark.parametrize(("path", "start"), [([[0, 0], [0.002, 1]], None), (REVERSE, 1)])
def test_degenerate_levels_against_the_definition(path, start):
    expected = davies(TRIANGLE, SLOW, WARM, path, 160, start)
    assert np.abs(anneal(TRIANGLE, path, start).density_matrix - expected).max() < 1e-3


def test_equal_gaps_share_a_jump_operator():
    """Two spins that barely feel each other are as good as apart, only if their gaps are merged."""
    apart, joined = (dimod.BQM({0: 0.5, 1: 0.5}, {(0, 1): j}, 0, "SPIN") for j in (0, 1e-13))
    expected, found = (anneal(bqm, REVERSE, 1).density_matrix for bqm in (apart, joined))
    assert np.abs(expected - found).max() < 2e-4


def test_the_result_does_not_depend_on_the_eigenvectors(monkeypatch):
    expected, solve = anneal(TRIANGLE, REVERSE, 1).probabilities, np.linalg.eigh
    rng = np.random.default_rng(1)

    def turned(matrix):
        turn = np.linalg.qr(rng.standard_normal(matrix.shape))[0]
        energies, vectors = solve(turn.T @ matrix @ turn)
        return energies, turn @ vectors

    monkeypatch.setattr(np.linalg, "eigh", turned)
    assert distance(anneal(TRIANGLE, REVERSE, 1).probabilities, expected) < 1e-6


def test_one_spin_relaxes_by_the_closed_form():
    still = scp.Schedule.from_table([0, 1], [0.6, 0.6], [0.8, 0.8])
    times, gap, gamma = np.array([0, 0.004, 0.02]), 2 * np.pi, bath_spectrum(WARM)
    spin = dimod.BQM({0: 1}, {}, 0, "SPIN")
    result = anneal(spin, [[0, 1], [0.02, 1]], 1, still, times=times, tolerance=1e-6)
    up, down = 0.36 * gamma(-gap), 0.36 * gamma(gap)
    excited = up / (up + down) + (0.9 - up / (up + down)) * np.exp(-(up + down) * 1000 * times)
    coherence = 0.3 * np.exp(-((up + down) / 2 + 2 * 0.64 * gamma(0)) * 1000 * times)
    z = 0.8 * (2 * excited - 1) + 1.2 * coherence * np.cos(gap * 1000 * times)
    assert result.populations[:, 1] == pytest.approx(excited, abs=1e-6)
    assert result.observables["marginals"][:, 0] == pytest.approx((1 + z) / 2, abs=1e-6)
    assert result.levels == pytest.approx(np.array([[0, 1]] * 3))


@pytest.mark.parametrize("bqm", [dense_model(4, 1), TRIANGLE, RING, dense_model(8, 2, 0.7)])
def test_a_long_pause_gives_gibbs(bqm):
    pause = [[0, 0], [1, 0.3], [500, 0.3], [501, 1]]
    result = anneal(bqm, pause, None, CHIP, BATH, times=[500], tolerance=1e-3)
    flips, fields, couplings = hamiltonian_parts(bqm)
    levels = np.linalg.eigvalsh(CHIP.problem(0.3) * (fields + couplings) - CHIP.driver(0.3) * flips)
    weights = np.exp(-(levels - levels[0]) / 2 / (0.020836619 * 16))
    assert distance(result.populations[0], (weights / weights.sum())[:24]) < 1e-3


@settings(max_examples=12)
@given(
    st.lists(st.sampled_from([0, 0, 1, -1, 0.5]), min_size=10, max_size=10),
    st.sampled_from([0.0005, 0.01, 0.1]),
    st.sampled_from([None, None, 6]),
)
def test_no_coupling_is_the_closed_annealer(biases, time, start):
    couplings = np.zeros((4, 4))
    couplings[np.triu_indices(4, 1)] = biases[4:]
    bqm = dimod.BQM(biases[:4], couplings, 0, "SPIN")
    path = [[0, 0], [time, 1]] if start is None else [[0, 1], [time / 2, 0.35], [time, 1]]
    found, closed = (anneal(bqm, path, start, CHIP, b) for b in (scp.OhmicBath(coupling=0), None))
    assert distance(found.probabilities, closed.probabilities) < 1e-4


@pytest.mark.parametrize(
    ("path", "start"), [([[0, 0], [5, 1]], None), ([[0, 1], [1, 0.4], [2, 1]], "low")]
)
def test_the_tolerance_covers_the_levels_left_out(path, start, monkeypatch):
    bqm = dense_model(7, 5, 0.6)
    start = start and int(np.argsort(bqm.energies((all_states(bqm), list(bqm.variables))))[9])
    few = anneal(bqm, path, start, CHIP, BATH, tolerance=5e-3)
    monkeypatch.setattr(integrator, "_ALL_LEVELS_UP_TO", 128)
    monkeypatch.setattr(integrator, "_LOOSEST", 1e-2)
    every = anneal(bqm, path, start, CHIP, BATH, tolerance=1e-2)
    assert distance(few.probabilities, every.probabilities) < 5e-3


def test_a_degenerate_level_that_the_cut_divides_takes_little_memory(monkeypatch):
    ring, asked = dimod.BQM({}, {(k, (k + 1) % 7): -1 for k in range(7)}, 0, "SPIN"), []
    monkeypatch.setattr(dissipator, "require_bytes", lambda size, _: asked.append(size))
    result = scp.evolve(ring, 20, 5e-3, schedule=CHIP, bath=BATH)
    in_all_levels = 0.996437  # From a run with _ALL_LEVELS_UP_TO at 128, which takes far longer.
    assert result.ground_state_probability == pytest.approx(in_all_levels, abs=1e-4)
    assert max(asked) < 1e6


def test_the_tolerance_holds_where_long_steps_converge_slowly():
    couplings = {(0, 2): 1, (1, 2): 1, (0, 3): -1, (1, 4): 1, (0, 5): -1, (1, 5): -1, (4, 5): -1}
    bqm = dimod.BQM(dict(enumerate([0, 0, -1, 0, 1, 1])), couplings, 0, "SPIN")
    options = {"schedule": CHIP, "bath": scp.OhmicBath(22.84, 2.767e-5)}
    options["anneal_schedule"] = [[0, 1], [0.4333, 0.58642], [0.8666, 1]]
    options["initial_state"] = dict(enumerate([-1, -1, 1, 1, -1, 1]))
    rough, fine = (scp.evolve(bqm, None, limit, **options) for limit in (1e-3, 2e-4))
    assert distance(rough.probabilities, fine.probabilities) < 8e-4


def test_a_result_offers_what_a_closed_ones_does():
    bqm = dimod.BQM({"a": 1, "z": -0.2}, {"ab": -1, "yz": 0.5}, 3, "BINARY")
    result = scp.evolve(bqm, 1, schedule=CHIP, bath=BATH, times=5)
    assert result.density_matrix.diagonal().real == pytest.approx(result.probabilities)
    assert result.probability({"z": 1}) == pytest.approx(result.marginals()["z"])
    assert result.populations.sum(axis=1) == pytest.approx(np.ones(5))
    assert result.populations[0, 0] == pytest.approx(1)
    spectrum = scp.spectrum(bqm, result.s, num_levels=16, schedule=CHIP).levels
    assert result.levels == pytest.approx(spectrum - spectrum[:, :1], abs=1e-6)
    assert len(scp.plot_populations(result).collections) == 5
    with pytest.raises(ValueError, match="density_matrix"):
        _ = result.state


def test_the_sampler_and_solve(example):
    sampler, bqm = scp.ExactQASampler(CHIP, bath=BATH), scp.build_bqm(example, "slack")
    reads = sampler.sample(bqm, num_reads=4000, answer_mode="raw", seed=1)
    share = np.mean(reads.record.energy == reads.first.energy)
    assert share == pytest.approx(reads.info["ground_state_probability"], abs=0.02)
    assert json.dumps([reads.to_serializable(), sampler.properties])
    by_call = scp.solve(example, scp.ExactQASampler(CHIP), bath=BATH, seed=1)
    assert by_call.sampleset.info["mean_energy"] == reads.info["mean_energy"]
    assert scp.solve(hard_instance(), sampler, max_calls=1, seed=1).info["num_variables"] <= 8


def test_the_command(run, example_file, tmp_path):
    flags = ["--schedule", "advantage", "--bath", "temperature=12"]
    fields = json.loads(run("anneal", example_file, *flags, "--points", 3, "--json")[1])
    assert np.shape(fields["observables"]["populations"]) == (3, 16)
    reverse = ["--anneal-schedule", "0,1", "1,0.4", "2,1", "--initial-state", "0110"]
    assert "12 mK" in run("anneal", example_file, *flags, *reverse, "--plot", tmp_path / "a.png")[1]
    assert "{f1, f4}" in run("solve", example_file, "--solver", "exact-qa", *flags)[1]
    assert "--schedule advantage" in run("anneal", example_file, "--bath")[2]
    assert "not 'heat=3'" in run("anneal", example_file, *flags, "heat=3")[2]


@pytest.mark.filterwarnings("error")
def test_it_says_when_weak_coupling_fails():
    assert scp.evolve(dense_model(3, 1), schedule=CHIP, bath=BATH).is_weak_coupling
    with pytest.warns(UserWarning, match="weak coupling"):
        assert not anneal(STAR, REVERSE, 1, bath=scp.OhmicBath(coupling=0.1)).is_weak_coupling
    pair = dimod.BQM({}, {(0, 1): -1}, 0, "SPIN")
    with pytest.warns(UserWarning, match="line width"):  # Its two wells are barely split.
        anneal(pair, [[0, 1], [5, 0.5], [10, 1]], 0, CHIP, BATH)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match="schedule in GHz"):
        scp.evolve(STAR, bath=BATH)
    with pytest.raises(ValueError, match="schedule in GHz"):
        scp.ExactQASampler(bath=BATH)
    with pytest.raises(ValueError, match="temperature"):
        scp.OhmicBath(temperature=-1)
    with pytest.raises(scp.NotEnoughMemoryError, match="40 spins in a bath"):
        scp.evolve(dense_model(40, 1), schedule=CHIP, bath=BATH)
    with pytest.raises(scp.NotEnoughMemoryError, match="limit of 1,024 levels"):
        scp.evolve(dense_model(13, 1), schedule=CHIP, bath=scp.OhmicBath(temperature=900))


@pytest.mark.parametrize(
    ("name", "generation", "fast"),
    [
        ("09-1273A-F_Advantage_system6.xlsx", "advantage", False),
        ("09-1312A-N_Advantage2_system1_annealing_schedule.xlsx", "advantage2", False),
        ("09-1312A-N_Advantage2_system1_fast_annealing_schedule.csv", "advantage2", True),
    ],
)
def test_our_schedules_follow_d_waves_tables(data, name, generation, fast):
    table, s = scp.read_schedule(data / "schedules" / name), np.linspace(0, 1, 101)
    ours = scp.Schedule.from_chip(generation, fast=fast)
    assert ours.driver(s) == pytest.approx(table.driver(s), rel=0.06 + 0.04 * fast, abs=2e-3)
    assert ours.problem(s) == pytest.approx(table.problem(s), rel=0.013 + 0.02 * fast)


QPU = scp.SimulatedQPUSampler("advantage2", scp.read_topology("zephyr:2"))


@pytest.mark.parametrize("sampler", [QPU, scp.ExactQASampler()], ids=["simulated", "exact"])
@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        (0.1, {}, "every h"),
        (0, {"annealing_time": 0.004}, "fast_anneal_time_range"),
        (0, {"anneal_schedule": [[0, 0], [1, 0.5], [2, 1]]}, "no pause"),
        (0, {"h_gain_schedule": [[0, 1], [20, 1]]}, "no h_gain_schedule"),
    ],
)
def test_the_rules_of_a_fast_anneal(sampler, h, options, message):
    with pytest.raises(ValueError, match=message):
        sampler.sample_ising({0: h}, {(0, 1): 1}, fast_anneal=True, **options)


def test_fast_anneals():
    options = {"annealing_time": 0.005, "auto_scale": False}
    fast = scp.Schedule.from_chip("advantage2", fast=True)
    pair = dimod.BQM({}, {(0, 1): 0.1}, 0, "SPIN")
    expected = scp.evolve(pair, schedule=fast, **options).ground_state_probability
    options |= {"fast_anneal": True, "num_reads": 4000, "seed": 1, "answer_mode": "raw"}
    for schedule in (fast, scp.Schedule.from_chip("advantage2")):
        info = scp.ExactQASampler(schedule).sample(pair, **options).info
        assert info["ground_state_probability"] == pytest.approx(expected)
    assert np.mean(QPU.sample(pair, **options).record.energy < 0) == pytest.approx(
        expected, abs=0.05
    )
    with pytest.raises(ValueError, match="this model couples 160"):
        QPU.sample_ising({}, dict.fromkeys(QPU.edgelist, 0.1), **options)
    options |= {"annealing_time": 0.05, "num_reads": 100}
    reads = LinearAncillaComposite(QPU).sample_ising({0: 0.5}, {(0, 1): 0.5}, **options)
    assert np.median(reads.record.energy) == -1


@pytest.mark.parametrize(("asked", "threads"), [(None, 1), (2, 1)])
def test_blas_keeps_to_one_thread(asked, threads):
    def count():
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        seen.update(pool["num_threads"] for pool in pools)
        return True

    seen, options = set(), {"schedule": scp.Schedule.from_chip(), "bath": scp.OhmicBath()}
    bqm = dimod.BQM({0: 1}, {(0, 1): -1}, 0, "SPIN")
    with threadpoolctl.threadpool_limits(3), pytest.raises(RuntimeError, match="interrupted"):
        scp.evolve(bqm, 0.01, num_threads=asked, interrupt_function=count, **options)
    assert seen == {threads}
