"""Folding a hitting set: equal costs, and rows that each need one object.

Let an object v lie in just two rows, {v, a} and {v} + B. Some best cover either has v and none of
the others, or has a and a member of B but not v. So v and a go, at the cost of one object, and B
takes a's place in every row. This is false for other demands, for pairs and for unequal costs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.presolving.parameters import FOLDING
from dwave_scp.presolving.presolve import reduce
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.covers import repairer_for


class _Round(NamedTuple):
    """Folds that share no object, and the problem that they and presolve leave."""

    middles: np.ndarray  # Each v.
    partners: np.ndarray  # Each a.
    heirs: sparse.csr_array  # Each B, as a row.
    left: Problem


class Folding:
    """A hitting set folded as far as pays.

    Attributes:
        problem: What is left, numbered on its own.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self._rounds = problem, list[_Round]()
        while len(self._rounds) < FOLDING.most_rounds and not deadline.passed:
            members = self.problem.blocks.members
            middles, partners, heirs = _find_folds(self.problem.blocks)
            if len(middles) <= FOLDING.least_share * members.shape[1]:
                break
            stays = np.ones(members.shape[1], np.int32)
            stays[middles] = stays[partners] = 0
            folds = np.arange(len(middles))
            shape = (len(stays), len(folds))
            passes = sparse.csr_array((np.ones_like(folds), (partners, folds)), shape) @ heirs
            rows = members[members[:, middles].sum(axis=1) == 0]
            rows = sparse.csr_array(
                rows @ (sparse.diags_array(stays, dtype=int) + passes) > 0, dtype=np.int32
            )
            rows.sort_indices()
            blocks = replace(Blocks.from_members(rows), need=np.ones(rows.shape[0], np.int32))
            self.problem = reduce(Problem.whole(blocks, np.ones(len(stays))), deadline)
            self._rounds.append(_Round(middles, partners, heirs, self.problem))

    def folded(self, cover: np.ndarray) -> np.ndarray:
        """Return a cover of what is left that is much like one of the whole."""
        for _, partners, heirs, left in self._rounds:
            cover = cover.copy()
            cover[heirs.indices[heirs.indptr[:-1][cover[partners] & (heirs @ cover == 0)]]] = True
            cover = cover[left.objects]
        return repairer_for(self.problem).cover(cover) if self._rounds else cover

    def unfolded(self, cover: np.ndarray) -> np.ndarray:
        """Return the cover of the whole that one of what is left stands for."""
        for middles, partners, heirs, left in reversed(self._rounds):
            cover = left.restore(cover)
            cover[partners] = heirs @ cover > 0
            cover[middles] = ~cover[partners]
        return cover


def _find_folds(blocks: Blocks) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    members, rows_of, sizes = blocks.members, blocks.sides_of_objects, blocks.side_sizes
    middles = np.flatnonzero(np.diff(rows_of.indptr) == 2)
    rows = rows_of.indices[rows_of.indptr[middles, None] + np.arange(2)]
    rows = np.take_along_axis(rows, sizes[rows].argsort(axis=1), axis=1)
    fits = (sizes[rows[:, 0]] == 2) & (sizes[rows[:, 1]] <= FOLDING.most_heirs + 1)
    gone, heirs_so_far, found = set[int](), set[int](), []
    for middle, pair in zip(middles[fits].tolist(), rows[fits].tolist(), strict=True):
        first, heirs = (
            {*members.indices[slice(*members.indptr[r : r + 2])].tolist()} for r in pair
        )
        if gone.isdisjoint(first | heirs) and heirs_so_far.isdisjoint(first):
            (partner,) = first - {middle}
            if partner not in heirs:
                found.append((middle, partner, sorted(heirs := heirs - {middle})))
                gone |= first
                heirs_so_far |= heirs
    starts = np.cumsum([0, *(len(heirs) for *_, heirs in found)])
    entries = np.array([obj for *_, heirs in found for obj in heirs], int)
    matrix = sparse.csr_array(
        (np.ones_like(entries), entries, starts), (len(found), members.shape[1])
    )
    return np.array([f[0] for f in found], int), np.array([f[1] for f in found], int), matrix
