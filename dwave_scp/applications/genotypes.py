"""Genotypes as arrays and as bits, and the haplotypes that fit them.

A haplotype is an integer whose highest bit is the first site.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from dwave_scp._support.io.text import excerpt
from dwave_scp.problem.arguments import listed

Sites = str | Iterable[int | str]
Pair = tuple[int, int]

GENOTYPE_DIGITS = "012?"
HETEROZYGOUS = 2
MISSING = ord("?") - ord("0")


class Genotype(NamedTuple):
    """Masks of the sites at which both alleles are 1, are equal, differ, and were not called."""

    ones: int
    homozygous: int
    heterozygous: int
    missing: int

    @classmethod
    def of(cls, calls: np.ndarray) -> Self:
        """Return the masks of a row of calls."""
        masks = (calls == 1, calls <= 1, calls == HETEROZYGOUS, calls == MISSING)
        return cls(*map(as_number, masks))


def as_number(bits: np.ndarray) -> int:
    """Return a row of bits as an integer."""
    return int.from_bytes(np.packbits(bits).tobytes()) >> (-len(bits) % 8)


def as_bits(numbers: Iterable[int], width: int) -> np.ndarray:
    """Return a row of bits for each integer."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(number.to_bytes(size) for number in numbers), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1)[:, -width:]


def as_calls(strings: list[str]) -> np.ndarray:
    """Return a row of numbers for each string. All must have one length."""
    lengths = sorted({len(string) for string in strings})
    if len(lengths) > 1:
        raise ValueError(f"all genotypes and haplotypes need one length, but have {lengths}")
    codes = np.frombuffer("".join(strings).encode(), np.uint8)
    return codes.reshape(len(strings), max(lengths, default=1)) - ord("0")


def as_strings(calls: np.ndarray) -> list[str]:
    """Return a string for each row of numbers."""
    return [row.tobytes().decode() for row in calls.astype(np.uint8) + ord("0")]


def distinct_strings(rows: Iterable[Sites], digits: str, what: str) -> list[str]:
    """Check a user's strings or lists of digits, and return each once."""
    strings = []
    for position, sites in enumerate(listed(rows, f"the {what}s"), 1):
        parts = sites if isinstance(sites, Iterable) else ()
        if not isinstance(parts, str):
            parts = list(map(str, parts))
        if not parts or not set(parts) <= set(digits):
            choices = ", ".join(digits)
            raise ValueError(f"{what} {position} must consist of {choices}, not {excerpt(sites)}")
        strings.append("".join(parts))
    return list(dict.fromkeys(strings))


def compatible(calls: np.ndarray, others: np.ndarray) -> Iterator[np.ndarray]:
    """Yield for each row a mask of the others that never have 0 where it has 1, nor the reverse."""
    zeros = np.packbits(np.ascontiguousarray(others.T == 0), axis=1)
    ones = np.packbits(np.ascontiguousarray(others.T == 1), axis=1)
    for row in calls:
        clashes = np.bitwise_or.reduce(ones[row == 0]) | np.bitwise_or.reduce(zeros[row == 1])
        yield np.unpackbits(clashes, count=len(others)) == 0


def explaining_pairs(genotype: Genotype, fitting: list[int]) -> Iterator[Pair]:
    """Yield the pairs that explain a genotype, from haplotypes that are compatible with it."""
    if not genotype.heterozygous:
        yield from zip(fitting, fitting, strict=True)
        return
    by_alleles = defaultdict[int, list[int]](list)
    for haplotype in fitting:
        alleles = haplotype & genotype.heterozygous
        for mate in by_alleles.get(alleles ^ genotype.heterozygous, ()):
            yield mate, haplotype
        by_alleles[alleles].append(haplotype)
