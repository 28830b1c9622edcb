"""A record that keeps every cover within a gap of the best, not only the best."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from dwave_scp.presolving.presolve import Prepared, prepare_keeping_all
from dwave_scp.problem.problem import Problem
from dwave_scp.search.record import Record


class Pool(Record):
    """Goes on from a record. Its presolve loses no cover within the gap.

    Attributes:
        size: How many covers are enough.
        covers: Those within the gap, by their packed bits, each with its total.
    """

    def __init__(self, record: Record, gap: float, size: int, origin: Fraction) -> None:
        vars(self).update(vars(record.fork(record.deadline)), _prepared=None)
        self._gap = Fraction(repr(gap))
        self._origin = origin
        self.size = size
        self.covers: dict[bytes, Fraction] = {}
        self.add(self.cover)

    @property
    def most(self) -> Fraction:
        """The greatest total within the gap, which is a share of the best's way from an origin."""
        return self.cost + self._gap * abs(self.cost - self._origin)

    @property
    def is_enough(self) -> bool:  # noqa: D102
        return self.is_optimal and len(self.covers) >= self.size

    def masks(self) -> Iterator[np.ndarray]:
        """Yield the covers, as masks of the instance's objects."""
        count = len(self.known_rules.problem.taken)
        for key in list(self.covers):
            yield np.unpackbits(np.frombuffer(key, np.uint8), count=count).view(bool)

    def is_within_gap(self, chosen: np.ndarray) -> bool:
        """Return whether a choice is a cover within the gap. It may add known rules."""
        problem: Problem = self.known_rules.problem
        is_allowed = problem.allows(chosen[problem.objects])
        if not is_allowed or self.known_rules.total(chosen) > self.most:
            return False
        if not (holds := self.known_rules.holds(chosen)):
            self.known_rules = self.known_rules.completed(chosen, self.deadline)[0]
        return holds

    def add(self, chosen: np.ndarray) -> bool:
        """Keep a choice if it is a new cover within the gap."""
        key = np.packbits(chosen).tobytes()
        if key in self.covers or not self.is_within_gap(chosen):
            return False
        self.covers[key] = self.known_rules.total(chosen)
        return True

    def offer(self, cover: np.ndarray, stage: str) -> bool:  # noqa: D102
        before, holds = self.cost, super().offer(cover, stage)
        if self.cost < before:
            self.covers = {key: total for key, total in self.covers.items() if total <= self.most}
            self.add(self.cover)
        return holds

    def offer_others(self, totals: np.ndarray, cover_of: Callable[[int], np.ndarray]) -> None:  # noqa: D102
        for index in np.flatnonzero(
            totals <= float(self.most) + 1e-9 * abs(float(self.most))
        ).tolist():
            if not self.deadline.passed:
                self.add(cover_of(index))

    def prepared(self, *, solve_lp: bool) -> Prepared:
        """Presolve with only those rules that lose no cover within the gap."""
        prepared = self._prepared
        if prepared is None or self._prepared_rules is not self.known_rules:
            problem = self.known_rules.problem
            share = self.deadline.share(0.3)
            prepared = self._keep(
                prepare_keeping_all(problem, self.cover, share, solve_lp=solve_lp)
            )
        return prepared.up_to(self.most, self.cover[prepared.problem.objects])
