import math
from itertools import pairwise

import dimod
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import dwave_scp as scp
from tests.oracles import all_states, dense_model, hamiltonian_parts, qutip_state, variation


def linear_reference(bqm, duration):
    return qutip_state(bqm, [0, duration], lambda t: 1 - t / duration, lambda t: t / duration)


def landau_zener(field, duration):
    """The exact state of one spin under the linear schedule, from parabolic cylinder functions."""
    mpmath.mp.dps = 40
    x, z = np.array([[0, 1], [1, 0]]), np.diag([-1, 1])
    slopes, basis = np.linalg.eigh((x + field * z) / duration)
    first, rate = basis.T @ -x @ basis, slopes[1]
    coupling, shift = first[0, 1], first[1, 1] / rate
    scale, order = mpmath.sqrt(2j * rate), -1j * coupling**2 / (2 * rate)

    def solutions(t):
        rows = [[], []]
        for k in (scale, -scale):
            upper = mpmath.pcfd(order, k * (t + shift))
            rows[0].append(
                complex(1j * k * order * mpmath.pcfd(order - 1, k * (t + shift)) / coupling)
            )
            rows[1].append(complex(upper))
        return np.array(rows)

    return (
        basis @ solutions(duration) @ np.linalg.solve(solutions(0), basis.T @ np.full(2, 0.5**0.5))
    )


@pytest.mark.parametrize(
    ("duration", "cover", "ground", "energy"),
    [
        (1, 0.07062214, 0.00021563, 5.71445055),
        (10, 0.06365832, 0.01708391, 1.41935565),
        (50, 0.05420263, 0.05357047, 0.88775466),
        (100, 0.15805059, 0.15787070, 0.80158617),
    ],
)
def test_the_papers_example(example_bqm, duration, cover, ground, energy):
    result = scp.evolve(example_bqm, duration)
    chosen = {"s1": 1, "s2": 0, "s3": 0, "s4": 1}
    assert result.probability(chosen) == pytest.approx(cover, abs=1e-6)
    assert result.ground_state_probability == pytest.approx(ground, abs=1e-6)
    assert result.mean_energy == pytest.approx(energy, abs=1e-6)
    assert result.ground_energy == 0.5


@pytest.mark.parametrize("field", [0.02, 1, -3, 30])
@pytest.mark.parametrize("duration", [0.001, 1, 7, 100])
def test_one_spin_against_the_closed_form(field, duration):
    result = scp.evolve(dimod.BQM({0: field}, {}, 0, "SPIN"), duration)
    error = variation(result.probabilities, landau_zener(field, duration))
    assert error <= result.error_estimate + 1e-11 <= 1.0001e-6


@pytest.mark.parametrize("coupling", [-1, 0.3, 30])
def test_two_coupled_spins_against_the_closed_form(coupling):
    # In the symmetric sector they are one spin, in twice the transverse field.
    result = scp.evolve(dimod.BQM({}, {(0, 1): coupling}, 0, "SPIN"), 5)
    unlike, alike = landau_zener(coupling / 2, 10) / math.sqrt(2)
    assert variation(result.probabilities, [alike, unlike, unlike, alike]) <= 1e-6


@pytest.mark.parametrize("spins", [11, 13, 15, 17, 19])
def test_every_spin_of_a_large_model_against_the_closed_form(spins):
    fields = np.linspace(-1, 1.3, spins)
    expected = np.ones(1)
    for field in fields:
        expected = np.kron(landau_zener(field, 2), expected)
    joined = dict.fromkeys(pairwise(range(spins)), 1e-14)  # So that they share one register.
    result = scp.evolve(dimod.BQM(dict(enumerate(fields)), joined, 0, "SPIN"), 2)
    assert variation(result.probabilities, expected) <= result.error_estimate <= 1e-6


@given(
    spins=st.integers(1, 6),
    seed=st.integers(0, 1000),
    scale=st.sampled_from([0.02, 0.3, 1, 4, 30]),
    duration=st.sampled_from([1e-4, 0.1, 1, 3, 11]),
    tolerance=st.sampled_from([1e-2, 1e-3, 1e-4, 1e-6, 1e-9]),
)
def test_the_tolerance_holds_against_qutip(spins, seed, scale, duration, tolerance):
    bqm = dense_model(spins, seed, scale)
    result = scp.evolve(bqm, duration, tolerance)
    error = variation(result.probabilities, linear_reference(bqm, duration))
    assert error - 1e-10 <= result.error_estimate <= tolerance
    assert result.num_steps >= 2


