"""What a tuning found."""

from dataclasses import dataclass, field
from typing import Any

import dimod


def figure(value: float) -> str:
    """Return a measured number as text: to four digits, or whole if it has more."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


@dataclass(frozen=True, eq=False)
class Tuning:
    """The best setting, and its measure on fresh reads, which had no part in choosing it.

    For a list of problems, the success and the times are their medians.

    Attributes:
        best: Its keywords, the fixed ones too.
        success: The share of the fresh reads that reached the target; NaN if there were none.
        interval: The 95% interval of the success.
        time_to_solution: The time of the whole runs that give a 99% chance of a success.
        time_interval: Its 95% interval.
        time_unit: That of these times; empty if ``run_time`` was a function.
        run_time: That of one run.
        num_reads: How many fresh reads there were.
        target: The energy, or the cost, that counted as a success; NaN for a list.
        target_basis: ``given``, ``proven`` to be the least, or only the ``best found``. For a list
            it is the weakest.
        table: A row for each setting that was tried, from all its reads. Luck helped the best.
        problems: A row for each problem, from the fresh reads: its ``size``, its target, the same
            figures, and its ``success_by_embedding``.
        varied: The keywords that had several values.
        at_edge: Those whose best value is the least or the greatest that was tried.
        samplesets: For each row, all that the sampler returned.
        embedding: The first chains that the best setting had, or None.
        embeddings: For each problem, the chains of its fresh reads.
        qpu_time: The seconds of a solver's time that were spent; modelled on the simulated QPU.
        stopped: ``done``, ``interrupted`` or ``error``.
        beats_guessing: Whether the best setting did better than random reads. If none did, the best
            is that with the most successes, and its time says nothing of the sampler.
    """

    best: dict[str, Any]
    success: float
    interval: tuple[float, float]
    time_to_solution: float
    time_interval: tuple[float, float]
    time_unit: str
    run_time: float
    num_reads: int
    target: float
    target_basis: str
    table: list[dict[str, Any]] = field(repr=False)
    problems: list[dict[str, Any]] = field(repr=False)
    varied: tuple[str, ...] = field(repr=False)
    at_edge: tuple[str, ...]
    samplesets: list[list[dimod.SampleSet]] = field(repr=False)
    embedding: dict[Any, list[Any]] | None = field(repr=False)
    embeddings: list[list[dict[Any, list[Any]]]] = field(repr=False)
    qpu_time: float
    stopped: str
    beats_guessing: bool

    def __str__(self) -> str:
        keywords = ", ".join(f"{name}={self.best[name]!r}" for name in self.varied or self.best)
        success = "{:.3g} ({:.3g} to {:.3g})".format(self.success, *self.interval)
        time = "{} ({} to {})".format(*map(figure, (self.time_to_solution, *self.time_interval)))
        measures = f"success {success}, time to solution {time} {self.time_unit}".rstrip()
        if len(self.problems) > 1:
            measures += f", in the median of {len(self.problems):,} problems"
        if self.at_edge:
            measures += f"; the best is at the end of the list for {' and '.join(self.at_edge)}"
        if not self.beats_guessing:
            measures += "; not shown to be better than random reads"
        return f"{keywords or 'The defaults'}: {measures}"
