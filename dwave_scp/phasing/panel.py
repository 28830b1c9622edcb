"""Genotypes with their equal sites merged, and split into parts that can share no haplotype."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dwave_scp.applications.genotypes import Genotype, as_bits, compatible


@dataclass(frozen=True, eq=False)
class Part:
    """Some genotypes that share no haplotype with any others.

    Attributes:
        members: Their places in the panel.
        calls: A row for each.
        genotypes: The same as masks.
        neighbors: For each, the others in this part that it could share a haplotype with.
    """

    members: np.ndarray
    calls: np.ndarray
    genotypes: list[Genotype]
    neighbors: list[np.ndarray]


class Panel:
    """Distinct genotypes.

    A site that equals another, or its complement, can copy that one's alleles, so one is kept.

    Attributes:
        calls: A row for each genotype, over the sites that are kept.
    """

    def __init__(self, calls: np.ndarray) -> None:
        is_homozygous = calls <= 1
        first_homozygous = calls[is_homozygous.argmax(axis=0), np.arange(calls.shape[1])]
        self._is_flipped = first_homozygous == 1
        sites = np.ascontiguousarray((calls ^ (is_homozygous & self._is_flipped)).T)
        places: dict[bytes, int] = {}
        self._copied = [places.setdefault(site.tobytes(), len(places)) for site in sites]
        kept = np.unique(self._copied, return_index=True)[1]
        self.calls = np.ascontiguousarray(sites[kept].T)

    def alleles(self, haplotypes: list[int]) -> np.ndarray:
        """Return a row over all the sites for each haplotype over the kept ones."""
        return as_bits(haplotypes, self.calls.shape[1])[:, self._copied] ^ self._is_flipped

    def parts(self) -> Iterator[Part]:
        """Yield the connected components of the graph of compatible genotypes."""
        is_compatible = np.array(list(compatible(self.calls, self.calls)))
        np.fill_diagonal(is_compatible, False)
        is_left = np.ones(len(self.calls), bool)
        while is_left.any():
            members = _reached(is_compatible, int(is_left.argmax()))
            is_left[members] = False
            calls = self.calls[members]
            neighbors = [
                np.flatnonzero(is_compatible[member, members]).astype(np.uint16)
                for member in members
            ]
            yield Part(members, calls, list(map(Genotype.of, calls)), neighbors)


def _reached(is_linked: np.ndarray, start: int) -> np.ndarray:
    # SciPy's search would copy the links, at twelve times the size.
    is_reached = np.zeros(len(is_linked), bool)
    is_new = np.arange(len(is_linked)) == start
    while is_new.any():
        is_reached |= is_new
        is_new = is_linked[is_new].any(axis=0) & ~is_reached
    return np.flatnonzero(is_reached)
