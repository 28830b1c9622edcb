from itertools import combinations

import dimod
import numpy as np
import pytest

import dwave_scp as scp
from dwave_scp.quantum.open import dissipator, sectors
from dwave_scp.quantum.open.frames import Frame
from dwave_scp.quantum.states.components import components_of
from dwave_scp.quantum.states.models import ising_of
from tests.oracles import davies

pytestmark = pytest.mark.filterwarnings("ignore:weak coupling")

SLOW = scp.Schedule.from_table([0, 1], [1.0, 0.05], [0.1, 1.2])
WARM = scp.OhmicBath(temperature=30, coupling=4e-3)


def ring(couplings, field=0):
    edges = {(k, (k + 1) % len(couplings)): j for k, j in enumerate(couplings)}
    return dimod.BQM(dict.fromkeys(range(len(couplings)), field), edges, 0, "SPIN")


def complete(spins):
    return dimod.BQM({}, dict.fromkeys(combinations(range(spins), 2), 0.4), 0, "SPIN")


def pinwheel():
    """Its only symmetries are rotations, whose representations are complex."""
    edges = {(k, (k + 1) % 3): 0.5 for k in range(3)} | {(k, k + 3): -0.7 for k in range(3)}
    edges |= {(k, (k + 1) % 3 + 3): 0.2 for k in range(3)}
    return dimod.BQM(dict.fromkeys(range(6), 0.1), edges, 0, "SPIN")


def shapes(bqm, start=None):
    (component,) = components_of(ising_of(bqm), may_mirror=False)
    return sorted((s.partners, s.size) for s in sectors.sectors_of(component, start))


def test_sectors_are_those_of_the_theory():
    # Total spin j occurs 1, 5, 9 and 5 times; its 2j + 1 states are even or odd under the flip.
    assert shapes(complete(6)) == [(1, 3), (1, 4), (5, 1), (5, 2), (5, 3), (9, 1), (9, 2)]
    # Flipping some spins turns one odd bond into five.
    assert shapes(ring([-1, -1, 1, -1, -1])) == shapes(ring([1] * 5))
    # With a mirror alone, 8 of the 32 states are their own images.
    assert shapes(ring([1] * 5), start=1) == [(1, 12), (1, 20)]


@pytest.mark.parametrize(
    "bqm", [ring([0.6] * 3), ring([0.5, -0.5, 0.5], 0.0), ring([-0.5] * 3, 0.2)]
)
def test_against_the_definition(bqm, monkeypatch):
    monkeypatch.setattr(sectors, "_SYMMETRY_FROM", 1)
    path = [[0, 0], [0.002, 1]]
    found = scp.evolve(bqm, schedule=SLOW, bath=WARM, anneal_schedule=path, auto_scale=False)
    assert np.abs(found.density_matrix - davies(bqm, SLOW, WARM, path, 160, None)).max() < 1e-3


@pytest.mark.parametrize(
    ("bqm", "start"),
    [(complete(5), None), (pinwheel(), None), (ring([0.5] * 5, 0.1), [1, 0, 0, 0, 0])],
)
def test_the_reduction_changes_nothing(bqm, start, monkeypatch):
    options = {"schedule": SLOW, "bath": WARM, "times": 3, "tolerance": 1e-3, "auto_scale": False}
    options["anneal_schedule"] = [[0, int(bool(start))], [0.001, 0.5], [0.002, 1]]
    options["initial_state"] = start and dict(enumerate(start))
    reduced = scp.evolve(bqm, **options)
    monkeypatch.setattr(sectors, "_SYMMETRY_FROM", 99)
    whole = scp.evolve(bqm, **options)
    assert np.abs(reduced.density_matrix - whole.density_matrix).max() < 5e-4
    assert reduced.populations == pytest.approx(whole.populations, abs=5e-4)
    assert reduced.levels == pytest.approx(whole.levels, abs=1e-6)


def test_splitting_crowds_of_jumps_stays_within_the_tolerance(monkeypatch):
    trap = ring([-1] * 3, 0.8)
    for spin in range(3):
        trap.add_linear(spin + 3, -1)
        trap.add_quadratic(spin, spin + 3, -1)
    options = {"schedule": scp.Schedule.from_chip(), "bath": scp.OhmicBath(), "tolerance": 3e-3}
    exact = scp.evolve(trap, 5, **options)
    monkeypatch.setattr(dissipator, "_CROWD", 1)
    monkeypatch.setattr(dissipator, "_MANY_PAIRS", 0)
    monkeypatch.setattr(sectors, "_SYMMETRY_FROM", 99)
    split = scp.evolve(trap, 5, **options)
    assert np.abs(split.probabilities - exact.probabilities).sum() / 2 < 3e-3


def test_what_splitting_neglects_is_the_difference_of_the_generators(monkeypatch):
    frames, of, count_pairs = [], Frame.of, dissipator._count_pairs
    monkeypatch.setattr(Frame, "of", lambda *given: frames.append(of(*given)) or frames[-1])
    scp.evolve(ring([1] * 4), 0, schedule=SLOW, bath=WARM)
    monkeypatch.setattr(dissipator, "_CROWD", 1)
    monkeypatch.setattr(dissipator, "_MANY_PAIRS", 0)
    monkeypatch.setattr(dissipator, "_count_pairs", lambda *given: 9 * count_pairs(*given))
    root = np.random.default_rng(1).normal(size=(16, 16, 2)) @ [1, 1j]
    state, step = root @ root.conj().T / 500, 1e-8
    split, exact = (
        dissipator.Dissipator(frames[0], WARM._density, 0, may) for may in (True, False)
    )
    assert split.crowds
    change = (exact(state, step) - split(state, step)) / step
    assert np.abs(split.neglected(state) - change).max() < 1e-3 * np.abs(change).max()
