"""What the machine allows."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import resources
from dwave_scp.quantum.errors import NotEnoughMemoryError

#: Bytes per amplitude: the state, its probabilities, and the tables of energies.
BYTES_PER_AMPLITUDE = {"double": 25, "single": 14}

_MAX_POINTS = 2001
_ALWAYS_FITS = 1 << 24


def max_spins(bytes_per_amplitude: int) -> int:
    """Return the most spins that fit in the memory that is free now."""
    return max((resources.available_memory() // bytes_per_amplitude).bit_length() - 1, 0)


def require_memory(spins: int, bytes_per_amplitude: int, task: str) -> None:
    """Refuse work that would not fit, before any of it is allocated."""
    needed = bytes_per_amplitude << spins
    if needed > _ALWAYS_FITS and needed > (free := resources.available_memory()):
        raise NotEnoughMemoryError(
            f"{task} {spins:,} spins needs {resources.format_bytes(needed)} of memory, but "
            f"{resources.format_bytes(free)} is free, enough for {max_spins(bytes_per_amplitude)}"
        )


def require_bytes(needed: int, task: str) -> None:
    """Refuse a task that needs more memory than is free."""
    if needed > _ALWAYS_FITS and needed > (free := resources.available_memory()):
        raise NotEnoughMemoryError(
            f"{task} needs {resources.format_bytes(needed)} of memory, but "
            f"{resources.format_bytes(free)} is free"
        )


def grid(name: str, points: int | ArrayLike, end: float) -> np.ndarray:
    """Return the points from 0 to ``end`` that a count or a list stands for."""
    problem = ValueError(
        f"{name} must be a count from 2 to {_MAX_POINTS}, or a list of at most that many "
        f"increasing values from 0 to {end:g}"
    )
    if isinstance(points, Integral):
        if not 2 <= int(points) <= _MAX_POINTS:
            raise problem
        return np.linspace(0, end, int(points))
    try:
        values = np.array(points, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise problem from None
    if values.ndim != 1 or not 0 < len(values) <= _MAX_POINTS or not (np.diff(values) > 0).all():
        raise problem
    if not 0 <= values[0] <= values[-1] <= end * (1 + 1e-12):
        raise problem
    return np.minimum(values, end)
