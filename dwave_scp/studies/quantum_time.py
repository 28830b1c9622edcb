"""How long the exact annealer needs to find an optimal cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dwave_scp._support import checks
from dwave_scp.encodings.model import build_bqm
from dwave_scp.encodings.polynomial import build_polynomial
from dwave_scp.problem.instance import Instance
from dwave_scp.quantum.evolution import Evolution, evolve
from dwave_scp.quantum.states.assignments import bit_rows
from dwave_scp.quantum.states.extras import Catalyst
from dwave_scp.quantum.states.models import Given
from dwave_scp.tuning.measures import check_target, optimal_covers

POLYNOMIAL = "polynomial"

_ROUGH_TOLERANCE = 2e-4
_SINGLE_PRECISION_FROM = 18


def model_of(instance: Instance, encoding: str, penalty_factor: float | None = None) -> Given:
    """Return an encoding's model, or the polynomial."""
    if encoding == POLYNOMIAL:
        return build_polynomial(instance, penalty_factor=penalty_factor)
    return build_bqm(instance, encoding, penalty_factor=penalty_factor)


def _share(result: Evolution, covers: np.ndarray, num_objects: int) -> float:
    objects = result.variables[:num_objects]  # They are a model's first variables.
    return result.probability(
        dict(zip(objects, bits, strict=True)) for bits in bit_rows(covers, num_objects).tolist()
    )


def cover_probability(instance: Instance, result: Evolution) -> float:
    """Return the probability that a state of the instance's model gives an optimal cover."""
    return _share(result, optimal_covers(instance), len(instance.objects))


def success_probability(
    instance: Instance,
    annealing_time: float,
    encoding: str = "paper",
    *,
    penalty_factor: float | None = None,
    **options: Any,
) -> float:
    """Return p(T): the probability that an exact anneal's object bits are an optimal cover.

    Args:
        instance: Any instance whose model fits in memory.
        annealing_time: T.
        encoding: The encoding to anneal, or ``"polynomial"``.
        penalty_factor: As for :func:`encode`.
        **options: For :func:`evolve`.
    """
    bqm = model_of(instance, encoding, penalty_factor)
    return cover_probability(instance, evolve(bqm, annealing_time, **options))


@dataclass(frozen=True)
class AnnealingTime:
    """The outcome of a search for T*.

    Attributes:
        time: T*, or the cap if the search is censored.
        censored: Whether no time that was tried reached the target.
        probabilities: p(T) for every T that was tried, to within 2e-4.
    """

    time: int
    censored: bool
    probabilities: dict[int, float]


def optimal_annealing_time(
    instance: Instance,
    encoding: str = "paper",
    *,
    target: float = 0.25,
    max_time: int = 1000,
    scan_to: int = 8,
    num_threads: int | None = None,
    penalty_factor: float | None = None,
    catalyst: Catalyst = None,
) -> AnnealingTime:
    """Search for T*, the least integer time with ``p(T) >= target``.

    p(T) is not monotonic. Every time up to ``scan_to`` is tried, then the time is doubled,
    and then the first gap that crosses the target is narrowed. So ``p(T*) >= target``,
    and ``T* - 1`` falls short, as does every smaller time that was tried. That proves T* the
    least only if it is at most ``scan_to + 1``; ``scan_to=max_time`` always proves it.

    Args:
        instance: Any instance whose model fits in memory.
        encoding: The encoding to anneal, or ``"polynomial"``.
        target: The probability to reach.
        max_time: The cap.
        scan_to: How far to try every time.
        num_threads: For :func:`evolve`.
        penalty_factor: As for :func:`encode`.
        catalyst: For :func:`evolve`.
    """
    check_target(target)
    max_time, scan_to = (
        checks.integer("max_time", max_time, 1),
        checks.integer("scan_to", scan_to),
    )
    bqm = model_of(instance, encoding, penalty_factor)
    is_large = len(bqm.variables) >= _SINGLE_PRECISION_FROM
    covers = optimal_covers(instance)
    tried: dict[int, float] = {}

    def reaches(time: int) -> bool:
        rough = "single" if is_large and time <= 10_000 else "double"
        for tolerance, precision in ((_ROUGH_TOLERANCE, rough), (1e-6, "double")):
            options: dict[str, Any] = {"precision": precision, "num_threads": num_threads}
            result = evolve(bqm, time, tolerance, progress=False, catalyst=catalyst, **options)
            tried[time] = _share(result, covers, len(instance.objects))
            if abs(tried[time] - target) > 2 * result.error_estimate:
                break
            del result
        return tried[time] >= target

    low, high = 0, 1
    while not reaches(high):
        if high == max_time:
            return AnnealingTime(max_time, True, tried)
        low, high = high, min(max_time, high + 1 if high < scan_to else 2 * high)
    while high - low > 1:
        # p(T) is nearly straight over such a gap, so interpolating beats halving.
        guess = low + (high - low) * (target - tried[low]) / (tried[high] - tried[low])
        middle = min(max(round(guess), low + 1), high - 1)
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return AnnealingTime(high, False, dict(sorted(tried.items())))
