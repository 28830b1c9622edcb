"""The lowest levels at one time, and the Hamiltonian's step from one such frame to the next.

A step may span millions of radians. Each level is followed to the one that it overlaps most, and
gains its phase. Two levels mix by their overlap times the mean of their relative phase factor. So
a step is sudden for levels that are close, and adiabatic for those that are far apart.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # It loads scipy.optimize on first use, which spares closed anneals the wait.

from dwave_scp._support.jit import kernel
from dwave_scp.quantum.open.cuts import Cut
from dwave_scp.quantum.open.subspaces import Columns, Subspace

# Levels within so many resolutions of each other make a narrow band.
_BAND = 1e5


class Frame(NamedTuple):
    """The K levels of a cut at one time.

    Attributes:
        time: In microseconds.
        rates: The three coefficients of the Hamiltonian.
        cut: Which levels.
        subspace: Where the vectors lie.
        vectors: Those of each sector.
        energies: Ascending within each sector. Those that count as equal are exactly so.
        terms: Each level's mean of the Hamiltonian's three terms, of shape (3, K).
        spins: The operators that stand for the spins' Z, of shape (operators, K, K). Each column is
            divided by the root of its partners, among which its probability is shared.
        resolution: The least difference of energies that counts.
    """

    time: float
    rates: np.ndarray
    cut: Cut
    subspace: Subspace
    vectors: Columns
    energies: np.ndarray
    terms: np.ndarray
    spins: np.ndarray
    resolution: float

    @classmethod
    def of(
        cls, time: float, rates: np.ndarray, cut: Cut, subspace: Subspace, resolution: float
    ) -> "Frame":
        """Diagonalise the Hamiltonian in a subspace."""
        vectors, energies, divided = [], np.empty(len(cut)), np.zeros(len(cut), bool)
        for terms, span, count in zip(subspace.terms, cut.spans, cut.counts, strict=True):
            levels, own = np.linalg.eigh((rates @ terms[:3].reshape(3, -1)).reshape(terms[0].shape))
            energies[span] = levels[:count]
            vectors.append(np.ascontiguousarray(own[:, :count]))
            if len(levels) > count:
                divided[span] = levels[:count] > levels[count] - _BAND * resolution
        energies, means = _snapped(energies, resolution), np.empty((3, len(cut)))
        for number, (terms, span) in enumerate(zip(subspace.terms, cut.spans, strict=True)):
            vectors[number] = own = _tie_broken(vectors[number], energies[span], terms[3])
            means[:, span] = (terms[:3] @ own * own).sum(axis=1)
        spins = subspace.spins_between(vectors, cut) / np.sqrt(cut.partners)
        # A narrow band that goes on past the cut has arbitrary vectors, so each would jump to all
        # the others at one frequency, which takes memory as their number to the fourth power. Those
        # jumps are left out. If the band is occupied, the check with fewer levels shows that.
        if len(band := np.flatnonzero(divided)) > 1:
            spins[:, band[:, None], band] *= np.eye(len(band))
        return cls(time, rates, cut, subspace, vectors, energies, means, spins, resolution)

    def of_the_check(self) -> "Frame":
        """Return the frame of the check."""
        check, kept = self.cut.check, self.cut.lower
        return self._replace(
            cut=check,
            vectors=[own[:, :n] for own, n in zip(self.vectors, check.counts, strict=True)],
            energies=self.energies[kept],
            terms=self.terms.take(kept, axis=1),
            spins=self.spins.take(kept, axis=1).take(kept, axis=2),
        )

    def within(self, subspace: Subspace) -> "Frame":
        """Return the same levels in the next panel's subspace, which holds them too."""
        if subspace is self.subspace or subspace.vectors is None:
            return self
        pairs = zip(subspace.vectors, self.subspace.lifted(self.vectors), strict=True)
        return self._replace(subspace=subspace, vectors=[basis.T @ own for basis, own in pairs])


