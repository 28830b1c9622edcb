"""The calls of a tuning, and what they show of each setting on each problem."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from dwave_scp.tuning.beliefs import Evidence, log_times, of_median
from dwave_scp.tuning.calls import Call
from dwave_scp.tuning.guessing import Standing, pooled, random_reads, standing
from dwave_scp.tuning.measures import (
    USUAL_TARGET,
    interval_over_calls,
    median_over_problems,
    time_to_solution,
)
from dwave_scp.tuning.settings import RunTimes, Setting
from dwave_scp.tuning.targets import Criterion, Marks

Row = dict[str, Any]


class Ledger:
    """Settings, problems and calls are known by their positions.

    The beliefs rest on the reads from before the choice, and on settings that have had some on
    every problem.

    Attributes:
        calls: Those so far.
        tallies: For each such setting, its evidence from all the problems.
        beliefs: Quantiles of the logarithm of its median time to solution.
        standings: How it compares with guessing.
    """

    def __init__(self, targets: list[Criterion], settings: list[Setting], times: RunTimes) -> None:
        self.targets = targets
        self.settings = settings
        self.times = times
        self.calls: list[Call] = []
        self.tallies: dict[int, Evidence] = {}
        self.beliefs: dict[int, np.ndarray] = {}
        self.standings: dict[int, Standing] = {}
        self._marks: list[Marks] = []
        self._numbers: dict[int, list[int]] = defaultdict(list)
        self._random_marks: dict[int, Marks] = {}

    @property
    def tried(self) -> list[int]:
        """The settings that have had a call."""
        return sorted(setting for setting, numbers in self._numbers.items() if numbers)

    @property
    def fresh(self) -> list[int]:
        """The calls that came after the choice."""
        return [number for number, call in enumerate(self.calls) if call.is_fresh]

    def numbers(self, setting: int, problem: int | None = None) -> list[int]:
        """Return a setting's calls, on one problem or on all."""
        return [n for n in self._numbers[setting] if problem in (None, self.calls[n].problem)]

    def add(self, call: Call) -> None:
        """Take up a call. A read may lower a target that is only the best found."""
        target = self.targets[call.problem]
        marks = target.scores(self.settings[call.setting], call.sampleset)
        self._marks.append(marks)
        self._numbers[call.setting].append(len(self.calls))
        self.calls.append(call)
        changed = [] if call.is_fresh else [call.setting]
        least = marks.values[marks.is_valid].min(initial=math.inf)
        if target.basis == "best found" and least < target.value - target.tolerance:
            target.value = float(least)
            changed = self.tried
        for setting in changed:
            if len(self._numbers[setting]) % len(self.targets) == 0:
                tallies = self._tallies(setting)
                self.tallies[setting], guesses = pooled(tallies, self._guesses(setting))
                self.beliefs[setting] = of_median([log_times(tally) for tally in tallies])
                self.standings[setting] = standing(self.tallies[setting], guesses)

    def beats_guessing(self, setting: int) -> bool:
        """Return whether all a setting's reads show it to be better than random ones."""
        if len(self._numbers[setting]) < len(self.targets):
            return False
        return standing(*pooled(self._tallies(setting), self._guesses(setting))) is Standing.BETTER

    def measure(self, numbers: list[int], setting: int) -> Row:
        """Return the figures of some calls; for several problems, their medians."""
        groups = self.grouped(numbers, lambda call: call.problem)
        if len(self.targets) == 1 or not groups:
            return self.measure_one(numbers, setting, 0)
        rows = [self.measure_one(own, setting, problem) for problem, own in groups.items()]
        columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        totals = {key: int(columns[key].sum()) for key in ("reads", "successes")}
        return totals | median_over_problems(
            columns["successes"], columns["reads"], columns["run_time"]
        )

    def measure_one(self, numbers: list[int], setting: int, problem: int) -> Row:
        """Return the figures of some calls on one problem.

        The interval rests on the spread between the embeddings, or if there is just one, between
        the calls.
        """
        groups = list(self.grouped(numbers, lambda call: call.embedding).values())
        has_several = len(groups) > 1
        if not has_several:
            groups = [[number] for number in numbers]
        successes, reads = np.array([self.counts(group) for group in groups], int).reshape(-1, 2).T
        low, high = interval_over_calls(successes, reads, is_skewed=has_several)
        success = successes.sum() / max(reads.sum(), 1)
        run_time = self._run_time(setting, problem)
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

    def means(self, setting: int) -> Row:
        """Return the mean energy of a setting's reads, and their share of broken chains."""
        numbers = self._numbers[setting]
        records = [self.calls[number].sampleset.record for number in numbers]
        counts = np.concatenate([record.num_occurrences for record in records])
        vectors = {"mean_energy": [self._marks[number].energies for number in numbers]}
        if all("chain_break_fraction" in record.dtype.names for record in records):
            vectors["chain_break_fraction"] = [record.chain_break_fraction for record in records]
        return {
            name: float(counts @ np.concatenate(parts) / max(counts.sum(), 1))
            for name, parts in vectors.items()
        }

    def grouped(self, numbers: list[int], key: Callable[[Call], Any]) -> dict[Any, list[int]]:
        """Return some calls by a property of theirs."""
        groups = defaultdict(list)
        for number in numbers:
            groups[key(self.calls[number])].append(number)
        return groups

    def counts(self, numbers: list[int]) -> tuple[int, int]:
        """Return the successes and the reads of some calls."""
        successes = 0
        for number in numbers:
            call = self.calls[number]
            succeeded = self._succeeded(call.problem, self._marks[number])
            successes += int(call.sampleset.record.num_occurrences[succeeded].sum())
        return successes, sum(self.calls[number].reads for number in numbers)

    def _succeeded(self, problem: int, marks: Marks) -> np.ndarray:
        target = self.targets[problem]
        return marks.is_valid & (marks.values <= target.value + target.tolerance)

    def _run_time(self, setting: int, problem: int) -> float:
        if self.times.lengths is not None:
            return self.times.lengths[setting]
        # The median, since a first call may load or compile something.
        numbers = self.numbers(setting, problem) or self.numbers(setting)
        return float(np.median([self.calls[n].seconds / self.calls[n].reads for n in numbers]))

    def _tallies(self, setting: int) -> list[Evidence]:
        tallies = []
        for problem, numbers in self.grouped(self.numbers(setting), lambda c: c.problem).items():
            calls = [self.calls[number] for number in numbers]
            counts = np.concatenate([call.sampleset.record.num_occurrences for call in calls])
            marks = Marks(
                *map(np.concatenate, zip(*(self._marks[n] for n in numbers), strict=True))
            )
            reads = sum(call.reads for call in calls)
            tallies.append(self._evidence(setting, problem, marks, counts, reads))
        return tallies

    def _guesses(self, setting: int) -> list[Evidence]:
        """Return the tallies that random reads would have in a setting's place."""
        keywords = self.settings[setting]
        tallies = []
        for problem, target in enumerate(self.targets):
            model = target.model(keywords)
            if id(model) not in self._random_marks:
                self._random_marks[id(model)] = target.scores(keywords, random_reads(model))
            marks = self._random_marks[id(model)]
            counts = np.ones(len(marks.values), int)
            tallies.append(self._evidence(setting, problem, marks, counts, len(counts)))
        return tallies

    def _evidence(
        self, setting: int, problem: int, marks: Marks, counts: np.ndarray, reads: int
    ) -> Evidence:
        succeeded = self._succeeded(problem, marks)
        excess = np.where(succeeded, 0, self.targets[problem].excess(self.settings[setting], marks))
        # If the sampler discarded every read, the setting counts as hopeless.
        mean = np.average(excess, weights=counts) if counts.any() else 1.0
        variance = counts @ (excess - mean) ** 2 / max(counts.sum() - 1, 1)
        successes = int(counts[succeeded].sum())
        return Evidence(reads, successes, mean, variance, self._run_time(setting, problem))