@pytest.mark.parametrize(
    ("spins", "scale", "duration"), [(3, 0.02, 3000), (3, 1, 1000), (11, 1, 2)]
)
def test_long_anneals_and_many_blocks(spins, scale, duration):
    bqm = dense_model(spins, 1, scale)
    assert (
        variation(scp.evolve(bqm, duration).probabilities, linear_reference(bqm, duration)) <= 1e-6
    )


def test_a_pause_a_quench_and_a_field_gain():
    bqm = dense_model(5, 2)
    path, gain = [[0, 0], [3, 0.4], [7, 0.4], [7.01, 1]], [[0, 0], [2, 3], [5, -1]]

    def s(t):
        return np.interp(t, *zip(*path, strict=True))

    expected = qutip_state(
        bqm,
        [0, 2, 3, 5, 7, 7.01],
        lambda t: 1 - s(t),
        s,
        lambda t: np.interp(t, *np.transpose(gain)),
    )
    result = scp.evolve(bqm, anneal_schedule=path, h_gain_schedule=gain)
    assert variation(result.probabilities, expected) <= 1e-6
    assert abs(np.vdot(expected, result.state)) == pytest.approx(1, abs=1e-10)


def test_a_reverse_anneal():
    bqm = dense_model(4, 3).change_vartype("BINARY")

    def s(t):
        return np.interp(t, [0, 2, 5], [1, 0.5, 1])

    expected = qutip_state(bqm, [0, 2, 5], lambda t: 1 - s(t), s, start=0b0110)
    start = {0: 0, 1: 1, 2: 1, 3: 0, "unused": 3}
    result = scp.evolve(bqm, anneal_schedule=[[0, 1], [2, 0.5], [5, 1]], initial_state=start)
    assert variation(result.probabilities, expected) <= 1e-6


def test_the_estimate_is_high_in_an_anneal_of_very_few_steps():
    biases = 0.03464 * np.random.default_rng(399038476).uniform(-1, 1, (10, 9))
    bqm = dimod.BQM(biases[9], np.triu(biases[:9], 1), 0, "SPIN")
    times, s, start = [0, 1.7628, 5.2895], [1, 0.31277, 1], 0b101001011
    expected = qutip_state(
        bqm,
        times,
        lambda t: 1 - np.interp(t, times, s),
        lambda t: np.interp(t, times, s),
        start=start,
    )
    result = scp.evolve(
        bqm,
        tolerance=6.5e-4,
        anneal_schedule=list(zip(times, s, strict=True)),
        initial_state={k: start >> k & 1 for k in range(9)},
    )
    assert result.num_steps < 10
    assert variation(result.probabilities, expected) <= result.error_estimate


@pytest.mark.parametrize(
    ("driver", "problem", "corners"),
    [
        (lambda s: math.cos(math.pi * s / 2), lambda s: math.sin(math.pi * s / 2), []),
        (lambda s: max(0, 1 - s / 0.37), lambda s: s, [0.37]),
        (lambda s: 1 if s < 0.61 else 0.2, np.sqrt, [0.61]),
        (lambda s: 2 - s + np.sin(40 * s) / 2, lambda s: 0.3 + s, []),
    ],
)
def test_schedules_given_as_functions(driver, problem, corners):
    bqm = dense_model(4, 5)
    times = [0, *(6 * s for s in corners), 6]
    expected = qutip_state(bqm, times, lambda t: driver(t / 6), lambda t: problem(t / 6))
    result = scp.evolve(bqm, 6, schedule=scp.Schedule(driver, problem))
    assert variation(result.probabilities, expected) <= 1e-6


def pulsed(width, center=0.6137, **options):
    """A pulse in the driver that turns a spin through one radian in an anneal of 10."""

    def driver(s):
        return 1 - s + np.exp(-(((s - center) / width) ** 2)) / (width * 10 * math.sqrt(math.pi))

    return scp.Schedule(driver, lambda s: s, **options)


