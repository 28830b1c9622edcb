"""A local search in which each genotype holds one pair of haplotypes.

In a move a genotype *takes* a haplotype from a neighbour, with the mate that this leaves it. If the
haplotype does not fit, it is first *bent*: the sites that clash are flipped in it, and in each
haplotype that a heterozygous call ties to it. Bending keeps every genotype explained.
"""

import random

from dwave_scp.applications.genotypes import Pair
from dwave_scp.phasing.panel import Part

_MOST_BENT = 8


class Walk:
    """The search on one part.

    Attributes:
        pairs: Each genotype's haplotypes.
        users: For each haplotype in use, the genotypes that hold it.
        best: The ``pairs`` with the fewest haplotypes so far.
        fewest: Their number.
    """

    def __init__(self, part: Part, seed: int) -> None:
        self._genotypes = part.genotypes
        self._neighbors = [row.data for row in part.neighbors]
        self._random = random.Random(seed).random
        self.fewest = 2 * len(part.genotypes) + 1
        self.restart([(each.ones, each.ones | each.heterozygous) for each in part.genotypes])

    def restart(self, pairs: list[Pair]) -> None:
        """Go on from other pairs."""
        self.pairs = list(pairs)
        self.users: dict[int, set[int]] = {}
        for index, pair in enumerate(pairs):
            self._hold(index, pair)
        self._note_best()

    def sweep(self, uphill: float) -> None:
        """Try a move for each genotype. ``uphill`` is the chance to accept one more haplotype."""
        draw = self._random
        pairs = self.pairs
        for index, (ones, homozygous, _, _) in enumerate(self._genotypes):
            neighbors = self._neighbors[index]
            # A common haplotype has many holders, and so is drawn often.
            slot = int(draw() * 2 * len(neighbors))
            haplotype = pairs[neighbors[slot >> 1]][slot & 1]
            if haplotype in pairs[index]:
                continue
            clashes = (haplotype ^ ones) & homozygous
            if clashes and not self._bend(haplotype, clashes):
                continue
            self._take(index, haplotype ^ clashes, uphill)
        self._note_best()

    def _note_best(self) -> None:
        if len(self.users) <= self.fewest:
            self.fewest = len(self.users)
            self.best = list(self.pairs)

    def _take(self, index: int, haplotype: int, uphill: float) -> None:
        """Give a genotype a haplotype that fits it, by Metropolis's rule."""
        users = self.users
        first, second = self.pairs[index]
        mate = self._mate(index, haplotype)
        change = int(mate not in users)
        for old in {first, second} - {haplotype, mate}:
            change -= len(users[old]) == 1
        if change <= 0 or self._random() < uphill:
            self._release(index)
            self._hold(index, (haplotype, mate))

    def _mate(self, index: int, haplotype: int) -> int:
        """Return a haplotype that explains a genotype with the given one; in use, if one is."""
        _, _, heterozygous, missing = self._genotypes[index]
        mate = haplotype ^ heterozygous
        if not missing or not heterozygous:
            return mate
        wanted = mate | missing
        fitting = [other for other in self.users if other | missing == wanted]
        return max(fitting, key=lambda other: len(self.users[other] - {index}), default=mate)

    def _bend(self, haplotype: int, sites: int) -> bool:
        """Flip some sites of a haplotype, and whatever must follow. Return whether that worked."""
        flips = {haplotype: sites}
        waiting = [haplotype]
        while waiting:
            bent = waiting.pop()
            for index in self.users[bent]:
                genotype = self._genotypes[index]
                if flips[bent] & genotype.homozygous:
                    return False
                first, second = self.pairs[index]
                mate = second if first == bent else first
                known = flips.get(mate, 0)
                needed = known | flips[bent] & genotype.heterozygous
                if needed != known:
                    flips[mate] = needed
                    waiting.append(mate)
            if len(flips) > _MOST_BENT:
                return False
        holders = set[int]().union(*(self.users[bent] for bent in flips))
        for index in holders:
            self._release(index)
        for index in holders:
            first, second = self.pairs[index]
            self._hold(index, (first ^ flips.get(first, 0), second ^ flips.get(second, 0)))
        return True

    def _hold(self, index: int, pair: Pair) -> None:
        self.pairs[index] = pair
        for haplotype in pair:
            self.users.setdefault(haplotype, set()).add(index)

    def _release(self, index: int) -> None:
        for haplotype in set(self.pairs[index]):
            self.users[haplotype].remove(index)
            if not self.users[haplotype]:
                del self.users[haplotype]
