"""Steps of Lanczos iteration for ``diag(energies) - driver sum(X)``, in vector instructions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dwave_scp._support.jit import emitter, kernel
from dwave_scp._support.lanes import splat, vector_at

#: A run of states that differ in so many spins is one vector, within which X is a shuffle.
LOW_SPINS = 5

_RUN = 1 << LOW_SPINS
_REALS = ir.VectorType(ir.DoubleType(), _RUN)
_PLACES = ir.VectorType(ir.IntType(32), _RUN)
_INDEX = ir.IntType(64)


def _load(b: Any, array: Any, start: Any) -> Any:
    return b.load(vector_at(b, array, start, _REALS), align=8)


def _store(b: Any, vector: Any, array: Any, start: Any) -> None:
    b.store(vector, vector_at(b, array, start, _REALS), align=8)


def _plus_product(b: Any, total: Any, first: Any, second: Any) -> Any:
    return b.fadd(total, b.fmul(first, second, flags=["contract"]), flags=["contract"])


@intrinsic
def _multiply(
    _: Any, after: Any, now: Any, energies: Any, sums: Any, start: Any, spins: Any, hop: Any
) -> Any:
    """Set a run of ``after`` to that of H times ``now``, and add their products to the sums."""

    def emit(b: Any, *arguments: Any) -> None:
        after, now, energies, sums, start, spins, hop = arguments
        own = _load(b, now, start)
        flipped = _REALS(None)
        for spin in range(LOW_SPINS):
            places = _PLACES([state ^ (1 << spin) for state in range(_RUN)])
            flipped = b.fadd(flipped, b.shuffle_vector(own, own, places))
        total = cgutils.alloca_once_value(b, flipped)
        with cgutils.for_range_slice(b, _INDEX(LOW_SPINS), spins, _INDEX(1)) as (spin, _):
            partner = b.xor(start, b.shl(_INDEX(1), spin))
            b.store(b.fadd(b.load(total), _load(b, now, partner)), total)
        diagonal = b.fmul(own, _load(b, energies, start))
        product = _plus_product(b, diagonal, splat(b, hop, _REALS), b.load(total))
        _store(b, product, after, start)
        _store(b, _plus_product(b, _load(b, sums, _INDEX(0)), product, own), sums, _INDEX(0))

    return emitter(emit, after, now, energies, sums, types.int64, types.int64, types.float64)


@intrinsic
def _subtract(
    _: Any, after: Any, now: Any, before: Any, sums: Any, start: Any, alpha: Any, beta: Any
) -> Any:
    """Take multiples of the last two vectors from a run, and add its squares to the sums."""

    def emit(b: Any, *arguments: Any) -> None:
        after, now, before, sums, start, alpha, beta = arguments
        rest = _load(b, after, start)
        for factor, vector in ((alpha, now), (beta, before)):
            rest = _plus_product(b, rest, splat(b, b.fneg(factor), _REALS), _load(b, vector, start))
        _store(b, rest, after, start)
        _store(b, _plus_product(b, _load(b, sums, _INDEX(0)), rest, rest), sums, _INDEX(0))

    return emitter(emit, after, now, before, sums, types.int64, types.float64, types.float64)


def new_sums() -> np.ndarray:
    """Return the room that :func:`run_steps` adds up in."""
    return np.zeros(_RUN)


@kernel
def run_steps(
    basis: np.ndarray,
    energies: np.ndarray,
    driver: float,
    alphas: np.ndarray,
    betas: np.ndarray,
    sums: np.ndarray,
    first: int,
    end: int,
) -> None:
    """Fill the rows of the basis up to ``end``, and the tridiagonal matrix that goes with them."""
    size = len(energies)
    spins = 0
    while 1 << spins < size:
        spins += 1
    for step in range(first, end):
        before = basis[max(step - 1, 0)]
        now = basis[step]
        after = basis[step + 1]
        for start in range(0, size, _RUN):
            _multiply(after, now, energies, sums, start, spins, -driver)
        alphas[step] = 0.0
        for lane in range(_RUN):
            alphas[step] += sums[lane]
            sums[lane] = 0.0
        last_beta = betas[step - 1] if step else 0.0
        for start in range(0, size, _RUN):
            _subtract(after, now, before, sums, start, alphas[step], last_beta)
        square = 0.0
        for lane in range(_RUN):
            square += sums[lane]
            sums[lane] = 0.0
        betas[step] = np.sqrt(square)
        scale = 1 / max(betas[step], 1e-300)
        for state in range(size):
            after[state] *= scale
