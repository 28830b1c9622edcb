"""Spending the reads: a few on every setting, more where there is doubt, the rest on the best."""

import math
from typing import Any

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.io.folder import Folder
from dwave_scp._support.progress import Progress
from dwave_scp.solvers.samplers.remote import Cancelled
from dwave_scp.tuning.allowance import Allowance
from dwave_scp.tuning.beliefs import Evidence, leader, log_times, most_in_doubt
from dwave_scp.tuning.calls import Call, Caller, store, stored_calls
from dwave_scp.tuning.guessing import Standing, random_reads, standing
from dwave_scp.tuning.measures import USUAL_TARGET, interval_over_calls, time_to_solution
from dwave_scp.tuning.result import Tuning
from dwave_scp.tuning.settings import RunTimes, Setting
from dwave_scp.tuning.targets import Criterion, Marks

# Shares of the allowance: the first look at every setting, each later call, and the whole search.
_FIRST_SHARE, _CALL_SHARE, _SEARCH_SHARE = 0.15, 1 / 64, 0.8
_LEAST_READS = 8
# The fresh reads come in several calls, so that the spread between those shows in the interval.
_FRESH_CALLS = 10


class Trial:
    """The calls of one tuning. Each next one depends only on those before, so it can resume.

    Attributes:
        calls: Those so far.
    """

    def __init__(
        self,
        caller: Caller,
        target: Criterion,
        settings: list[Setting],
        times: RunTimes,
        allowance: Allowance,
        entropy: int,
    ) -> None:
        self._caller, self._target, self._settings = caller, target, settings
        self._times, self._allowance, self._entropy = times, allowance, entropy
        self.calls: list[Call] = []
        self._scores: list[Marks] = []
        self._numbers: dict[int, list[int]] = {}
        self._tallies: dict[int, Evidence] = {}
        self._beliefs: dict[int, np.ndarray] = {}
        self._standings: dict[int, Standing] = {}
        self._random_marks: dict[int, Marks] = {}
        self._folder: Folder | None = None

    def check_allowance(self) -> None:
        """Refuse an allowance that cannot give every setting a few reads, and still leave some."""
        count = len(self._settings)
        least = _LEAST_READS if count > 1 else 1
        fewest = [(k, int(min(least, self._allowance.most_reads(k)))) for k in range(count)]
        if (share := self._allowance.share_of(fewest) / (_SEARCH_SHARE if count > 1 else 1)) > 1:
            raise ValueError(
                f"{count:,} settings need {math.ceil(10 * share) / 10:g} times the max_reads, or "
                "the max_qpu_time; allow more, or try fewer"
            )

    def estimate(self) -> str:
        """Return what the rest may cost, for the user."""
        later = (_SEARCH_SHARE - _FIRST_SHARE) / _CALL_SHARE if len(self._settings) > 1 else 0
        calls = len(self._settings) + int(later) + _FRESH_CALLS
        return self._allowance.estimate(max(calls - len(self.calls), 0))

    def resume(self, folder: Folder) -> None:
        """Take up a folder's calls, and keep the next ones there."""
        for call in stored_calls(folder):
            self._add(call)
        self._folder = folder

    def run(self, deadline: Deadline, progress: Progress) -> None:
        """Spend what is left of the allowance."""
        self._deadline, self._progress = deadline, progress
        count, allowance = len(self._settings), self._allowance
        if count > 1 and not self._fresh():
            for setting in sorted(set(range(count)) - self._numbers.keys()):
                self._spend(setting, _FIRST_SHARE / count, _LEAST_READS)
            while (doubtful := self._most_in_doubt()) is not None:
                share = max(_CALL_SHARE, allowance.least_share(doubtful))
                if allowance.used + share > _SEARCH_SHARE or not self._spend(doubtful, share):
                    break
        best = self._best()
        while allowance.reads_for(best, 1):
            left, done = 1 - allowance.used, len(self._fresh())
            affordable = max(left / max(allowance.least_share(best), 1e-9), 2 - done)
            # An allowance that was raised on resuming is spread over as many calls again.
            calls = max(int(min(affordable, _FRESH_CALLS - done % _FRESH_CALLS)), 1)
            self._spend(best, left / calls, is_fresh=True)

    def result(self, varied: list[str], stopped: str) -> Tuning:
        """Return the best setting with its measure, however far the run came."""
        best, tried = self._best(), sorted(self._numbers)
        fresh = self._measure(self._fresh(), best)
        return Tuning(
            best=dict(self._settings[best]),
            success=fresh["success"],
            interval=(fresh["success_low"], fresh["success_high"]),
            time_to_solution=fresh["time_to_solution"],
            time_interval=(fresh["time_low"], fresh["time_high"]),
            time_unit=self._times.unit,
            run_time=fresh["run_time"],
            num_reads=fresh["reads"],
            target=self._target.value,
            target_basis=self._target.basis,
            table=[self._row(setting, varied) for setting in tried],
            varied=tuple(varied),
            samplesets=[[self.calls[n].sampleset for n in self._numbers[k]] for k in tried],
            embedding=self._caller.embeddings.named(self.calls[self._numbers[best][0]].embedding),
            qpu_time=self._allowance.microseconds / 1e6,
            stopped=stopped,
            beats_guessing=standing(self._tally(best), self._guesses(best)) is Standing.BETTER,
        )

    def _fresh(self) -> list[int]:
        return [number for number, call in enumerate(self.calls) if call.is_fresh]

    def _best(self) -> int:
        if fresh := self._fresh():
            return self.calls[fresh[0]].setting
        if better := self._beliefs_of(Standing.BETTER):
            return leader(better, self._tallies)

        def merit(setting: int) -> tuple[float, float]:
            tally = self._tallies[setting]
            return tally.successes / tally.reads, -tally.mean

        return max(self._tallies, key=merit, default=0)

    def _beliefs_of(self, *standings: Standing) -> dict[int, np.ndarray]:
        return {k: belief for k, belief in self._beliefs.items() if self._standings[k] in standings}

    def _most_in_doubt(self) -> int | None:
        """Return the setting that needs more reads. A leader must first beat guessing."""
        if not (contenders := self._beliefs_of(Standing.BETTER, Standing.UNKNOWN)):
            return None
        first = leader(contenders, self._tallies)
        if self._standings[first] is Standing.UNKNOWN:
            return first
        return most_in_doubt(contenders, self._tallies)

    def _spend(self, setting: int, share: float, least: int = 1, is_fresh: bool = False) -> bool:
        """Make a call, and return whether anything was left for it."""
        if not (reads := self._allowance.reads_for(setting, share, least)):
            return False
        if self._deadline.passed:
            raise Cancelled
        keywords, number = self._settings[setting], len(self.calls)
        seed = checks.child_seed(np.random.default_rng([number, self._entropy]))
        model = self._target.model(keywords)
        asked = reads // self._allowance.copies[setting]
        call = self._caller.call(model, keywords, asked, seed, self._deadline)
        call = call._replace(reads=max(call.reads, reads))
        # Other composites too return several reads for each, as one for each of their tiles.
        self._allowance.copies[setting] = call.reads // asked
        charged = call.charged or self._allowance.cost(setting, reads)
        call = call._replace(setting=setting, is_fresh=is_fresh, charged=charged)
        self._add(call)
        if self._folder is not None:
            store(self._folder, number, call)
        self._progress.update(min(self._allowance.used, 1), 1)
        return True

    def _add(self, call: Call) -> None:
        target = self._target
        scores = target.scores(self._settings[call.setting], call.sampleset)
        self._scores.append(scores)
        self._numbers.setdefault(call.setting, []).append(len(self.calls))
        self.calls.append(call)
        self._allowance.reads += call.reads
        self._allowance.microseconds += call.charged
        changed, least = [call.setting], scores.values[scores.is_valid].min(initial=math.inf)
        if target.basis == "best found" and least < target.value - target.tolerance:
            target.value, changed = float(least), list(self._numbers)
        elif call.is_fresh:
            return
        for setting in changed:
            self._tallies[setting] = self._tally(setting)
            self._beliefs[setting] = log_times(self._tallies[setting])
            self._standings[setting] = standing(self._tallies[setting], self._guesses(setting))

    def _succeeded(self, marks: Marks) -> np.ndarray:
        return marks.is_valid & (marks.values <= self._target.value + self._target.tolerance)

    def _counts(self, number: int) -> np.ndarray:
        return self.calls[number].sampleset.record.num_occurrences

    def _run_time(self, setting: int) -> float:
        if self._times.lengths is not None:
            return self._times.lengths[setting]
        # The median, since a first call may load or compile something.
        calls = [self.calls[number] for number in self._numbers[setting]]
        return float(np.median([call.seconds / call.reads for call in calls]))

    def _tally(self, setting: int) -> Evidence:
        numbers = self._numbers[setting]
        counts = np.concatenate([self._counts(number) for number in numbers])
        marks = Marks(*map(np.concatenate, zip(*(self._scores[n] for n in numbers), strict=True)))
        reads = sum(self.calls[number].reads for number in numbers)
        return self._evidence(setting, marks, counts, reads)

    def _guesses(self, setting: int) -> Evidence:
        """Return the tally that random reads would have in a setting's place."""
        keywords = self._settings[setting]
        model = self._target.model(keywords)
        if id(model) not in self._random_marks:
            self._random_marks[id(model)] = self._target.scores(keywords, random_reads(model))
        marks = self._random_marks[id(model)]
        return self._evidence(setting, marks, np.ones(len(marks.values), int), len(marks.values))

    def _evidence(self, setting: int, marks: Marks, counts: np.ndarray, reads: int) -> Evidence:
        succeeded = self._succeeded(marks)
        excess = np.where(succeeded, 0, self._target.excess(self._settings[setting], marks))
        # If the sampler discarded every read, the setting counts as hopeless.
        mean = np.average(excess, weights=counts) if counts.any() else 1.0
        variance = counts @ (excess - mean) ** 2 / max(counts.sum() - 1, 1)
        successes = int(counts[succeeded].sum())
        return Evidence(reads, successes, mean, variance, self._run_time(setting))

    def _measure(self, numbers: list[int], setting: int) -> dict[str, Any]:
        reads = np.array([self.calls[number].reads for number in numbers], int)
        successes = np.array(
            [self._counts(n)[self._succeeded(self._scores[n])].sum() for n in numbers], int
        )
        run_time, (low, high) = self._run_time(setting), interval_over_calls(successes, reads)
        success = successes.sum() / max(reads.sum(), 1)
        time, quick, slow = time_to_solution([success, high, low], run_time, USUAL_TARGET).tolist()
        return {
            "reads": int(reads.sum()),
            "successes": int(successes.sum()),
            "success": float(success) if numbers else math.nan,
            "success_low": float(low),
            "success_high": float(high),
            "run_time": run_time,
            "time_to_solution": time if numbers else math.nan,
            "time_low": quick,
            "time_high": slow,
        }

    def _row(self, setting: int, varied: list[str]) -> dict[str, Any]:
        numbers = self._numbers[setting]
        row = {name: self._settings[setting][name] for name in varied}
        row |= self._measure(numbers, setting)
        total = max(sum(self._counts(number).sum() for number in numbers), 1)
        sums = [self._counts(number) @ self._scores[number].energies for number in numbers]
        row["mean_energy"] = float(sum(sums) / total)
        records = [self.calls[number].sampleset.record for number in numbers]
        if all("chain_break_fraction" in record.dtype.names for record in records):
            broken = sum(r.num_occurrences @ r.chain_break_fraction for r in records)
            row["chain_break_fraction"] = float(broken / total)
        return row
