"""Pure-parsimony haplotyping from a list of candidates (Lancia, Pinotti and Rizzi 2004)."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from dwave_scp.applications.genotypes import (
    GENOTYPE_DIGITS,
    Genotype,
    Sites,
    as_calls,
    compatible,
    distinct_strings,
    explaining_pairs,
)
from dwave_scp.problem.instance import Instance

_MAX_CANDIDATES = 200_000
_MAX_CANDIDATE_SITES = 200_000_000
_MAX_PAIRS = 2_000_000


def haplotyping(genotypes: Iterable[Sites], haplotypes: Iterable[Sites] | None = None) -> Instance:
    """Return the instance whose covers are sets of haplotypes that explain the genotypes.

    Objects and elements are labelled by strings of digits; equal genotypes are one element.
    :func:`phase` needs no candidates, and takes far longer genotypes.

    Args:
        genotypes: Strings or lists over 0, 1, 2 for a heterozygous site, and ? for a missing call.
        haplotypes: The candidates, over 0 and 1. By default all compatible ones, up to 200,000.

    Examples:
        >>> instance = haplotyping(["22", "00"])
        >>> instance.covering_pairs({"00", "11"})
        {'22': ('00', '11'), '00': ('00',)}
    """
    targets = distinct_strings(genotypes, GENOTYPE_DIGITS, "genotype")
    if haplotypes is None:
        candidates = _all_compatible(targets)
    else:
        candidates = distinct_strings(haplotypes, "01", "haplotype")
    calls, alleles = np.split(as_calls(targets + candidates), [len(targets)])
    numbers = [int(haplotype, 2) for haplotype in candidates]
    labels = dict(zip(numbers, candidates, strict=True))
    pairs = defaultdict[tuple[str, str], list[str]](list)
    for target, row, fits in zip(targets, calls, compatible(calls, alleles), strict=True):
        fitting = [numbers[index] for index in np.flatnonzero(fits).tolist()]
        for first, second in explaining_pairs(Genotype.of(row), fitting):
            pairs[labels[first], labels[second]].append(target)
            if len(pairs) > _MAX_PAIRS:
                raise ValueError(f"the candidates form more than the limit of {_MAX_PAIRS:,} pairs")
    return Instance.from_pairs(pairs, objects=candidates, elements=targets)


def _all_compatible(genotypes: list[str]) -> list[str]:
    limit = min(_MAX_CANDIDATES, _MAX_CANDIDATE_SITES // max(map(len, genotypes), default=1))
    open_sites = [genotype.count("2") + genotype.count("?") for genotype in genotypes]
    if sum(2**count for count in open_sites) > limit:
        raise ValueError(
            f"the genotypes, with up to {max(open_sites)} heterozygous or missing sites each, "
            f"resolve in more than the limit of {limit:,} ways; give candidate haplotypes, or use "
            "phase with no rules, which lists none"
        )
    found: set[str] = set()
    for genotype in genotypes:
        alleles = (call if call in "01" else "01" for call in genotype)
        found.update(map("".join, product(*alleles)))
    return sorted(found)
