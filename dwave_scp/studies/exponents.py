"""Fitting exponents to median times."""

from collections.abc import Iterable
from typing import NamedTuple

from dwave_scp._support.io.folder import Row
from dwave_scp.studies.tables import grouped, values_of, where
from dwave_scp.tuning.fits import fit_line


class Exponent(NamedTuple):
    """A straight line through the base-2 logarithms of the median times.

    Attributes:
        method: ``quantum``, ``neal``, ``path-integral`` or ``guess``.
        encoding: What was annealed; ``none`` for a guess.
        instances: ``all``, or ``hard`` for those where a blind guess succeeds below 25%.
        min_spins: The least M fitted. M counts the spins of the family's own encoding.
        max_spins: The greatest.
        exponent: The slope.
        low: The lower end of its 95% bootstrap interval.
        high: The upper end.
        intercept: The line's value at M = 0.
        censored_medians: How many medians rest on a censored time, and so are too low.
    """

    method: str
    encoding: str
    instances: str
    min_spins: int
    max_spins: int
    exponent: float
    low: float
    high: float
    intercept: float
    censored_medians: int


def series(
    rows: list[Row], method: str, encoding: str, instances: str = "all"
) -> dict[int, list[Row]]:
    """Return the rows of one curve by spin count."""
    curve = where(rows, method=method, encoding=encoding)
    if instances == "hard":
        easy = grouped(where(rows, method="guess", time=1), "spins", "instance")
        curve = [row for row in curve if (row["spins"], row["instance"]) not in easy]
    return grouped(curve, "spins")


def _rests_on_censored(group: Iterable[Row]) -> bool:
    ordered = sorted((row["time"], row["censored"]) for row in group)
    return any(censored for _, censored in ordered[: len(ordered) // 2 + 1])


def fit_exponents(rows: list[Row], seed: int, also_to: int | None = None) -> list[Exponent]:
    """Fit every curve over all sizes, and up to ``also_to``, resampling within each size."""
    largest, fits = max(row["spins"] for row in rows), []
    subsets = ("all", "hard") if where(rows, method="guess") else ("all",)
    for method, encoding in grouped(rows, "method", "encoding"):
        for instances in subsets:
            whole = series(rows, method, encoding, instances)
            for limit in sorted({min(also_to or largest, largest), largest}):
                groups = {spins: group for spins, group in whole.items() if spins <= limit}
                if len(groups) < 2:
                    continue
                sizes, times = list(groups), [values_of(g, "time") for g in groups.values()]
                curve = (method, encoding, instances, sizes[0], sizes[-1])
                censored = sum(map(_rests_on_censored, groups.values()))
                fits.append(Exponent(*curve, *fit_line(sizes, times, seed), censored))
    return fits
