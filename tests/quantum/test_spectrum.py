import json

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy.linalg import orth
from scipy.optimize import minimize_scalar

import dwave_scp as scp
from tests.oracles import all_states, dense_model, hamiltonian_parts
from tests.quantum.test_hamiltonians import hamiltonian, matrix_at


def dense_levels(bqm):
    flips, fields, couplings = hamiltonian_parts(bqm)
    offset = bqm.spin.offset
    return lambda s: np.linalg.eigvalsh(s * (fields + couplings) - (1 - s) * flips) + s * offset


def sector_levels(bqm, moves):
    """The levels of the states that some moves of the spins leave alone, by projection."""
    flips, fields, couplings = hamiltonian_parts(bqm)
    states = all_states(bqm)
    index = {tuple(state): k for k, state in enumerate(states)}
    graph = nx.empty_graph(len(states))
    graph.add_edges_from(
        (k, index[tuple(m(state))]) for m in moves for k, state in enumerate(states)
    )
    basis = np.array([np.isin(graph, list(orbit)) for orbit in nx.connected_components(graph)])
    basis = basis / np.sqrt(basis.sum(axis=1, keepdims=True))
    return lambda s: np.linalg.eigvalsh(
        basis @ (s * (fields + couplings) - (1 - s) * flips) @ basis.T
    )


def ring(spins, field=0.0):
    return dimod.BQM(np.full(spins, field), np.roll(np.eye(spins), 1, axis=1), 2, "SPIN")


RING = ring(9)
FERROMAGNET = dimod.BQM(np.zeros(9), np.triu(np.full((9, 9), -0.2), 1), 0, "SPIN")
BIASED = ring(9, 0.3)
GLASS = dimod.BQM(np.zeros(9), dense_model(9, 0).spin.quadratic, 0, "SPIN")
TURNS = [np.flip, lambda state: np.roll(state, 1)]


@pytest.mark.parametrize(
    ("bqm", "degeneracy", "moves", "sector"),
    [
        (dense_model(3, 0), 1, [], "all states"),
        (dense_model(9, 0), 1, [], "all states"),
        (GLASS, 2, [np.negative], "symmetric under the global flip"),
        (BIASED, 9, TURNS, "symmetric under permutations of the spins"),
        (RING, 18, [np.negative, *TURNS], "flip and permutations of the spins"),
        (FERROMAGNET, 2, [np.negative, *TURNS, lambda z: z[[1, 0, *range(2, 9)]]], "flip and"),
    ],
)
def test_levels_and_gap_against_a_dense_matrix(bqm, degeneracy, moves, sector):
    levels, reached = dense_levels(bqm), sector_levels(bqm, moves)
    result = scp.spectrum(bqm, [0, 1e-4, 0.2, 0.4, 0.6, 0.8, 0.999, 1], num_levels=7)
    assert (result.degeneracy, sector in result.sector) == (degeneracy, True)
    assert result.levels == pytest.approx(np.array([levels(s)[:7] for s in result.s]), abs=2e-6)

    def gap(s):
        return np.ptp(reached(s)[:2])

    near = (max(result.minimum_gap_at - 0.1, 0), min(result.minimum_gap_at + 0.1, 1))
    least = min(
        minimize_scalar(gap, bounds=near, options={"xatol": 1e-8}).fun,
        *map(gap, np.linspace(0, 1, 11)),
    )
    assert result.minimum_gap == pytest.approx(least, abs=3e-6)
    assert result.minimum_gap == pytest.approx(gap(result.minimum_gap_at), abs=2e-6)
    assert result.bottleneck_gap == result.minimum_gap


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_frustrated_ring_has_the_gap_of_its_free_fermions(vartype):
    bqm = ring(13)
    bqm.flip_variable(4)  # The symmetries now flip some spins as they turn the ring.
    result = scp.spectrum(bqm.change_vartype(vartype), 5, num_levels=1)
    assert result.minimum_gap == pytest.approx(4 * np.sin(np.pi / 13), abs=1e-5)


CYCLE = {(k, (k + 1) % 5, (k + 2) % 5): -1 for k in range(5)}


@pytest.mark.parametrize(
    ("model", "extras"),
    [
        (ring(5), {"driver": {0: 0.5}}),
        (ring(5), {"driver": {0: -1}, "catalyst": {(0, 1): 0.4, (2, 3): -0.4}}),
        (ring(5), {"anneal_offsets": {0: 0.05, 1: 0.05}}),
        (dimod.BinaryPolynomial(CYCLE, "SPIN"), {}),
        (dimod.BinaryPolynomial(CYCLE, "BINARY"), {}),
    ],
)
def test_the_gap_is_to_a_level_that_the_start_reaches(model, extras):
    terms = hamiltonian(model, list(range(5)), **extras)
    matrices = [matrix_at(terms, s).full().real for s in (0, 0.3, 0.6, 1)]
    reached = np.linalg.eigh(matrices[0])[1][:, :1]
    for _ in range(6):
        reached = orth(np.hstack([reached, *(each @ reached for each in matrices)]), 1e-7)
    middle, last = (np.linalg.eigvalsh(reached.T @ matrices[k] @ reached) for k in (2, 3))
    ground_levels = np.isclose(last, last[0]).sum()
    found = scp.spectrum(model, [0.6], **extras)
    assert found.minimum_gap == pytest.approx(middle[ground_levels] - middle[0], abs=1e-5)


