"""One try at flipping a spin, in every read of a block at once. This is LLVM's own language.

A spin s in the local field f adds ``-2 s f`` to the energy if it flips. It does so where that is
below T times a random number: ``-ln u`` for Metropolis, and ``ln((1 - u) / u)`` for Gibbs. Each
read has its own u, which is a hash of the read's two keys and the number of the visit. The fields
of the neighbours change only if some read flips (Isakov et al. 2015,
doi:10.1016/j.cpc.2015.02.015).
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dwave_scp._support.jit import emitter
from dwave_scp._support.lanes import row_at, splat

_INDEX = ir.IntType(64)
_WORD = ir.IntType(32)
_SINGLE = ir.FloatType()
_MANTISSA_BITS = 23
# Wellons's "lowbias32".
_MULTIPLIERS = (0x21F0AAAD, 0x735A2D97)
# Of ln(m) from 1 to 2, to within 1e-5; the highest power first.
_POINTS = 1.5 + 0.5 * np.cos(np.pi * (np.arange(6) + 0.5) / 6)
_LOGARITHM = np.polyfit(_POINTS, np.log(_POINTS), 5)


def _all(number: float, kind: ir.VectorType) -> Any:
    return ir.Constant(kind, [number] * kind.count)


def _fused(b: Any, first: Any, second: Any, added: Any) -> Any:
    return b.fadd(b.fmul(first, second, flags=["contract"]), added, flags=["contract"])


def _random_words(b: Any, keys: Any, visit: Any, words: ir.VectorType) -> Any:
    """Return a random odd number below 2^31 for each read."""
    word = splat(b, b.trunc(visit, _WORD), words)
    for row, (multiplier, shift) in enumerate(zip(_MULTIPLIERS, (16, 15), strict=True)):
        word = b.add(word, b.load(row_at(b, keys, _INDEX(row), words), align=4))
        word = b.mul(b.xor(word, b.lshr(word, _all(shift, words))), _all(multiplier, words))
    return b.or_(b.lshr(word, _all(1, words)), _all(1, words))


def _minus_log(b: Any, word: Any) -> Any:
    """Return ``-ln(word / 2^31)``, from the exponent and the mantissa of its float."""
    words = word.type
    singles = ir.VectorType(_SINGLE, words.count)
    bits = b.bitcast(b.sitofp(word, singles), words)
    exponent = b.sitofp(b.lshr(bits, _all(_MANTISSA_BITS, words)), singles)
    fraction = b.and_(bits, _all((1 << _MANTISSA_BITS) - 1, words))
    mantissa = b.bitcast(b.or_(fraction, _all(127 << _MANTISSA_BITS, words)), singles)
    total = _all(-_LOGARITHM[0], singles)
    for coefficient in _LOGARITHM[1:]:
        total = _fused(b, total, mantissa, _all(-coefficient, singles))
    halvings = b.fsub(_all(127.0 + 31, singles), exponent)
    return _fused(b, halvings, _all(math.log(2), singles), total)


def _noise(b: Any, word: Any, is_gibbs: bool) -> Any:
    if not is_gibbs:
        return _minus_log(b, word)
    return b.fsub(_minus_log(b, word), _minus_log(b, b.xor(word, _all((1 << 31) - 2, word.type))))


@intrinsic
def visit(
    _: Any,
    fields: Any,
    spins: Any,
    keys: Any,
    partners: Any,
    biases: Any,
    first: Any,
    end: Any,
    spin: Any,
    number: Any,
    beta: Any,
    in_use: Any,
    gibbs: Any,
) -> Any:
    """Try to flip a spin, whose couplings run from ``first`` to ``end``.

    ``spins`` has a word for each, with a bit for each read that is set if it is up, and ``in_use``
    is such a word too. ``gibbs`` is None for Metropolis.
    """
    lanes = spins.dtype.bitwidth
    is_gibbs = gibbs != types.none

    def emit(b: Any, *arguments: Any) -> None:
        fields, spins, keys, partners, biases, first, end, spin, number, beta, in_use, _ = arguments
        reals = ir.VectorType(beta.type, lanes)
        masks = ir.VectorType(ir.IntType(1), lanes)
        place = b.gep(spins, [spin])
        word = b.load(place)
        steps = b.select(b.bitcast(word, masks), _all(-2.0, reals), _all(2.0, reals))
        field = b.load(row_at(b, fields, spin, reals), align=4)
        rises = b.fmul(b.fmul(steps, splat(b, beta, reals)), field)
        noise = _noise(b, _random_words(b, keys, number, ir.VectorType(_WORD, lanes)), is_gibbs)
        noise = noise if beta.type == _SINGLE else b.fpext(noise, reals)
        flips = b.and_(b.bitcast(b.fcmp_ordered("<", rises, noise), word.type), in_use)
        with b.if_then(b.icmp_unsigned("!=", flips, word.type(0))):
            b.store(b.xor(word, flips), place)
            steps = b.select(b.bitcast(flips, masks), steps, _all(0.0, reals))
            with cgutils.for_range_slice(b, first, end, _INDEX(1)) as (entry, _):
                row = row_at(b, fields, b.zext(b.load(b.gep(partners, [entry])), _INDEX), reals)
                bias = splat(b, b.load(b.gep(biases, [entry])), reals)
                b.store(_fused(b, bias, steps, b.load(row, align=4)), row, align=4)

    whole = types.int64
    arrays = (fields, spins, keys, partners, biases)
    return emitter(emit, *arrays, whole, whole, whole, whole, fields.dtype, spins.dtype, gibbs)
