"""The default solver: anneal briefly, search, and then search on while HiGHS closes the gap.

The search and HiGHS keep records of their own, and neither sees the other's. Under a seed their
events are put in order by the work behind them, not by the clock, so that the answer repeats.
"""

import math
import warnings
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing

import neal
import numpy as np

from dwave_scp._support.progress import Progress
from dwave_scp._support.resources import available_cores
from dwave_scp.bounds import highs
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance
from dwave_scp.search.history import Event
from dwave_scp.search.record import Record
from dwave_scp.search.team import Team
from dwave_scp.solvers.kernels import has_kernels, search_kernels
from dwave_scp.solvers.milp import prove
from dwave_scp.solvers.parameters import AUTO
from dwave_scp.solvers.samplers.backend import Backend
from dwave_scp.solvers.samplers.sampling import Plan, Sampling
from dwave_scp.solvers.solution import Solution, checked_solution

_POLL_SECONDS = 0.02


def solve_auto(
    goal: Goal,
    rng: np.random.Generator,
    progress: bool | None,
    repeatable: bool,
    instance: Instance,
    record: Record,
) -> Solution:
    """Return the best that all three solvers reach together."""
    deadline = record.deadline
    problem = record.known_rules.problem
    has_many_limits = problem.limits.matrix.nnz > AUTO.many_limit_entries
    is_huge = problem.blocks.members.nnz + problem.soft_rows.rows.matrix.nnz > AUTO.huge_entries
    backend = Backend(neal.Neal(), "auto", None, {}, rng)
    sampling = Sampling(instance, record, backend, rng)
    race = _Race(record, rng, repeatable=repeatable)
    with deadline.cancelled_by_ctrl_c():
        # With pair costs, the quick prices are no guide.
        has_pairs = len(problem.pair_costs) > 0
        if not (deadline.passed and (is_huge or has_many_limits)):
            record.prepared(solve_lp=has_pairs and not has_many_limits)
        if not (record.is_optimal or deadline.passed):
            highs.warm_up()
        if not (record.is_optimal or deadline.passed or is_huge or has_many_limits):
            sampling.run(Plan.checked(goal, max_calls=AUTO.annealing_calls), brief=True)
        record.offer_rounded()
        if not (record.is_optimal or deadline.passed):
            race.run(progress)
    fields, info = sampling.results()
    record.events = race.events(final=True)
    stopped = "optimal" if record.is_optimal else "time_limit" if deadline.passed else "stalled"
    info |= {"stopped": stopped, "stages": record.stages(info["read_cost"])}
    return checked_solution(instance, goal, record, info, **fields)


def _close_gap(record: Record, rng: np.random.Generator) -> None:
    if has_kernels(record.known_rules.problem):
        search_kernels(record, rng)
    prove(record, was_searched=True)


class _Race:
    def __init__(self, record: Record, rng: np.random.Generator, *, repeatable: bool) -> None:
        self._search, self._rng, self._repeatable = record, rng, repeatable
        self._is_timed = record.deadline.seconds < math.inf
        self._proof: Record | None = None
        self._proving: Future[None] | None = None
        self._fork = 0
        self._is_searching = True
        self._idle = 0

    def run(self, progress: bool | None) -> None:
        record, deadline = self._search, self._search.deadline
        with (
            closing(self._rounds()) as rounds,
            ThreadPoolExecutor(1) as thread,
            Progress("Solving", progress) as bar,
        ):
            opening = () if has_kernels(record.known_rules.problem) else rounds
            for count, _ in enumerate(opening):
                if self._is_gap_vast():
                    if self._idle >= AUTO.vast_idle:
                        break
                elif count >= AUTO.opening or self._idle >= min(
                    AUTO.opening_idle, 2 + count - self._idle
                ):
                    break
            if record.is_optimal or deadline.passed:
                return
            self._fork, self._proof = len(record.events), record.fork(deadline.share(1))
            try:
                self._proving = thread.submit(_close_gap, self._proof, self._rng.spawn(1)[0])
                while (last := self.events()[-1]).cost > last.bound and not deadline.passed:
                    self._is_searching = next(rounds, False)
                    if not self._is_timed and self._idle_seconds() > AUTO.idle_seconds:
                        self._proof.deadline.cancel()
                    if not self._is_searching and wait([self._proving], _POLL_SECONDS).done:
                        break
                    share = deadline.elapsed / deadline.seconds or self._idle / AUTO.idle_rounds
                    bar.update(
                        share, 1, f"{record.status(last)}, at least {float(last.bound):.10g}"
                    )
            finally:
                self._proof.deadline.cancel()
        if error := self._proving.exception():
            warnings.warn(f"the search went on without HiGHS: {error}", stacklevel=4)

    def _is_gap_vast(self) -> bool:
        _, _, _, chosen, cost, bound = self._search.events[-1]
        entries = self._search.known_rules.problem.blocks.members.nnz
        return entries * len(chosen) * (cost - bound) > AUTO.vast_gap * abs(cost)

    def _rounds(self) -> Generator[bool, None, None]:
        """Search, and yield after each round. Start again whenever a rule is added."""
        record, cores = self._search, available_cores()
        while True:
            prepared = record.prepared(solve_lp=False)
            with Team(prepared, cores, self._rng, record.deadline) as team:
                holds = True
                while holds:
                    is_stalled = self._idle >= AUTO.idle_rounds and not self._is_timed
                    if record.is_optimal or record.deadline.passed or is_stalled:
                        return
                    before = record.cost
                    record.work += self._proof is not None
                    if team.round(cores if self._proof is None else max(cores - 1, 1)):
                        holds = record.offer(prepared.problem.restore(team.best), "search")
                    self._idle = (self._idle + 1) * (record.cost == before)
                    yield True

    def _milestones(self) -> list[Event]:
        """Return those of HiGHS's events that count as progress."""
        events = self._proof.events[self._fork - 1 :] if self._proof else []
        kept = events[:1]
        for event in events:
            gap, before = (e.cost - e.bound for e in (event, kept[-1]))
            if event.cost < kept[-1].cost or gap < AUTO.progress * before:
                kept.append(event)
        return kept[1:]

    def _idle_seconds(self) -> float:
        assert self._proof is not None
        return self._proof.deadline.elapsed - max(
            (e.seconds for e in self._milestones()), default=0
        )

    def events(self, *, final: bool = False) -> list[Event]:
        """Return both records as one, up to the first proof."""
        merged, proof = self._search.events[: self._fork or None], self._proof
        if proof is None:
            return merged
        # A record's count is read before its events, so that none before it can be missed.
        horizons = [self._search.work] if self._is_searching else []
        if self._proving is not None and not self._proving.done():
            horizons.append(proof.work / AUTO.milp_work_per_round)
        horizon = min(horizons, default=math.inf) if self._repeatable and not final else math.inf
        offset = self._search.deadline.elapsed - proof.deadline.elapsed
        news = self._search.events[self._fork :] + [
            event._replace(
                work=event.work / AUTO.milp_work_per_round, seconds=event.seconds + offset
            )
            for event in (proof.events[self._fork :] if self._is_timed else self._milestones())
        ]
        for event in sorted(news, key=lambda e: e.work if self._repeatable else e.seconds):
            last = merged[-1]
            if last.cost <= last.bound:
                break
            if event.work >= horizon and event.bound < last.cost:
                continue  # Only a proof of the cover in hand need not wait for its turn.
            if event.cost < last.cost or event.bound > last.bound:
                best = min(last, event, key=lambda e: e.cost)
                bound = max(last.bound, event.bound)
                merged.append(event._replace(chosen=best.chosen, cost=best.cost, bound=bound))
        return merged
