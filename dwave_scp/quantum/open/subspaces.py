"""Small subspaces that hold the lowest levels, so that each step diagonalises a small matrix.

A few spins keep their whole space. For more, the anneal is cut into *panels*. The lowest states at
a panel's ends and middle span its subspace, and it is halved if that misses the states between.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.eigen.hopping import hamiltonian_times
from dwave_scp.quantum.eigen.levels import CROWDED, lowest_states
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component

_MOST_WHOLE_STATES, _STATES_PER_LEVEL = 128, 4
_LEAST_NOVELTY = 1e-7
_MOST_HALVINGS = 12
_KEPT_BYTES = 400e6


class Subspace(NamedTuple):
    """The model's operators within M orthonormal vectors.

    Attributes:
        vectors: Of shape (states, M), or None for the whole space.
        terms: ``-sum(X)``, the fields and the couplings, of shape (3, M, M).
        spins: Each spin's Z, of shape (spins, M, M); in the whole space, only the diagonals.
    """

    vectors: np.ndarray | None
    terms: np.ndarray
    spins: np.ndarray

    def lifted(self, columns: np.ndarray) -> np.ndarray:
        """Return vectors of this subspace over all states."""
        return columns if self.vectors is None else self.vectors @ columns

    def spins_between(self, columns: np.ndarray) -> np.ndarray:
        """Return each spin's Z between some vectors, of shape (spins, vectors, vectors)."""
        if self.vectors is None:
            return (columns.T * self.spins[:, None]) @ columns
        return columns.T @ (self.spins @ columns)


def needed_bytes(spins: int, count: int) -> int:
    """Return about the most memory that following so many levels takes."""
    size, matrices = 1 << spins, 8 * count**2 * (8 * spins + 150)
    if is_whole(size, count):
        return 8 * size * (10 * size + spins * count) + matrices
    return 8 * count * (32 * size + 27 * count * (spins + 3)) + matrices


def is_whole(size: int, count: int) -> bool:
    """Return whether so many levels are best found in the whole space."""
    return size <= max(_MOST_WHOLE_STATES, _STATES_PER_LEVEL * count)


class Subspaces:
    """The subspace for any time of an anneal.

    Args:
        component: The spins.
        coefficients: The Hamiltonian's.
        count: How many levels are followed.
        corners: Times at which panels must end, with both ends of the anneal.
        accuracy: How far the lower half of those levels may lie outside their subspace.
        on_work: Called before each long piece of work.
    """

    def __init__(
        self,
        component: Component,
        coefficients: Coefficients,
        count: int,
        corners: np.ndarray,
        accuracy: float,
        on_work: Callable[[], None],
    ) -> None:
        diagonal, self._coefficients = component.diagonal, coefficients
        self._count, self._accuracy, self._on_work = count, accuracy, on_work
        self._energies = np.array([diagonal.energies(1, 0), diagonal.energies(0, 1)])
        self._is_up = np.arange(diagonal.size) >> np.arange(diagonal.spins)[:, None] & 1 > 0
        self._edges, self._checked = corners.tolist(), set[tuple[float, float]]()
        self._narrowest = coefficients.duration / 2**_MOST_HALVINGS
        kept = max(int(_KEPT_BYTES / (8 * diagonal.size * count)), 5)
        self._anchor = lru_cache(kept)(self._lowest)
        self._panel = lru_cache(2)(self._spanned)
        self._whole = None
        if is_whole(diagonal.size, count):
            flips = hamiltonian_times(np.zeros(diagonal.size), 1.0, np.eye(diagonal.size))
            terms = np.array([flips, *map(np.diag, self._energies)])
            self._whole = Subspace(None, terms, 2.0 * self._is_up - 1)

    def at(self, time: float) -> Subspace:
        """Return the subspace of the panel that holds a time, or that ends at it."""
        while self._whole is None:
            index = self._index(time)
            begin, end = panel = tuple(self._edges[index - 1 : index + 1])
            if panel in self._checked or self._is_accurate(begin, end):
                self._checked.add((begin, end))
                return self._panel(begin, end)
            self._edges.insert(index, (begin + end) / 2)
        return self._whole

    def next_edge(self, time: float) -> float:
        """Return the end of the panel that lies just after a time."""
        if self._whole is not None:
            return self._edges[-1]
        self.at(later := float(np.nextafter(time, np.inf)))
        return self._edges[self._index(later)]

    def _index(self, time: float) -> int:
        return min(max(int(np.searchsorted(self._edges, time)), 1), len(self._edges) - 1)

    def _hamiltonian(self, time: float) -> tuple[np.ndarray, float]:
        rates = self._coefficients.rates(np.array([time]))[:, 0]
        return rates[1:] @ self._energies, float(rates[0])

    def _lowest(self, time: float) -> np.ndarray:
        self._on_work()
        return lowest_states(*self._hamiltonian(time), self._count, is_top_rough=True)[1]

    def _span(self, begin: float, end: float) -> np.ndarray:
        vectors = self._anchor((begin + end) / 2)
        for time in (begin, end):
            novel = self._anchor(time) - vectors @ (vectors.T @ self._anchor(time))
            for least in (_LEAST_NOVELTY, 0.5):  # The second turn removes the first's rounding.
                squares, modes = np.linalg.eigh(novel.T @ novel)
                kept = squares > least**2
                novel = novel @ (modes[:, kept] / np.sqrt(squares[kept]))
                novel -= vectors @ (vectors.T @ novel)
            vectors = np.hstack((vectors, novel))
        return vectors

    def _is_accurate(self, begin: float, end: float) -> bool:
        """Estimate how far the states lie outside, by one step of perturbation theory."""
        if end - begin <= self._narrowest:
            return True
        vectors = self._span(begin, end)
        for share in (0.21, 0.79):  # Where a parabola through three points errs most.
            energies, driver = self._hamiltonian(begin + share * (end - begin))
            product = hamiltonian_times(energies, driver, vectors)
            levels, modes = np.linalg.eigh(vectors.T @ product)
            # A band that the cut divides has no vectors of its own, however narrow the panel.
            # If it is occupied, the run with half the levels shows that more are needed.
            span = energies.max() + abs(driver) * len(self._is_up) - levels[0]
            clear = np.count_nonzero(levels < levels[self._count - 1] - CROWDED * span)
            judged = min(max(clear, 1), self._count // 2)
            levels, modes = levels[:judged], modes[:, :judged]
            residuals = product @ modes - vectors @ (modes * levels)
            squares = np.einsum("ij,ij->j", residuals, residuals) + 1e-300
            heights = np.einsum(
                "ij,ij->j", residuals, hamiltonian_times(energies, driver, residuals)
            )
            gaps = np.maximum(heights / squares - levels, 1e-3 * (np.ptp(energies) + abs(driver)))
            if np.sqrt(np.mean(squares / gaps**2)) > self._accuracy:
                return False
        return True

    def _spanned(self, begin: float, end: float) -> Subspace:
        vectors = self._span(begin, end)
        flips = hamiltonian_times(np.zeros(len(vectors)), 1.0, vectors)
        terms = [vectors.T @ flips, *((vectors.T * each) @ vectors for each in self._energies)]
        halves = (vectors[is_up] for is_up in self._is_up)
        spins = 2 * np.array([half.T @ half for half in halves]) - np.eye(vectors.shape[1])
        return Subspace(vectors, np.array(terms), spins)
