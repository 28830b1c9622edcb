"""The state of one component, and what can be read off it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.states.components import CHUNK_BITS, Component

_CHUNK = 1 << CHUNK_BITS


def _squares(amplitudes: np.ndarray) -> np.ndarray:
    return amplitudes.real**2 + amplitudes.imag**2


def _picked(indices: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Return the numbers that some bits of each index make."""
    return (indices[:, None] >> bits & 1) @ (1 << np.arange(len(bits)))


class Levels(NamedTuple):
    """Ascending energies, and their probabilities. A degenerate level's states share theirs."""

    energies: np.ndarray
    populations: np.ndarray


class Part:
    """A component with a unit vector: its whole state, or the half that a mirrored one holds.

    If the component is spread over ranks, this is one rank's share, and all call its methods.
    """

    def __init__(self, component: Component, held: np.ndarray) -> None:
        self.component, self._held, self.itemsize = component, held, held.itemsize
        self._ranks, self._bits = component.ranks, len(held).bit_length() - 1
        if self._ranks.count > 1:  # Found now, so that one rank alone can ask for them later.
            _ = self.energy_statistics, self.marginals

    def amplitudes(self) -> np.ndarray:
        """Return the amplitude of every state."""
        return self._unfolded(self._held, 0.5**0.5)

    def density_matrix(self) -> np.ndarray:
        """Return the density matrix over all states."""
        return np.outer(amplitudes := self.amplitudes(), amplitudes.conj())

    def probabilities(self) -> np.ndarray:
        """Return the probability of every state."""
        squares = np.empty(len(self._held), self._held.real.dtype)
        for span, chances in self._chunks():
            squares[span] = chances
        return self._unfolded(squares, 0.5)

    @cached_property
    def marginals(self) -> np.ndarray:
        """The probability that each spin is up."""
        if self.component.is_mirrored:
            return np.full(len(self.component.positions), 0.5)
        low = np.zeros(min(_CHUNK, len(self._held)))
        for _, chances in self._chunks():
            low += chances
        return np.array(
            [
                folded.reshape(-1, 2, 1 << bit)[:, 1].sum()
                for folded in (self._ranks.total(low), self._masses)
                for bit in range(len(folded).bit_length() - 1)
            ]
        )

    @cached_property
    def _masses(self) -> np.ndarray:
        """The probability of each chunk of the states that are held, on all the ranks."""
        return np.concatenate(
            self._ranks.gathered([chances.sum() for _, chances in self._chunks()])
        )

    def distribution(self, bits: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return a function from the numbers that some spins can make to their probabilities."""
        size, is_mirrored, inner = len(self._held), self.component.is_mirrored, bits < self._bits
        # The other spins are the same throughout this share: the rank's, and a mirrored one's last.
        settled = np.array([self._ranks.index + self._ranks.count * is_mirrored])
        (outer,), width = _picked(settled, bits[~inner] - self._bits), int(inner.sum())
        table = None if width == self._bits else np.zeros(1 << width)
        if table is not None:
            low = _picked(np.arange(min(size, _CHUNK)), bits[inner])
            firsts = _picked(np.arange(0, size, _CHUNK), bits[inner])
            for first, (_, chances) in zip(firsts, self._chunks(), strict=True):
                sums = np.bincount(low, chances)
                table[first : first + len(sums)] += sums

        def held(x: np.ndarray) -> np.ndarray:
            own = x & (1 << width) - 1
            return (_squares(self._held[own]) if table is None else table[own]) * (
                x >> width == outer
            )

        def lookup(x: np.ndarray) -> np.ndarray:
            here = (held(x) + held(x ^ (1 << len(bits)) - 1)) / 2 if is_mirrored else held(x)
            return self._ranks.total(here)

        return lookup

    @cached_property
    def energy_statistics(self) -> tuple[float, float]:
        """The probability of the lowest energy, and the mean energy."""
        diagonal, ground, mean = self.component.diagonal, 0.0, 0.0
        for span, energies in diagonal.chunks():
            chances = self._chances(span)
            ground += chances[energies <= diagonal.ground_ceiling].sum()
            mean += (chances * energies).sum()
        ground, mean = self._ranks.total(np.array([ground, mean]))
        return min(float(ground), 1.0), float(mean)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return the indices of independent reads, without listing all the probabilities."""
        shares, ranks = rng.multinomial(count, self._masses / self._masses.sum()), self._ranks
        lots, ends, found = rng.random(count), shares.cumsum(), [np.zeros(0, int)]
        own = np.arange(len(shares)).reshape(ranks.count, -1)[ranks.index]
        for chunk in own[shares[own] > 0].tolist():
            first = (chunk - own[0]) * _CHUNK
            steps = self._chances(slice(first, first + _CHUNK)).cumsum()
            drawn = lots[ends[chunk] - shares[chunk] : ends[chunk]]
            found.append(chunk * _CHUNK + (steps / steps[-1]).searchsorted(drawn, "right"))
        reads = rng.permutation(np.concatenate(ranks.gathered(np.concatenate(found))))
        size = len(self._held) * ranks.count
        if self.component.is_mirrored:
            return np.where(rng.random(count) < 0.5, size - 1 - reads, size + reads)
        return reads

    def _unfolded(self, held: np.ndarray, factor: float) -> np.ndarray:
        if not self.component.is_mirrored:
            return held
        whole = np.concatenate((held[::-1], held))
        whole *= factor
        return whole

    def _chances(self, span: slice) -> np.ndarray:
        return _squares(self._held[span]).astype(float, copy=False)

    def _chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        for start in range(0, len(self._held), _CHUNK):
            span = slice(start, start + _CHUNK)
            yield span, self._chances(span)


class Outcome(NamedTuple):
    """A component's last state, with the estimate of its error and the steps that gave it.

    In a bath, ``blurred`` is the probability moved where weak coupling does not hold.
    """

    part: Part
    error: float
    steps: int
    blurred: float = 0.0
