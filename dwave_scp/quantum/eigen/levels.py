"""The lowest levels, each as often as it occurs.

Lanczos iteration sees one vector of a degenerate level, and so skips levels. Here a whole block of
random vectors is filtered by Chebyshev polynomials until it spans the lowest states.
"""

import math
from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.eigen.hopping import Flips, Hopping, hamiltonian_times
from dwave_scp.quantum.limits import require_memory

MAX_LEVELS = 256
RESIDUAL = 1e-7

_MOST_DENSE_STATES = 256
_BLOCK_COPIES = 7
# Levels within this share of the width from the top of the block get only so many rounds.
CROWDED, _PATIENCE = 0.003, 4
_NOISE = 0.03
# So many bytes of each row are filtered at a time, which keeps them in the cache.
_ROW_BYTES = 512
# The residual from which the first rounds may be filtered in single precision.
_SINGLE_FROM = 3e-6
# Rounding grows by about the squared size of a Cholesky factor's inverse; below this, it is safe.
_WELL_CONDITIONED = 1e4
_MAX_DEGREE = 5000
_MAX_ROUNDS = 200
_MAX_GROWTH = math.log(1e7)


class Rough(NamedTuple):
    """Leave to be less exact. Levels that crowd against those left out are then not waited for.

    Attributes:
        residual: The most that a vector may have, as a share of the spectrum's width.
        needed: Only so many levels are held to that; the rest may have ten times as much.
        near: Orthonormal vectors that nearly span the levels, or None.
    """

    residual: float
    needed: int
    near: np.ndarray | None


def block_width(count: int) -> int:
    """Return how many vectors are iterated to find so many levels."""
    return (count + count // 4 + 7) // 4 * 4


def require_room(spins: int, count: int) -> None:
    """Refuse to find more levels than the limit or the memory allows."""
    if count > MAX_LEVELS:
        raise ValueError(f"{count:,} levels are past the limit of {MAX_LEVELS}")
    require_memory(
        spins, 8 * (_BLOCK_COPIES * block_width(count) + 4), f"finding {count} levels of"
    )


def lowest_states(
    energies: np.ndarray,
    hopping: Hopping,
    count: int,
    rough: Rough | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``count`` lowest eigenvalues of ``diag(energies) + hopping``, and vectors."""
    size, width = len(energies), block_width(count)
    spins, driver, norm = size.bit_length() - 1, hopping.driver, hopping.norm(size)
    if norm == 0:
        lowest = np.argsort(energies, kind="stable")[:count]
        return energies[lowest], (np.arange(size)[:, None] == lowest).astype(float)
    if isinstance(hopping, Flips) and not (energies.any() or hopping.weights.any()):
        flips = np.bitwise_count(np.arange(size)).astype(int)
        lowest = np.argsort(np.sign(driver) * flips, kind="stable")[:count]
        signs = (-1.0) ** np.bitwise_count(np.arange(size)[:, None] & lowest)
        return driver * (2.0 * flips[lowest] - spins), signs / size**0.5
    if size <= max(_MOST_DENSE_STATES, 4 * width):
        levels, vectors = np.linalg.eigh(hamiltonian_times(energies, hopping, np.eye(size)))
        return levels[:count], vectors[:, :count].copy()
    top = energies.max() + norm
    block = np.random.default_rng(0).standard_normal((size, width))
    residual, needed, near = rough or (RESIDUAL, count, None)
    if near is not None:
        modes = np.linalg.eigh(near.T @ hamiltonian_times(energies, hopping, near))[1][:, :width]
        # Some noise stays, in case a level is missing from them.
        block[:, : modes.shape[1]] *= _NOISE / size**0.5
        block[:, : modes.shape[1]] += near @ modes
    for attempt in range(_MAX_ROUNDS):
        block = _orthonormal(block)
        product = hamiltonian_times(energies, hopping, block)
        levels, modes = np.linalg.eigh(block.T @ product)
        block, product = block @ modes, product @ modes[:, :count]
        product -= block[:, :count] * levels[:count]
        span = top - levels[0]
        residuals = np.sqrt(np.einsum("ij,ij->j", product, product)) / span
        is_crowded = levels[-1] - levels[:count] < CROWDED * span
        residuals[needed:] /= 10
        if rough and attempt >= _PATIENCE:
            residuals[is_crowded] = 0
        if residuals.max() <= residual:
            return levels[:count], block[:, :count].copy()
        # Close levels take a high degree to tell apart. The cut must lie above the wanted levels
        # even if the block ends among their equals.
        degree = min(_MAX_DEGREE, 20 * 1.5**attempt)
        cut = max(levels[-1], levels[count - 1] + span * (2 / degree) ** 2)
        damped = _Interval((top + cut) / 2, (top - cut) / 2 + 1e-12 * span)
        found = min(int((residuals > residual / 100).argmax()), count - 1)
        degree = min(degree, damped.safe_degree(levels[found]))
        lengths = int(degree), damped.safe_degree(levels[0])
        dtype = np.dtype("f4" if residual >= _SINGLE_FROM and attempt <= _PATIENCE else "f8")
        known, columns = block[:, :found].astype(dtype, copy=False), _ROW_BYTES // dtype.itemsize
        for first in range(found, width, columns):
            some = block[:, first : first + columns]
            some[:] = _filter(energies, hopping, some.astype(dtype, "C"), known, damped, *lengths)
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
            inverse = np.linalg.inv(np.linalg.cholesky(scales[:, None] * gram * scales))
            block = block @ (scales[:, None] * inverse.T)
            if np.vdot(inverse, inverse) < _WELL_CONDITIONED:
                return block
    except np.linalg.LinAlgError:
        pass
    return np.linalg.qr(block)[0]


def _filter(
    energies: np.ndarray,
    hopping: Hopping,
    earlier: np.ndarray,
    known: np.ndarray,
    damped: _Interval,
    degree: int,
    period: int,
) -> np.ndarray:
    """Filter some vectors. The ``known`` ones are projected out once in a ``period``."""
    diagonal, factor = 2 * (energies - damped.middle) / damped.radius, 2 / damped.radius
    diagonal, later = diagonal.astype(earlier.dtype), np.zeros_like(earlier)
    hopping.recur(later, earlier, diagonal / 2, factor / 2, 0.0)
    for step in range(1, degree):
        if step % period == 0:
            for vectors in (earlier, later):
                vectors -= known @ (known.T @ vectors)
        hopping.recur(earlier, later, diagonal, factor, -1.0)
        earlier, later = later, earlier
    return later
