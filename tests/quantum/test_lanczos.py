import dimod
import numpy as np
import pytest

import dwave_scp as scp
from dwave_scp.quantum.eigen import lanczos
from tests.oracles import dense_model, hamiltonian_parts

RING = dimod.BQM(np.zeros(10), np.roll(np.eye(10), 1, axis=1), 0, "SPIN")
GLASS = dimod.BQM(np.zeros(10), dense_model(10, 1).spin.quadratic, 0, "SPIN")


@pytest.mark.parametrize("bqm", [dense_model(10, 0), RING, GLASS], ids=["plain", "ring", "glass"])
def test_levels_come_as_often_as_they_occur(bqm, monkeypatch):
    answers = []
    original = lanczos.Lanczos.lowest_states

    def watched(*arguments):
        answers.append(original(*arguments))
        return answers[-1]

    monkeypatch.setattr(lanczos.Lanczos, "lowest_states", watched)
    fractions = [0.15, 0.5, 0.8]
    ours = scp.spectrum(bqm, fractions, num_levels=6, eigenvectors=True)
    assert sum(answer is not None for answer in answers) >= len(fractions)

    flips, fields, couplings = hamiltonian_parts(bqm)
    for s, levels, vectors in zip(fractions, ours.levels, ours.eigenvectors, strict=True):
        exact = np.linalg.eigvalsh(s * (fields + couplings) - (1 - s) * flips)
        assert levels == pytest.approx(exact[:6] + s * bqm.spin.offset, abs=1e-8)
        assert vectors.T @ vectors == pytest.approx(np.eye(6), abs=1e-5)

    monkeypatch.setattr(lanczos, "LEAST_STATES", 1 << 30)
    by_blocks = scp.spectrum(bqm, fractions)
    assert ours.gaps == pytest.approx(by_blocks.gaps, abs=1e-7)
    assert ours.minimum_gap == pytest.approx(by_blocks.minimum_gap, abs=1e-7)
