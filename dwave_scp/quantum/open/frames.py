"""The lowest levels at one time, and the Hamiltonian's step from one such frame to the next.

A step may span millions of radians. Each level is followed to the one that it overlaps most, and
gains its phase. Two levels mix by their overlap times the mean of their relative phase factor. So
a step is sudden for levels that are close, and adiabatic for those that are far apart.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from dwave_scp._support.jit import kernel
from dwave_scp.quantum.open.subspaces import Subspace

#: Energies that differ by less than this share of the spectrum's width count as equal.
RESOLUTION = 1e-9
# Levels within so many resolutions of each other make a narrow band.
_BAND = 1e5


class Frame(NamedTuple):
    """K levels at one time.

    Attributes:
        time: In microseconds.
        rates: The three coefficients of the Hamiltonian.
        subspace: Where the vectors lie.
        vectors: Of shape (M, K).
        energies: Ascending. Those that count as equal are exactly so.
        terms: Each level's mean of the Hamiltonian's three terms, of shape (3, K).
        spins: Each spin's Z, of shape (spins, K, K).
        resolution: The least difference of energies that counts.
    """

    time: float
    rates: np.ndarray
    subspace: Subspace
    vectors: np.ndarray
    energies: np.ndarray
    terms: np.ndarray
    spins: np.ndarray
    resolution: float

    @classmethod
    def of(
        cls, time: float, rates: np.ndarray, subspace: Subspace, count: int, resolution: float
    ) -> "Frame":
        """Diagonalise the Hamiltonian in a subspace."""
        matrix = (rates @ subspace.terms.reshape(3, -1)).reshape(subspace.terms.shape[1:])
        energies, vectors = np.linalg.eigh(matrix)
        divided = _divided_band(energies, count, resolution)
        energies, vectors = energies[:count], np.ascontiguousarray(vectors[:, :count])
        spins, is_apart = subspace.spins_between(vectors), energies[1:] - energies[:-1] > resolution
        if not is_apart.all():
            # Any basis of a degenerate level would do, but this one keeps the rates sparse.
            level = np.append(0, np.cumsum(is_apart))
            mixed = np.tensordot(np.sqrt(np.arange(2, len(spins) + 2)) ** 1.1, spins, 1)
            mixed *= level[:, None] == level
            turn = np.linalg.eigh(mixed + np.diag(level * 3 * np.abs(mixed).sum(0).max() + level))[
                1
            ]
            vectors, spins = vectors @ turn, turn.T @ spins @ turn
            energies = (np.bincount(level, energies) / np.bincount(level))[level]
        if len(divided) > 1:
            spins[:, divided[0] :, divided[0] :] *= np.eye(len(divided))
        terms = (subspace.terms @ vectors * vectors).sum(axis=1)
        return cls(time, rates, subspace, vectors, energies, terms, spins, resolution)

    def lowest(self, count: int) -> "Frame":
        """Return the frame of fewer levels."""
        kept = {"vectors": self.vectors[:, :count], "terms": self.terms[:, :count].copy()}
        kept |= {"energies": self.energies[:count], "spins": self.spins[:, :count, :count].copy()}
        return self._replace(**kept)  # type: ignore[arg-type]

    def within(self, subspace: Subspace) -> "Frame":
        """Return the same levels in the next panel's subspace, which holds them too."""
        if subspace is self.subspace or subspace.vectors is None:
            return self
        vectors = subspace.vectors.T @ self.subspace.lifted(self.vectors)
        return self._replace(subspace=subspace, vectors=vectors)


def _divided_band(energies: np.ndarray, count: int, resolution: float) -> np.ndarray:
    """Return the kept levels of a narrow band that goes on past the cut.

    Their vectors are arbitrary, so each would jump to all the others at one frequency, which takes
    memory as their number to the fourth power. Those jumps are left out. If the band is occupied,
    the run with half the levels shows that more are needed.
    """
    if len(energies) <= count:
        return np.arange(0)
    return np.flatnonzero(energies[:count] > energies[count] - _BAND * resolution)


