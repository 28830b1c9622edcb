"""A straight line through the logarithms of median times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_RESAMPLES = 2000


class Line(NamedTuple):
    """A slope, the ends of its 95% bootstrap interval, and the value at zero."""

    exponent: float
    low: float
    high: float
    intercept: float


def fit_line(sizes: Sequence[float], times: Sequence[Sequence[float]], seed: int) -> Line:
    """Fit the base-2 logarithm of the median time at each size, resampling within each."""
    rng = np.random.default_rng(seed)
    slope, intercept = np.polyfit(sizes, np.log2([np.median(own) for own in times]), 1)
    medians = [np.median(rng.choice(own, (_RESAMPLES, len(own))), axis=1) for own in times]
    low, high = np.percentile(np.polyfit(sizes, np.log2(medians), 1)[0], [2.5, 97.5])
    return Line(*(round(float(x), 4) + 0.0 for x in (slope, low, high, intercept)))
