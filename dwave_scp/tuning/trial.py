"""Spending the reads: a few on every setting, more where there is doubt, the rest on the best.

A setting is always tried in *rounds*, of one call on each problem. Each round takes the next
embedding.
"""

import math

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.io.folder import Folder
from dwave_scp._support.progress import Progress
from dwave_scp.solvers.samplers.remote import Cancelled
from dwave_scp.tuning.allowance import Allowance
from dwave_scp.tuning.beliefs import leader, most_in_doubt
from dwave_scp.tuning.calls import Call, Caller, store, stored_calls
from dwave_scp.tuning.guessing import Standing
from dwave_scp.tuning.ledger import Ledger

# Shares of the allowance: the first look at every setting, and the whole search.
_FIRST_SHARE = 0.15
_SEARCH_SHARE = 0.8
# A later round has at least the first of these, and is held to the second.
_LEAST_SHARE = 1 / 64
_MOST_SHARE = 0.2
# It adds this share to the setting's reads, so that a long contest takes few calls.
_GROWTH = 0.5
_LEAST_READS = 8
# A chip takes about as long to program as to make so many reads.
_WORTH_A_CALL = 100
# One problem's fresh reads come in several calls, so that their spread shows in the interval.
_FEWEST_FRESH_CALLS = 5
_MOST_FRESH_CALLS = 10


