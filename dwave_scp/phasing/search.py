"""The work on one part: its best pairs, its bound, and the haplotypes that it has met."""

from collections import deque
from contextlib import closing

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.applications.genotypes import Pair
from dwave_scp.phasing.panel import Part
from dwave_scp.phasing.proof import model_size, prove
from dwave_scp.phasing.templates import Template, clashing_templates
from dwave_scp.phasing.walk import Walk

_FIRST_UPHILL = 0.003
#: The pool holds the haplotypes of so many anneals, beside the best one's.
_POOLED = 16
_TRIES_AT_THE_BOUND = 15
_TRIES_IF_CLOSE = 100
# HiGHS gets any program of few rows, and a larger one if the bound is close.
_FEW_ROWS = 50_000
_MOST_ROWS = 400_000
_CLOSE_GAP = 4


class Search:
    """Anneals a part again and again.

    Attributes:
        bound: No fewer haplotypes explain its genotypes.
    """

    def __init__(self, part: Part, rng: np.random.Generator) -> None:
        self.part = part
        self.walk = Walk(part, checks.child_seed(rng))
        self.bound = 1 + any(genotype.heterozygous for genotype in part.genotypes)
        self._rng = rng
        self._shared = deque[list[int]](maxlen=_POOLED)
        self._templates: dict[int, list[Template]] = {}

    @property
    def is_proven(self) -> bool:
        """Whether the best pairs have no more haplotypes than the bound."""
        return self.walk.fewest <= self.bound

    @property
    def is_worth_proving(self) -> bool:
        """Whether HiGHS has a chance."""
        size = model_size(self.part)
        return size <= (_MOST_ROWS if self._is_close else _FEW_ROWS)

    @property
    def _is_close(self) -> bool:
        return self.walk.fewest - self.bound <= max(_CLOSE_GAP, self.bound / 10)

    @property
    def promising(self) -> list[int]:
        """The haplotypes that were shared at the end of an anneal, and then the best pairs'."""
        groups = [*self._shared, *self.walk.best]
        return list(dict.fromkeys(haplotype for group in groups for haplotype in group))

    def anneal(self, sweeps: int, deadline: Deadline) -> None:
        """Cool the walk once."""
        for uphill in np.linspace(_FIRST_UPHILL, 0, sweeps).tolist():
            if self.is_proven or deadline.passed:
                break
            self.walk.sweep(uphill)
        users = self.walk.users
        self._shared.appendleft([haplotype for haplotype in users if len(users[haplotype]) > 1])

    def raise_bound(self, deadline: Deadline) -> None:
        """Look for more templates that clash."""
        for _ in range(_TRIES_IF_CLOSE if self._is_close else _TRIES_AT_THE_BOUND):
            found = clashing_templates(self.part, self._templates, self._rng)
            count = sum(map(len, found.values()))
            if count >= sum(map(len, self._templates.values())):
                self._templates = found
            self.bound = max(self.bound, count)
            if self.is_proven or deadline.passed:
                return

    def offer(self, pairs: list[Pair]) -> None:
        """Go on from other pairs, if they have fewer haplotypes."""
        if len({haplotype for pair in pairs for haplotype in pair}) < self.walk.fewest:
            self.walk.restart(pairs)

    def prove(self, deadline: Deadline) -> None:
        """Let HiGHS close the gap."""
        with closing(prove(self.part, self.walk.fewest, deadline)) as news:
            for pairs, bound in news:
                if pairs is not None:
                    self.offer(pairs)
                self.bound = max(self.bound, bound)
                if self.is_proven:
                    return