def _snapped(energies: np.ndarray, resolution: float) -> np.ndarray:
    """Replace each run of nearly equal energies by its mean."""
    order = energies.argsort()
    if (is_apart := np.diff(energies[order]) > resolution).all():
        return energies
    level = np.empty(len(order), int)
    level[order] = np.append(0, np.cumsum(is_apart))
    return (np.bincount(level, energies) / np.bincount(level))[level]


def _tie_broken(vectors: np.ndarray, energies: np.ndarray, tiebreak: np.ndarray) -> np.ndarray:
    """Any basis of a degenerate level would do, but this one keeps the rates sparse."""
    if (is_apart := energies[1:] > energies[:-1]).all():
        return vectors
    level = np.append(0, np.cumsum(is_apart))
    mixed = vectors.T @ tiebreak @ vectors * (level[:, None] == level)
    spacing = 3 * np.abs(mixed).sum(axis=0).max() + 1
    return vectors @ np.linalg.eigh(mixed + np.diag(spacing * level))[1]


class Passage:
    """The unitary step between two frames of one subspace, given the mean of the coefficients."""

    def __init__(self, first: Frame, last: Frame, mean_rates: np.ndarray) -> None:
        self._first, self._last, self._length = first, last, last.time - first.time
        self._cut = cut = first.cut
        self._overlaps, self._heirs = np.zeros((len(cut), len(cut))), np.empty(len(cut), int)
        for span, before, after in zip(cut.spans, first.vectors, last.vectors, strict=True):
            self._overlaps[span, span] = own = after.T @ before
            heirs = scipy.optimize.linear_sum_assignment(own.T**2, maximize=True)[1]
            self._heirs[span] = span.start + heirs
        rates = np.array([first.rates, last.rates, mean_rates])
        filtered, phases = np.zeros(self._overlaps.shape, complex), np.empty(len(cut))
        ends = (first.energies, last.energies, first.terms, last.terms)
        _fill_phases(*ends, rates, self._heirs, self._length, phases)
        _filter(self._overlaps, self._heirs, cut.ends[0], phases, filtered)
        self._unitaries = [_nearest_unitary(filtered[block, block]) for block in cut.blocks]

    def __call__(self, state: np.ndarray) -> np.ndarray:
        """Advance a density matrix."""
        result = np.zeros(state.shape, complex)
        for block, unitary in zip(self._cut.blocks, self._unitaries, strict=True):
            result[block, block] = unitary @ state[block, block] @ unitary.conj().T
        return result

    def risk(self, state: np.ndarray, dephasing: float) -> float:
        """Return the probability that may be misplaced where two levels meet inside the step."""
        first, last = self._first, self._last
        arguments = (first.energies, last.energies, first.spins, self._overlaps, self._heirs)
        return _risk(*arguments, self._cut.ends[0], state, self._length, dephasing)

    def is_cut(self) -> np.ndarray:
        """Return which upper levels of the last frame came from above those that are followed."""
        energies = self._last.energies
        is_upper = energies >= energies[self._cut.ends[1]] - 10 * self._last.resolution
        return is_upper & ((self._overlaps**2).sum(axis=1) < 0.999)

    def leak(self, state: np.ndarray) -> float:
        """Return about how much probability the motion lifts above the levels that are followed."""
        lower, energies = self._cut.lower, self._first.energies
        outside = np.maximum(1 - (self._overlaps**2).sum(axis=0), 0)
        turns = (energies[self._cut.ends[2]] - energies) * self._length
        return float((state.diagonal().real * outside / np.maximum(turns, 1) ** 2)[lower].sum())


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
def _filter(
    overlaps: np.ndarray, heirs: np.ndarray, firsts: np.ndarray, phases: np.ndarray, out: np.ndarray
) -> None:
    for a in range(len(heirs)):
        for b in range(firsts[a], a + 1):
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
    firsts: np.ndarray,
    state: np.ndarray,
    length: float,
    dephasing: float,
) -> float:
    """Halving a step need not reveal a narrow avoided crossing, but the overlaps at its ends do."""
    total = 0.0
    for a in range(len(heirs)):
        for b in range(firsts[a], a):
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
