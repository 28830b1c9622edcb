"""``phase``: search, choose from a pool, prove, and check."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.progress import Progress
from dwave_scp.applications.genotypes import (
    GENOTYPE_DIGITS,
    HETEROZYGOUS,
    MISSING,
    Pair,
    Sites,
    as_calls,
    as_strings,
    distinct_strings,
)
from dwave_scp.phasing.panel import Panel
from dwave_scp.phasing.pool import pool_instance
from dwave_scp.phasing.search import Search
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance
from dwave_scp.solvers.solution import Solution

if TYPE_CHECKING:
    import dimod

_MOST_GENOTYPES = 10_000
_MOST_CALLS = 100_000_000
_SWEEPS = 100
_ANNEALS_IN_A_ROUND = 4
# Rounds with no gain: before HiGHS is tried, and before a run with no time limit ends.
_IDLE_BEFORE_PROOF = 2
_IDLE_AT_THE_END = 8
# With no time limit, what HiGHS gets for its proofs and the default solver for one pool.
_UNTIMED_SECONDS = 20.0

Choose = Callable[[Instance, Deadline], Solution]


@dataclass(frozen=True, eq=False)
class Phasing:
    """Haplotypes that have been checked to explain some genotypes.

    Attributes:
        haplotypes: Strings over 0 and 1.
        pairs: For each genotype its two haplotypes, which are equal if no site is heterozygous.
        lower_bound: No fewer haplotypes explain the genotypes, from any pool.
        is_optimal: Whether there are no more haplotypes than that.
        sampleset: What a sampler returned for the pool, or None.
        info: How they were found; docs/applications.md lists the keys.
    """

    haplotypes: frozenset[str]
    pairs: dict[str, tuple[str, str]] = field(repr=False)
    lower_bound: int
    is_optimal: bool
    sampleset: dimod.SampleSet | None = field(default=None, repr=False)
    info: dict[str, Any] = field(default_factory=dict, repr=False)


def phase(
    genotypes: Iterable[Sites],
    sampler: dimod.Sampler | None = None,
    *,
    time_limit: float | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> Phasing:
    """Return few haplotypes that explain every genotype, with a bound on the fewest.

    A search makes candidates, :func:`solve` chooses among them, and HiGHS proves the small parts.
    Ctrl-C ends a run with its best answer.

    Args:
        genotypes: Strings or lists over 0, 1, 2 for a heterozygous site, and ? for a missing call.
            Up to 10,000 distinct ones.
        sampler: Any dimod sampler, which then chooses from one pool. By default the default
            solver chooses, from one pool after another.
        time_limit: In seconds. Without one, a run ends when it has long made no progress.
        seed: Any non-negative integer. A run repeats unless a clock ends some part of it.
        progress: Whether to show progress; by default, on a terminal.
        **parameters: For :func:`solve` with a sampler, such as ``num_reads`` or ``encoding``.

    Examples:
        >>> phasing = phase(["22", "00", "1?"], seed=1)
        >>> phasing.pairs["22"], len(phasing.haplotypes), phasing.is_optimal
        (('00', '11'), 2, True)
    """
    deadline = Deadline(time_limit)
    rng = checks.generator(seed)
    if sampler is not None or parameters:
        from dwave_scp.solvers.solve import solver_for

        # It refuses a wrong keyword now, and not after the search.
        solver_for(phase, sampler, Goal(), np.random.default_rng(), False, **parameters)

    def choose(pool: Instance, share: Deadline) -> Solution:
        from dwave_scp.solvers.solve import solve

        options = {"time_limit": share.remaining, "seed": checks.child_seed(rng), "progress": False}
        return solve(pool, sampler, **options, **parameters)  # type: ignore[arg-type]

    return find_phasing(genotypes, choose, sampler is not None, deadline, rng, progress)


def find_phasing(
    genotypes: Iterable[Sites],
    choose: Choose,
    is_sampled: bool,
    deadline: Deadline,
    rng: np.random.Generator,
    progress: bool | None = None,
) -> Phasing:
    """Do as :func:`phase` does, with any function that solves a pool's instance."""
    strings = distinct_strings(genotypes, GENOTYPE_DIGITS, "genotype")
    if len(strings) > _MOST_GENOTYPES or sum(map(len, strings)) > _MOST_CALLS:
        raise ValueError(
            f"{len(strings):,} distinct genotypes of {len(strings[0]):,} sites are past the limit "
            f"of {_MOST_GENOTYPES:,} genotypes and {_MOST_CALLS:,} calls; take a shorter stretch"
        )
    if not strings:
        raise ValueError("there are no genotypes")
    calls = as_calls(strings)
    panel = Panel(calls)
    searches = [Search(part, rng) for part in panel.parts()]
    with Progress("Phasing", progress) as bar, deadline.cancelled_by_ctrl_c(is_patient=True):
        run = _Run(searches, choose, deadline, bar)
        if is_sampled:
            run.with_a_sampler()
        else:
            run.by_default()

    pairs = _checked_pairs(calls, panel, searches)
    haplotypes = frozenset(haplotype for pair in pairs for haplotype in pair)
    bound = sum(search.bound for search in searches)
    if bound > len(haplotypes):
        raise RuntimeError("the bound is above the answer; please report this")
    is_optimal = bound == len(haplotypes)
    stopped = "optimal" if is_optimal else "time_limit" if deadline.passed else "stalled"
    info = {
        "method": "phase",
        "distinct_genotypes": len(strings),
        "distinct_sites": panel.calls.shape[1],
        "parts": len(searches),
        "saved": run.saved,
        "pool": run.pool,
        "stopped": "interrupted" if deadline.cancelled else stopped,
        "seconds": deadline.elapsed,
    }
    by_genotype = dict(zip(strings, pairs, strict=True))
    return Phasing(haplotypes, by_genotype, bound, is_optimal, run.sampleset, info)


