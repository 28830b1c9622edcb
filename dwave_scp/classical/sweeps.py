"""Annealing one block of reads."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp._support.jit import draw, kernel
from dwave_scp._support.lanes import aligned
from dwave_scp.classical.visit import visit

# 2^64 over the golden ratio, as a signed number. Its multiples spread the visits' numbers evenly.
_GOLDEN = -0x61C8864680B583EB
_WORK_BETWEEN_CHECKS = 20_000_000
# Rounding builds up in the kept fields, so they are worked out afresh after so many sweeps.
_SWEEPS_BETWEEN_SUMS = 256
# It may then have moved a field by about this share of its size, in single precision.
_DRIFT = 2.0**-18
# That must be below this share of the least temperature.
_TOLERANCE = 0.01


class Ising(NamedTuple):
    """A model by rows, in the precision that it needs, and in a unit near its greatest field.

    Attributes:
        is_exact: Whether every local field is held without rounding.
    """

    fields: np.ndarray
    couplings: sparse.csr_array
    unit: float
    is_exact: bool

    @classmethod
    def of(cls, fields: np.ndarray, couplings: sparse.csr_array, most_beta: float) -> Self:
        """Return it in single precision, unless that could be felt at the least temperature."""
        greatest = (np.abs(fields) + abs(couplings).sum(axis=1)).max(initial=0)
        unit = 2.0 ** math.frexp(greatest)[1]
        biases = np.append(fields, couplings.data) / unit
        is_exact = not np.modf(biases * 2**22)[0].any()
        is_fine = most_beta * unit * _DRIFT < _TOLERANCE
        dtype = np.float32 if is_exact or is_fine else np.float64
        return cls((fields / unit).astype(dtype), (couplings / unit).astype(dtype), unit, is_exact)


@kernel
def _run_sweeps(
    fields: np.ndarray,
    spins: np.ndarray,
    keys: np.ndarray,
    starts: np.ndarray,
    partners: np.ndarray,
    biases: np.ndarray,
    betas: np.ndarray,
    done: int,
    in_use: int,
    order: np.ndarray,
    gibbs: bool | None,
) -> None:
    """Make a sweep at each beta, after ``done`` others. ``order`` is a generator, or empty."""
    count = len(spins)
    number = done * count * _GOLDEN
    for beta in betas:
        for turn in range(count):
            spin = np.uint64(draw(order, count) if len(order) else turn)
            number += _GOLDEN
            first = starts[spin]
            end = starts[spin + np.uint64(1)]
            visit(
                fields,
                spins,
                keys,
                partners,
                biases,
                first,
                end,
                spin,
                number >> 32,
                beta,
                in_use,
                gibbs,
            )


def anneal(
    ising: Ising,
    betas: np.ndarray,
    states: np.ndarray,
    lanes: int,
    rng: np.random.Generator,
    *,
    is_gibbs: bool,
    is_shuffled: bool,
    is_cancelled: Callable[[], bool],
) -> np.ndarray:
    """Anneal up to ``lanes`` rows of spins, with one sweep at each beta; return their bits."""
    reads, count = states.shape
    couplings = ising.couplings
    word = np.dtype(f"<u{lanes // 8}")
    bits = np.zeros((count, lanes), bool)
    bits[:, :reads] = states.T > 0
    spins = np.packbits(bits, axis=1, bitorder="little").view(word).ravel()
    fields = aligned((count, lanes), ising.fields.dtype)
    keys = rng.integers(1 << 32, size=2 * lanes, dtype=np.uint32)
    order = rng.integers(1, 1 << 32, int(is_shuffled))
    rows = (couplings.indptr.astype(np.int64), couplings.indices.astype(np.uint32), couplings.data)
    scaled = np.minimum(betas * ising.unit, np.finfo(fields.dtype).max / 4).astype(fields.dtype)
    at_once = max(_WORK_BETWEEN_CHECKS // (count + couplings.nnz // 8 + 1), 1)
    if not ising.is_exact:
        at_once = min(at_once, _SWEEPS_BETWEEN_SUMS)
    in_use = word.type((1 << reads) - 1)
    for done in range(0, len(betas), at_once):
        if is_cancelled():
            break
        if not (done and ising.is_exact):
            signs = 2 * _bits(spins).astype(fields.dtype) - 1
            np.add(couplings @ signs, ising.fields[:, None], out=fields)
        some = scaled[done : done + at_once]
        _run_sweeps(fields, spins, keys, *rows, some, done, in_use, order, is_gibbs or None)
    return _bits(spins)[:, :reads].T


def _bits(spins: np.ndarray) -> np.ndarray:
    return np.unpackbits(spins[:, None].view(np.uint8), axis=1, bitorder="little")