def test_identical_spins_have_the_closed_form_with_its_multiplicity():
    result = scp.spectrum(
        dimod.BQM(dict.fromkeys(range(12), 1), {}, 0, "SPIN"), [0.5], num_levels=14
    )
    assert result.levels[0] == pytest.approx(np.array([-12] + [-10] * 12 + [-8]) / 2**0.5, abs=2e-6)


def test_hardware_levels_are_in_gigahertz():
    schedule = scp.Schedule.from_table([0, 1], [6, 0], [0, 8])
    result = scp.spectrum(dimod.BQM({0: 1}, {}, 0, "SPIN"), 2, schedule=schedule, auto_scale=False)
    assert (result.levels.tolist(), result.units) == ([[-3, 3], [-4, 4]], "GHz")


def test_a_flat_model_has_no_gap_to_close():
    assert scp.spectrum(dimod.BQM(10, "SPIN"), 3).minimum_gap == np.inf


def test_limits_are_stated():
    with pytest.raises(scp.NotEnoughMemoryError):
        scp.spectrum(dense_model(50, 1))
    with pytest.raises(ValueError, match="limit of 256"):
        scp.spectrum(RING, num_levels=300)


def test_levels_are_given_even_where_the_gap_is_not():
    # A hub that is down leaves its nine neighbours free.
    star = dimod.BQM({0: 1}, {(0, k): k**0.5 for k in range(1, 10)}, 0, "BINARY")
    with pytest.warns(UserWarning, match="512 ground levels"):
        result = scp.spectrum(star, 3)
    assert result.levels[1] == pytest.approx(dense_levels(star)(0.5)[:4])
    assert np.isnan([*result.gaps, result.minimum_gap, result.minimum_gap_at]).all()
    assert np.isnan(result.bottleneck_gap)


def test_idle_spins_leave_the_gap_alone():
    result = scp.spectrum(dimod.BQM(dict.fromkeys(range(10), 0) | {0: 1}, {}, 0, "SPIN"), 3)
    assert result.levels[1] == pytest.approx(-(0.5**0.5) - np.array([4.5, 3.5, 3.5, 3.5]))
    assert (result.degeneracy, result.minimum_gap) == (512, pytest.approx(2**0.5))


def trap(free=None):
    """A ring of four with pendants, whose false minimum wins until late in the anneal."""
    fields = {0: 0.8, 1: 1, 2: 1, 3: 1} | dict.fromkeys(range(4, 8), -1)
    edges = [(k, (k + 1) % 4) for k in range(4)] + [(k, k + 4) for k in range(4)]
    bqm = dimod.BQM(fields, dict.fromkeys(edges, -1), 0, "SPIN")
    if free is not None:  # One more spin, which feels nothing in the optimum.
        bqm.add_linear(8, -free)
        bqm.add_quadratic(8, 1, free)
    return bqm


def test_the_gap_is_the_least_of_the_components():
    alone, beside = scp.spectrum(trap()), scp.spectrum(trap(free=0))
    assert alone.minimum_gap == pytest.approx(1.81e-5, rel=0.01)
    assert beside.minimum_gap == beside.bottleneck_gap == pytest.approx(alone.minimum_gap)


@pytest.mark.parametrize(("free", "points"), [(0.02, 21), (0.08, 4)])
def test_a_free_spin_does_not_hide_the_bottleneck(free, points, run, tmp_path):
    with pytest.warns(UserWarning, match="hides a bottleneck"):
        result = scp.spectrum(bqm := trap(free), points)
    levels, at = dense_levels(bqm), result.bottleneck_gap_at
    gaps = [np.ptp(levels(at + offset)[:2]) for offset in (-1e-6, 0, 1e-6)]
    assert min(gaps) == gaps[1] == pytest.approx(result.bottleneck_gap, rel=1e-3)
    assert result.bottleneck_gap < 2e-5 < 1e-2 < result.minimum_gap
    assert any("Bottleneck" in line.get_label() for line in scp.plot_spectrum(result).lines)
    (path := tmp_path / "trap.json").write_text(json.dumps(bqm.to_serializable()))
    assert "bottleneck gap" in run("anneal", path, "--annealing-time", 1)[1]


def test_components_are_taken_apart():
    pairs = dimod.BQM({}, {(2 * k, 2 * k + 1): -1 for k in range(60)}, 0, "SPIN")
    pairs.add_linear_from((2 * k, 0.5) for k in range(60))
    one = dense_levels(dimod.BQM({0: 0.5}, {(0, 1): -1}, 0, "SPIN"))(0.6)
    result = scp.spectrum(pairs, [0.6], num_levels=3)
    assert result.levels[0] == pytest.approx(59 * one[0] + one[[0, 1, 1]])


@pytest.mark.parametrize(
    "bqm", [RING, dimod.BQM({1: 1, 3: -0.3}, {(0, 3): 1, (1, 2): -1}, 0, "SPIN")]
)
def test_eigenvectors(bqm):
    flips, fields, couplings = hamiltonian_parts(bqm)
    result = scp.spectrum(bqm, [0, 0.4, 1], num_levels=5, eigenvectors=True)
    for s, levels, vectors in zip(result.s, result.levels, result.eigenvectors, strict=True):
        matrix = s * (fields + couplings) - (1 - s) * flips
        assert matrix @ vectors == pytest.approx(vectors * (levels - s * bqm.offset), abs=1e-5)
        assert vectors.T @ vectors == pytest.approx(np.eye(5), abs=1e-9)
