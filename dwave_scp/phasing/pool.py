"""A pool of candidate haplotypes, as an instance of listed pairs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from dwave_scp.applications.genotypes import Pair, as_bits, compatible, explaining_pairs
from dwave_scp.phasing.panel import Part
from dwave_scp.phasing.search import Search
from dwave_scp.problem.instance import Instance

# For each genotype: the most pairs within the pool, and the most with a mate of its own.
_MOST_PAIRS = 30
_MOST_MATES = 4


def pool_instance(searches: list[Search]) -> Instance:
    """Return the instance whose elements are places in the panel, and whose objects are haplotypes.

    It holds each genotype's best pair, so its optimum is no worse than the searches' best.
    """
    covered = defaultdict[Pair, list[int]](list)
    for search in searches:
        members = search.part.members.tolist()
        options = _options(search.part, _with_shared_mates(search.part, search.promising))
        for member, best, pairs in zip(members, search.walk.best, options, strict=True):
            for pair in (best, *pairs):
                covered[pair].append(member)
    return Instance.from_pairs(covered)


def _fitting(part: Part, pool: list[int]) -> Iterator[list[int]]:
    for fits in compatible(part.calls, as_bits(pool, part.calls.shape[1])):
        yield [pool[index] for index in np.flatnonzero(fits).tolist()]


def _with_shared_mates(part: Part, pool: list[int]) -> list[int]:
    """Add each haplotype that would complete a pair for two genotypes."""
    wanted = Counter[int]()
    for genotype, fitting in zip(part.genotypes, _fitting(part, pool), strict=True):
        wanted.update(haplotype ^ genotype.heterozygous for haplotype in fitting)
    shared = [mate for mate, count in wanted.most_common(2 * len(pool)) if count > 1]
    return list(dict.fromkeys(pool + shared))


def _options(part: Part, pool: list[int]) -> Iterator[list[Pair]]:
    for genotype, fitting in zip(part.genotypes, _fitting(part, pool), strict=True):
        within = islice(explaining_pairs(genotype, fitting), _MOST_PAIRS)
        with_mates = ((each, each ^ genotype.heterozygous) for each in fitting[:_MOST_MATES])
        yield [*within, *with_mates]