@pytest.mark.parametrize(
    ("width", "center", "named"),
    [
        (2e-4, 0.6137, []),
        (1e-5, 0.250004, []),
        (2e-6, 0.9123457, []),
        (1e-8, 0.3000031, [0.3000031]),
    ],
)
def test_a_narrow_pulse(width, center, named):
    bqm, schedule = dimod.BQM({0: 1}, {}, 0, "SPIN"), pulsed(width, center, features=named)
    times = [0, *(10 * (center + width * np.arange(-8, 9))), 10]
    expected = qutip_state(bqm, times, lambda t: schedule.driver(t / 10), lambda t: t / 10)
    result = scp.evolve(bqm, 10, schedule=schedule)
    assert variation(result.probabilities, expected) <= 1e-6
    if width == 2e-4:
        assert result.probabilities[1] == pytest.approx(0.484, abs=1e-6)


@given(st.floats(0.01, 0.99))
@settings(max_examples=8)
def test_a_square_pulse_of_the_stated_width_is_seen_wherever_it_is(start):
    schedule = scp.Schedule(lambda s: 1e5 * ((s >= start) & (s < start + 1e-5)), lambda s: 0 * s)
    bqm, back_and_forth = dimod.BQM({0: 0}, {}, 0, "SPIN"), [[0, 1], [0.2, 0], [0.5, 1]]
    result = scp.evolve(
        bqm, schedule=schedule, anneal_schedule=back_and_forth, initial_state={0: 1}
    )
    assert result.probabilities[0] == pytest.approx(math.sin(0.5) ** 2, abs=1e-6)


@pytest.mark.parametrize("features", [[2], ["x"], [math.nan]])
def test_features_are_values_of_s(features):
    with pytest.raises(ValueError, match="features"):
        pulsed(1, features=features)


def test_hardware_units_and_a_problem_that_is_on_from_the_start():
    bqm, s, a, b = dense_model(4, 7), [0, 0.3, 1], [8, 1, 0], [0.5, 2, 9]
    expected = qutip_state(
        bqm,
        [0, 0.9, 3],  # Nanoseconds.
        lambda t: math.pi * np.interp(t / 3, s, a),
        lambda t: math.pi * np.interp(t / 3, s, b),
    )
    result = scp.evolve(bqm, 0.003, schedule=scp.Schedule.from_table(s, a, b), auto_scale=False)
    assert variation(result.probabilities, expected) <= 1e-6
    assert result.time_unit == "microseconds"


def test_auto_scale_fills_the_hardware_range():
    small, full = (dimod.BQM({0: k}, {(0, 1): -k}, 0, "SPIN") for k in (0.1, 2))
    scaled = scp.evolve(small, 2, auto_scale=True)
    assert scaled.scale == pytest.approx(20)
    assert scaled.probabilities == pytest.approx(scp.evolve(full, 2).probabilities, abs=2e-6)
    assert scaled.ground_energy == pytest.approx(-0.2)


def test_observables_along_a_constant_hamiltonian():
    bqm = dense_model(3, 1)
    flips, fields, couplings = hamiltonian_parts(bqm)
    result = scp.evolve(
        bqm,
        schedule=scp.Schedule(lambda s: 0.7, lambda s: 1),
        anneal_schedule=[[0, 1], [4, 1]],
        initial_state={0: 1, 1: -1, 2: -1},
        times=9,
    )
    for index, time in enumerate(np.linspace(0, 4, 9)):
        exact = np.abs(expm(-1j * time * (fields + couplings - 0.7 * flips))[:, 1]) ** 2
        energy = exact @ np.diag(fields + couplings)
        assert result.observables["mean_energy"][index] == pytest.approx(energy, abs=5e-6)
        marginals = exact @ (all_states(bqm) > 0)
        assert result.observables["marginals"][index] == pytest.approx(marginals, abs=1e-6)


def test_watching_a_large_model_does_not_disturb_it():
    bqm = dense_model(16, 0)
    watched = scp.evolve(bqm, 1, times=[0, 0.3, 1], observables={"p": lambda s: s.probability(0)})
    assert variation(watched.probabilities, scp.evolve(bqm, 1).state) <= 2e-6
    assert watched.observables["p"][[0, 2]] == pytest.approx([2**-16, watched.probabilities[0]])