class Passage:
    """The unitary step between two frames of one subspace, given the mean of the coefficients."""

    def __init__(self, first: Frame, last: Frame, mean_rates: np.ndarray) -> None:
        self._first, self._last, self._length = first, last, last.time - first.time
        self._overlaps = last.vectors.T @ first.vectors
        self._heirs = linear_sum_assignment(self._overlaps.T**2, maximize=True)[1]
        rates = np.array([first.rates, last.rates, mean_rates])
        filtered, phases = np.empty(self._overlaps.shape, complex), np.empty(len(self._heirs))
        ends = (first.energies, last.energies, first.terms, last.terms)
        _fill_phases(*ends, rates, self._heirs, self._length, phases)
        _filter(self._overlaps, self._heirs, phases, filtered)
        self._unitary = _nearest_unitary(filtered)

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """Advance one density matrix, or a stack of them."""
        return self._unitary @ states @ self._unitary.conj().T

    def risk(self, state: np.ndarray, dephasing: float) -> float:
        """Return the probability that may be misplaced where two levels meet inside the step."""
        first, last = self._first, self._last
        arguments = (first.energies, last.energies, first.spins, self._overlaps, self._heirs)
        return _risk(*arguments, state, self._length, dephasing)

    def is_cut(self) -> np.ndarray:
        """Return which upper levels of the last frame came from above those that are followed."""
        energies = self._last.energies
        is_upper = energies >= energies[len(energies) // 2] - 10 * self._last.resolution
        return is_upper & ((self._overlaps**2).sum(axis=1) < 0.999)

    def leak(self, state: np.ndarray) -> float:
        """Return about how much probability the motion lifts above the levels that are followed."""
        half, energies = len(state) // 2, self._first.energies
        outside = np.maximum(1 - (self._overlaps[:, :half] ** 2).sum(axis=0), 0)
        turns = (energies[-1] - energies[:half]) * self._length
        return float(state.diagonal()[:half].real @ (outside / np.maximum(turns, 1) ** 2))


@kernel
def _fill_phases(
    before: np.ndarray,
    after: np.ndarray,
    first_terms: np.ndarray,
    last_terms: np.ndarray,
    rates: np.ndarray,
    heirs: np.ndarray,
    length: float,
    phases: np.ndarray,
) -> None:
    """Integrate each energy by Hermite's rule, with slopes from the Hellmann-Feynman theorem."""
    for level in range(len(heirs)):
        heir = heirs[level]
        mean = (before[level] - before[0] + after[heir] - after[0]) / 2
        for term in range(3):
            early, late = first_terms[term, level], last_terms[term, heir]
            mean += (rates[1, term] - rates[0, term]) * (early - late) / 12
            mean += (rates[2, term] - (rates[0, term] + rates[1, term]) / 2) * (early + late) / 2
        phases[level] = mean * length


@kernel
def _filter(overlaps: np.ndarray, heirs: np.ndarray, phases: np.ndarray, out: np.ndarray) -> None:
    for a in range(len(heirs)):
        for b in range(a + 1):
            half, mean = (phases[a] - phases[b]) / 2, (phases[a] + phases[b]) / 2
            factor = complex(math.cos(mean), -math.sin(mean)) * (
                math.sin(half) / half if half else 1
            )
            out[heirs[a], b] = factor * overlaps[heirs[a], b]
            out[heirs[b], a] = factor * overlaps[heirs[b], a]


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    """Newton and Schulz's iteration is quicker than an SVD, if there is little to correct."""
    identity = np.eye(len(matrix))
    while (size := np.vdot(excess := matrix.conj().T @ matrix - identity, excess).real) < 0.1:
        matrix = matrix - matrix @ excess / 2
        if size < 1e-12:
            return matrix
    left, _, right = np.linalg.svd(matrix)
    return left @ right


@kernel
def _risk(
    before: np.ndarray,
    after: np.ndarray,
    spins: np.ndarray,
    overlaps: np.ndarray,
    heirs: np.ndarray,
    state: np.ndarray,
    length: float,
    dephasing: float,
) -> float:
    """Halving a step need not reveal a narrow avoided crossing, but the overlaps at its ends do."""
    total = 0.0
    for a in range(len(heirs)):
        for b in range(a):
            early, late = before[a] - before[b], after[heirs[a]] - after[heirs[b]]
            least, most = min(early, abs(late)), max(early, abs(late))
            if most == 0 or (late >= 0 and most < 3 * least):
                continue
            angle = (abs(overlaps[heirs[a], b]) + abs(overlaps[heirs[b], a])) / 2
            turns, thermal = (least + most) * length, 0.0
            if late < 0 < early:
                speed, coupling = (least + most) / length, angle * least * most / (least + most)
                amplitude = math.sqrt(2 * math.pi / speed) * coupling  # Landau and Zener's.
                for spin in range(len(spins)):  # The bath mixes the two while they are hybrids.
                    thermal += (spins[spin, a, a] - spins[spin, b, b]) ** 2
                thermal *= dephasing * math.pi / 2 * coupling / speed
            else:
                amplitude = angle * most / max(least * least * length, most)
            amplitude = min(amplitude, 1.0) * min(turns * turns / 100, 1.0)
            imbalance = abs(state[a, a].real - state[b, b].real)
            total += imbalance * (amplitude**2 + thermal) + 2 * abs(state[a, b]) * amplitude
    return total