class _Run:
    """The order of the work on all the parts.

    Attributes:
        saved: How many haplotypes each stage has saved.
        pool: What is known of the last pool, or None.
        sampleset: A sampler's reads of it.
    """

    def __init__(
        self, searches: list[Search], choose: Choose, deadline: Deadline, bar: Progress
    ) -> None:
        self._searches = searches
        self._choose = choose
        self._deadline = deadline
        self._is_timed = deadline.seconds < math.inf
        self._bar = bar
        self._counted = self._count()
        self.saved = {"search": 0, "pool": 0, "milp": 0}
        self.pool: dict[str, Any] | None = None
        self.sampleset: dimod.SampleSet | None = None

    def by_default(self) -> None:
        self._rounds(self._deadline.share(0.5), _IDLE_BEFORE_PROOF)
        self._prove()
        self._rounds(self._deadline, math.inf if self._is_timed else _IDLE_AT_THE_END)

    def with_a_sampler(self) -> None:
        self._search(self._deadline.share(0.3), 4 * _ANNEALS_IN_A_ROUND)
        self._choose_from_pool(self._open() or self._searches, self._deadline.share(0.8))
        self._prove()

    def _open(self) -> list[Search]:
        return [search for search in self._searches if not search.is_proven]

    def _count(self) -> int:
        return sum(search.walk.fewest for search in self._searches)

    def _credit(self, stage: str) -> None:
        count = self._count()
        self.saved[stage] += self._counted - count
        self._counted = count
        share = self._deadline.elapsed / (self._deadline.seconds or math.inf)
        self._bar.update(share, 1, f"{count:,} haplotypes")

    def _share(self, fraction: float) -> Deadline:
        share = self._deadline.share(fraction)
        if not self._is_timed:
            share.seconds = _UNTIMED_SECONDS
        return share

    def _rounds(self, deadline: Deadline, most_idle: float) -> None:
        idle = 0
        while idle < most_idle and self._open() and not deadline.passed:
            before = self._count()
            self._search(deadline, _ANNEALS_IN_A_ROUND)
            if self._open() and not self._deadline.passed:
                self._choose_from_pool(self._open(), self._share(0.3))
            idle = idle + 1 if self._count() == before else 0

    def _search(self, deadline: Deadline, anneals: int) -> None:
        for _ in range(anneals):
            searches = self._open()
            left = sum(len(search.part.genotypes) for search in searches)
            for search in searches:
                size = len(search.part.genotypes)
                search.raise_bound(deadline.share(0.1))
                search.anneal(_SWEEPS, deadline.share(size / left))
                left -= size
            self._credit("search")
            if deadline.passed:
                return

    def _choose_from_pool(self, searches: list[Search], deadline: Deadline) -> None:
        pool = pool_instance(searches)
        solution = self._choose(pool, deadline)
        if solution.info["stopped"] == "interrupted":
            self._deadline.cancel()
        for search in searches:
            chosen = (solution.pairs[member] for member in search.part.members.tolist())
            search.offer([(pair[0], pair[-1]) for pair in chosen])
        self._credit("pool")
        # Its bound and its proof are left behind, since they hold only for these candidates.
        self.pool = {"candidates": len(pool.objects), "chosen": len(solution.cover)}
        if "stages" not in solution.info and solution.info["method"] != "milp":
            self.sampleset = solution.sampleset
            self.pool["raw_feasibility"] = solution.raw_feasibility
            self.pool["raw_best_cost"] = solution.raw_best_cost
            shown = ("found_by", "encoding", "calls", "num_reads", "leap", "error")
            self.pool |= {key: solution.info[key] for key in shown if key in solution.info}

    def _prove(self) -> None:
        deadline = self._share(0.7)
        for search in sorted(self._open(), key=lambda search: len(search.part.genotypes)):
            if search.is_worth_proving and not deadline.passed:
                search.prove(deadline)
        self._credit("milp")


def _checked_pairs(
    calls: np.ndarray, panel: Panel, searches: list[Search]
) -> list[tuple[str, str]]:
    """Return each genotype's pair over all the sites, once it is seen to add up to the calls."""
    best: dict[int, Pair] = {}
    for search in searches:
        best.update(zip(search.part.members.tolist(), search.walk.best, strict=True))
    firsts, seconds = (
        panel.alleles([best[member][side] for member in range(len(calls))]) for side in (0, 1)
    )
    made = np.where(firsts == seconds, firsts, HETEROZYGOUS)
    if ((made != calls) & (calls != MISSING)).any():
        raise RuntimeError("the answer failed its check against the genotypes; please report this")
    pairs = zip(as_strings(firsts), as_strings(seconds), strict=True)
    return [(min(pair), max(pair)) for pair in pairs]
