"""Presolve's result for a record's rules, which is kept until those rules grow."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dwave_scp.presolving.presolve import Prepared, prepare
from dwave_scp.problem.known_rules import KnownRules
from dwave_scp.search.parameters import TEAM

if TYPE_CHECKING:
    from dwave_scp.search.record import Record


class Presolver:
    """Presolves for the best cover, and tells a record what that shows."""

    def __init__(self) -> None:
        self._rules: KnownRules | None = None
        self._prepared: Prepared | None = None

    def prepared(self, record: Record, *, solve_lp: bool) -> Prepared:
        """Return the known rules after presolve, with the best cover known of what is left."""
        deadline = record.deadline
        while self._prepared is None or self._rules is not record.known_rules:
            rules, share = record.known_rules, deadline.share(TEAM.presolve_share)
            prepared = prepare(rules.problem, share, solve_lp=solve_lp, known=record.cover)
            self._rules, self._prepared = rules, prepared
            record.raise_bound(prepared.lower_bound, "presolve")
            record.offer(prepared.problem.restore(prepared.cover), "presolve")
            if deadline.passed:
                break
        prepared = self._prepared
        is_best = prepared.problem.total(prepared.cover) <= record.cost
        return prepared if is_best or deadline.passed else prepared.knowing(record.cover)

    def offer_rounded(self, record: Record) -> None:
        """Offer the cover that rounding the LP gives, if that is known or there is time."""
        prepared = self._prepared
        if prepared and ("rounded" in vars(prepared) or not record.deadline.passed):
            record.offer(prepared.problem.restore(prepared.rounded), "presolve")
