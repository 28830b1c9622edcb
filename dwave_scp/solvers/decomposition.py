"""Large-neighbourhood search: free a part of the cover, and let the sampler cover it again."""

import math
import warnings
from collections import Counter
from typing import Any

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.progress import Progress
from dwave_scp.embedding.result import EmbeddingError
from dwave_scp.problem.bounds import cost_unit
from dwave_scp.problem.reduction import Prepared, Reduction, components
from dwave_scp.problem.repair import prune, repaired
from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.solvers.backend import Backend, Reads
from dwave_scp.solvers.neighborhoods import Neighborhoods
from dwave_scp.solvers.solution import reaches

#: Without a time limit, the search ends after this many calls that improve nothing.
_STALL = 300
_FIRST_SIZE = 30
_MAX_MISSES = 200
_GROWTH = 1.03
# After so many idle calls a step may go uphill, by about this share of an object's mean cost.
_PATIENCE, _UPHILL = 100, 0.3


class Search:
    """The state of one search.

    Attributes:
        best: The best cover so far of the presolved problem.
        last: The latest reads.
        counts: How many reads there were, and how many were covers of their parts.
        tally: Counts of the ``calls`` made, and of the improvements to the best cover by whether
            a read was enough (``raw_improvements``) or repair was needed.
    """

    def __init__(self, prepared: Prepared, backend: Backend, rng: np.random.Generator) -> None:
        self._problem, self._backend, self._rng = prepared.problem, backend, rng
        self._bound, self._unit = prepared.relaxation.bound, cost_unit(self._problem.costs)
        self._goal = prepared.lower_bound - prepared.taken_cost
        self._taken_cost = prepared.taken_cost
        self._neighborhoods = Neighborhoods(self._problem, prepared.relaxation, rng)
        self._size, self._ceiling = float(_FIRST_SIZE), math.inf
        self._current = self.best = prepared.cover
        self._stalled = self._misses = 0
        self.last: Reads | None = None
        self.counts = np.zeros(2, dtype=np.int64)
        self.tally = Counter(calls=0, raw_improvements=0, repaired_improvements=0)

    def run(self, deadline: Deadline, max_calls: float, progress: bool | None) -> dict[str, Any]:
        """Search until something says to stop, and return why under ``stopped``."""
        timed = deadline.seconds < math.inf
        try:
            with Progress("Searching", progress) as bar:
                while not (stopped := self._reason_to_stop(deadline, max_calls, timed)):
                    self._step(deadline)
                    calls = self.tally["calls"]
                    share = deadline.elapsed / deadline.seconds if timed else self._stalled / _STALL
                    cost = self._cost(self.best) + self._taken_cost
                    bar.update(max(share, calls / max_calls), 1, f"cost {cost:.10g}")
        except KeyboardInterrupt:
            return {"stopped": "interrupted"}
        except Exception as error:
            # A local sampler that fails at once has been called wrongly, and nothing is lost.
            if self.last is None and not self._backend.is_remote:
                raise
            warnings.warn(
                f"sampling stopped, and the best cover so far is kept: {error}", stacklevel=3
            )
            return {"stopped": "error", "error": str(error)}
        return {"stopped": stopped}

    def _cost(self, cover: np.ndarray) -> float:
        return float(self._problem.costs[cover].sum())

    def _reason_to_stop(self, deadline: Deadline, max_calls: float, timed: bool) -> str | None:
        reasons = {
            "optimal": reaches(self._cost(self.best), self._goal) or not self.best.any(),
            "time_limit": deadline.passed,
            "max_calls": self.tally["calls"] >= max_calls,
            "stalled": self._stalled >= _STALL and not timed,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def _step(self, deadline: Deadline) -> None:
        room = self._cost(self.best) - self._unit - self._bound + 1e-9 * self._cost(self.best)
        part, freed = self._neighborhoods.draw(self._current, round(self._size), room)
        if (reads := self._sample(part, deadline)) is None or not len(reads.sampleset):
            return
        raw_cost = (part.costs @ reads.chosen)[reads.covers].min(initial=math.inf)
        choice = self._combine(part, reads.chosen, freed[part.objects])
        merged = part.restore(choice)[:, None]
        proposal = prune(self._problem.blocks, self._problem.costs, merged)[:, 0]
        cost, now, best = map(self._cost, (proposal, self._current, self.best))
        # Grow the parts while the sampler matches what they held, and shrink them when it cannot.
        size = max(self._size * _GROWTH ** (1 if cost <= now else -1), 4)
        self._size = min(size, self._ceiling, 2 * len(proposal))
        allowance = _UPHILL * best / self.best.sum() * self._rng.exponential()
        if cost <= max(now, best + allowance * (self._stalled > _PATIENCE)):
            self._current = proposal
        if not reaches(best, cost):
            is_raw = reaches(now - self._cost(freed) + raw_cost, cost)
            self.tally["raw_improvements" if is_raw else "repaired_improvements"] += 1
            self.best, self._stalled = proposal, 0

    def _sample(self, part: Reduction, deadline: Deadline) -> Reads | None:
        """Return the reads for a part, or make the next part smaller if this one is too large."""
        instance, failure = part.as_instance(), None
        if self._backend.fits(instance, self._backend.part):
            try:
                self.last = self._backend.read(instance, deadline, is_part=True)
            except (EmbeddingError, NotEnoughMemoryError) as error:
                failure, self._ceiling = error, max(0.8 * self._size, 2)
            else:
                self.counts += self.last.counts
                self.tally["calls"] += 1
                self._stalled, self._misses = self._stalled + 1, 0
                return self.last
        self._misses += 20 if failure else 1  # A failed embedding has cost far more time.
        if self._misses > _MAX_MISSES:
            raise failure or ValueError("even the smallest part is too large for the sampler")
        self._size = max(0.85 * self._size, 2)
        return None

    @staticmethod
    def _combine(part: Reduction, chosen: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Repair all reads, and take the best one for each independent piece of the part."""
        covers = repaired(part.blocks, part.costs, chosen)
        count, piece, _ = components(part.blocks)
        totals = np.zeros((count, covers.shape[1]))
        np.add.at(totals, piece, covers * part.costs[:, None])
        # Among equals, prefer a change, so that the search moves along plateaus.
        changes = np.zeros_like(totals)
        np.add.at(changes, piece, covers != before[:, None])
        best = np.lexsort((-changes, totals))[:, 0]
        return covers[np.arange(len(piece)), best[piece]]
