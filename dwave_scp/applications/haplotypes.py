"""Pure-parsimony haplotyping (Lancia, Pinotti and Rizzi 2004)."""

from collections.abc import Iterable, Iterator
from itertools import product

from dwave_scp.problem.arguments import listed
from dwave_scp.problem.instance import Instance

Sites = str | Iterable[int]

_MAX_CANDIDATES = 200_000
_MAX_CANDIDATE_SITES = 200_000_000


def haplotyping(genotypes: Iterable[Sites], haplotypes: Iterable[Sites] | None = None) -> Instance:
    """Return the instance whose covers are sets of haplotypes that explain the genotypes.

    Objects and elements are labelled by strings of digits; equal genotypes are one element.

    Args:
        genotypes: Strings or lists over 0, 1 and 2, where 2 is a heterozygous site.
        haplotypes: The candidates, over 0 and 1. By default all compatible ones, up to 200,000.

    Examples:
        >>> instance = haplotyping(["22", "00"])
        >>> instance.covering_pairs({"00", "11"})
        {'22': ('00', '11'), '00': ('00',)}
    """
    targets = _strings(genotypes, "012", "genotype")
    candidates = (
        _compatible(targets) if haplotypes is None else _strings(haplotypes, "01", "haplotype")
    )
    if len(lengths := {len(sites) for sites in targets + candidates}) > 1:
        raise ValueError(
            f"all genotypes and haplotypes need one length, but have {sorted(lengths)}"
        )
    by_number = {int(haplotype, 2): haplotype for haplotype in candidates}
    pairs: dict[tuple[str, ...], list[str]] = {}
    for genotype in targets:
        mixed, ones = (
            int(genotype.replace("1", "0").replace("2", "1"), 2),
            int(genotype.replace("2", "0"), 2),
        )
        has_few = 2 ** mixed.bit_count() < len(by_number)
        numbers = [int(h, 2) for h in _resolutions(genotype)] if has_few else list(by_number)
        for number in numbers:
            mate = number ^ mixed
            if (
                number & ~mixed == ones
                and number <= mate
                and number in by_number
                and mate in by_number
            ):
                pairs[by_number[number], by_number[mate]] = [genotype]
    return Instance.from_pairs(pairs, objects=candidates, elements=targets)


def _strings(rows: Iterable[Sites], digits: str, what: str) -> list[str]:
    strings = []
    for position, sites in enumerate(listed(rows, f"the {what}s"), 1):
        parts = list(map(str, sites)) if isinstance(sites, Iterable) else []
        if not parts or not set(parts) <= set(digits):
            raise ValueError(
                f"{what} {position} must consist of {', '.join(digits)}, not {sites!r}"
            )
        strings.append("".join(parts))
    return list(dict.fromkeys(strings))


def _resolutions(genotype: str) -> Iterator[str]:
    return map("".join, product(*("01" if site == "2" else site for site in genotype)))


def _compatible(genotypes: list[str]) -> list[str]:
    limit = min(_MAX_CANDIDATES, _MAX_CANDIDATE_SITES // max(map(len, genotypes), default=1))
    if sum(2 ** genotype.count("2") for genotype in genotypes) > limit:
        most = max(genotype.count("2") for genotype in genotypes)
        raise ValueError(
            f"the genotypes, with up to {most} heterozygous sites each, resolve in more than the "
            f"limit of {limit:,} ways; give candidate haplotypes"
        )
    return sorted({haplotype for genotype in genotypes for haplotype in _resolutions(genotype)})