def test_probabilities_of_sets_and_marginals():
    bqm = dense_model(16, 4)
    result, ones = scp.evolve(bqm, 1), all_states(bqm) > 0
    p = result.probabilities
    assert list(result.marginals().values()) == pytest.approx(p @ ones)
    overlapping = result.probability([{0: 1, 15: -1}, {0: 1, 3: 1}])
    assert overlapping == pytest.approx(p[ones[:, 0] & (~ones[:, 15] | ones[:, 3])].sum())
    assert result.probability([5, 5, 70]) == pytest.approx(p[5] + p[70])
    assert result.mean_energy == pytest.approx(p @ bqm.energies((all_states(bqm), range(16))))
    with pytest.raises(ValueError, match="not a variable"):
        result.probability({"z": 1})


def test_threads_change_nothing():
    bqm = dense_model(15, 1)
    one, many = (scp.evolve(bqm, 1, num_threads=count).state for count in (1, 3))
    assert np.array_equal(one, many)


def test_single_precision():
    bqm = dense_model(15, 1)
    single = scp.evolve(bqm, 3, precision="single")
    assert single.state.dtype == np.complex64
    assert (
        variation(single.probabilities, scp.evolve(bqm, 3).state) <= single.error_estimate <= 1e-4
    )


def test_no_time_and_no_spins():
    assert scp.evolve(dense_model(2, 0), 0).probabilities == pytest.approx([0.25] * 4)
    assert scp.evolve(dimod.BQM({}, {}, 3, "SPIN"), 1).mean_energy == pytest.approx(3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"annealing_time": -1}, "annealing_time"),
        ({"annealing_time": math.nan}, "annealing_time"),
        ({"annealing_time": 1e15}, "past the limit"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": 1e-17}, "rounding"),
        ({"tolerance": 1e-7, "precision": "single"}, "rounding"),
        ({"precision": "half"}, "precision"),
        ({"annealing_time": 1, "anneal_schedule": [[0, 0], [1, 1]]}, "not both"),
        ({"anneal_schedule": [[0, 0]]}, "two or more"),
        ({"anneal_schedule": [[1, 0], [2, 1]]}, "time 0"),
        ({"anneal_schedule": [[0, 0], [2, 0.5], [2, 1]]}, "increase"),
        ({"anneal_schedule": [[0, 0], [1, 2], [2, 1]]}, "between 0 and 1"),
        ({"anneal_schedule": [[0, 0], [1, 1.5]]}, "between 0 and 1"),
        ({"anneal_schedule": [[0, 1], [1, 1]]}, "needs an initial_state"),
        ({"anneal_schedule": [[0, 1], [1, 1]], "initial_state": {0: 1}}, "no value for 1"),
        ({"initial_state": {0: 1, 1: 1}}, "starts at s = 1"),
        ({"h_gain_schedule": [[0, 1], [99, 1]]}, "after the anneal"),
        ({"schedule": [[0, 0], [1, 1]]}, "must be a Schedule"),
        ({"times": [3, 1]}, "increasing"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        scp.evolve(dense_model(2, 0), **arguments)


def test_a_nan_bias_is_named():
    with pytest.raises(ValueError, match="bias of 'b'"):
        scp.evolve(dimod.BQM({"a": 1, "b": math.nan}, {}, 0, "SPIN"), 1)


@pytest.mark.parametrize(("spins", "size"), [(40, "25.0 TiB"), (100_000, r"10\^30104")])
def test_a_model_too_large_is_refused_with_its_size(spins, size):
    with pytest.raises(scp.NotEnoughMemoryError, match=size):
        scp.evolve(dimod.BQM({0: 1}, dict.fromkeys(pairwise(range(spins)), 1), 0, "SPIN"), 1)


@pytest.mark.parametrize(("scale", "duration"), [(0.05, 5), (1, 0.3), (1, 12), (8, 0.4)])
def test_the_estimate_holds_where_only_a_sample_of_states_is_compared(scale, duration):
    bqm = dense_model(16, 3, scale)
    result, exact = scp.evolve(bqm, duration, 1e-4), scp.evolve(bqm, duration, 1e-9)
    assert variation(result.probabilities, exact.state) <= result.error_estimate <= 1e-4
