"""An integer program of polynomial size, after the RPoly model of Graça et al. (2007).

A genotype has two *slots*, or one if no site is heterozygous. Each slot either leads, which costs
1, or follows an earlier slot that leads, and then has the same alleles.
"""

import math
from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline
from dwave_scp.applications.genotypes import HETEROZYGOUS, MISSING, Pair, as_number, compatible
from dwave_scp.bounds.highs import run_highs
from dwave_scp.phasing.panel import Part

_MARGIN = 1e-4


class _Slots(NamedTuple):
    """A slot's allele at a site is ``base + sign * x[column]``; the sign is 0 if it is known."""

    owners: np.ndarray
    base: np.ndarray
    sign: np.ndarray
    column: np.ndarray


def model_size(part: Part) -> int:
    """Return about how many rows a part's program has."""
    open_sites = (part.calls >= HETEROZYGOUS).sum(axis=1)
    return 4 * int(open_sites @ [len(row) for row in part.neighbors])


def prove(
    part: Part, fewest: int, deadline: Deadline
) -> Generator[tuple[list[Pair] | None, int], None, None]:
    """Look for fewer haplotypes than ``fewest``. Yield any better pairs, and a lower bound."""
    slots = _slots(part.calls)
    costs, matrix, demand = _program(slots)
    options: dict[str, Any] = {"objective_bound": fewest - 0.5, "mip_rel_gap": 0.0}
    is_whole = np.ones(len(costs), bool)
    with closing(
        run_highs(costs, matrix, demand, deadline, whole_columns=is_whole, **options)
    ) as run:
        for report in run:
            pairs = None if report.chosen is None else _pairs(slots, report.chosen)
            yield pairs, math.ceil(min(max(report.bound or 0, 0), fewest) - _MARGIN)


def _slots(calls: np.ndarray) -> _Slots:
    """Return the slots, with those first that have the fewest unknown alleles."""
    order = np.argsort((calls >= HETEROZYGOUS).sum(axis=1), kind="stable")
    owners = np.repeat(order, 1 + (calls[order] == HETEROZYGOUS).any(axis=1))
    calls = calls[owners]
    is_second = np.diff(owners, prepend=-1) == 0
    is_mirrored = (calls == HETEROZYGOUS) & is_second[:, None]
    base = ((calls == 1) | is_mirrored).astype(int)
    sign = np.where(is_mirrored, -1, calls >= HETEROZYGOUS)
    # The two slots could swap, so the first gets 0 at the first heterozygous site.
    is_heterozygous = calls == HETEROZYGOUS
    sign[is_heterozygous & (is_heterozygous.cumsum(axis=1) == 1)] = 0
    has_column = (sign > 0).ravel()
    column = (np.cumsum(has_column) * has_column).reshape(calls.shape)
    column[is_mirrored] = np.roll(column, 1, axis=0)[is_mirrored]
    return _Slots(owners, base, sign, column)


def _program(slots: _Slots) -> tuple[np.ndarray, sparse.csr_array, np.ndarray]:
    """Return the costs and the rows. The columns are alleles, then leads, then links."""
    count, width = slots.base.shape
    known = np.where(slots.sign == 0, slots.base, MISSING)
    followers, leaders = np.tril(list(compatible(known, known)), -1).nonzero()
    first_lead = slots.column.max() + 1
    first_link = first_lead + count
    size = first_link + len(leaders)

    def picking(columns: np.ndarray) -> sparse.csr_array:
        return _ones(np.arange(len(columns)), columns, (len(columns), size))

    leads = picking(first_lead + np.arange(count))
    links = picking(first_link + np.arange(len(leaders)))
    alleles = sparse.csr_array(picking(slots.column.ravel()) * slots.sign.reshape(-1, 1))
    base = slots.base.ravel()
    by_follower = _ones(followers, np.arange(len(leaders)), (count, len(leaders)))
    rows = [(leads + by_follower @ links, np.ones(count))]
    rows.append((leads[leaders] - links, np.zeros(len(leaders))))

    # A slot follows one leader at most, so all that are known to have an allele share a row.
    link, site = ((known[followers] == MISSING) & (known[leaders] != MISSING)).nonzero()
    cells = followers[link] * width + site
    for allele, direction in ((0, -1), (1, 1)):
        has_it = known[leaders[link], site] == allele
        own, row = np.unique(cells[has_it], return_inverse=True)
        following = _ones(row, link[has_it], (len(own), len(leaders))) @ links
        rows.append((direction * alleles[own] - following, allele - 1 - direction * base[own]))

    # Where the leader's allele is unknown, each link has its own rows.
    link, site = (known[leaders] == MISSING).nonzero()
    theirs = leaders[link] * width + site
    own = followers[link] * width + site
    for allele, direction in ((0, 1), (1, -1)):
        at = known.ravel()[own] != 1 - allele
        difference = alleles[own[at]] - alleles[theirs[at]]
        offset = base[own[at]] - base[theirs[at]]
        rows.append((direction * difference - links[link[at]], -1 - direction * offset))

    matrix = sparse.csr_array(sparse.vstack([block for block, _ in rows]))
    matrix.eliminate_zeros()
    return leads.sum(axis=0), matrix, np.concatenate([demand for _, demand in rows]).astype(float)


def _ones(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _pairs(slots: _Slots, chosen: np.ndarray) -> list[Pair]:
    held: dict[int, list[int]] = {}
    alleles = slots.base + slots.sign * chosen[slots.column]
    for owner, row in zip(slots.owners.tolist(), alleles, strict=True):
        held.setdefault(owner, []).append(as_number(row > 0))
    return [(held[owner][0], held[owner][-1]) for owner in range(len(held))]
