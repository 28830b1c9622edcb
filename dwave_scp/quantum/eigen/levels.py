"""The lowest levels, each as often as it occurs.

Lanczos iteration sees one vector of a degenerate level, and so skips levels. Here a whole block of
random vectors is filtered by Chebyshev polynomials until it spans the lowest states.
"""

import math
from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.eigen.hopping import hamiltonian_times, recur

_MOST_DENSE_STATES = 256
_RESIDUAL = 1e-7
# Levels within this share of the width from the top of the block get only so many rounds.
CROWDED, _PATIENCE = 0.003, 4
_MAX_DEGREE = 5000
_MAX_ROUNDS = 200
_MAX_GROWTH = math.log(1e7)


def block_width(count: int) -> int:
    """Return how many vectors are iterated to find so many levels."""
    return (count + count // 4 + 7) // 4 * 4


def lowest_states(
    energies: np.ndarray, driver: float, count: int, *, is_top_rough: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``count`` lowest eigenvalues of ``diag(energies) - driver sum(X)``, and vectors.

    With ``is_top_rough``, levels that crowd against those left out are not waited for.
    """
    size, width = len(energies), block_width(count)
    spins = size.bit_length() - 1
    if driver == 0:
        lowest = np.argsort(energies, kind="stable")[:count]
        return energies[lowest], (np.arange(size)[:, None] == lowest).astype(float)
    if not energies.any():
        flips = np.bitwise_count(np.arange(size)).astype(int)
        lowest = np.argsort(np.sign(driver) * flips, kind="stable")[:count]
        signs = (-1.0) ** np.bitwise_count(np.arange(size)[:, None] & lowest)
        return driver * (2.0 * flips[lowest] - spins), signs / size**0.5
    if size <= max(_MOST_DENSE_STATES, 4 * width):
        levels, vectors = np.linalg.eigh(hamiltonian_times(energies, driver, np.eye(size)))
        return levels[:count], vectors[:, :count].copy()
    top = energies.max() + abs(driver) * spins
    block = np.random.default_rng(0).standard_normal((size, width))
    for attempt in range(_MAX_ROUNDS):
        block = _orthonormal(block)
        product = hamiltonian_times(energies, driver, block)
        levels, modes = np.linalg.eigh(block.T @ product)
        block, product = block @ modes, product @ modes[:, :count]
        product -= block[:, :count] * levels[:count]
        span = top - levels[0]
        residuals = np.sqrt(np.einsum("ij,ij->j", product, product)) / span
        is_crowded = levels[-1] - levels[:count] < CROWDED * span
        if is_top_rough and attempt >= _PATIENCE:
            residuals[is_crowded] = 0
        if residuals.max() <= _RESIDUAL:
            return levels[:count], block[:, :count].copy()
        # Close levels take a high degree to tell apart. The cut must lie above the wanted levels
        # even if the block ends among their equals.
        degree = min(_MAX_DEGREE, 20 * 1.5**attempt)
        cut = max(levels[-1], levels[count - 1] + span * (2 / degree) ** 2)
        damped = _Interval((top + cut) / 2, (top - cut) / 2 + 1e-12 * span)
        found = min(int((residuals > _RESIDUAL / 100).argmax()), count - 1)
        degree = min(degree, damped.safe_degree(levels[found]))
        block[:, found:] = _filter(
            energies, driver, block, found, damped, int(degree), damped.safe_degree(levels[0])
        )
    raise RuntimeError("the lowest levels did not converge; ask for more of them, or for fewer")


class _Interval(NamedTuple):
    """The energies that a filter damps."""

    middle: float
    radius: float

    def safe_degree(self, level: float) -> int:
        """Return the degree past which a lower level would drown the others in rounding."""
        growth = math.acosh(max((self.middle - level) / self.radius, 1 + 1e-12))
        return math.ceil(_MAX_GROWTH / growth)


def _orthonormal(block: np.ndarray) -> np.ndarray:
    """Cholesky's QR is many times as fast as Householder's, where it does not break down."""
    try:
        for _ in range(2):
            gram = block.T @ block
            scales = np.diag(gram) ** -0.5
            factor = np.linalg.cholesky(scales[:, None] * gram * scales)
            block = block @ (scales[:, None] * np.linalg.inv(factor).T)
        if np.diag(factor).min() > 0.5:
            return block
    except np.linalg.LinAlgError:
        pass
    return np.linalg.qr(block)[0]


def _filter(
    energies: np.ndarray,
    driver: float,
    block: np.ndarray,
    found: int,
    damped: _Interval,
    degree: int,
    period: int,
) -> np.ndarray:
    """Filter all columns but the first ``found``, which are projected out once in a ``period``."""
    diagonal, hop = 2 * (energies - damped.middle) / damped.radius, -2 * driver / damped.radius
    known, earlier = block[:, :found], block[:, found:].copy()
    later = hamiltonian_times(diagonal / 2, -hop / 2, earlier)
    for step in range(1, degree):
        if step % period == 0:
            for vectors in (earlier, later):
                vectors -= known @ (known.T @ vectors)
        recur(earlier, later, diagonal, 0, hop, -1.0)
        earlier, later = later, earlier
    return later
