"""A lower bound from haplotypes that must differ, after Lynce and Marques-Silva (2006).

One of a genotype's haplotypes has its homozygous alleles, and either allele at any one heterozygous
site. Call those alleles a *template*. Templates that clash pairwise need a haplotype each.
"""

from typing import NamedTuple

import numpy as np

from dwave_scp.applications.genotypes import Genotype
from dwave_scp.phasing.panel import Part

_NOISE = 0.3


class Template(NamedTuple):
    """Masks of the sites at which some haplotype has 0, and has 1."""

    zeros: int
    ones: int


def clashing_templates(
    part: Part, known: dict[int, list[Template]], rng: np.random.Generator
) -> dict[int, list[Template]]:
    """Return, by genotype, templates that all clash: most of some known ones, and greedily more."""
    dropped = rng.random() ** 3  # Mostly a few, but at times nearly all.
    chosen = {index: found for index, found in known.items() if rng.random() > dropped}
    is_chosen = np.isin(np.arange(len(part.genotypes)), list(chosen))
    degrees = np.array([len(row) for row in part.neighbors])
    for index in np.argsort(degrees * rng.lognormal(0, _NOISE, len(degrees))).tolist():
        if is_chosen[index]:
            continue
        neighbors = part.neighbors[index]
        holders = neighbors[is_chosen[neighbors]].tolist()
        rivals = [template for holder in holders for template in chosen[holder]]
        found = _new_templates(part.genotypes[index], rivals, rng)
        if found:
            chosen[index] = found
            is_chosen[index] = True
    return chosen


def _new_templates(
    genotype: Genotype, rivals: list[Template], rng: np.random.Generator
) -> list[Template]:
    """Return up to two templates of a genotype that clash with each other and with all rivals."""
    ones = genotype.ones
    zeros = genotype.homozygous ^ ones
    rivals = [rival for rival in rivals if not (rival.zeros & ones or rival.ones & zeros)]
    if not rivals and not genotype.heterozygous:
        return [Template(zeros, ones)]
    all_zero = all_one = genotype.heterozygous
    for rival in rivals:
        all_zero &= rival.zeros
        all_one &= rival.ones
    if not all_zero | all_one:
        return []
    site = _any_bit(all_zero | all_one, rng)
    found = []
    if site & all_zero:
        found.append(Template(zeros, ones | site))
    if site & all_one:
        found.append(Template(zeros | site, ones))
    return found


def _any_bit(mask: int, rng: np.random.Generator) -> int:
    start = int(rng.integers(mask.bit_length()))
    upper = mask >> start << start
    return upper & -upper
