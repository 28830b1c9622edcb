"""How many levels of each sector are followed."""

import math
from functools import cached_property

import numpy as np

from dwave_scp.quantum.open.sectors import Sectors, spans_of

#: Energies that differ by less than this share of the spectrum's width count as equal.
RESOLUTION = 1e-9
# A sector of up to so many times the levels that are wanted is followed whole.
_WHOLE_WITHIN = 1.6
# Twice the check's levels are followed; or, if that is more than so many further, a smaller ratio.
_FURTHER_LEVELS, _LEAST_RATIO = 80, 1.3
# The error is taken to fall as this power of the levels: twice as many leave a third.
_CONVERGENCE = math.log2(3)
# Small sectors are multiplied together, in blocks of at least so many levels.
_LEAST_BLOCK = 40


class Cut:
    """The lowest levels of each sector, one sector after another.

    Attributes:
        counts: How many each sector has.
        spans: Where they stand.
        sector_of: The sector of each level.
        partners: How many times each level occurs.
        checked: How many of them a cheaper run follows, as a check.
        is_partial: Whether any level is left out.
    """

    def __init__(self, sectors: Sectors, counts: list[int], checked: list[int]) -> None:
        self.checked = checked
        self.sectors, self.counts, self.spans = sectors, counts, spans_of(counts)
        self.sector_of = np.repeat(np.arange(len(counts)), counts)
        self.partners = np.repeat([sector.partners for sector in sectors], counts)
        self.is_partial = counts != [sector.size for sector in sectors]

    def __len__(self) -> int:
        return len(self.sector_of)

    @cached_property
    def check(self) -> "Cut":
        """That of the check."""
        return Cut(self.sectors, self.checked, self.checked)

    @cached_property
    def error_per_distance(self) -> float:
        """The error from the levels left out, over the distance from the check."""
        ratio = min(n / k for n, k in zip(self.counts, self.checked, strict=True) if n > k)
        return 1 / (ratio**_CONVERGENCE - 1)

    @cached_property
    def lower(self) -> np.ndarray:
        """Which of these levels the check has."""
        pairs = zip(self.spans, self.checked, strict=True)
        return np.concatenate([span.start + np.arange(count) for span, count in pairs])

    @cached_property
    def ends(self) -> np.ndarray:
        """For each level, the first of its sector, the first above the check's, and the last."""
        firsts, stops = np.transpose([(span.start, span.stop) for span in self.spans])
        middles = np.minimum(firsts + self.checked, stops - 1)
        return np.ascontiguousarray(np.array([firsts, middles, stops - 1])[:, self.sector_of])

    @cached_property
    def blocks(self) -> list[slice]:
        """Ranges of whole sectors, outside which a density matrix is zero."""
        sizes = [0]
        for count in self.counts:
            if sizes[-1] >= _LEAST_BLOCK:
                sizes.append(0)
            sizes[-1] += count
        return spans_of(sizes)


def cut_for(sectors: Sectors, count: int, least: int, diagonals: np.ndarray) -> Cut:
    """Return the cut whose check follows the lowest states of the problem.

    Args:
        sectors: The component's.
        count: How many of those, partners included.
        least: The fewest states that any sector's check gets.
        diagonals: Rows of the factors on the fields and on the couplings, by which to rank them.
    """
    shares = np.max([_among_lowest(sectors, count, rates) for rates in diagonals], axis=0)
    ratio = float(np.clip(1 + _FURTHER_LEVELS / shares.sum(), _LEAST_RATIO, 2))
    counts, checked = [], []
    for sector, share in zip(sectors, shares.tolist(), strict=True):
        lower = max(share, math.ceil(least / sector.partners), 2)
        is_whole = sector.size <= _WHOLE_WITHIN * ratio * lower
        counts.append(sector.size if is_whole else math.ceil(ratio * lower))
        checked.append(sector.size if is_whole else lower)
    return Cut(sectors, counts, checked)


def _among_lowest(sectors: Sectors, count: int, rates: np.ndarray) -> list[int]:
    energies = [rates @ sector.energies for sector in sectors]
    repeated = [np.repeat(own, s.partners) for own, s in zip(energies, sectors, strict=True)]
    every = np.sort(np.concatenate(repeated))
    last, slack = every[min(count, len(every)) - 1], RESOLUTION * np.ptp(every)

    def below_and_tied(values: np.ndarray) -> tuple[int, int]:
        return (values < last - slack).sum(), (np.abs(values - last) <= slack).sum()

    below, tied = below_and_tied(every)
    share = min((count - below) / tied, 1)
    return [math.ceil(low + share * ties - 1e-9) for low, ties in map(below_and_tied, energies)]