class Trial:
    """The calls of one tuning. Each next one depends only on those before, so it can resume."""

    def __init__(self, caller: Caller, ledger: Ledger, allowance: Allowance, entropy: int) -> None:
        self._caller = caller
        self._ledger = ledger
        self._allowance = allowance
        self._entropy = entropy
        self._num_problems = len(ledger.targets)
        self._num_settings = len(ledger.settings)
        self._folder: Folder | None = None

    def check_allowance(self) -> None:
        """Refuse an allowance that cannot give every setting a few reads, and still leave some."""
        count = self._num_settings
        least = _LEAST_READS if count > 1 else 1
        fewest = [(k, int(min(least, self._allowance.most_reads(k)))) for k in range(count)]
        share = self._allowance.share_of(fewest) * self._num_problems
        if count > 1:
            share = max(share / _SEARCH_SHARE, share * (1 + 1 / count) * (self._num_problems > 1))
        if share > 1:
            each = f" on {self._num_problems:,} problems" if self._num_problems > 1 else ""
            raise ValueError(
                f"{count:,} settings need {math.ceil(10 * share) / 10:g} times the max_reads, or "
                f"the max_qpu_time{each}; allow more, or try fewer"
            )

    def estimate(self) -> str:
        """Return what the rest may cost, for the user."""
        later = (_SEARCH_SHARE - _FIRST_SHARE) / _LEAST_SHARE if self._num_settings > 1 else 0
        fresh = max(_MOST_FRESH_CALLS, self._caller.embeddings.count)
        calls = (self._num_settings + int(later) + fresh) * self._num_problems
        return self._allowance.estimate(max(calls - len(self._ledger.calls), 0))

    def resume(self, folder: Folder) -> None:
        """Take up a folder's calls, and keep the next ones there."""
        for call in stored_calls(folder):
            self._add(call)
        self._folder = folder

    def run(self, deadline: Deadline, progress: Progress) -> None:
        """Spend what is left of the allowance."""
        self._deadline = deadline
        self._progress = progress
        if self._num_settings > 1 and not self._ledger.fresh:
            self._search()
        best = self.best()
        allowance = self._allowance
        while allowance.reads_for(best, 1):
            done = len(self._ledger.fresh)
            left = 1 - allowance.used
            planned = self._fresh_rounds() * self._num_problems
            # An allowance that was raised on resuming is spread over as many calls again.
            wanted = planned - done % planned
            affordable = left / max(allowance.least_share(best), 1e-9)
            fewest = max(2, self._num_problems) - done
            self._spend(best, left / max(int(min(max(affordable, fewest), wanted)), 1), done)

    def best(self) -> int:
        """Return the setting that was chosen, or else the best so far."""
        ledger = self._ledger
        if fresh := ledger.fresh:
            return ledger.calls[fresh[0]].setting
        if better := self._beliefs_of(Standing.BETTER):
            return leader(better, ledger.tallies)

        def merit(setting: int) -> tuple[float, float]:
            tally = ledger.tallies[setting]
            return tally.successes / tally.reads, -tally.mean

        return max(ledger.tallies, key=merit, default=0)

    def _search(self) -> None:
        ledger = self._ledger
        first_share = _FIRST_SHARE / self._num_settings / self._num_problems
        for each in range(self._num_settings):
            for turn in range(len(ledger.numbers(each)), self._num_problems):
                self._spend(each, first_share, turn, _LEAST_READS, is_fresh=False)
        while (setting := self._next_contender()) is not None:
            turn = len(ledger.numbers(setting))
            share = self._call_share(setting, turn % self._num_problems)
            is_too_dear = self._allowance.used + share * self._num_problems > _SEARCH_SHARE
            if is_too_dear and turn % self._num_problems == 0:
                return
            if not self._spend(setting, share, turn, is_fresh=False):
                return

    def _next_contender(self) -> int | None:
        """Return the setting that needs more reads. A leader must first beat guessing."""
        ledger = self._ledger
        last = ledger.calls[-1].setting
        if len(ledger.numbers(last)) % self._num_problems:
            return last
        contenders = self._beliefs_of(Standing.BETTER, Standing.UNKNOWN)
        if not contenders:
            return None
        first = leader(contenders, ledger.tallies)
        if ledger.standings[first] is Standing.UNKNOWN:
            return first
        return most_in_doubt(contenders, ledger.tallies)

    def _call_share(self, setting: int, problem: int) -> float:
        allowance = self._allowance
        so_far = self._ledger.counts(self._ledger.numbers(setting, problem))[1]
        reads = min(max(_WORTH_A_CALL, _GROWTH * so_far), allowance.most_reads(setting))
        share = allowance.share_of([(setting, int(reads))])
        share = np.clip(share * self._num_problems, _LEAST_SHARE, _MOST_SHARE) / self._num_problems
        return max(float(share), allowance.least_share(setting))

    def _fresh_rounds(self) -> int:
        """Return how many rounds the fresh reads come in: as many for each embedding."""
        embeddings = self._caller.embeddings.count
        if self._num_problems > 1:
            return embeddings
        searched = sum(call.reads for call in self._ledger.calls if not call.is_fresh)
        worthwhile = (self._allowance.max_reads - searched) // _WORTH_A_CALL
        calls = min(max(worthwhile, _FEWEST_FRESH_CALLS), _MOST_FRESH_CALLS)
        return max(calls // embeddings, 1) * embeddings

    def _beliefs_of(self, *standings: Standing) -> dict[int, np.ndarray]:
        ledger = self._ledger
        return {
            k: belief for k, belief in ledger.beliefs.items() if ledger.standings[k] in standings
        }

    def _spend(
        self, setting: int, share: float, turn: int, least: int = 1, *, is_fresh: bool = True
    ) -> bool:
        """Make a setting's call of some turn, and return whether anything was left for it."""
        allowance = self._allowance
        reads = allowance.reads_for(setting, share, least)
        if not reads:
            return False
        if self._deadline.passed:
            raise Cancelled
        rounds, problem = divmod(turn, self._num_problems)
        keywords = self._ledger.settings[setting]
        number = len(self._ledger.calls)
        seed = checks.child_seed(np.random.default_rng([number, self._entropy]))
        model = self._ledger.targets[problem].model(keywords)
        asked = reads // allowance.copies[setting]
        self._caller.embeddings.choose(problem, rounds)
        call = self._caller.call(model, keywords, asked, seed, self._deadline)
        call = call._replace(
            reads=max(call.reads, reads),
            charged=call.charged or allowance.cost(setting, reads),
            setting=setting,
            problem=problem,
            is_fresh=is_fresh,
        )
        # Other composites too return several reads for each, as one for each of their tiles.
        allowance.copies[setting] = call.reads // asked
        self._add(call)
        if self._folder is not None:
            store(self._folder, number, call)
        self._progress.update(min(allowance.used, 1), 1)
        return True

    def _add(self, call: Call) -> None:
        self._ledger.add(call)
        self._allowance.reads += call.reads
        self._allowance.microseconds += call.charged
