"""The lowest levels by Lanczos iteration, which takes a fifth of the work of a block of vectors.

One run finds the part of its start that lies in each level, and so just one vector of a degenerate
level. Runs from random starts are therefore added, until one brings nothing new. The vectors are
not kept orthogonal, so a level may come again as a ghost. Its copies are added up, and a value that
has no share of the start is passed over (Cullum and Willoughby 1985).
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
from scipy.linalg import eigh_tridiagonal

from dwave_scp._support.lanes import aligned
from dwave_scp.quantum.eigen.hopping import Flips, hamiltonian_times
from dwave_scp.quantum.eigen.lanczos_steps import new_sums, run_steps
from dwave_scp.quantum.eigen.levels import RESIDUAL

MOST_STEPS = 400
#: For more levels, or fewer states, a block is quicker.
MOST_LEVELS = 8
LEAST_STATES = 1 << 10

_FIRST_STEPS = 40
_MORE_STEPS = 12
# Values closer than this share of the spectrum's width are copies of one level.
_COPIES = 1e-10
_LEAST_SHARE = 1e-18
# A vector is new if so much of it lies outside those that are known.
_NEW = 1e-3


States = tuple[np.ndarray, np.ndarray]


class Lanczos:
    """Finds levels in a space of so many states, and keeps its memory from call to call."""

    def __init__(self, size: int) -> None:
        self._runners = (_Runner(size), _Runner(size))

    def lowest_states(
        self, energies: np.ndarray, flips: Flips, count: int, starts: Callable[[int], np.ndarray]
    ) -> States | None:
        """Do as ``levels.lowest_states`` does, within the span of some random ``starts``.

        Returns None if the levels are too crowded.
        """
        width = np.ptp(energies) + 2 * flips.norm(len(energies))

        def run(number: int) -> States | None:
            return self._runners[number % 2].run(
                energies, flips.driver, starts(number), count, width
            )

        # Two runs are always needed, so they are made at once.
        with ThreadPoolExecutor(1) as thread:
            second = thread.submit(run, 1)
            first = run(0)
        if first is None:
            return None
        levels, known = first
        for found in chain([second.result()], map(run, range(2, count + 1))):
            if found is None:
                return None
            values, vectors = found
            vectors = vectors[values < levels[count - 1] - _COPIES * width]
            vectors -= vectors @ known.T @ known
            vectors = vectors[np.linalg.norm(vectors, axis=1) > _NEW]
            if not len(vectors):
                return levels[:count], known[:count].T
            levels, known = _best_in_span(energies, flips, np.vstack((known, vectors)))
        return None


class _Runner:
    def __init__(self, size: int) -> None:
        self._basis = aligned((MOST_STEPS + 1, size), np.dtype(float))
        self._last_steps: dict[int, int] = {}

    def run(
        self, energies: np.ndarray, driver: float, start: np.ndarray, count: int, width: float
    ) -> States | None:
        """Return the lowest distinct levels, and as rows the start's parts in them."""
        self._basis[0] = start / np.linalg.norm(start)
        alphas = np.empty(MOST_STEPS)
        betas = np.empty(MOST_STEPS)
        done = 0
        # Looking takes longer than a few steps, and one run is much like the last.
        first_look = max(self._last_steps.get(count, 0) - _MORE_STEPS, _FIRST_STEPS)
        for steps in range(first_look, MOST_STEPS + 1, _MORE_STEPS):
            run_steps(self._basis, energies, driver, alphas, betas, new_sums(), done, steps)
            done = steps
            if betas[:steps].min() < RESIDUAL * width:  # The start holds only a few levels.
                return None
            values, modes = _distinct(alphas[:steps], betas[: steps - 1], count, width)
            residuals = betas[steps - 1] * np.abs(modes[-1])
            if len(values) == count and residuals.max() < RESIDUAL * width / 4:
                self._last_steps[count] = steps
                vectors = modes.T @ self._basis[:steps]
                vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
                return values, vectors
        return None


def _distinct(
    alphas: np.ndarray, betas: np.ndarray, count: int, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return up to so many of a tridiagonal matrix's lowest values, with their copies joined."""
    looked_at = min(count + 2 + len(alphas) // 25, len(alphas))
    values, modes = eigh_tridiagonal(alphas, betas, select="i", select_range=(0, looked_at - 1))
    firsts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _COPIES * width)
    shares = np.add.reduceat(modes[0] ** 2, firsts)
    kept = np.flatnonzero(shares > _LEAST_SHARE)[:count]
    means = np.add.reduceat(values * modes[0] ** 2, firsts)[kept] / shares[kept]
    parts = np.add.reduceat(modes * modes[0], firsts, axis=1)[:, kept]
    return means, parts / np.sqrt(shares[kept])


def _best_in_span(
    energies: np.ndarray, flips: Flips, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the levels of Rayleigh and Ritz, and their vectors as rows."""
    for _ in range(2):
        rows = np.linalg.inv(np.linalg.cholesky(rows @ rows.T)) @ rows
    levels, modes = np.linalg.eigh(rows @ hamiltonian_times(energies, flips, rows.T))
    return levels, modes.T @ rows
