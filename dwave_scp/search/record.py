"""The best cover and bound so far, and which stage of a solver found each."""

import copy
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.feasibility import conflict
from dwave_scp.presolving.complement import as_cover
from dwave_scp.presolving.presolve import Prepared, load_kernels, prepare
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.repair.known_rules import KnownRules
from dwave_scp.search.first_cover import first_cover, load_general_kernels
from dwave_scp.search.history import Event, History
from dwave_scp.search.parameters import TEAM

# The last round of search and the final check cannot be cut short, so time is kept for them.
_ENDING_SECONDS_PER_ELEMENT, _MOST_ENDING_SHARE = 2e-6, 0.15
_PATIENCE = 60.0


class Record(History):
    """What has been reached. It only ever holds true covers.

    The first is greedy's. Unless the problem is monotone, it has to be given as the ``start``.

    Attributes:
        known_rules: The rules listed so far. A cover that fails the instance adds to them.
        work: The working stage's count, with which events are stamped.
    """

    def __init__(
        self,
        rules: KnownRules,
        deadline: Deadline,
        start: np.ndarray | None = None,
        stage: str = "greedy",
    ) -> None:
        problem = rules.problem
        self.known_rules, cover = rules.completed(
            problem.taken if start is None else start, deadline
        )
        self.work, cost = 0.0, self.known_rules.total(cover)
        bound = min(problem.offset + problem.least, Fraction(0))
        first = Event(stage, deadline.elapsed, 0, np.flatnonzero(cover), cost, bound)
        super().__init__([first], len(cover), deadline)
        self._prepared: Prepared | None = None
        self._prepared_rules: KnownRules | None = None

    @property
    def is_enough(self) -> bool:
        """Whether a sampler may stop."""
        return self.is_optimal

    def offer(self, cover: np.ndarray, stage: str) -> bool:
        """Keep a cover if it is the best; return False if it showed that rules were missing."""
        problem, total, holds = self.known_rules.problem, self.known_rules.total, True
        if total(cover) < self.cost and (
            problem.is_monotone or problem.allows(cover[problem.objects])
        ):
            holds = self.known_rules.holds(cover)
            self.known_rules, pruned = self.known_rules.completed(cover, self.deadline)
            is_better = holds and total(cover) < total(pruned)
            cover = cover if is_better and problem.allows(cover[problem.objects]) else pruned
            if (cost := total(cover)) < self.cost:
                self._note(stage, chosen=np.flatnonzero(cover), cost=cost)
        return holds

    def offer_others(self, totals: np.ndarray, cover_of: Callable[[int], np.ndarray]) -> None:
        """Hear of all a sampler's repaired reads. Only a pool has use for them."""

    def raise_bound(self, bound: Fraction, stage: str) -> None:
        """Keep a bound if it is the best, and holds for all the objects."""
        if bound > self.bound and not self.known_rules.is_shortlist:
            self._note(stage, bound=bound)

    def prepared(self, *, solve_lp: bool) -> Prepared:
        """Return the known rules after presolve, with the best cover known of what is left."""
        while self._prepared is None or self._prepared_rules is not self.known_rules:
            problem = self.known_rules.problem
            share = self.deadline.share(TEAM.presolve_share)
            prepared = self._keep(prepare(problem, share, solve_lp=solve_lp, known=self.cover))
            self.offer(prepared.problem.restore(prepared.cover), "presolve")
            if self.deadline.passed:
                break
        assert self._prepared is not None
        is_best = self._prepared.problem.total(self._prepared.cover) <= self.cost
        if is_best or self.deadline.passed:
            return self._prepared
        return self._prepared.knowing(self.cover)

    def _keep(self, prepared: Prepared) -> Prepared:
        """Keep what presolve made of the known rules, until those grow."""
        self._prepared = prepared
        self._prepared_rules = self.known_rules
        self.raise_bound(prepared.lower_bound, "presolve")
        return prepared

    def offer_rounded(self) -> None:
        """Offer the cover that rounding the LP gives, if that is known or there is time."""
        prepared = self._prepared
        if prepared and ("rounded" in vars(prepared) or not self.deadline.passed):
            self.offer(prepared.problem.restore(prepared.rounded), "presolve")

    def status(self, event: Event | None = None) -> str:
        """Say how good the best cover is, or that of an event, for a progress bar."""
        return f"total {float((event or self.events[-1]).cost):.10g}"

    def fork(self, deadline: Deadline) -> "Record":
        """Return a copy that another thread can go on with."""
        other = copy.copy(self)
        other.events, other.deadline = self.events.copy(), deadline
        return other

    def _note(self, stage: str, **news: np.ndarray | Fraction) -> None:
        stamp = {"stage": stage, "seconds": self.deadline.elapsed, "work": self.work}
        self.events.append(self.events[-1]._replace(**stamp, **news))  # type: ignore[arg-type]


def first_rules(instance: Instance, goal: Goal, deadline: Deadline) -> KnownRules:
    """Return the rules that a solver starts from, or raise if the goal is out of reach."""
    definition = definition_of(instance)
    if definition.capacities:
        raise ValueError(
            "capacities are taken only by solve, solve_milp, evaluate, build_cqm, and "
            "alternatives with no sampler and no units"
        )
    rules = definition.lazy_rules(deadline) if goal.is_whole else None
    if rules is None:
        problem, is_shortlist = goal.shortlisted(definition, deadline)
        rules = KnownRules(problem, is_shortlist=is_shortlist)
    with deadline.compiling():
        load_kernels()
        if not rules.problem.is_plain:
            load_general_kernels()
    return rules


def first_record(
    instance: Instance,
    goal: Goal,
    deadline: Deadline,
    patience: float = _PATIENCE,
    *,
    may_turn: bool = False,
) -> Record:
    """Return the record that a solver starts from, and bring the deadline forward to suit.

    With no time limit, the search for a first cover ends after ``patience`` seconds. If the
    solver ``may_turn`` objects round, a packing problem becomes a cover.
    """
    ending = _ENDING_SECONDS_PER_ELEMENT * len(instance.elements)
    deadline.seconds -= min(ending, _MOST_ENDING_SHARE * deadline.seconds)
    rules = first_rules(instance, goal, deadline)
    if rules.problem.is_monotone:
        return Record(rules, deadline)
    if may_turn and goal.is_whole and type(rules) is KnownRules and rules.problem.has_signed_costs:
        turned = as_cover(rules.problem)
        if turned:
            record = Record(KnownRules(turned[0]), deadline)
            record.is_turned = turned[1]
            return record
    share = deadline.share(1)
    share.seconds = patience if share.seconds == math.inf else share.seconds
    (cover, is_proven), stage = first_cover(rules.problem, share)
    if cover is not None:
        return Record(rules, deadline, rules.problem.restore(cover), stage)
    if is_proven:
        raise conflict(definition_of(instance), goal, deadline)
    raise TimeoutError(
        f"no choice that keeps every rule was found in {deadline.elapsed:.1f} s, and it is not "
        "proven that there is none; give a longer time limit"
    )
